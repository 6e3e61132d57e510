"""Graphs as plain text, with an edge on each line or written as `A-B`."""

import re
from collections.abc import Hashable, Sequence

from satseq.errors import InputError, brief
from satseq.reductions.readers.adjacency import metis_pairs, neighbour_rows
from satseq.reductions.readers.counts import fitting_counts, leading_counts
from satseq.reductions.readers.doubts import doubt, doubt_names, doubt_other_forms, doubt_rows
from satseq.reductions.readers.matrices import matrix_rows
from satseq.reductions.readers.words import NUMERAL, Row, whole_numbers, without_comment, word_rows
from satseq.reductions.sources import DIRECTED, PathSource

_INTEGER = re.compile(r"(0|-?[1-9][0-9]{0,14})(\.0)?")
_WEIGHT = re.compile(r"[-+]?[.\d]+([eE][-+]?\d+)?")
_GLUED = re.compile(r"\w(->|--|[,;])\w|^\d+[-:]\d+$")  # an edge that was read as one word
_LINK = re.compile(r"\s*(?:<->|\u2194|-+|[\u2010-\u2015\u2212])\s*")  # any dash between two nodes
_ARROW = re.compile(r"(?<!<)[-=]+>|<[-=]+(?![-=]*>)|[\u2190\u2192]")


def dashed_rows(text: str) -> list[Row] | None:
    """The edges of text such as `A-B, B-C`, if most of it is such and it is no ordinary edge list."""
    parts = []
    for number, line in enumerate(text.split("\n"), 1):
        cells = map(_unwrapped, re.split("[,;\t]", without_comment(line)))
        parts += [(f"line {number}", part) for cell in cells if cell for part in _parts(cell)]
    dashed = [part for _, part in parts if _LINK.search(part[1:])]
    if 2 * len(dashed) <= len(parts):
        return None
    lines = word_rows(text)
    if _are_pairs(lines) and not _are_distinct_edges(lines):
        return None
    rows = []
    for place, part in parts:
        if _ARROW.search(part):
            raise InputError(DIRECTED, place, advice="if the arrows mean nothing, write A-B")
        # A dash between spaces leaves the hyphens of `Baden-Baden - Ulm` alone.
        spaced = re.split(rf"\s(?=\S){_LINK.pattern}(?<=\s)", part)
        ends = spaced if len(spaced) > 1 else _LINK.split(part)
        if len(ends) > 2 or not all(ends):
            advice = "write one edge at a time, with spaces around its dash if a name has a hyphen"
            raise InputError(f"expected two nodes, found {brief(part)}", place, advice=advice)
        rows.append((place, ends))
    return rows


def _unwrapped(cell: str) -> str:
    """A cell without the quotes, brackets and spaces around it."""
    cell = " ".join(cell.split()).strip("\"'{}[] ")
    enclosed = re.fullmatch(r"\(([^()]*)\)", cell)  # but the name `Paris (TX)` keeps its brackets
    return enclosed[1].strip() if enclosed else cell


def _parts(cell: str) -> list[str]:
    """Split a cell into its edges. `A-B B-C` has two; `New York-Boston` and `A - B` have one."""
    words = cell.split()
    return words if all(_LINK.search(word[1:-1]) for word in words) else [cell]


def _are_pairs(rows: list[Row]) -> bool:
    """Whether most rows are two names, which may have hyphens, and perhaps a weight."""
    return 2 * sum(len(words) == 2 or _is_weighted(words) for _, words in rows) > len(rows)


def _paired_words(rows: list[Row]) -> list[str]:
    """The first two words of each row that is a pair, with or without a weight."""
    pairs = [words[:2] for _, words in rows if len(words) == 2 or _is_weighted(words)]
    return [_unwrapped(word) for pair in pairs for word in pair]


def _could_be_edges(words: list[str]) -> bool:
    """Whether each word links two ends, and these are all numbers or all names, unlike in `node-1`."""
    ends = [re.split(f"{_ARROW.pattern}|{_LINK.pattern}", word) for word in words]
    if not all(len(pair) == 2 and all(pair) for pair in ends):
        return False
    return len({end.strip().isdigit() for pair in ends for end in pair}) == 1


def _are_distinct_edges(rows: list[Row]) -> bool:
    """Whether rows such as `A-B, C-D` are two edges each, and not two names with hyphens.

    An edge is listed once, whereas a name comes again in each of its edges.
    """
    words = _paired_words(rows)
    return len(set(words)) == len(words) and _could_be_edges(words)


def _is_weighted(words: list[str]) -> bool:
    return len(words) == 3 and bool(_WEIGHT.fullmatch(words[2])) and not _is_dash(words[1])


def looks_like_graph(rows: list[Row]) -> bool:
    """Whether the rows are a graph rather than 3-Partition items, when nothing else tells."""
    if all(len(words) == 2 for _, words in rows):
        return True
    if neighbour_rows(rows) or matrix_rows(rows) or metis_pairs(rows):
        return True
    counts = fitting_counts(rows)
    if counts is None:
        return False
    widths = {len(words) for _, words in counts.rows}
    if counts.edges is None:  # a count of items may stand before triples or equal items
        return widths == {2} and all(len(set(words)) == 2 for _, words in counts.rows)
    begins_with_a_triple = len(rows[0][1]) == 3
    return widths == {2} or (widths == {3} and not begins_with_a_triple)


def parse_rows(rows: list[Row], name: str, counts_line: bool | None) -> PathSource:
    """Read rows of words as a graph: lists of neighbours, a matrix, METIS, or else an edge list."""
    if listed := neighbour_rows(rows):
        doubt_names(listed, name)
        return listed_edges(listed, name)
    if listed := matrix_rows(rows):
        return listed_edges(listed, name)
    if counts_line is not False and (pairs := metis_pairs(rows)):
        if any(len(words) != 2 for _, words in rows):
            return PathSource.of(range(1, len(rows)), pairs, name)
        as_edges = {tuple(whole_numbers(words) or ()) for _, words in rows[1:]}
        if counts_line is None and not as_edges <= pairs:
            doubt(name, None, "read as edges, but each line could also list a node's neighbours, as in METIS")
    place, first_words = rows[0]
    if len(rows) > 2 and _is_heading(first_words, rows[1:]):
        doubt(name, place, f"{brief(' '.join(first_words))} is read as a heading, not as nodes")
        rows = rows[1:]
    if counts := leading_counts(rows, name, counts_line):
        return listed_edges(counts.rows, name, counts.all_nodes())
    graph = listed_edges(rows, name)
    if _could_be_edges(words := _paired_words(rows)):
        advice = "for edges, list each once; for names, put the header source,target above them"
        doubt(name, rows[0][0], f"{brief(words[0])} is read as a name, since some such words recur", advice)
    doubt_names(rows, name)
    doubt_other_forms(rows, name)
    return graph


def parse_groups(groups: list[Row], name: str) -> PathSource:
    """Read groups in brackets as a graph: the rows of a matrix, or else edges."""
    if listed := matrix_rows(groups):
        return listed_edges(listed, name)
    graph = listed_edges(groups, name)
    place, first = groups[0]
    ends = {word for _, words in groups[1:] for word in words}
    if len(first) == 3 and ends and ends <= set(first) and all(len(words) == 2 for _, words in groups[1:]):
        doubt(name, place, "read as an edge and its weight, but it could also list the nodes")
    doubt_names(groups, name)
    doubt_other_forms(groups, name)
    return graph


def listed_edges(rows: list[Row], name: str, nodes: Sequence[str] = ()) -> PathSource:
    """Make a graph of rows that are edges, and of any further `nodes`.

    A word alone is an isolated node, and a number after two words a weight, which is ignored.
    """
    for place, words in rows:
        has_too_many = len(words) > 2 and not _is_weighted(words)
        if has_too_many or (len(words) == 1 and _GLUED.search(words[0])):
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
    """Whether the first row is words above nothing but numbers."""
    below = (word for _, words in rest for word in words[:2])
    return not any(map(NUMERAL.fullmatch, first)) and all(map(NUMERAL.fullmatch, below))
