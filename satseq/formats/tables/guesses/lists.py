"""Whether a column's cells are lists of codes, and which marks separate the codes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain, islice

from satseq.errors import brief
from satseq.formats.tables.cells import fold, key_of
from satseq.formats.tables.columns import PLAIN, Doubt, Values, amount_of, is_blank
from satseq.formats.tables.guesses.common import GLANCE, NOTHING, PROFILE_ADVICE, SAMPLE, TRIPLES
from satseq.formats.tables.notes import some

_LIST_MARKS = (",", ";", "|")
_WORD_MARKS = (" ", "/", "+")  # these stand within names too
_LIST_MARK = re.compile(r"[,;|\n]")
_WORD_MARK = re.compile(r"[\s/+]+")
_ANY_MARK = re.compile(r"[,;|\s]+")
_MODEL_HEADER = re.compile(r"mod[eè]l|typ|name|varian|class|baureihe")
# A vote is close, and so leaves a doubt, within this many rows or within this factor.
_CLOSE_ROWS = 2
_CLOSE_FACTOR = 4
_FEW_ROWS = 6  # up to here, a doubt names the rows of both sides


def separators_of(values: Values) -> tuple[str, ...]:
    """The marks that separate codes in this column. There are none if it holds no lists.

    Commas separate unless they are decimal ones. Spaces do if the words between them look like codes.
    """
    marked = list(filter(_LIST_MARK.search, values.cells))
    decimals = {cell for cell in marked[:SAMPLE] if amount_of(cell)[0] and not TRIPLES.fullmatch(cell)}
    lists = [cell for cell in marked if cell not in decimals]
    if decimals and 0 < values.count_rows(lists) <= _CLOSE_ROWS:
        cause = f"{some(map(brief, lists))} makes it a column of lists, so {brief(min(decimals))} is one too"
        values.doubts.append(Doubt(cause, lists, PROFILE_ADVICE))
    spaced = islice(filter(_WORD_MARK.search, values.cells), SAMPLE)
    phrases_of = {cell: phrases for cell in spaced if (phrases := _phrases(cell))}
    if _spaces_separate(values, phrases_of):
        return (*_LIST_MARKS, *_WORD_MARKS)
    return _LIST_MARKS if lists else ()


def _phrases(cell: str) -> list[list[str]]:
    """Split a cell at its list marks, and return the words of each item that has several words."""
    items = [_words(item) for item in _LIST_MARK.split(cell)]
    return [words for words in items if len(words) > 1]


def _words(text: str) -> list[str]:
    return [word for word in _WORD_MARK.split(text) if word]


def _is_code(word: str) -> bool:
    """Whether the word has both a letter and a digit, as S403 has."""
    return bool(re.fullmatch(r"(?=.*[A-Za-z])(?=.*[0-9])[A-Za-z0-9$_-]+", word))


def lists_codes(cell: str) -> bool:
    """Whether the cell plainly holds several codes."""
    words = _ANY_MARK.split(cell)
    return len(words) > 1 and all(map(_is_code, words))


def _are_codes(words: Sequence[str]) -> bool:
    """Whether each word has a letter and a digit, or all are capitals or digits of one length."""
    if all(map(_is_code, words)):
        return True
    have_one_length = len(set(map(len, words))) == 1 and (len(words[0]) > 2 or words[0].isdigit())
    return have_one_length and bool(re.fullmatch(r"[A-Z0-9$_-]+", "".join(words)))


def _spaces_separate(values: Values, phrases_of: Mapping[str, list[list[str]]]) -> bool:
    """Whether spaces separate codes in this column, by a vote of its cells. A weak vote leaves a doubt.

    `phrases_of` has the cells that have several words. Codes combine freely, whereas the second word of a
    name, such as the GTX of the model ID3 GTX, never stands first or alone.
    """
    coded = [cell for cell, phrases in phrases_of.items() if all(map(_are_codes, phrases))]
    if not coded:
        return False
    worded = sorted(phrases_of.keys() - set(coded))
    coded_rows = values.count_rows(coded)
    worded_rows = values.count_rows(worded)
    is_mostly_coded = coded_rows >= worded_rows

    later_words = {word for cell in coded for words in phrases_of[cell] for word in words[1:]}
    first_words = {word for cell in values.cells for word in _words(cell)[:1]}
    combine_freely = not later_words.isdisjoint(first_words) or all(map(_is_code, later_words))
    lengths = {len(word) for word in (first_words - NOTHING - {"0"}) | later_words}
    is_model = _MODEL_HEADER.match(key_of(values.name))
    separates = is_mostly_coded and (combine_freely or (len(lengths) == 1 and not is_model))

    fewer, more = sorted((coded_rows, worded_rows))
    is_close = worded_rows > 0 and (more - fewer <= _CLOSE_ROWS or _CLOSE_FACTOR * fewer > more)
    if is_close or (is_mostly_coded and not combine_freely):
        cells = [*worded, *coded]
        if is_close and fewer + more > _FEW_ROWS:
            cells = worded if separates else coded  # those that were outvoted
        how = "a list of codes, not as one name" if separates else "one name, not as a list of codes"
        cause = f"a cell such as {brief(cells[0])} is read as {how}"
        words = frozenset(
            fold(word) for phrases in phrases_of.values() for phrase in phrases for word in phrase
        )
        values.doubts.append(Doubt(cause, cells, PROFILE_ADVICE, words))
    return separates


def doubt_lists_in_text(values: Values) -> None:
    """Leave a doubt if a profile calls a column text, and its cells list codes.

    The profile may date from a day on which no car had two codes.
    """
    if values.column != PLAIN:
        return
    marked = islice(filter(_ANY_MARK.search, values.cells), SAMPLE)
    lists = [cell for cell in marked if lists_codes(cell)]
    if lists:
        cause = f"the column is text, so a cell such as {brief(lists[0])} is one value"
        words = frozenset(fold(word) for cell in lists for word in _ANY_MARK.split(cell))
        values.doubts.append(Doubt(cause, lists, "if it lists codes, say so in the profile", words))


def doubt_numbers_for_codes(values: Values) -> None:
    """Leave a doubt if numbers stand among codes of another length.

    A spreadsheet takes 2E0 for the number 2, and 403,610 for 403610, where a cell holds nothing else.
    """
    if values.column.kind not in ("text", "codes"):
        return
    cells = [cell for cell in islice(values.cells, SAMPLE) if not is_blank(values.column, cell)]
    numbers = [cell for cell in cells if re.fullmatch(r"[1-9][0-9]*(\.[0-9]+)?|[0-9.,]+[eE][-+][0-9]+", cell)]
    settled = set(map(fold, chain(values.column.different, *values.column.same)))
    if all(fold(cell) in settled for cell in numbers):
        return
    codes = list(set(cells).difference(numbers))
    if values.column.kind == "codes":
        codes = [code for cell in codes for code in values.split(cell)]
    length = _code_length(codes)
    misfits = [cell for cell in numbers if len(cell) != length and fold(cell) not in settled]
    if length is not None and misfits:
        cause = f"a number stands among the codes ({some(map(brief, misfits), 3)})"
        advice = "a spreadsheet turns a code such as 1E1 into 10, so export it again, or import it as text"
        values.doubts.append(Doubt(cause, misfits, advice))


def _code_length(words: Sequence[str]) -> int | None:
    """The length that four in five of these words have, if they look like codes."""
    if not words or any(" " in word for word in words[:GLANCE]):
        return None
    length, of_that_length = Counter(map(len, words)).most_common(1)[0]
    not_just_letters = sum(not word.isalpha() for word in words)
    if length > 2 and 5 * of_that_length >= 4 * len(words) and 2 * not_just_letters > len(words):
        return length
    return None
