"""Tell what a reduction's source is by its content, and read it or its witness."""

import os
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import PathLike, decode_text, file_label, read_limited, read_text, reading
from satseq.model import fields, limits
from satseq.reductions.readers import adjacency, edge_lists, graph6, markup, numbered
from satseq.reductions.readers.doubts import doubt, doubt_remarks
from satseq.reductions.readers.words import Row, bracketed_rows, edge_table, whole_numbers, word_rows
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source

_NAMED = (
    "bull chvatal cubical desargues diamond dodecahedral florentine_families frucht heawood house house_x"
    " icosahedral karate_club krackhardt_kite les_miserables moebius_kantor octahedral pappus petersen"
    " sedgewick_maze tetrahedral truncated_cube truncated_tetrahedron tutte"
)
_SIZED = re.compile("(complete|cycle|empty|ladder|path|star|wheel)[:_]?([0-9]{1,3})")


def load_sources(
    path: PathLike,
    reduction: str | None = None,
    *,
    text_encoding: str | None = None,
    counts_line: bool | None = None,
) -> Iterator[Source]:
    """Read the graphs or the 3-Partition items in a file, whose format is told from its content.

    Args:
        path: A file, `-` for standard input, or a named graph such as `petersen` or `cycle:6`.
        reduction: Settles whether bare numbers are edges (`hampath-gap`, `hampath-spacing`) or items.
        text_encoding: The file's code page, if it is not Unicode.
        counts_line: Whether an edge list begins with its numbers of nodes and edges. By default it does if
            they are right.

    Returns:
        Sources for `reduce`, `verify_reduction` and `sweep`. graph6 and sparse6 are streamed. A doubtful
        reading gives an `InputWarning`.

    Raises:
        InputError: The file cannot be read, or asks another question, as a directed graph does.
    """
    if counts_line is not None:
        fields.flag(counts_line, "counts_line")
    name = file_label(path)
    if os.fspath(path) != "-" and not os.path.exists(path) and re.fullmatch(r"[\w:-]+", name):
        yield _named_graph(name)
        return
    with reading(path) as stream:
        first = stream.readline(limits.FILE_BYTES)
        if first.endswith(b"\n") and graph6.is_graph6(first.decode("latin-1")):
            lines = chain([first], iter(lambda: stream.readline(limits.FILE_BYTES), b""))
            yield from graph6.parse_graph6((line.decode("latin-1") for line in lines), name)
        else:
            text = decode_text(first + read_limited(stream), text_encoding)
            yield from _parse_sources(text, name, reduction, counts_line)


def _named_graph(name: str) -> Source:
    import networkx

    key = name.lower().replace("-", "_").removesuffix("_graph")
    key = {"karate": "karate_club"}.get(key, key)
    if sized := _SIZED.fullmatch(key):
        size = int(sized[2])
        nodes_besides_the_hub = size - 1 if sized[1] == "star" and size else size
        return as_source(getattr(networkx, f"{sized[1]}_graph")(nodes_besides_the_hub), name)
    if key not in _NAMED.split():
        raise InputError(f"no such file, and {unknown('graph', name, _NAMED.split())}", file=name)
    return as_source(getattr(networkx, f"{key}_graph")(), name)


def _parse_sources(text: str, name: str, reduction: str | None, counts_line: bool | None) -> Iterator[Source]:
    start = text.lstrip()
    if not start:
        raise InputError("the file is empty")
    if graph6.is_graph6(start.partition("\n")[0]):
        yield from graph6.parse_graph6(text.split("\n"), name)
    elif start[0] == "{" and ":" in text:
        yield _json_object(parse_json(text), name)
    elif start[0] == "<":
        yield from markup.parse_graphml(text, name)
    elif re.search(r"\bgraph\s*\[", text):
        yield markup.parse_gml(text, name)
    elif re.search(r"^[ \t]*(DIMENSION[ \t]*:|EDGE_DATA_SECTION)", text, re.I | re.M):
        yield numbered.parse_tsplib(text, name)
    elif re.search(r"^[ \t]*p[ \t;,]+(\w+[ \t;,]+)?\d+[ \t;,]+\d+", text, re.I | re.M):
        yield numbered.parse_dimacs(text, name)
    elif re.search(r"^\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{", text, re.M):
        raise InputError("Graphviz files are not read", advice="write one edge on each line")
    elif reduction != "3partition" and not edge_table(text) and (rows := edge_lists.dashed_rows(text)):
        graph = edge_lists.listed_edges(rows, name)
        doubt_remarks(text, len(graph.nodes), name)
        yield graph
    elif (rows := bracketed_rows(text)) is None and start[0] in "{[":
        yield as_source(parse_json(text), name)
    else:
        yield _plain_source(text, rows, name, reduction, counts_line)


def _json_object(document: Mapping[str, Any], name: str) -> Source:
    if "items" in document or "bound" in document:
        return as_source(document, name)
    return edge_lists.listed_edges(adjacency.object_rows(document), name)


def _plain_source(
    text: str, groups: list[Row] | None, name: str, reduction: str | None, counts_line: bool | None
) -> Source:
    """`groups` are the rows, if brackets mark them."""
    table = edge_table(text) if groups is None else None
    rows = groups if groups is not None else table if table is not None else word_rows(text)
    if not rows:
        raise InputError("the file holds no graph and no numbers")
    is_graph = str(reduction).startswith("hampath") or counts_line or table is not None
    if not is_graph and (reduction is not None or not edge_lists.looks_like_graph(rows)):
        return PartitionSource.of(_items(rows), None, name)
    if groups is not None or table is not None:
        graph = edge_lists.listed_edges(rows, name)
    else:
        graph = edge_lists.parse_rows(rows, name, counts_line)
    for place, words in [row for row in table or () if len(row[1]) == 1][:1]:
        doubt(name, place, f"the edge lacks an end, so only the node {brief(words[0])} is read")
    doubt_remarks(text, len(graph.nodes), name)
    return graph


def _items(rows: list[Row]) -> list[int]:
    items = []
    for place, words in rows:
        for word in re.findall(r"[^\s,;]+", " ".join(words)):
            if (number := whole_numbers([word])) is None:
                cause = f"expected numbers, or two nodes on every line, found {brief(word)}"
                is_matrix = sum(len(row) > 2 and "0" in row for _, row in rows) > 1
                advice = (
                    "a matrix has the same labels in its first row and its first column, and nothing else"
                )
                raise InputError(cause, place, advice=advice * is_matrix)
            items += number
    return items


def load_witness(path: PathLike, source: Source, *, text_encoding: str | None = None) -> list[Any]:
    """Read a Hamiltonian path or a 3-partition, and check it.

    Args:
        path: A TSPLIB tour, a JSON list or verification, or plain words in order.
        source: The graph or the items, from `load_sources`.
        text_encoding: The file's code page, if it is not Unicode.

    Returns:
        The nodes in order, or the triples.

    Raises:
        InputError: The file cannot be read, or is no witness of the source.
    """
    text = read_text(path, encoding=text_encoding)
    with located(file=file_label(path)):
        if re.search("TOUR_SECTION", text, re.I):
            words = [word for _, word in numbered.tsplib_section(text, "TOUR_SECTION")[1] if word != "-1"]
        elif '"' not in text and (groups := bracketed_rows(text)):
            words = [word for _, group in groups for word in group]
        elif text.lstrip().startswith(("{", "[")):
            document = parse_json(text)
            listed = fields.listed(
                document.get("witness") if isinstance(document, dict) else document, "witness"
            )
            words = [str(word) for each in listed for word in (each if isinstance(each, list) else [each])]
        else:
            known = {str(node) for node in getattr(source, "nodes", ())}
            words = []
            for _, row in word_rows(text):
                words += [" ".join(row)] if " ".join(row) in known else row  # a label may hold spaces
        witness: list[Any]
        if isinstance(source, PathSource):
            node_of = {str(node): node for node in source.nodes}
            witness = [node_of.get(word, word) for word in words]
        else:
            items = _items([("witness", words)])
            witness = [items[start : start + 3] for start in range(0, len(items), 3)]
        if fault := source.fault(witness):
            raise InputError(f"not a witness of {source.name}: {fault}")
        return witness
