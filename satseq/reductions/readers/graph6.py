"""graph6 and sparse6, as nauty writes them: one graph on each line."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress

from satseq.errors import InputError, brief, located
from satseq.model import limits
from satseq.reductions.readers.markup import through_networkx
from satseq.reductions.sources import DIRECTED, PathSource, Source

_LINE = re.compile(r"(?:>>(?:graph6|sparse6|digraph6)<<)?([:&]?)([?-~]+)")
# Each letter holds six bits: its code less 63.
_BITS = {chr(63 + value): [value >> shift & 1 for shift in range(5, -1, -1)] for value in range(64)}


def _node_count(body: str) -> tuple[int, int]:
    """Read the number of nodes at the start of a line's body, and say how many letters it takes."""
    if body.startswith("~~"):
        marks, size = 2, 8
    elif body.startswith("~"):
        marks, size = 1, 4
    else:
        marks, size = 0, 1
    nodes = 0
    for letter in body[marks:size]:
        nodes = nodes * 64 + ord(letter) - 63
    return nodes, size


def _parts(line: str) -> tuple[str, str] | None:
    """Split a line into its mark (none for graph6, `:` for sparse6, `&` if directed) and its body.

    Returns None for any other line. Words such as "graph" use the same letters, so the length must fit,
    and the bits that fill the last letter must be zeros.
    """
    match = _LINE.fullmatch(line.strip())
    if not match:
        return None
    mark, body = match.groups()
    if mark:
        return mark, body
    nodes, size = _node_count(body)
    pairs = nodes * (nodes - 1) // 2
    letters = (pairs + 5) // 6  # six to a letter, rounded up
    if len(body) != size + letters:
        return None
    spare_bits = 6 * letters - pairs
    return None if any(_BITS[body[-1]][6 - spare_bits :]) else (mark, body)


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
