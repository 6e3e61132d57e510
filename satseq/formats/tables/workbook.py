"""xlsx workbooks, through openpyxl."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from satseq.errors import InputError, SatseqError, brief
from satseq.formats.tables.cells import Row
from satseq.model import limits

_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED_CONTROL = re.compile("_x(00[01][0-9A-F]|FFF[EF])_")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls workbook or one with a password; save it as plain .xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    """The sheets that hold anything, with every cell as the text that a user sees."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(unpacked, 2 * limits.FILE_BYTES, "unpacked bytes")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that only matter when saving again
            sheets = _cells(data, formulas=True)
            if any(cell.data_type == "f" for rows in sheets.values() for row in rows for cell in row):
                sheets = _with_results(sheets, _cells(data, formulas=False))
            return {
                title: [
                    Row(f"sheet {brief(title)}, row {number}", [*map(_text, row)])
                    for number, row in enumerate(rows, 1)
                ]
                for title, rows in sheets.items()
                if any(cell.value is not None for row in rows for cell in row)
            }
    except (SatseqError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets many kinds of error through
        raise InputError(f"not a valid xlsx workbook: {str(error)[:200]}") from error


def _cells(data: bytes, formulas: bool) -> dict[str, list[Sequence[Any]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    sheets: dict[str, list[Sequence[Any]]] = {}
    cells = 0
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs write wrong ones
        sheets[sheet.title] = []
        for row in sheet.iter_rows():
            cells += len(row) + 1
            limits.require_within(cells, limits.CELLS, "cells")
            sheets[sheet.title].append(row)
    return sheets


def _with_results(
    formulas: dict[str, list[Sequence[Any]]], results: dict[str, list[Sequence[Any]]]
) -> dict[str, list[Sequence[Any]]]:
    for title, rows in formulas.items():
        for row, result_row in zip(rows, results[title], strict=True):
            for cell, result in zip(row, result_row, strict=True):
                if cell.data_type == "f" and result.value is None and result.data_type == "n":
                    cause = "the formula has no saved result; open and save the workbook in a spreadsheet"
                    raise InputError(cause, f"sheet {brief(title)}, cell {cell.coordinate}")
    return results


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, bool) or value is None:
        return {True: "TRUE", False: "FALSE", None: ""}[value]
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, int | float) and value == int(value):
        return str(int(value)).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 1)
    return str(value)


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[str | int]]]) -> bytes:
    """Text is stored as text, so that `=1+1` is not run and `007` keeps its zeros."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cells(sheet: Any, row: Sequence[str | int]) -> Iterator[Any]:
        for value in row:
            if isinstance(value, int) or not value:
                yield value if value != "" else None
                continue
            cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
            cell.data_type, cell.number_format = "s", "@"
            yield cell

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append(list(cells(sheet, row)))
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
