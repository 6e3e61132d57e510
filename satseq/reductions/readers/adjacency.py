"""Graphs that list each node's neighbours: lines such as `1: 2 3`, a JSON object, or METIS."""

import re
from collections.abc import Mapping
from typing import Any

from satseq.errors import InputError, brief
from satseq.reductions.readers.words import Row, whole_numbers
from satseq.reductions.sources import DIRECTED


def neighbour_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each node and each edge, if all the rows are such as `1: 2 3`."""
    if not all(re.match(r"[^\s:]+ ?:( |$)", " ".join(words)) for _, words in rows):
        return None
    pairs: list[Row] = []
    for place, words in rows:
        node, *neighbours = re.findall(r"[^\s,;:\[\]{}]+", " ".join(words)) or [""]
        pairs.append((place, [node]))
        pairs += [(place, [node, other]) for other in neighbours]
    return pairs


def object_rows(document: Mapping[str, Any]) -> list[Row]:
    """A row for each node and each edge of `{"a": ["b", "c"]}`, or of `{"nodes": [...], "edges": [...]}`."""
    key = next((key for key in ("edges", "links") if isinstance(document.get(key), list)), None)
    # A node may itself be called "edges": then it has a list of labels, and other nodes stand beside it.
    if key and (set(document) <= {"nodes", key} or not all(map(_is_label, document[key]))):
        return _edge_object_rows(document, key)
    pairs: list[Row] = []
    for node, neighbours in document.items():
        if not isinstance(neighbours, list | dict):  # an object has a weight or attributes for each
            raise InputError(f"expected a list of neighbours, found {brief(neighbours)}", node)
        pairs.append((node, [node]))
        pairs += [(node, [node, _label(other, node)]) for other in neighbours]
    return pairs


def _edge_object_rows(document: Mapping[str, Any], key: str) -> list[Row]:
    """Read a list of edges under `key`. Nodes and edges may be objects, as networkx has them."""
    if document.get("directed"):
        raise InputError(DIRECTED)
    if not isinstance(nodes := document.get("nodes", []), list):
        raise InputError(f"expected a list of nodes, found {brief(nodes)}", "nodes")
    names = [_label(node.get("id") if isinstance(node, dict) else node, "nodes") for node in nodes]
    rows = [("nodes", [name]) for name in names]
    known = set(names)
    for index, edge in enumerate(document[key]):
        place = f"{key}[{index}]"
        ends = [edge.get("source"), edge.get("target")] if isinstance(edge, dict) else edge
        if not isinstance(ends, list) or len(ends) != 2:
            raise InputError(f"expected two nodes, found {brief(edge)}", place)
        labels = [_label(end, place) for end in ends]
        rows.append((place, labels))
        if known and not known.issuperset(labels):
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
    pairs: set[tuple[int, int]] = set()
    for node, (_, words) in enumerate(rows[1:], 1):
        neighbours = whole_numbers(words)
        if not neighbours:
            return None
        pairs.update((node, other) for other in neighbours)
    is_symmetric = all(i != j and (j, i) in pairs for i, j in pairs)
    return pairs if is_symmetric and len(pairs) == 2 * counts[1] else None
