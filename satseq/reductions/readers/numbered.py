"""DIMACS and TSPLIB, whose nodes are numbered from 1."""

import re
from collections.abc import Iterable

from satseq.errors import InputError, brief, located
from satseq.model import limits
from satseq.reductions.sources import DIRECTED, PathSource, Source

_NUMBER = re.compile("[0-9]{1,15}")
_DRAWINGS = ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION")
_OTHER_QUESTION = "the reductions ask for any path through all nodes"


def _numbers(words: Iterable[str], most: int, what: str) -> list[int]:
    numbers = []
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"expected a whole number, found {brief(word)}")
        if what == "node" and not 1 <= int(word) <= most:
            raise InputError(f"the node {word} is not between 1 and {most}")
        limits.require_within(int(word), most, what)
        numbers.append(int(word))
    return numbers


def parse_dimacs(text: str, name: str) -> Source:
    nodes, announced, edges = None, 0, []
    for number, line in enumerate(text.lower().split("\n"), 1):
        kind, *words = re.split(r"[\s;,]+", line.strip(" \t;,"))
        with located(f"line {number}"):
            if kind == "a":
                raise InputError(DIRECTED)
            if kind == "n" and words[1:] in (["s"], ["t"]):
                raise InputError(f"it fixes an end of the path, but {_OTHER_QUESTION}")
            if kind == "p" and nodes is None and len(words) in (2, 3) and words[0] != "cnf":
                (nodes,) = _numbers(words[-2:-1], limits.TYPES, "nodes")
                (announced,) = _numbers(words[-1:], limits.NUMBER, "edges")
            elif kind == "e" and nodes is not None and len(words) in (2, 3):
                edges.append(_numbers(words[:2], nodes, "node"))
            elif kind and kind != "n" and kind[0] not in "c#%":
                raise InputError(f"expected `p edge N M` once and then `e U V`, found {brief(line)}")
    # Some files list each edge twice and some count it twice, so only other shortfalls show a cut.
    if len(edges) < announced and len(edges) * 2 != announced:
        raise InputError(
            f"the file is cut short: {announced} edges are announced, but {len(edges)} are listed"
        )
    return PathSource.of(range(1, (nodes or 0) + 1), edges, name)


def tsplib_section(text: str, section: str) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """The header's keys, and the section's words with their line numbers. No other numbers may be lost."""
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
        elif key not in _DRAWINGS and (words or key != "COMMENT") and re.fullmatch(r"[0-9][-+.0-9\s]*", line):
            cause = f"these numbers stand under {brief(key)}, and only {section} is read"
            if key.startswith("FIXED_EDGES"):
                cause = f"it fixes edges, but {_OTHER_QUESTION}"
                raise InputError(cause, f"line {number}", advice=f"remove {key} to ask that")
            raise InputError(cause, f"line {number}")
    if section not in header:
        raise InputError(f"it has no {section}")
    if "EOF" not in header and (not words or words[-1][1] != "-1"):
        raise InputError(f"the file is cut short: {section} does not end with -1")
    return header, words


def parse_tsplib(text: str, name: str) -> Source:
    header, words = tsplib_section(text, "EDGE_DATA_SECTION")
    if header.get("TYPE") in ("ATSP", "SOP", "DHCP"):
        raise InputError(DIRECTED, "TYPE")
    with located("DIMENSION"):
        (nodes,) = _numbers([header.get("DIMENSION", "")], limits.TYPES, "nodes")
    lists: list[list[int]] = [[]]
    for number, word in words:
        if word == "-1":
            lists.append([])
        else:
            with located(f"line {number}"):
                lists[-1] += _numbers([word], nodes, "node")
    if header.get("EDGE_DATA_FORMAT") == "ADJ_LIST":
        edges = [(nodes_of[0], other) for nodes_of in lists for other in nodes_of[1:]]
    elif len(lists[0]) % 2 or any(lists[1:]):
        raise InputError("expected pairs of nodes up to one -1", "EDGE_DATA_SECTION")
    else:
        edges = list(zip(lists[0][::2], lists[0][1::2], strict=True))
    return PathSource.of(range(1, nodes + 1), edges, name)
