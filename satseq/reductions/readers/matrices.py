"""Adjacency matrices, with or without labels."""

import re

from satseq.errors import InputError, brief
from satseq.reductions.readers.words import Row, whole_numbers
from satseq.reductions.sources import DIRECTED

Matrix = tuple[list[str], list[Row]]  # the columns' labels, and the rows, each with its own label first

_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_TRUTH_VALUES = {"-": False, "false": False, "true": True}


def matrix_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each node and each edge, if the rows are an adjacency matrix."""
    matrix = _labelled_both_ways(rows) or _labelled_one_way(rows) or _bare_matrix(rows)
    if matrix is None:
        return None
    labels, body = matrix
    for place, (label, *cells) in body:
        if len(cells) != len(labels):
            cause = f"expected {len(labels)} numbers after {brief(label)}, found {len(cells)}"
            raise InputError(cause, place, advice="write 0 where there is no edge")
    place_of_edge = {}
    for place, (label, *cells) in body:
        for other, cell in zip(labels, cells, strict=True):
            if label != other and _is_edge(cell, place):
                place_of_edge[label, other] = place
    for (label, other), place in place_of_edge.items():
        if (other, label) not in place_of_edge:
            raise InputError(f"{brief(label)} leads to {brief(other)}, but not back: {DIRECTED}", place)
    nodes = [(place, words[:1]) for place, words in body]
    edges = [(place, list(edge)) for edge, place in place_of_edge.items()]
    return nodes + edges


def _is_edge(cell: str, place: str) -> bool:
    if cell.lower() in _TRUTH_VALUES:
        return _TRUTH_VALUES[cell.lower()]
    if not _NUMBER.fullmatch(cell):
        raise InputError(f"expected 0 for no edge, or another number for one, found {brief(cell)}", place)
    return float(cell.replace(",", ".")) != 0


def _bare_matrix(rows: list[Row]) -> Matrix | None:
    """Read a square of zeros and ones with zeros on its diagonal, perhaps after a line with its size.

    A square of two rows is no matrix, but two edges.
    """
    if rows[0][1] == [str(len(rows) - 1)]:
        rows = rows[1:]
    if len(rows) < 3 or any(len(words) != len(rows) for _, words in rows):
        return None
    for index, (_, words) in enumerate(rows):
        numbers = whole_numbers(words)
        if numbers is None or max(numbers) > 1 or numbers[index] != 0:
            return None
    return _with_labels([str(index) for index in range(len(rows))], rows)


def _with_labels(labels: list[str], rows: list[Row]) -> Matrix:
    return labels, [(place, [label, *words]) for label, (place, words) in zip(labels, rows, strict=True)]


def _labelled_both_ways(rows: list[Row]) -> Matrix | None:
    """Read a matrix with labels in its first column and its first row, perhaps after a word in the corner.

    Rows that could as well be edges, with or without a weight, are no matrix.
    """
    (_, head), *body = rows
    size = len(body)
    row_labels = [words[0] for _, words in body]
    if size < 2 or len(head) not in (size, size + 1) or len(set(row_labels)) != size:
        return None
    # A column's label may differ in case from its row's.
    spelling = {label.casefold(): label for label in row_labels} | {label: label for label in row_labels}
    labels = [spelling.get(word) or spelling.get(word.casefold(), word) for word in head[-size:]]
    if set(labels) != set(row_labels):
        return None
    is_square = all(len(words) == size + 1 for _, words in body)
    has_names = not any(map(_NUMBER.fullmatch, labels))
    if is_square:
        could_be_weighted_edges = size == 2 and len(head) == 3 and not has_names
        return None if could_be_weighted_edges else (labels, body)
    holds_numbers = all(_NUMBER.fullmatch(word) for _, words in body for word in words[1:])
    if has_names and size > 2 and holds_numbers:
        return labels, body  # a row is too short or too long, which the caller reports
    return None


def _labelled_one_way(rows: list[Row]) -> Matrix | None:
    """Read a matrix of zeros and ones that has names only in its first row, or only in its first column."""
    (_, head), *body = rows
    if len(body) > 2 and len(head) == len(body) and _are_names(head) and _bare_matrix(body):
        return _with_labels(head, body)
    row_labels = [words[0] for _, words in rows]
    if _are_names(row_labels) and _bare_matrix([(place, words[1:]) for place, words in rows]):
        return row_labels, rows
    return None


def _are_names(words: list[str]) -> bool:
    """Whether the words are all different, and none is a number."""
    return len(set(words)) == len(words) and not any(map(_NUMBER.fullmatch, words))
