"""What the library takes for a file: a path, an open file, a list of dicts, or a data frame."""

import codecs
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import IO, Any, NamedTuple, Protocol, TypeGuard

from satseq.errors import InputError, brief, located
from satseq.formats.io.text import PathLike, file_label, read_bytes, read_limited
from satseq.formats.tables.cells import Row, Sheets, Stored
from satseq.model import limits
from satseq.model.instance import Instance


class Frame(Protocol):
    """A data frame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


class Solved(Protocol):
    """A `Result`, which this layer does not import."""

    @property
    def instance(self) -> Instance: ...

    @property
    def sequence(self) -> list[str] | None: ...

    @property
    def cars(self) -> list[str] | None: ...


Readable = PathLike | IO[str] | IO[bytes] | Iterable[Mapping[str, Any]] | Frame


class Opened(NamedTuple):
    """An input that has been read: a file's bytes, or the rows that were given in Python."""

    file: str  # as messages name it
    content: bytes | Sheets


class Records(NamedTuple):
    """The rows of a data frame or of a list of dicts, before their values are made text."""

    names: Sequence[object]
    length: int
    values: Callable[[], Iterable[tuple[object, ...]]]


def is_path(given: object) -> TypeGuard[PathLike]:
    return isinstance(given, str | os.PathLike)


def is_solved(given: object) -> TypeGuard[Solved]:
    return isinstance(getattr(given, "instance", None), Instance) and hasattr(given, "sequence")


def opened(
    given: Any, argument: str, limit: int = limits.FILE_BYTES, screen: Callable[[Records], None] | None = None
) -> Opened:
    """Read whatever was given for a file.

    `argument` is its name in messages. `screen` may refuse records before they are made rows.
    """
    if isinstance(given, Opened):
        return given
    if is_path(given):
        return Opened(file_label(given), read_bytes(given, limit))
    if callable(getattr(given, "read", None)):
        name: PathLike = given.name if is_path(getattr(given, "name", None)) else "the open file"
        with located(file=os.fspath(name)):
            return Opened(os.fspath(name), _stream_bytes(given, limit))
    with located(argument):
        records = _frame(given) if hasattr(given, "columns") else _dicts(given)
    file = "the rows" if argument == "path" else f"the rows of {argument}"
    if screen:
        with located(file=file):
            screen(records)
    with located(argument):
        return Opened(file, {"": rows_of(records.names, records.values())})


def _stream_bytes(stream: Any, limit: int) -> bytes:
    try:
        if isinstance(stream.read(0), bytes):
            return read_limited(stream, limit)
        text = stream.read(limit + 1)
        limits.require_within(len(text), limit, "characters")
        return codecs.BOM_UTF8 + bytes(text.encode())  # the mark says that it is decoded already
    except InputError:
        raise
    except (OSError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"cannot read it: {error}") from error


def _frame(frame: Any) -> Records:
    """The records of a data frame. pandas and polars are known by their methods, so neither is imported."""
    if hasattr(frame, "itertuples"):
        # A named index of pandas is a column too.
        levels = [at for at, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
        frame = frame.reset_index(level=levels) if levels else frame
        _require_few_cells(len(frame), len(frame.columns))
        return Records(list(frame.columns), len(frame), lambda: frame.itertuples(index=False, name=None))
    if hasattr(frame, "iter_rows"):
        _require_few_cells(len(frame), len(frame.columns))
        return Records(list(frame.columns), len(frame), frame.iter_rows)
    raise InputError(f"expected a data frame of pandas or polars, found a {type(frame).__name__}")


def _dicts(given: object) -> Records:
    """The records of a list of dicts. Every key of any dict is a column."""
    if isinstance(given, bytes | Mapping) or not isinstance(given, Iterable):
        raise InputError(
            f"expected a path, an open file, a list of dicts or a data frame, found {brief(given)}",
            advice="satseq.from_dict reads a JSON document" if isinstance(given, Mapping) else (),
        )
    records = list(given)
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) and not isinstance(record, Mapping):
            raise InputError(f"expected a dict for each row, but item {number} is {brief(record)}")
    names = list(dict.fromkeys(chain.from_iterable(records)))
    _require_few_cells(len(records), len(names))
    return Records(names, len(records), lambda: (tuple(map(record.get, names)) for record in records))


def _require_few_cells(rows: int, columns: int) -> None:
    limits.require_within((1 + rows) * columns, limits.CELLS, "cells")


def rows_of(names: Sequence[object], records: Iterable[Sequence[object]]) -> list[Row]:
    """Records as rows of text, numbered as in a spreadsheet, where the header is row 1."""
    rows = [Row("row 1", list(map(_text, names)), is_header=True)]
    rows += (Row(f"row {number}", list(map(_text, record))) for number, record in enumerate(records, 2))
    if len(rows) == 1 or not rows[0].filled:
        raise InputError("there is no row in it")
    return rows


def _text(value: Any) -> str:
    """A Python value as the text that a workbook's cell would give. A list becomes a list of codes."""
    if isinstance(value, str):
        return value
    text = str(value)
    if value is None or text in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if text in ("True", "False"):
        return text.upper()
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        codes = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return ", ".join(map(_text, codes))
    if hasattr(value, "__float__"):
        whole, _, decimals = text.partition(".")
        # Fifteen digits, as in a spreadsheet, so that 0.1 + 0.2 is 0.3.
        return whole if not decimals.strip("0") else Stored(f"{float(value):.15g}")
    return text.removesuffix(" 00:00:00")
