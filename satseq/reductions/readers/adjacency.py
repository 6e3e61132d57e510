"""Graphs that list each node's neighbours: lines such as `1: 2 3`, a JSON object, METIS, or a matrix."""

import re
from collections.abc import Mapping
from typing import Any

from satseq.errors import InputError, brief
from satseq.reductions.readers.words import Row, whole_numbers
from satseq.reductions.sources import DIRECTED

_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_BITS = {"-": False, "false": False, "true": True}


def neighbour_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each node and each edge, if all the rows are such as `1: 2 3`."""
    if not all(re.match(r"[^\s:]+ ?:( |$)", " ".join(words)) for _, words in rows):
        return None
    pairs: list[Row] = []
    for place, words in rows:
        node, *neighbours = re.findall(r"[^\s,;:\[\]{}]+", " ".join(words)) or [""]
        pairs += [(place, [node]), *((place, [node, other]) for other in neighbours)]
    return pairs


def object_rows(document: Mapping[str, Any]) -> list[Row]:
    """A row for each node and each edge of `{"a": ["b", "c"]}`, or of `{"nodes": [...], "edges": [...]}`."""
    key = next((key for key in ("edges", "links") if isinstance(document.get(key), list)), None)
    if key and (set(document) <= {"nodes", key} or not all(map(_is_label, document[key]))):
        return _edge_object_rows(document, key)
    pairs: list[Row] = []
    for node, neighbours in document.items():
        if not isinstance(neighbours, list | dict):  # an object has a weight or attributes for each
            raise InputError(f"expected a list of neighbours, found {brief(neighbours)}", node)
        pairs += [(node, [node]), *((node, [node, _label(other, node)]) for other in neighbours)]
    return pairs


def _edge_object_rows(document: Mapping[str, Any], key: str) -> list[Row]:
    """Nodes and edges may be objects, as in networkx's node-link form."""
    if document.get("directed"):
        raise InputError(DIRECTED)
    if not isinstance(nodes := document.get("nodes", []), list):
        raise InputError(f"expected a list of nodes, found {brief(nodes)}", "nodes")
    names = [_label(node.get("id") if isinstance(node, dict) else node, "nodes") for node in nodes]
    rows, known = [("nodes", [name]) for name in names], set(names)
    for index, edge in enumerate(document[key]):
        place = f"{key}[{index}]"
        ends = [edge.get("source"), edge.get("target")] if isinstance(edge, dict) else edge
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(f"expected two nodes, found {brief(edge)}", place)
        rows.append((place, [_label(end, place) for end in ends]))
        if known and not known.issuperset(rows[-1][1]):
            raise InputError(f"an end of {brief(ends)} is not among the nodes", place)
    return rows


def _is_label(value: Any) -> bool:
    return isinstance(value, str | int) and not isinstance(value, bool)


def _label(value: Any, place: str) -> str:
    if not _is_label(value):
        raise InputError(f"expected a node's name or number, found {brief(value)}", place)
    return str(value)


def metis_pairs(rows: list[Row]) -> set[tuple[int, int]] | None:
    """The edges both ways, if the rows are `nodes edges` and then the neighbours of each node in turn."""
    counts = whole_numbers(rows[0][1]) or []
    if len(counts) != 2 or counts[0] != len(rows) - 1:
        return None
    pairs = {(i, j) for i, (_, words) in enumerate(rows[1:], 1) for j in whole_numbers(words) or [0]}
    return (
        pairs if len(pairs) == 2 * counts[1] and all(i != j and (j, i) in pairs for i, j in pairs) else None
    )


def matrix_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each node and each edge, if the rows are an adjacency matrix."""
    labelled = _labelled_matrix(rows) or _bare_matrix(rows)
    if labelled is None:
        return None
    labels, body = labelled
    for place, (label, *cells) in body:
        if len(cells) != len(labels):
            cause = f"expected {len(labels)} numbers after {brief(label)}, found {len(cells)}"
            raise InputError(cause, place, advice="write 0 where there is no edge")
    edges = {
        (label, other): place
        for place, (label, *cells) in body
        for other, cell in zip(labels, cells, strict=True)
        if label != other and _is_edge(cell, place)
    }
    for (label, other), place in edges.items():
        if (other, label) not in edges:
            raise InputError(f"{brief(label)} leads to {brief(other)}, but not back: {DIRECTED}", place)
    return [(place, words[:1]) for place, words in body] + [(place, [*pair]) for pair, place in edges.items()]


def _is_edge(cell: str, place: str) -> bool:
    if cell.lower() not in _BITS and not _NUMBER.fullmatch(cell):
        raise InputError(f"expected 0 for no edge, or another number for one, found {brief(cell)}", place)
    return _BITS[cell.lower()] if cell.lower() in _BITS else bool(float(cell.replace(",", ".")))


def _bare_matrix(rows: list[Row]) -> tuple[list[str], list[Row]] | None:
    """A square of zeros and ones with zeros on its diagonal, perhaps after its size. Two rows are edges."""
    if rows[0][1] == [str(len(rows) - 1)]:
        rows = rows[1:]
    if len(rows) < 3 or any(len(words) != len(rows) for _, words in rows):
        return None
    matrix = [whole_numbers(words) or [2] for _, words in rows]
    if any(max(row) > 1 or row[index] for index, row in enumerate(matrix)):
        return None
    labels = [str(index) for index in range(len(rows))]
    return labels, [(place, [label, *words]) for label, (place, words) in zip(labels, rows, strict=True)]


def _labelled_matrix(rows: list[Row]) -> tuple[list[str], list[Row]] | None:
    """The columns' labels, and the rows with theirs first.

    The labels stand in the first row, perhaps after a word in the corner, and in the first column, or in
    just one of the two. Rows that could as well be edges, with or without a weight, are no matrix.
    """
    (_, head), body = rows[0], rows[1:]
    firsts = [words[0] for _, words in body]
    spelt = {label.casefold(): label for label in firsts} | {label: label for label in firsts}
    labels = [spelt.get(word) or spelt.get(word.casefold(), word) for word in head[-len(body) :]]
    if len(head) - len(body) in (0, 1) and len(set(firsts)) == len(body) > 1 and set(labels) == set(firsts):
        is_square = all(len(words) == len(body) + 1 for _, words in body)
        has_names = not any(map(_NUMBER.fullmatch, labels))
        if is_square and (len(body) > 2 or has_names or len(head) == 2):
            return labels, body
        if (
            has_names
            and len(body) > 2
            and all(_NUMBER.fullmatch(word) for _, row in body for word in row[1:])
        ):
            return labels, body  # a row is too short or too long, which the caller reports
    if len(head) == len(body) > 2 and _are_names(head) and _bare_matrix(body):
        return head, [(place, [label, *words]) for label, (place, words) in zip(head, body, strict=True)]
    firsts = [words[0] for _, words in rows]
    if _are_names(firsts) and _bare_matrix([(place, words[1:]) for place, words in rows]):
        return firsts, rows
    return None


def _are_names(words: list[str]) -> bool:
    return len(set(words)) == len(words) and not any(map(_NUMBER.fullmatch, words))
