"""The comments at the head of an exported formula, which hold all that decoding needs."""

import codecs
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, cast

from satseq.compiler.walk.arcs import CountedArc
from satseq.errors import InputError
from satseq.formats.instances.native import from_dict, to_dict
from satseq.formats.io.jsontext import keyed, parse_json, require_format
from satseq.formats.io.text import GZIP_MARK, XZ_MARK, PathLike, reading
from satseq.lowering.forms import Problem
from satseq.model import fields, limits
from satseq.model.instance import Instance

MAP_FORMAT = "satseq-cnf/1"
WALK_FORMAT = "satseq-cnf/2"
_LINE_CHARACTERS = 160  # of the map in one comment
_ARC = re.compile("([0-9]{1,9}):([0-9]{1,9}):([0-9]{1,9}):([0-9]{1,7})")  # source:class:target:n
_COMMENT_MARKS = (b"c", b"*", b"\\")  # of DIMACS, of OPB and MPS, and of LP
_MOST_COMMENT_BYTES = 4 * limits.FILE_BYTES  # an instance grows when it is escaped and cut into comments
_READ_BYTES = 2**16  # the most that is read as one line


@dataclass(frozen=True)
class VariableMap:
    """What the variables of an exported formula mean.

    Attributes:
        instance: The order and its rules.
        problem: The lowered instance, of which only the classes and the length are used.
        corridor: The corridor that the formula was held to, if any.
        costs: Whether only the hard rules are hard clauses.
        arcs: The arcs of a walk formula, or None for a formula over positions.
    """

    instance: Instance
    problem: Problem
    corridor: int | None
    costs: bool
    arcs: Sequence[CountedArc] | None = None

    def comments(self) -> Iterator[str]:
        """Yield a legend for people, and then the map as JSON, cut into lines."""
        document: dict[str, Any] = {
            "instance": to_dict(self.instance),
            "classes": [list(types) for types in self.problem.classes],
            "corridor": self.corridor,
            "costs": self.costs,
        }
        if self.arcs is None:
            yield from self._positions_legend()
        else:
            yield from self._walk_legend()
            document["arcs"] = ";".join(":".join(map(str, arc)) for arc in self.arcs)
        # Spaces are escaped too, so that an editor that trims lines does no harm.
        text = json.dumps(document, separators=(",", ":")).replace(" ", "\\u0020")
        for start in range(0, len(text), _LINE_CHARACTERS):
            yield f"map {text[start : start + _LINE_CHARACTERS]}"

    def _positions_legend(self) -> Iterator[str]:
        length = self.problem.length
        yield f"format {MAP_FORMAT}"
        yield f"variable c * {length} + k says that a car of class c (from 0) stands at position k (from 1)"
        for index, types in enumerate(self.problem.classes):
            names = json.dumps(list(types))[:_LINE_CHARACTERS]
            yield f"class {index}: variables {index * length + 1} to {(index + 1) * length}: {names}"

    def _walk_legend(self) -> Iterator[str]:
        yield f"format {WALK_FORMAT}"
        yield "the line is a walk from state 0 over the map's arcs, each written source:class:target:n"
        yield "in that order each arc has the next n variables, and is taken once for each that is true"


def read_variable_map(path: PathLike) -> VariableMap:
    """Read the map back from the head of a formula that `encode` wrote, which may be compressed."""
    with reading(path) as raw:
        version, text = _version_and_json(raw)
        keys = ["instance", "classes", "corridor", "costs"]
        if version == WALK_FORMAT:
            keys.append("arcs")
        else:
            require_format(version, MAP_FORMAT)
        document = keyed(parse_json(text), keys)
        instance = from_dict(document["instance"])
        problem = Problem(_classes(document["classes"], instance), ())
        arcs = _arcs(document["arcs"]) if "arcs" in document else None
        return VariableMap(instance, problem, document["corridor"], bool(document["costs"]), arcs)


def _version_and_json(raw: BinaryIO) -> tuple[str, str]:
    """What the first "format" comment says, and the "map" comments joined."""
    versions = []
    pieces = []
    for line in _comment_lines(raw):
        match line.split():
            case [_, b"format", version]:
                versions.append(version)
            case [_, b"map", piece]:
                pieces.append(piece)
    if not versions:
        raise InputError("it has no variable map: decode needs the file that satseq encode wrote")
    return versions[0].decode("latin-1"), b"".join(pieces).decode("latin-1")


def _classes(listed: Any, instance: Instance) -> tuple[dict[str, int], ...]:
    """Each class's types with their counts. Every ordered type must be in exactly one."""
    classes = [fields.names(types, "classes") for types in fields.listed(listed, "classes")]
    ordered = sorted(car_type.name for car_type in instance.types if car_type.count)
    if sorted(name for types in classes for name in types) != ordered:
        raise InputError("they are not the instance's types", "classes")
    return tuple({name: instance.type_named[name].count for name in types} for types in classes)


def _arcs(text: Any) -> list[CountedArc]:
    fault = InputError("expected four numbers for each arc", "arcs")
    if not isinstance(text, str):
        raise fault
    arcs = []
    for word in filter(None, text.split(";")):
        match = _ARC.fullmatch(word)
        if match is None:
            raise fault
        source, car_class, target, variables = map(int, match.groups())
        arcs.append((source, car_class, target, variables))
    return arcs


def _comment_lines(raw: BinaryIO) -> Iterator[bytes]:
    """Yield the comments and blank lines at the head of a formula, and read no further."""
    import lzma
    import zlib

    stream = _unpacked(raw)
    size = 0
    try:
        while line := stream.readline(_READ_BYTES).removeprefix(codecs.BOM_UTF8):
            content = line.strip()
            if content and not content.startswith(_COMMENT_MARKS):
                return
            size += len(line)
            limits.require_within(size, _MOST_COMMENT_BYTES, "bytes of comments")
            yield line
    except (EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the compressed data is damaged: {error}") from error


def _unpacked(raw: BinaryIO) -> BinaryIO:
    """The stream, decompressed if it begins as gzip or xz data does."""
    import gzip
    import lzma

    start = raw.peek(len(XZ_MARK))  # type: ignore[attr-defined]
    if start.startswith(GZIP_MARK):
        return cast(BinaryIO, gzip.GzipFile(fileobj=raw, mode="rb"))
    if start.startswith(XZ_MARK):
        return cast(BinaryIO, lzma.LZMAFile(raw))
    return raw
