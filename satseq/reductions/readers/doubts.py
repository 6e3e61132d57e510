"""Warnings about a graph that was read, but may not be the one that was meant."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Container, Iterable

from satseq.errors import InputWarning, brief
from satseq.reductions.readers.words import NUMERAL, Row

_COMMENT = re.compile(r"^[ \t]*[#%].*", re.M)
_SPREADSHEET_ERROR = re.compile(r"^#(N/A|[A-Z/0]+[!?])(?=[,;\t])", re.M)
_DIRECTED_CELL = re.compile(r"[,;\t|]\"?directed\"?[ \t]*([,;\t|]|$)", re.I | re.M)
_DIRECTED_REMARK = re.compile(r"(?<!not )(?<!non-)\b(directed|asym|MatrixMarket.*general)\b", re.I)
_NODE_COUNT = re.compile(r"\b(?:nodes|vertices) *[:=] *(\d{1,9})\b|\b(\d{1,9}) (?:nodes|vertices)\b", re.I)


def doubt(name: str, place: str | None, cause: str, advice: str = "") -> None:
    """Warn about a place in the file `name`."""
    warnings.warn(InputWarning(cause, place, name, advice=advice), stacklevel=2)


def doubt_rows(rows: list[Row], name: str) -> None:
    """Warn of what may be a stray node or edge, since one is enough to change the answer."""
    first_place = {word: place for place, words in reversed(rows) for word in words[:2]}
    uses = Counter(word for _, words in rows for word in words[:2])
    _doubt_stray_node(rows, uses, first_place, name)
    dashed = [word for word in uses if re.search(r"\w-+\w", word)]
    if rows and len(dashed) >= len(rows) and all(uses[word] == 1 for word in dashed):
        cause = f"{brief(dashed[0])} is read as a name"
        doubt(name, first_place[dashed[0]], cause, "for an edge, write A - B")
    _doubt_spellings(uses, first_place, name)
    _doubt_weights(rows, uses, name)


def _doubt_stray_node(rows: list[Row], uses: Counter[str], first_place: dict[str, str], name: str) -> None:
    """Warn of a node with only a loop, else of a word among numbers, else of what may be a heading."""
    joined = {word for _, words in rows if len(set(words[:2])) == 2 for word in words[:2]}
    looped = [words[0] for _, words in rows if len(words) > 1 and words[0] not in joined]
    if looped:
        doubt(name, first_place[looped[0]], f"{brief(looped[0])} has only a loop, so it is an isolated node")
        return
    texts = [word for word in uses if not NUMERAL.fullmatch(word)]
    if not texts:
        return
    if 2 * len(texts) < len(uses) and uses[texts[0]] == 1:
        doubt(name, first_place[texts[0]], f"{brief(texts[0])} is read as a node, though most are numbers")
        return
    place, words = rows[0]
    if len(rows) > 2 and len(words) > 1 and all(uses[word] == 1 for word in words[:2]):
        cause = "read as an edge, though its nodes occur nowhere else"
        doubt(name, place, cause, "if it is a heading, put # before it")


def _doubt_spellings(nodes: Iterable[str], first_place: dict[str, str], name: str) -> None:
    """Warn of the first two nodes that differ only in case, in Unicode's form, or by leading zeros."""
    spellings: dict[str, str] = {}
    for word in nodes:
        plain = unicodedata.normalize("NFKC", word).casefold()
        if NUMERAL.fullmatch(word):
            plain = plain.lstrip("+0")
        first = spellings.setdefault(plain, word)
        if first != word:
            doubt(name, first_place[word], f"{brief(first)} and {brief(word)} are read as two nodes")
            return


def _doubt_weights(rows: list[Row], nodes: Container[str], name: str) -> None:
    """Warn of third numbers that may be neighbours, or else of a weight of 0, which may mean no edge."""
    weights = [(place, words[2]) for place, words in rows if len(words) == 3]
    some_have_none = any(len(words) == 2 for _, words in rows)
    if weights and some_have_none and all(weight in nodes for _, weight in weights):
        doubt(name, weights[0][0], "the third number is read as a weight", "for neighbours, write `1: 2 3`")
        return
    for place, weight in weights:
        if re.fullmatch(r"0+\.?0*", weight):
            doubt(name, place, "a pair of weight 0 is read as an edge")
            return


def doubt_remarks(text: str, nodes: int, name: str) -> None:
    """Warn of what an edge list's comments, or its column of edge types, say against the reading."""
    remarks = "\n".join(_COMMENT.findall(text))
    if error := _SPREADSHEET_ERROR.search(remarks):
        doubt(name, None, f"a line that begins with the spreadsheet error {error[0]} is read as a comment")
    if _DIRECTED_CELL.search(text) or _DIRECTED_REMARK.search(remarks):
        doubt(name, None, "the file calls its edges directed, but each is read as going both ways")
    count = _NODE_COUNT.search(remarks)
    if count and (announced := int(count[1] or count[2])) > nodes:
        cause = f"a comment speaks of {announced} nodes, but {nodes} occur"
        doubt(name, None, cause, "give each isolated node a line of its own")
