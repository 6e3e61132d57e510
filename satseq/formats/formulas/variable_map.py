"""The comments at the head of an exported formula, which hold all that decoding needs."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

from satseq.compiler.walk.arcs import CountedArc
from satseq.errors import InputError
from satseq.formats.instances.native import from_dict, to_dict
from satseq.formats.io.jsontext import keyed, parse_json, require_format
from satseq.formats.io.text import PathLike, reading
from satseq.lowering.forms import Problem
from satseq.model import fields, limits
from satseq.model.instance import Instance

MAP_FORMAT = "satseq-cnf/1"
WALK_FORMAT = "satseq-cnf/2"
_LINE = 160
_ARC = re.compile(":".join(["([0-9]{1,9})"] * 3 + ["([0-9]{1,7})"]))


@dataclass(frozen=True)
class VariableMap:
    """`problem` gives the classes. With `costs`, only the hard rules are clauses. A walk has `arcs`."""

    instance: Instance
    problem: Problem
    corridor: int | None
    costs: bool
    arcs: Sequence[CountedArc] | None = None

    def comments(self) -> Iterator[str]:
        yield from self._positions() if self.arcs is None else self._walk()
        document = {
            "instance": to_dict(self.instance),
            "classes": [list(types) for types in self.problem.classes],
            "corridor": self.corridor,
            "costs": self.costs,
        } | ({} if self.arcs is None else {"arcs": ";".join(":".join(map(str, arc)) for arc in self.arcs)})
        # Spaces are escaped too, so that an editor that trims lines does no harm.
        text = json.dumps(document, separators=(",", ":")).replace(" ", "\\u0020")
        yield from (f"map {text[start : start + _LINE]}" for start in range(0, len(text), _LINE))

    def _positions(self) -> Iterator[str]:
        length = self.problem.length
        yield f"format {MAP_FORMAT}"
        yield f"variable c * {length} + k says that a car of class c (from 0) stands at position k (from 1)"
        for index, types in enumerate(self.problem.classes):
            names = json.dumps(list(types))
            yield f"class {index}: variables {index * length + 1} to {(index + 1) * length}: {names[:_LINE]}"

    def _walk(self) -> Iterator[str]:
        yield f"format {WALK_FORMAT}"
        yield "the line is a walk from state 0 over the map's arcs, each written source:class:target:n"
        yield "in that order each arc has the next n variables, and is taken once for each that is true"


def read_variable_map(path: PathLike) -> VariableMap:
    with reading(path) as raw:
        found: dict[bytes, list[bytes]] = {b"format": [], b"map": []}
        for words in map(bytes.split, _comment_lines(raw)):
            if len(words) == 3 and words[1] in found:
                found[words[1]].append(words[2])
        if not found[b"format"]:
            raise InputError("it has no variable map: decode needs the file that satseq encode wrote")
        version = found[b"format"][0].decode("latin-1")
        if not (is_walk := version == WALK_FORMAT):
            require_format(version, MAP_FORMAT)
        text = b"".join(found[b"map"]).decode("latin-1")
        document = keyed(parse_json(text), ["instance", "classes", "corridor", "costs"] + ["arcs"] * is_walk)
        instance = from_dict(document["instance"])
        names = [fields.names(each, "classes") for each in fields.listed(document["classes"], "classes")]
        ordered = sorted(car_type.name for car_type in instance.types if car_type.count)
        if sorted(name for each in names for name in each) != ordered:
            raise InputError("they are not the instance's types", "classes")
        classes = tuple({name: instance.type_named[name].count for name in each} for each in names)
        arcs = _arcs(document["arcs"]) if is_walk else None
        return VariableMap(
            instance, Problem(classes, ()), document["corridor"], bool(document["costs"]), arcs
        )


def _arcs(text: Any) -> list[CountedArc]:
    matches = [_ARC.fullmatch(word) for word in text.split(";") if word] if isinstance(text, str) else [None]
    if not all(matches):
        raise InputError("expected four numbers for each arc", "arcs")
    return [(int(each[1]), int(each[2]), int(each[3]), int(each[4])) for each in matches if each]


def _comment_lines(raw: BinaryIO) -> Iterator[bytes]:
    import gzip
    import lzma
    import zlib

    magic = raw.peek(6)  # type: ignore[attr-defined]
    unpack = (
        gzip.open if magic.startswith(b"\x1f\x8b") else lzma.open if magic.startswith(b"\xfd7zXZ") else None
    )
    stream = cast(BinaryIO, unpack(raw)) if unpack else raw
    size = 0
    try:
        while line := stream.readline(2**16).removeprefix(b"\xef\xbb\xbf"):
            if line.strip()[:1] not in (b"c", b"*", b"\\", b""):
                return
            size += len(line)
            limits.require_within(size, 4 * limits.FILE_BYTES, "bytes of comments")
            yield line
    except (EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the compressed data is damaged: {error}") from error
