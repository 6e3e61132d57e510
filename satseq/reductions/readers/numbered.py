"""DIMACS and TSPLIB, whose nodes are numbered from 1."""

import re

from satseq.errors import InputError, brief, located
from satseq.model import limits
from satseq.reductions.sources import DIRECTED, PathSource, Source

_NUMBER = re.compile("[0-9]{1,15}")
_ONLY_NUMBERS = re.compile(r"[0-9][-+.0-9\s]*")
_DRAWINGS = ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION")
_OTHER_QUESTION = "the reductions ask for any path through all nodes"


def _whole(word: str) -> int:
    if not _NUMBER.fullmatch(word):
        raise InputError(f"expected a whole number, found {brief(word)}")
    return int(word)


def _count(word: str, limit: int, what: str) -> int:
    """Read how many nodes or edges a file announces."""
    count = _whole(word)
    limits.require_within(count, limit, what)
    return count


def _node(word: str, nodes: int) -> int:
    """Read the number of one of so many nodes."""
    node = _whole(word)
    if not 1 <= node <= nodes:
        raise InputError(f"the node {word} is not between 1 and {nodes}")
    return node


def parse_dimacs(text: str, name: str) -> Source:
    """Read a line `p edge N M` and the lines `e U V`. Comments and the nodes' weights are passed over."""
    nodes = None
    announced = 0
    edges = []
    for number, line in enumerate(text.lower().split("\n"), 1):
        kind, *words = re.split(r"[\s;,]+", line.strip(" \t;,"))
        with located(f"line {number}"):
            if kind == "a":
                raise InputError(DIRECTED)
            if kind == "n" and words[1:] in (["s"], ["t"]):
                raise InputError(f"it fixes an end of the path, but {_OTHER_QUESTION}")
            if kind == "p" and nodes is None and len(words) in (2, 3) and words[0] != "cnf":
                nodes = _count(words[-2], limits.TYPES, "nodes")
                announced = _count(words[-1], limits.NUMBER, "edges")
            elif kind == "e" and nodes is not None and len(words) in (2, 3):
                edges.append((_node(words[0], nodes), _node(words[1], nodes)))
            elif kind and kind != "n" and kind[0] not in "c#%":
                raise InputError(f"expected `p edge N M` once and then `e U V`, found {brief(line)}")
    # Some files list each edge twice and some count it twice, so only other shortfalls show a cut.
    if len(edges) < announced and len(edges) * 2 != announced:
        raise InputError(
            f"the file is cut short: {announced} edges are announced, but {len(edges)} are listed"
        )
    return PathSource.of(range(1, (nodes or 0) + 1), edges, name)


def tsplib_section(text: str, section: str) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """Read a TSPLIB file's keys, and the words of one section with their line numbers.

    Numbers anywhere else are refused, unless they are for drawing or in a comment above the section.
    """
    header: dict[str, str] = {}
    words: list[tuple[int, str]] = []
    key = ""
    for number, line in enumerate(map(str.strip, text.upper().split("\n")), 1):
        if keyed := re.fullmatch(r"([^\W\d]\w*)\s*:?\s*(.*)", line):
            key, value = keyed.groups()
            if key in header and key in (section, "DIMENSION"):
                raise InputError(f"{key} is given twice", f"line {number}", advice="keep one to a file")
            header[key] = value
            line = value if key == section or key.startswith("FIXED_EDGES") else ""
        if key == section:
            words += [(number, word) for word in line.split()]
            continue
        may_be_skipped = key in _DRAWINGS or (key == "COMMENT" and not words)
        if not may_be_skipped and _ONLY_NUMBERS.fullmatch(line):
            raise _unread_numbers(key, section, f"line {number}")
    if section not in header:
        raise InputError(f"it has no {section}")
    if "EOF" not in header and (not words or words[-1][1] != "-1"):
        raise InputError(f"the file is cut short: {section} does not end with -1")
    return header, words


def _unread_numbers(key: str, section: str, place: str) -> InputError:
    """The error for numbers under another key than the section's, which would be lost."""
    if key.startswith("FIXED_EDGES"):
        return InputError(f"it fixes edges, but {_OTHER_QUESTION}", place, advice=f"remove {key} to ask that")
    return InputError(f"these numbers stand under {brief(key)}, and only {section} is read", place)


def parse_tsplib(text: str, name: str) -> Source:
    """Read a graph in TSPLIB's HCP format, whose edges are pairs or lists of neighbours."""
    header, words = tsplib_section(text, "EDGE_DATA_SECTION")
    if header.get("TYPE") in ("ATSP", "SOP", "DHCP"):
        raise InputError(DIRECTED, "TYPE")
    with located("DIMENSION"):
        nodes = _count(header.get("DIMENSION", ""), limits.TYPES, "nodes")
    lists: list[list[int]] = [[]]  # each ends at a -1
    for number, word in words:
        if word == "-1":
            lists.append([])
        else:
            with located(f"line {number}"):
                lists[-1].append(_node(word, nodes))
    if header.get("EDGE_DATA_FORMAT") == "ADJ_LIST":
        edges = [(listed[0], other) for listed in lists for other in listed[1:]]
    elif len(lists[0]) % 2 or any(lists[1:]):
        raise InputError("expected pairs of nodes up to one -1", "EDGE_DATA_SECTION")
    else:
        edges = list(zip(lists[0][::2], lists[0][1::2], strict=True))
    return PathSource.of(range(1, nodes + 1), edges, name)
