"""`save_result`: a result as JSON, as a plan for a spreadsheet, as a page, or as plain lines."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from satseq.errors import InputError
from satseq.formats.io.output import writing
from satseq.formats.io.text import PathLike, printable
from satseq.views.outputs import plan_format, separator_of

if TYPE_CHECKING:
    from satseq.result import Result


def save_result(
    result: "Result", path: PathLike, format: str | None = None, *, separator: str | None = None
) -> None:
    """The format is text, json, csv, xlsx, html or renault; by default the ending's, else text.

    `separator` is for csv: a comma by default, or `;`, `|` or a tab. Without a sequence only JSON is written,
    and any other file is left as it is.
    """
    format = plan_format(path, format)
    mark = separator_of(separator, format)
    if format == "json" or result.sequence is not None:
        title = Path(path).name.removesuffix(".gz").removesuffix(".xz")
        data = _content(result, format, mark, "Plan" if title == "-" else Path(title).stem)
        with writing(path) as stream:
            stream.write(data)


def _content(result: "Result", format: str, separator: str, title: str) -> bytes:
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
    if format == "html":
        from satseq.views.page.document import page_bytes

        return page_bytes(result, title)
    if format == "xlsx":
        from satseq.views.spreadsheet import plan_workbook

        return plan_workbook(result)
    from satseq.formats.tables.delimited import csv_bytes
    from satseq.views.overview import Overview
    from satseq.views.rows import car_rows

    return csv_bytes(car_rows(Overview.of(result)), separator)
