"""The counts that many edge lists begin with: `nodes edges`, on one line or two, or `nodes` alone."""

from typing import NamedTuple

from satseq.errors import InputError
from satseq.model import limits
from satseq.reductions.readers.doubts import doubt
from satseq.reductions.readers.words import Row, whole_numbers


class Counts(NamedTuple):
    """The first rows of a file, taken as its numbers of nodes and edges. They may prove to be wrong."""

    nodes: int
    edges: int | None
    rows: list[Row]  # those after the counts

    @property
    def labels(self) -> list[str]:
        """The nodes that occur in the rows."""
        return list(dict.fromkeys(word for _, words in self.rows for word in words[:2]))

    def misfit(self) -> str | None:
        """Why the rows are not what the counts announce, or None if they are."""
        pairs = [words[:2] for _, words in self.rows if len(words) > 1]
        if self.edges is not None and not _are_so_many_edges(pairs, self.edges):
            return f"{self.edges} edges are announced, but {len(pairs)} are listed"
        if not self.holds_the_labels():
            return f"{self.nodes} nodes are announced, but others occur"
        return None

    def holds_the_labels(self) -> bool:
        """Whether the announced number of nodes has room for all that occur."""
        numbers = whole_numbers(self.labels)
        if not numbers:
            return len(self.labels) <= self.nodes
        return max(numbers) in self._numbering(numbers)

    def all_nodes(self) -> list[str]:
        """The labels of all the announced nodes, including the isolated ones that no row names."""
        limits.require_within(self.nodes, limits.TYPES, "nodes")
        labels = self.labels
        numbers = whole_numbers(labels)
        if numbers is None or len(set(numbers)) < len(labels):
            return labels + [f"(isolated {number + 1})" for number in range(self.nodes - len(labels))]
        spelling = dict(zip(numbers, labels, strict=True))
        return [spelling.get(number, str(number)) for number in self._numbering(numbers)]

    def _numbering(self, numbers: list[int]) -> range:
        """The nodes' numbers. They run from 0 if that occurs, and else from 1."""
        first = 0 if 0 in numbers else 1
        return range(first, first + self.nodes)


def _are_so_many_edges(pairs: list[list[str]], edges: int) -> bool:
    """Whether the pairs are that many edges. Some files list each edge both ways."""
    if len(pairs) == edges:
        return True
    return len(pairs) == 2 * edges and sorted(pairs) == sorted(pair[::-1] for pair in pairs)


def _as_counts(rows: list[Row]) -> Counts | None:
    """Take the first rows as counts if they have that shape, whether or not the numbers are right."""
    head = whole_numbers(rows[0][1]) if rows else None
    second = whole_numbers(rows[1][1]) if len(rows) > 1 else None
    match head, second:
        case [nodes], [edges]:
            return Counts(nodes, edges, rows[2:])
        case [nodes], [_, _, *_] | None if len(rows) > 1:
            return Counts(nodes, None, rows[1:])
        case [nodes, edges], _:
            return Counts(nodes, edges, rows[1:])
        case [nodes, columns, edges], _ if nodes == columns:  # Matrix Market
            return Counts(nodes, edges, rows[1:])
    return None


def fitting_counts(rows: list[Row]) -> Counts | None:
    """The counts that the rows begin with, if they are right."""
    counts = _as_counts(rows)
    return counts if counts and counts.misfit() is None else None


def leading_counts(rows: list[Row], name: str, counts_line: bool | None) -> Counts | None:
    """The counts that the rows begin with, or None. A doubtful case gives a warning.

    `counts_line` says whether the rows begin with counts. If it is None, they do if the counts are right.
    """
    counts = _as_counts(rows)
    place = rows[0][0] if rows else None
    misfit = counts.misfit() if counts else "expected the numbers of nodes and of edges"
    if counts_line and misfit:
        raise InputError(misfit, place)
    if counts is None or counts_line is not None:
        return counts if counts_line else None
    if not misfit and _may_be_graph(counts):
        cause = f"read as the counts of a graph on {counts.nodes} nodes, but it may be a part of the graph"
        doubt(name, place, cause, "settle that with --counts-line or --no-counts-line")
    elif misfit and counts.rows and counts.holds_the_labels() and not _may_be_graph(counts):
        cause = f"read as a part of the graph, since as counts it is wrong ({misfit})"
        doubt(name, place, cause, "if that is meant, give --no-counts-line")
    return None if misfit else counts


def _may_be_graph(counts: Counts) -> bool:
    """Whether the counts could as well be an edge or a node: they are no loop, and fit the other labels."""
    numbers = whole_numbers(counts.labels)
    if numbers is None or counts.nodes == counts.edges:
        return False
    return (counts.edges or 0) <= counts.nodes + 1
