"""Graphs as rows of words: edge lists, lists of neighbours and adjacency matrices."""

import re
from collections.abc import Hashable, Sequence

from satseq.errors import InputError, brief
from satseq.reductions.readers.counts import fitting_counts, leading_counts
from satseq.reductions.readers.doubts import doubt, doubt_rows
from satseq.reductions.readers.words import NUMERAL, Row, whole_numbers
from satseq.reductions.sources import DIRECTED, PathSource

_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,14})(\.0)?")
_GLUED = re.compile(r"\w(->|--|[,;])\w|^\d+[-:]\d+$")


def looks_like_graph(rows: list[Row]) -> bool:
    """Whether the rows are a graph rather than 3-Partition items, when nothing else tells."""
    if all(len(words) == 2 for _, words in rows) or _lists_neighbours(rows) or _matrix(rows) or _metis(rows):
        return True
    counts = fitting_counts(rows)
    widths = {len(words) for _, words in counts.rows} if counts else set()
    if counts is None or counts.edges is None:  # a count of items may stand before triples or equal items
        return counts is not None and widths == {2} and all(len(set(words)) == 2 for _, words in counts.rows)
    return widths == {2} or (widths == {3} and len(rows[0][1]) != 3)


def parse_rows(rows: list[Row], name: str, counts_line: bool | None) -> PathSource:
    if _lists_neighbours(rows):
        return _from_neighbours(rows, name)
    if matrix := _matrix(rows):
        return _from_matrix(matrix, name)
    if counts_line is not False and (pairs := _metis(rows)):
        if any(len(words) != 2 for _, words in rows):
            return PathSource.of(range(1, len(rows)), pairs, name)
        if counts_line is None and any(
            tuple(whole_numbers(words) or ()) not in pairs for _, words in rows[1:]
        ):
            doubt(name, None, "read as edges, but each line could also list a node's neighbours, as in METIS")
    if len(rows) > 2 and _is_heading(rows[0][1], rows[1:]):
        doubt(name, rows[0][0], f"{brief(' '.join(rows[0][1]))} is read as a heading, not as nodes")
        rows = rows[1:]
    counts = leading_counts(rows, name, counts_line)
    return listed_edges(counts.rows, name, counts.all_nodes()) if counts else listed_edges(rows, name)


def listed_edges(rows: list[Row], name: str, nodes: Sequence[str] = ()) -> PathSource:
    """A word alone is an isolated node, and a number after two words a weight, which is ignored."""
    for place, words in rows:
        weighted = len(words) == 3 and re.fullmatch(r"[-+.\deE]+", words[2]) and not _is_dash(words[1])
        if (len(words) > 2 and not weighted) or (len(words) == 1 and _GLUED.search(words[0])):
            raise InputError(f"expected two nodes, found {brief(' '.join(words))}", place)
    labels = dict.fromkeys([*nodes, *(word for _, words in rows for word in words[:2])])
    numeric = all(map(_INTEGER.fullmatch, labels))
    node: dict[str, Hashable] = {label: int(float(label)) if numeric else label for label in labels}
    doubt_rows(rows, name)
    edges = [(node[words[0]], node[words[1]]) for _, words in rows if len(words) > 1]
    return PathSource.of(dict.fromkeys(node.values()), edges, name)


def _is_dash(word: str) -> bool:
    return re.fullmatch("[-\u2013\u2014<>=:\u2192\u2194]+", word) is not None


def _is_heading(first: list[str], rest: list[Row]) -> bool:
    """Words above nothing but numbers."""
    below = (word for _, words in rest for word in words[:2])
    return not any(map(NUMERAL.fullmatch, first)) and all(map(NUMERAL.fullmatch, below))


def _lists_neighbours(rows: list[Row]) -> bool:
    return all(re.match(r"[^\s:]+ ?:( |$)", " ".join(words)) for _, words in rows)


def _from_neighbours(rows: list[Row], name: str) -> PathSource:
    """Lines such as `1: 2 3`."""
    pairs: list[Row] = []
    for place, words in rows:
        node, *neighbours = re.findall(r"[^\s,;:\[\]{}]+", " ".join(words)) or [""]
        pairs += [(place, [node]), *((place, [node, other]) for other in neighbours)]
    return listed_edges(pairs, name)


def _metis(rows: list[Row]) -> set[tuple[int, int]] | None:
    """The edges both ways, if the rows are `nodes edges` and then the neighbours of each node in turn."""
    counts = whole_numbers(rows[0][1]) or []
    if len(counts) != 2 or counts[0] != len(rows) - 1:
        return None
    pairs = {(i, j) for i, (_, words) in enumerate(rows[1:], 1) for j in whole_numbers(words) or [0]}
    return (
        pairs if len(pairs) == 2 * counts[1] and all(i != j and (j, i) in pairs for i, j in pairs) else None
    )


def _matrix(rows: list[Row]) -> list[list[int]] | None:
    """A square of zeros and ones with zeros on its diagonal, perhaps after its size. Two rows are edges."""
    if rows[0][1] == [str(len(rows) - 1)]:
        rows = rows[1:]
    if len(rows) < 3 or any(len(words) != len(rows) for _, words in rows):
        return None
    matrix = [whole_numbers(words) or [2] for _, words in rows]
    return None if any(max(row) > 1 or row[index] for index, row in enumerate(matrix)) else matrix


def _from_matrix(matrix: list[list[int]], name: str) -> PathSource:
    edges = [(i, j) for i, row in enumerate(matrix) for j, bit in enumerate(row) if bit]
    if not all(matrix[j][i] for i, j in edges):
        raise InputError(DIRECTED)
    return PathSource.of(range(len(matrix)), edges, name)
