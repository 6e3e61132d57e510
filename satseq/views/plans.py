"""`save_result`: a result as JSON, as a plan for a spreadsheet, or as plain lines."""

import json

from satseq.checking.result import Result
from satseq.errors import InputError, require_choice
from satseq.formats.io.output import plain_ending, writing
from satseq.formats.io.text import PathLike, printable

FORMATS = ("text", "json", "csv", "xlsx", "renault")
_BY_ENDING = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".sol": "renault"}


def plan_format(path: PathLike, named: str | None = None, default: str = "text") -> str:
    chosen = named or _BY_ENDING.get(plain_ending(path), default)
    require_choice("format", chosen, FORMATS)
    return chosen


def save_result(result: Result, path: PathLike, format: str | None = None) -> None:
    """The format is text, json, csv, xlsx or renault; by default the ending's, else text.

    Without a sequence only JSON is written, and any other file is left as it is.
    """
    format = plan_format(path, format)
    if format == "json" or result.sequence is not None:
        data = _content(result, format)
        with writing(path) as stream:
            stream.write(data)


def _content(result: Result, format: str) -> bytes:
    labels = result.cars or result.sequence or []
    if format == "json":
        return json.dumps(result.to_dict()).encode() + b"\n"
    if format == "text":
        blocks = result.sequences or [labels]
        return "\n".join("".join(f"{printable(label)}\n" for label in block) for block in blocks).encode()
    if len(result.sequences or ()) > 1:
        raise InputError(f"the format {format} holds one sequence; write several as text or json")
    if format == "renault":
        return "".join(f"{rank};{printable(label)}\n" for rank, label in enumerate(labels, 1)).encode()
    from satseq.formats.tables.delimited import csv_bytes
    from satseq.formats.tables.layout import plan_rows
    from satseq.formats.tables.workbook import workbook_bytes

    rows = plan_rows(result.instance, result.sequence or [], result.cars)
    return csv_bytes(rows) if format == "csv" else workbook_bytes({"plan": rows})
