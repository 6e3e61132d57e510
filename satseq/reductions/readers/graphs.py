"""Graph files: DIMACS, TSPLIB, graph6 and sparse6, GML, GraphML and edge lists."""

import csv
import io
import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

from satseq.errors import InputError, SatseqError, brief, located
from satseq.formats.tables.cells import table_of
from satseq.formats.tables.delimited import read_rows
from satseq.model import limits
from satseq.reductions.sources import DIRECTED, PathSource, Source, as_source

_NUMBER = re.compile("[0-9]{1,15}")
_GRAPH6 = re.compile(r"(?:>>(?:graph6|sparse6|digraph6)<<)?([:&]?)([?-~]+)")
_HEADERS = (("source", "target"), ("from", "to"), ("node1", "node2"))


def _through_networkx(kind: str, read: Callable[[Any], Any], name: str) -> Source:
    import networkx

    try:
        graph = read(networkx)
    except (SatseqError, MemoryError):
        raise
    except Exception as error:  # networkx's parsers let many kinds of error through
        raise InputError(f"not valid {kind}: {str(error)[:200]}") from error
    return as_source(graph, name)


def _graph6_nodes(body: str) -> tuple[int, int]:
    """The number of nodes, and how many letters it takes."""
    marks = 2 if body.startswith("~~") else 1 if body.startswith("~") else 0
    size, nodes = (1, 4, 8)[marks], 0
    for letter in body[marks:size]:
        nodes = nodes * 64 + ord(letter) - 63
    return nodes, size


def is_graph6(line: str) -> bool:
    """Words such as "graph" use the same letters, so the length must fit the number of nodes."""
    match = _GRAPH6.fullmatch(line.strip())
    if not match:
        return False
    nodes, size = _graph6_nodes(match[2])
    return bool(match[1]) or len(match[2]) == size + (nodes * (nodes - 1) // 2 + 5) // 6


def parse_graph6(lines: Iterable[str], name: str) -> Iterator[Source]:
    for number, line in enumerate(map(str.strip, lines), 1):
        if line:
            with located(f"line {number}"):
                source = _one_graph6(line, f"{name}:{number}")
            yield source


def _one_graph6(line: str, name: str) -> Source:
    match = _GRAPH6.fullmatch(line)
    if not match or not is_graph6(line):
        raise InputError(f"not a graph in graph6 or sparse6: {brief(line)}")
    mark, body = match.groups()
    if mark == "&":
        raise InputError(DIRECTED)
    limits.require_within(_graph6_nodes(body)[0], limits.TYPES, "nodes")
    reader = "from_sparse6_bytes" if mark else "from_graph6_bytes"
    return _through_networkx(
        "graph6", lambda networkx: getattr(networkx, reader)((mark + body).encode()), name
    )


def parse_gml(text: str, name: str) -> Source:
    def read(networkx: Any) -> Any:
        # Declaring a multigraph lets parallel edges through, to be dropped like any others.
        plain = re.sub(r"\bmultigraph\s+\d+", "", text)
        graph = networkx.parse_gml(
            re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", plain, count=1), label=None
        )
        labels = networkx.get_node_attributes(graph, "label")
        distinct = len(set(map(str, labels.values()))) == len(graph)
        return networkx.relabel_nodes(graph, labels) if distinct else graph

    return _through_networkx("GML", read, name)


def parse_graphml(text: str, name: str) -> Source:
    if "<!ENTITY" in text:
        raise InputError("GraphML with entity declarations is not read")
    undeclared = re.sub(r"^\s*<\?xml.*?\?>", "", text)  # the text is decoded already
    return _through_networkx("GraphML", lambda networkx: networkx.read_graphml(io.StringIO(undeclared)), name)


def _numbers(words: Iterable[str], most: int, what: str) -> list[int]:
    numbers = []
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(f"expected a whole number, found {brief(word)}")
        if what == "node" and not 1 <= int(word) <= most:
            raise InputError(f"the node {word} is not between 1 and {most}")
        limits.require_within(int(word), most, what)
        numbers.append(int(word))
    return numbers


def parse_dimacs(text: str, name: str) -> Source:
    nodes, announced, edges = None, 0, []
    for number, line in enumerate(text.lower().split("\n"), 1):
        kind, *words = re.split(r"[\s;,]+", line.strip(" \t;,"))
        with located(f"line {number}"):
            if kind == "a":
                raise InputError(DIRECTED)
            if kind == "p" and nodes is None and len(words) in (2, 3) and words[0] != "cnf":
                (nodes,) = _numbers(words[-2:-1], limits.TYPES, "nodes")
                (announced,) = _numbers(words[-1:], limits.NUMBER, "edges")
            elif kind == "e" and nodes is not None and len(words) in (2, 3):
                edges.append(_numbers(words[:2], nodes, "node"))
            elif kind and kind != "n" and kind[0] not in "c#%":
                raise InputError(f"expected `p edge N M` once and then `e U V`, found {brief(line)}")
    # Some files list each edge twice and some count it twice, so only other shortfalls show a cut.
    if len(edges) < announced and len(edges) * 2 != announced:
        raise InputError(
            f"the file is cut short: {announced} edges are announced, but {len(edges)} are listed"
        )
    return PathSource.of(range(1, (nodes or 0) + 1), edges, name)


def tsplib_section(text: str, section: str) -> tuple[dict[str, str], list[tuple[int, str]]]:
    """The header's keys, and the section's words with their line numbers."""
    header: dict[str, str] = {}
    words: list[tuple[int, str]] = []
    inside = False
    for number, line in enumerate(map(str.strip, text.upper().split("\n")), 1):
        if line[:1].isalpha():
            key, _, value = line.partition(":")
            header[key.strip()] = value.strip()
            inside = key.strip() == section
        elif inside:
            words += [(number, word) for word in line.split()]
    if section not in header:
        raise InputError(f"it has no {section}")
    if "EOF" not in header and (not words or words[-1][1] != "-1"):
        raise InputError(f"the file is cut short: {section} does not end with -1")
    return header, words


def parse_tsplib(text: str, name: str) -> Source:
    header, words = tsplib_section(text, "EDGE_DATA_SECTION")
    with located("DIMENSION"):
        (nodes,) = _numbers([header.get("DIMENSION", "")], limits.TYPES, "nodes")
    lists: list[list[int]] = [[]]
    for number, word in words:
        if word == "-1":
            lists.append([])
        else:
            with located(f"line {number}"):
                lists[-1] += _numbers([word], nodes, "node")
    if header.get("EDGE_DATA_FORMAT") == "ADJ_LIST":
        edges = [(nodes_of[0], other) for nodes_of in lists for other in nodes_of[1:]]
    elif len(lists[0]) % 2 or any(lists[1:]):
        raise InputError("expected pairs of nodes up to one -1", "EDGE_DATA_SECTION")
    else:
        edges = list(zip(lists[0][::2], lists[0][1::2], strict=True))
    return PathSource.of(range(1, nodes + 1), edges, name)


def edge_table(text: str) -> list[tuple[str, list[str]]] | None:
    """The pairs under a header such as `source,target`, if there is one. Other columns are ignored."""
    for keys in _HEADERS:
        if re.search(rf"^(?=.*\b{keys[0]}\b)(?=.*\b{keys[1]}\b)(?![#%]).*[,;\t|]", text[:2000], re.I | re.M):
            table = table_of(read_rows(text), keys)
            columns = [column for key in keys if (column := table.column([key])) is not None]
            if len(columns) == 2:
                pairs = ((row.place, [*filter(None, map(row.cell, columns))]) for row in table.rows)
                return [(place, nodes) for place, nodes in pairs if nodes]
    return None


def word_rows(text: str) -> list[tuple[str, list[str]]]:
    """Each line's place and words, without comments and networkx's `{attributes}`."""
    lines = [re.sub(r"^\s*%.*|(^|\s)#.*|\s\{.*\}\s*$|^sep=.$", "", line).strip() for line in text.split("\n")]
    filled = [line for line in lines if line]
    separator = next((mark for mark in "\t;," if 2 * sum(mark in line for line in filled) > len(filled)), " ")
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            spaced = line.replace("\t", " ") if separator == " " or separator not in line else line
            cells = next(
                csv.reader(
                    [spaced], delimiter=separator if separator in line else " ", skipinitialspace=True
                ),
                [],
            )
        except csv.Error as error:
            raise InputError(str(error), f"line {number}") from error
        words = [cell.strip() for cell in cells if cell.strip()]
        if words and tuple(word.lower() for word in words) not in _HEADERS:
            rows.append((f"line {number}", words))
    return rows


def parse_edge_list(rows: list[tuple[str, list[str]]], name: str) -> Source:
    """A word alone is an isolated node, and a number after two words a weight, which is ignored."""
    for place, words in rows:
        if len(words) > 3 or (len(words) == 3 and not re.fullmatch(r"[-+.\deE]+", words[2])):
            raise InputError(f"expected two nodes, found {brief(' '.join(words))}", place)
    labels = list(dict.fromkeys(word for _, words in rows for word in words[:2]))
    numeric = all(re.fullmatch(r"(0|-?[1-9][0-9]{0,14})(\.0)?", label) for label in labels)
    node: dict[str, Hashable] = {label: int(float(label)) if numeric else label for label in labels}
    edges = [(node[words[0]], node[words[1]]) for _, words in rows if len(words) > 1]
    return PathSource.of(dict.fromkeys(node.values()), edges, name)
