"""`save_result`: a result as JSON, as a plan for a spreadsheet, as a page, or as plain lines."""

import json
import os
from collections.abc import Sequence

from satseq.errors import InputError, brief
from satseq.formats.io.output import writing
from satseq.formats.io.text import PathLike, printable
from satseq.result_data import ResultData
from satseq.views.outputs import plan_format, separator_of


def save_result(
    result: ResultData,
    path: PathLike,
    format: str | None = None,
    *,
    separator: str | None = None,
    columns: Sequence[str] | None = None,
) -> None:
    """Write a result to a file. Without a sequence only JSON is written, and any other file is left alone.

    Args:
        result: What `solve`, `optimize`, `replan`, `dispatch` or `decode` returned.
        path: The file, or `-` for standard output.
        format: text, json, csv, xlsx, html or renault. By default the ending's, and else text.
        separator: For csv: `,` (the default), `;`, `|` or a tab.
        columns: The columns of the printed list, in xlsx and html. By default the profile's, or a few.

    Raises:
        InputError: An argument is wrong, or the file cannot be written.
    """
    if not isinstance(result, ResultData):
        raise InputError(f"expected a Result, such as satseq.solve gives, found {brief(result)}", "result")
    format = plan_format(path, format)
    mark = separator_of(separator, format)
    if format == "json" or result.sequence is not None:
        data = _content(result, format, mark, _title(path), columns)
        with writing(path) as stream:
            stream.write(data)


def _title(path: PathLike) -> str:
    """The title of a page: its file's name without the endings."""
    name = os.path.basename(path).removesuffix(".gz").removesuffix(".xz")
    return "Plan" if name == "-" else os.path.splitext(name)[0]


def _content(
    result: ResultData, format: str, separator: str, title: str, columns: Sequence[str] | None
) -> bytes:
    """The bytes of the result's file. Each format's module is imported only when it is needed."""
    labels = result.cars or result.sequence or []
    if format == "json":
        return json.dumps(result.to_dict()).encode() + b"\n"
    if format == "text":
        sequences = result.car_sequences or result.sequences or [labels]
        blocks = ["".join(f"{printable(label)}\n" for label in sequence) for sequence in sequences]
        return "\n".join(blocks).encode()
    if len(result.sequences or ()) > 1:
        raise InputError(f"the format {format} holds one sequence; write several as text or json")
    if format == "renault":
        return "".join(f"{rank};{printable(label)}\n" for rank, label in enumerate(labels, 1)).encode()
    if format == "html":
        from satseq.views.page.document import page_bytes

        return page_bytes(result, title, columns)
    if format == "xlsx":
        from satseq.views.spreadsheet import plan_workbook

        return plan_workbook(result, columns)
    from satseq.formats.tables.delimited import csv_bytes
    from satseq.views.overview import Overview
    from satseq.views.rows import car_rows

    return csv_bytes(car_rows(Overview.of(result)), separator)
