"""graph6 and sparse6, as nauty writes them: one graph on each line."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress

from satseq.errors import InputError, brief, located
from satseq.model import limits
from satseq.reductions.readers.markup import through_networkx
from satseq.reductions.sources import DIRECTED, PathSource, Source

_LINE = re.compile(r"(?:>>(?:graph6|sparse6|digraph6)<<)?([:&]?)([?-~]+)")
_BITS = {chr(63 + value): [value >> shift & 1 for shift in range(5, -1, -1)] for value in range(64)}


def _node_count(body: str) -> tuple[int, int]:
    """The number of nodes, and how many letters it takes."""
    marks = 2 if body.startswith("~~") else 1 if body.startswith("~") else 0
    size, nodes = (1, 4, 8)[marks], 0
    for letter in body[marks:size]:
        nodes = nodes * 64 + ord(letter) - 63
    return nodes, size


def _parts(line: str) -> tuple[str, str] | None:
    """The format's mark and the body. Words such as "graph" use the same letters, so the length must fit."""
    match = _LINE.fullmatch(line.strip())
    if not match:
        return None
    nodes, size = _node_count(match[2])
    fits = match[1] or len(match[2]) == size + (nodes * (nodes - 1) // 2 + 5) // 6
    return (match[1], match[2]) if fits else None


def is_graph6(line: str) -> bool:
    return _parts(line) is not None


def parse_graph6(lines: Iterable[str], name: str) -> Iterator[Source]:
    for number, line in enumerate(map(str.strip, lines), 1):
        if line:
            with located(f"line {number}"):
                source = _one_graph(line, f"{name}:{number}")
            yield source


def _one_graph(line: str, name: str) -> Source:
    if (parts := _parts(line)) is None:
        raise InputError(f"not a graph in graph6 or sparse6: {brief(line)}")
    mark, body = parts
    if mark == "&":
        raise InputError(DIRECTED)
    nodes, size = _node_count(body)
    limits.require_within(nodes, limits.TYPES, "nodes")
    if mark:
        return through_networkx("sparse6", lambda nx: nx.from_sparse6_bytes(f":{body}".encode()), name)
    # Sweeps read these by the million, which networkx does several times slower.
    pairs = ((i, j) for j in range(nodes) for i in range(j))
    bits = (bit for letter in body[size:] for bit in _BITS[letter])
    return PathSource(name, tuple(range(nodes)), frozenset(compress(pairs, bits)))
