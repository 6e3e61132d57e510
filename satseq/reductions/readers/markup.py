"""GML and GraphML."""

import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

from satseq.errors import InputError, SatseqError, brief, located
from satseq.reductions.readers.doubts import doubt
from satseq.reductions.sources import DIRECTED, PathSource, Source, as_source


def through_networkx(kind: str, read: Callable[[Any], Any], name: str) -> Source:
    """Let `read` parse a graph with the networkx module, and report its faults as those of the input."""
    import networkx

    try:
        graph = read(networkx)
    except (SatseqError, MemoryError):
        raise
    except Exception as error:  # networkx's parsers let many kinds of error through
        raise InputError(f"not valid {kind}: {str(error)[:200]}") from error
    return as_source(graph, name)


def parse_gml(text: str, name: str) -> Source:
    return through_networkx("GML", lambda networkx: _gml_graph(networkx, text, name), name)


def _gml_graph(networkx: Any, text: str, name: str) -> Any:
    """Read GML as a networkx graph. Its nodes go by their labels if those are all different."""
    # Declaring a multigraph lets parallel edges through, to be dropped like any others.
    text = re.sub(r"\bmultigraph\s+\d+", "", text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    graph = networkx.parse_gml(text, label=None)
    if any(str(flag) not in ("0", "false") for *_, flag in graph.edges(data="directed", default=0)):
        raise InputError(DIRECTED)
    if networkx.get_node_attributes(graph, "graph"):
        raise InputError("a node holds a graph of its own, which is not read in GML")
    labels = networkx.get_node_attributes(graph, "label")
    if len(set(map(str, labels.values()))) == len(graph):
        graph = networkx.relabel_nodes(graph, labels)
    lone_groups = [node for node, is_group in graph.nodes(data="isGroup") if is_group and not graph[node]]
    _doubt_frames(lone_groups, name)
    return graph


def parse_graphml(text: str, name: str) -> Iterator[Source]:
    """Read each graph of the file, with the nodes and edges of the graphs that are nested in it.

    networkx's reader is not used, since it drops both the later graphs and the nested ones.
    """
    if "<!ENTITY" in text:
        raise InputError("GraphML with entity declarations is not read")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))  # the text is decoded already
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"not valid GraphML: {error}") from error
    graphs = root.findall("{*}graph")
    if _tag(root) != "graphml" or not graphs:
        raise InputError("not valid GraphML: expected a <graph> inside <graphml>")
    if root.find("{*}node") is not None or root.find("{*}edge") is not None:
        raise InputError("not valid GraphML: a node or an edge stands outside every <graph>")
    several = len(graphs) > 1
    for number, graph in enumerate(graphs, 1):
        with located(f"graph {number}" if several else None):
            source = _flattened(graph, f"{name}:{number}" if several else name)
        yield source


def _tag(element: ElementTree.Element) -> str:
    """An element's tag without its namespace."""
    return element.tag.rpartition("}")[2]


def _required(element: ElementTree.Element, key: str) -> str:
    if key not in element.attrib:
        raise InputError(f"not valid GraphML: <{_tag(element)}> lacks its {key}")
    return element.attrib[key]


def _flattened(top: ElementTree.Element, name: str) -> Source:
    """Make one graph of a <graph> and all those that are nested in it."""
    nodes = []
    edges = []
    groups = []  # the nodes that hold a graph
    graphs = [top]
    for graph in graphs:  # grows by the nested ones
        directed = "true" if graph.get("edgedefault") == "directed" else "false"
        for part in graph:
            kind = _tag(part)
            nested = part.findall("{*}graph")
            if kind == "hyperedge":
                raise InputError("it has a hyperedge, which is not read")
            if kind == "locator" or part.find("{*}locator") is not None:
                raise InputError("a part of the graph is in another file, which is not read")
            if kind == "node":
                nodes.append(_required(part, "id"))
                if nested:
                    groups.append(nodes[-1])
                graphs += nested
            elif kind == "edge":
                if part.get("directed", directed).lower() not in ("false", "0"):
                    raise InputError(DIRECTED)
                edges.append((_required(part, "source"), _required(part, "target")))
                graphs += nested
            elif kind == "graph":
                graphs.append(part)
    joined = dict.fromkeys(node for edge in edges for node in edge)
    _doubt_frames([group for group in groups if group not in joined], name)
    return PathSource.of(dict.fromkeys([*nodes, *joined]), edges, name)


def _doubt_frames(groups: list[Any], name: str) -> None:
    """Warn of groups that have no edge. Editors save a frame around some nodes as one more node."""
    if groups:
        doubt(name, None, f"the group {brief(groups[0])} counts as a node, and it has no edge")
