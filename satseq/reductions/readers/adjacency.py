"""Graphs that list each node's neighbours: lines such as `1: 2 3`, a JSON object, or METIS."""

import re
from collections.abc import Mapping
from typing import Any

from satseq.errors import InputError, brief
from satseq.reductions.readers.words import Row, whole_numbers
from satseq.reductions.sources import DIRECTED

# Words that head a part of a graph's description, and so are unlikely to be nodes.
_NODE_KEYS = ("nodes", "vertices")
_HEADINGS = ({"nodes", "edges"}, {"vertices", "edges"}, {"v", "e"}, {"source", "target"}, {"from", "to"})


def neighbour_rows(rows: list[Row]) -> list[Row] | None:
    """A row for each node and each edge, if all the rows are such as `1: 2 3`."""
    if not all(re.match(r"[^\s:]+ ?:( |$)", " ".join(words)) for _, words in rows):
        return None
    pairs: list[Row] = []
    for place, words in rows:
        if len(words) > 1 and any(" " in word.rpartition(":")[2].strip() for word in words):
            advice = "write one edge on each line if a name has a space"
            raise InputError(
                "both spaces and another mark stand between the neighbours", place, advice=advice
            )
        node, *neighbours = re.findall(r"[^\s,;:\[\]{}]+", " ".join(words)) or [""]
        pairs.append((place, [_unquoted(node)]))
        pairs += [(place, [_unquoted(node), _unquoted(other)]) for other in neighbours]
    _refuse_headings(pairs)
    return pairs


def _unquoted(word: str) -> str:
    quoted = re.fullmatch(r"""(['"])(.+)\1""", word)
    return quoted[2] if quoted else word


def _refuse_headings(rows: list[Row]) -> None:
    """Refuse lists that are headed by words such as "nodes" and "edges", unless those are neighbours too."""
    neighbours = {words[1] for _, words in rows if len(words) > 1}
    heads = [words[0] for _, words in rows if len(words) == 1 and words[0] not in neighbours]
    keys = {head.lower() for head in heads}
    if keys in _HEADINGS or keys.intersection((*_NODE_KEYS, "edges")):
        cause = f"{' and '.join(map(brief, heads[:2]))} could be a heading or a node"
        advice = 'write one edge on each line, or {"nodes": [1, 2, 3], "edges": [[1, 2]]}'
        raise InputError(cause, rows[0][0], advice=advice)


def object_rows(document: Mapping[str, Any]) -> list[Row]:
    """A row for each node and each edge of `{"a": ["b", "c"]}`, or of `{"nodes": [...], "edges": [...]}`."""
    key = next((key for key in ("edges", "links") if isinstance(document.get(key), list)), None)
    # A node may itself be called "edges": then it has a list of labels, and other nodes stand beside it.
    if key and (set(document) <= {*_NODE_KEYS, key} or not all(map(_is_label, document[key]))):
        return _edge_object_rows(document, key)
    pairs: list[Row] = []
    for node, neighbours in document.items():
        if not isinstance(neighbours, list | dict):  # an object has a weight or attributes for each
            raise InputError(f"expected a list of neighbours, found {brief(neighbours)}", node)
        if isinstance(neighbours, dict) and any(isinstance(value, list) for value in neighbours.values()):
            cause = "expected a list of neighbours, found an object that holds lists"
            raise InputError(cause, node, advice='write {"A": ["B"]} with nothing around it')
        pairs.append((node, [node]))
        pairs += [(node, [node, _label(other, node)]) for other in neighbours]
    _refuse_headings(pairs)
    return pairs


def _edge_object_rows(document: Mapping[str, Any], key: str) -> list[Row]:
    """Read a list of edges under `key`. Nodes and edges may be objects, as networkx has them."""
    if document.get("directed"):
        raise InputError(DIRECTED)
    nodes_key = next((name for name in _NODE_KEYS if name in document), None)
    if nodes_key is None:
        _refuse_other_nodes(document, key)
        nodes_key = "nodes"
    if not isinstance(nodes := document.get(nodes_key, []), list):
        raise InputError(f"expected a list of nodes, found {brief(nodes)}", nodes_key)
    names = [_label(node.get("id") if isinstance(node, dict) else node, nodes_key) for node in nodes]
    rows = [(nodes_key, [name]) for name in names]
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


def _refuse_other_nodes(document: Mapping[str, Any], edges_key: str) -> None:
    """Refuse a list or a count beside the edges, since it may hold isolated nodes that would be lost."""
    for key, value in document.items():
        is_count = key.lower() in ("n", "num_nodes", "num_vertices", "order")
        if key != edges_key and (is_count or isinstance(value, list)):
            raise InputError(
                "this may give the nodes, but is not read", key, advice='list them under "nodes"'
            )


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
