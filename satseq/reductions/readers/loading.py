"""Tell what a reduction's source is by its content, and read it or its witness."""

import os
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.io.jsontext import parse_json
from satseq.formats.io.text import PathLike, decode_text, file_label, read_limited, read_text, reading
from satseq.model import fields, limits
from satseq.reductions.readers import graphs
from satseq.reductions.sources import PartitionSource, PathSource, Source, as_source

_NAMED = (
    "bull chvatal cubical desargues diamond dodecahedral florentine_families frucht heawood house house_x"
    " icosahedral karate_club krackhardt_kite les_miserables moebius_kantor octahedral pappus petersen"
    " sedgewick_maze tetrahedral truncated_cube truncated_tetrahedron tutte"
)
_SIZED = re.compile("(complete|cycle|empty|ladder|path|star|wheel)[:_]?([0-9]{1,3})")


def load_sources(path: PathLike, reduction: str | None = None) -> Iterator[Source]:
    """The sources in a file, on standard input for `-`, or a named graph such as `petersen` or `cycle:6`.

    graph6 and sparse6 are streamed. `reduction` settles whether bare numbers are edges or items.
    """
    name = file_label(path)
    if os.fspath(path) != "-" and not os.path.exists(path) and re.fullmatch(r"[\w:-]+", name):
        yield _named_graph(name)
        return
    with reading(path) as stream:
        first = stream.readline(limits.FILE_BYTES)
        if first.endswith(b"\n") and graphs.is_graph6(first.decode("latin-1")):
            lines = chain([first], iter(lambda: stream.readline(limits.FILE_BYTES), b""))
            yield from graphs.parse_graph6((line.decode("latin-1") for line in lines), name)
        else:
            yield from parse_sources(decode_text(first + read_limited(stream)), name, reduction)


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


def parse_sources(text: str, name: str, reduction: str | None) -> Iterator[Source]:
    start = text.lstrip()
    if not start:
        raise InputError("the file is empty")
    if graphs.is_graph6(start.partition("\n")[0]):
        yield from graphs.parse_graph6(text.split("\n"), name)
    elif start[0] in "{[":
        yield as_source(parse_json(text), name)
    elif start[0] == "<":
        yield graphs.parse_graphml(text, name)
    elif re.search(r"\bgraph\s*\[", text):
        yield graphs.parse_gml(text, name)
    elif re.search(r"^[ \t]*(DIMENSION[ \t]*:|EDGE_DATA_SECTION)", text, re.I | re.M):
        yield graphs.parse_tsplib(text, name)
    elif re.search(r"^[ \t]*p[ \t;,]+(\w+[ \t;,]+)?\d+[ \t;,]+\d+", text, re.I | re.M):
        yield graphs.parse_dimacs(text, name)
    elif (pairs := graphs.edge_table(text)) is not None:
        yield graphs.parse_edge_list(pairs, name)
    else:
        rows = graphs.word_rows(text)
        if not rows:
            raise InputError("the file holds no graph and no numbers")
        if (reduction is None and all(len(words) == 2 for _, words in rows)) or str(reduction).startswith(
            "hampath"
        ):
            yield graphs.parse_edge_list(rows, name)
        else:
            yield PartitionSource.of(_items(rows), None, name)


def _items(rows: list[tuple[str, list[str]]]) -> list[int]:
    items = []
    for place, words in rows:
        for word in re.findall(r"[^\s,;]+", " ".join(words)):
            if not re.fullmatch(r"[0-9]{1,15}(\.0+)?", word):
                cause = f"expected numbers, or two nodes on every line, found {brief(word)}"
                raise InputError(cause, place)
            items.append(int(word.partition(".")[0]))
    return items


def load_witness(path: PathLike, source: Source) -> list[Any]:
    """A path or triples: from a TSPLIB tour, a JSON list or verification, or plain words in order."""
    text = read_text(path)
    with located(file=file_label(path)):
        if re.search("TOUR_SECTION", text, re.I):
            words = [word for _, word in graphs.tsplib_section(text, "TOUR_SECTION")[1] if word != "-1"]
        elif text.lstrip().startswith(("{", "[")):
            document = parse_json(text)
            listed = fields.listed(
                document.get("witness") if isinstance(document, dict) else document, "witness"
            )
            words = [str(word) for each in listed for word in (each if isinstance(each, list) else [each])]
        else:
            known = {str(node) for node in getattr(source, "nodes", ())}
            words = []
            for _, row in graphs.word_rows(text):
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
