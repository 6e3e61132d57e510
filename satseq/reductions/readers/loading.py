"""Tell what a reduction's source is by its content, and read it or its witness."""

import os
import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from satseq.errors import InputError, brief, located
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import PathLike, decode_text, file_label, read_limited, read_text, reading
from satseq.model import fields, limits
from satseq.reductions.readers import adjacency, edge_lists, graph6, markup, numbered
from satseq.reductions.readers.doubts import doubt, doubt_names, doubt_remarks
from satseq.reductions.readers.named import named_graph
from satseq.reductions.readers.words import (
    Row,
    bracketed_rows,
    edge_table,
    whole_numbers,
    without_comment,
    without_fence,
    word_rows,
)
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source

_MAY_BE_A_NAME = re.compile(r"[\w:-]+")

# What gives each format away.
_GML = re.compile(r"\bgraph\s*\[")
_TSPLIB = re.compile(r"^[ \t]*(DIMENSION[ \t]*:|EDGE_DATA_SECTION)", re.I | re.M)
_DIMACS = re.compile(r"^[ \t]*p[ \t;,]+(\w+[ \t;,]+)?\d+[ \t;,]+\d+", re.I | re.M)
_GRAPHVIZ = re.compile(r"^\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{", re.M)
_JSON_RECORDS = re.compile(r'\[\s*\{\s*"[^"]*"\s*:')
_JSON_KEY = re.compile(r"""["']\s*:\s*[\[{]""", re.M)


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
    if os.fspath(path) != "-" and not os.path.exists(path) and _MAY_BE_A_NAME.fullmatch(name):
        yield named_graph(name)
        return
    with reading(path) as stream:
        first = stream.readline(limits.FILE_BYTES)
        if first.endswith(b"\n") and graph6.is_graph6(first.decode("latin-1")):
            lines = chain([first], iter(lambda: stream.readline(limits.FILE_BYTES), b""))
            yield from graph6.parse_graph6((line.decode("latin-1") for line in lines), name)
        else:
            text = decode_text(first + read_limited(stream), text_encoding)
            yield from _parse_sources(without_fence(text), name, reduction, counts_line)


def _parse_sources(text: str, name: str, reduction: str | None, counts_line: bool | None) -> Iterator[Source]:
    """Tell the format of a text and read it. Formats with a mark of their own are tried before plain text."""
    start = text.lstrip()
    if not start:
        raise InputError("the file is empty")
    if graph6.is_graph6(start.partition("\n")[0]):
        yield from graph6.parse_graph6(text.split("\n"), name)
    elif start[0] == "{" and ":" in text:
        yield _json_object(parse_json(text), name)
    elif _JSON_RECORDS.match(start):
        yield _json_object({"edges": parse_json(text)}, name)
    elif start[0] == "<":
        yield from markup.parse_graphml(text, name)
    elif _GML.search(text):
        yield markup.parse_gml(text, name)
    elif _TSPLIB.search(text):
        yield numbered.parse_tsplib(text, name)
    elif _DIMACS.search(text):
        yield numbered.parse_dimacs(text, name)
    elif _GRAPHVIZ.search(text):
        raise InputError("Graphviz files are not read", advice="write one edge on each line")
    elif start[0] != "[" and not edge_table(text) and _has_json_key(text):
        raise InputError("it holds JSON, but begins with other text", advice="keep only the JSON")
    elif reduction != "3partition" and not edge_table(text) and (rows := edge_lists.dashed_rows(text)):
        graph = edge_lists.listed_edges(rows, name)
        doubt_names(rows, name)
        doubt_remarks(text, len(graph.nodes), name)
        yield graph
    elif (rows := bracketed_rows(text)) is None and start[0] in "{[":
        yield as_source(parse_json(text), name)
    else:
        yield _plain_source(text, rows, name, reduction, counts_line)


def _has_json_key(text: str) -> bool:
    """Whether a quoted key stands before a list or an object, outside comments and attributes."""
    return bool(_JSON_KEY.search(text)) and any(
        _JSON_KEY.search(without_comment(line)) for line in text.split("\n")
    )


def _json_object(document: Mapping[str, Any], name: str) -> Source:
    if "items" in document or "bound" in document:
        return as_source(document, name)
    return edge_lists.listed_edges(adjacency.object_rows(document), name)


def _plain_source(
    text: str, groups: list[Row] | None, name: str, reduction: str | None, counts_line: bool | None
) -> Source:
    """Read plain text as a graph or as items. `groups` are its rows, if brackets mark them."""
    table = None
    if groups is not None:
        rows = groups
    elif (table := edge_table(text)) is not None:
        rows = table
    else:
        rows = word_rows(text)
    if not rows:
        raise InputError("the file holds no graph and no numbers")
    if table is None and not _is_graph(rows, reduction, counts_line):
        return PartitionSource.of(_items(rows), None, name)
    if table is not None:
        graph = edge_lists.listed_edges(rows, name)
    elif groups is not None:
        graph = edge_lists.parse_groups(rows, name)
    else:
        graph = edge_lists.parse_rows(rows, name, counts_line)
    for place, words in table or ():
        if len(words) == 1:
            doubt(name, place, f"the edge lacks an end, so only the node {brief(words[0])} is read")
            break
    doubt_remarks(text, len(graph.nodes), name)
    return graph


def _is_graph(rows: list[Row], reduction: str | None, counts_line: bool | None) -> bool:
    """Whether plain rows are a graph and not items: by the arguments, or else by their looks."""
    if counts_line:
        return True
    if reduction is not None:
        return str(reduction).startswith("hampath")
    return edge_lists.looks_like_graph(rows)


def _items(rows: list[Row]) -> list[int]:
    """Read every word of the rows as an item of 3-Partition."""
    items = []
    for place, words in rows:
        for word in re.findall(r"[^\s,;]+", " ".join(words)):
            if (number := whole_numbers([word])) is None:
                cause = f"expected numbers, or two nodes on every line, found {brief(word)}"
                raise InputError(cause, place, advice=_matrix_advice(rows))
            items += number
    return items


def _matrix_advice(rows: list[Row]) -> str:
    """How a matrix is written, if the rows may be meant as one."""
    rows_with_zeros = [words for _, words in rows if len(words) > 2 and "0" in words]
    if len(rows_with_zeros) < 2:
        return ""
    return "a matrix has the same labels in its first row and its first column, and nothing else"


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
        words = _witness_words(without_fence(text), source)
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


def _witness_words(text: str, source: Source) -> list[str]:
    """The nodes or the items of a witness, as they are written and in their order."""
    if re.search("TOUR_SECTION", text, re.I):
        _, tour = numbered.tsplib_section(text, "TOUR_SECTION")
        return [word for _, word in tour if word != "-1"]
    if '"' not in text and (groups := bracketed_rows(text)):
        return [word for _, group in groups for word in group]
    words: list[str] = []
    if text.lstrip().startswith(("{", "[")):
        document = parse_json(text)
        witness = document.get("witness") if isinstance(document, dict) else document
        for entry in fields.listed(witness, "witness"):
            words += map(str, entry) if isinstance(entry, list) else [str(entry)]
        return words
    labels = {str(node) for node in getattr(source, "nodes", ())}
    for _, row in word_rows(text):
        whole_line = " ".join(row)  # a label may hold spaces
        words += [whole_line] if whole_line in labels else row
    return words
