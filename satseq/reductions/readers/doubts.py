"""Warnings about a graph that was read, but may not be the one that was meant."""

import re
import unicodedata
import warnings
from collections import Counter

from satseq.errors import InputWarning, brief
from satseq.reductions.readers.words import NUMERAL, Row


def doubt(name: str, place: str | None, cause: str, advice: str = "") -> None:
    warnings.warn(InputWarning(cause, place, name, advice=advice), stacklevel=2)


def doubt_rows(rows: list[Row], name: str) -> None:
    """Warn of what may be a stray node or edge, since one is enough to change the answer."""
    place_of = {word: place for place, words in reversed(rows) for word in words[:2]}
    uses = Counter(word for _, words in rows for word in words[:2])
    joined = {word for _, words in rows if len(set(words[:2])) == 2 for word in words[:2]}
    texts = [word for word in uses if not NUMERAL.fullmatch(word)]
    looped = [words[0] for _, words in rows if len(words) > 1 and words[0] not in joined]
    if looped:
        doubt(name, place_of[looped[0]], f"{brief(looped[0])} has only a loop, so it is an isolated node")
    elif 0 < 2 * len(texts) < len(uses) and uses[texts[0]] == 1:
        doubt(name, place_of[texts[0]], f"{brief(texts[0])} is read as a node, though most are numbers")
    elif len(rows) > 2 and len(rows[0][1]) > 1 and all(uses[word] == 1 for word in rows[0][1][:2]):
        cause = "read as an edge, though its nodes occur nowhere else"
        if texts:
            doubt(name, rows[0][0], cause, "if it is a heading, put # before it")
    dashed = [word for word in uses if re.search(r"\w-+\w", word)]
    if len(dashed) >= len(rows) > 0 and all(uses[word] == 1 for word in dashed):
        doubt(name, place_of[dashed[0]], f"{brief(dashed[0])} is read as a name", "for an edge, write A - B")
    spellings: dict[str, str] = {}
    for word in uses:
        plain = unicodedata.normalize("NFKC", word).casefold()
        first = spellings.setdefault(plain.lstrip("+0") if NUMERAL.fullmatch(word) else plain, word)
        if first != word:
            doubt(name, place_of[word], f"{brief(first)} and {brief(word)} are read as two nodes")
            break
    thirds = [(place, words[2]) for place, words in rows if len(words) == 3]
    if thirds and any(len(words) == 2 for _, words in rows) and all(word in uses for _, word in thirds):
        doubt(name, thirds[0][0], "the third number is read as a weight", "for neighbours, write `1: 2 3`")
    elif zero := next((place for place, word in thirds if re.fullmatch(r"0+\.?0*", word)), None):
        doubt(name, zero, "a pair of weight 0 is read as an edge")


def doubt_remarks(text: str, nodes: int, name: str) -> None:
    """What an edge list's comments, or its column of edge types, say against the reading."""
    remarks = "\n".join(re.findall(r"^[ \t]*[#%].*", text, re.M))
    if error := re.search(r"^#(N/A|[A-Z/0]+[!?])(?=[,;\t])", remarks, re.M):
        doubt(name, None, f"a line that begins with the spreadsheet error {error[0]} is read as a comment")
    marked = re.search(r"[,;\t|]\"?directed\"?[ \t]*([,;\t|]|$)", text, re.I | re.M)
    if marked or re.search(r"(?<!not )(?<!non-)\b(directed|asym|MatrixMarket.*general)\b", remarks, re.I):
        doubt(name, None, "the file calls its edges directed, but each is read as going both ways")
    said = re.search(
        r"\b(?:nodes|vertices) *[:=] *(\d{1,9})\b|\b(\d{1,9}) (?:nodes|vertices)\b", remarks, re.I
    )
    if said and (announced := int(said[1] or said[2])) > nodes:
        cause = f"a comment speaks of {announced} nodes, but {nodes} occur"
        doubt(name, None, cause, "give each isolated node a line of its own")
