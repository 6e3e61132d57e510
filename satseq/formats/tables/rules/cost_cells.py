"""The cost of a change as people write it: a number, perhaps with a unit, or a word that forbids it."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from satseq.errors import InputError, brief
from satseq.formats.tables.cells import Row, Stored, plain, whole_or_none
from satseq.formats.tables.columns import amount_of, unmistakable


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


FORBIDDEN = Decimal("Infinity")
FORBIDDING_WORDS = word_set(
    "forbidden prohibited banned blocked impossible infeasible verboten gesperrt unzulassig interdit"
    " interdite prohibido prohibida proibido vietato verboden zabronione zakazano"
)
ALLOWING_WORDS = word_set(
    "allowed permitted possible feasible erlaubt zulassig moglich autorise permis permitido consentito"
    " toegestaan"
)
NEGATIONS = word_set("no not nein nicht non pas nao nee niet nie")
_NEVER = word_set("inf infinity infinite infini unendlich infinito never niemals jamais nunca mai nooit")
# Cells that may mean free as well as forbidden, each under the name by which a term settles it.
DASH, CROSS, BLANK = "-", "x", "blank"
_MARKS = {"": BLANK} | dict.fromkeys("-–—−", DASH) | dict.fromkeys("xX×✗✘", CROSS)


class Entry(NamedTuple):
    """What a table or a term says of one change. A term has no `row` or `place`."""

    old: str
    new: str
    text: str
    row: Row | None = None
    place: str | None = None


def words_in(text: str) -> list[str]:
    """The words of a header or a cell, in lower case and without accents. FromColour is two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = (
        letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter)
    )
    return re.findall(r"[^\W_]+", plain("".join(letters)))


def cost_text(row: Row, column: int) -> str:
    """A cell's text, in which the point of a workbook's number cannot be taken for a thousands mark."""
    text = row.cell(column)
    if text and isinstance(row.cells[column], Stored):
        return unmistakable(text)
    return text


def mark_of(text: str) -> str | None:
    """BLANK, DASH or CROSS if the cell is such a mark, and else None."""
    return _MARKS.get(text[:1]) if len(set(text)) <= 1 else None


def forbids(text: str) -> bool:
    """Whether the cell forbids its change, as inf, never and "not allowed" do."""
    if text.lstrip("+") == "∞":
        return True
    if text.startswith("-") or text[:1].isdigit():
        return False
    words = words_in(text)
    if len(words) == 2:
        return words[0] in NEGATIONS and words[1] in ALLOWING_WORDS
    return len(words) == 1 and words[0] in FORBIDDING_WORDS | NEGATIONS | _NEVER


def is_cost(text: str) -> bool:
    return bool(amount_of(text)[0]) or whole_or_none(text) is not None or forbids(text)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that these cells show, if they show exactly one."""
    marks = {".", ","}
    for text in set(texts):
        if numbers := amount_of(text)[0]:
            marks &= numbers.keys()
    return marks.pop() if len(marks) == 1 else None


def unit_of(text: str) -> str:
    """The unit beside a number, in one spelling for min, Min. and minutes. It is empty if there is none."""
    unit = plain(amount_of(text)[1]).removesuffix(".")
    return "min" if unit.startswith("min") else unit


def cost_in(text: str, decimal: str | None) -> Decimal:
    """Read a cost, or FORBIDDEN. `decimal` settles a number such as 1.250."""
    if forbids(text):
        return FORBIDDEN
    numbers, _ = amount_of(text)
    if decimal in numbers:
        cost = numbers[decimal]
    elif len(set(numbers.values())) > 1:
        cause = f"{brief(text)} could have a decimal or a thousands mark"
        raise InputError(cause, advice="write thousands with no mark, or decimals with one more 0")
    elif numbers:
        cost = next(iter(numbers.values()))
    elif (whole := whole_or_none(text)) is not None:  # such as 1e3
        cost = Decimal(whole)
    else:
        raise InputError(f"expected a number or the word forbidden, found {brief(text)}")
    if cost < 0:
        raise InputError(f"a cost must be at least 0, found {brief(text)}", advice="or write forbidden")
    return cost
