"""Workbooks: tell xlsx, xls and ods apart and read them, and write xlsx."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from satseq.errors import InputError, SatseqError
from satseq.formats.io.text import WORKBOOK_MARKS
from satseq.formats.tables.cells import Row
from satseq.formats.tables.spreadsheets import ods, xls, xlsx
from satseq.formats.tables.spreadsheets.grid import PASSWORD, Extent, Grid
from satseq.model import limits

# What xlsx must escape as _x0000_: characters that XML forbids, and an underscore that looks like an escape.
NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_, _COMPOUND = WORKBOOK_MARKS  # how an xls file begins, and an encrypted xlsx file too
_ZIP_ENCRYPTED = 1  # a bit in the flags of an archive's entry


def is_workbook(data: bytes) -> bool:
    return data.startswith(WORKBOOK_MARKS)


def read_sheets(data: bytes) -> dict[str, list[Row]]:
    """The sheets that hold anything, with every cell as the text that a user sees."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about features that only matter when saving again
            merged = Extent()
            return {grid.title: grid.rows(merged) for grid in _grids(data) if not grid.is_empty}
    except (SatseqError, MemoryError):
        raise
    except Exception as error:  # the libraries let many kinds of error through
        raise InputError(f"not a valid xlsx, xls or ods workbook: {str(error)[:200]}") from error


def _grids(data: bytes) -> list[Grid]:
    """Read a workbook's sheets with the reader of its format."""
    if data.startswith(_COMPOUND):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise InputError(PASSWORD)
        return xls.grids(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require_within(unpacked, 2 * limits.FILE_BYTES, "unpacked bytes")
        if any(entry.flag_bits & _ZIP_ENCRYPTED for entry in archive.infolist()):
            raise InputError(PASSWORD)
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("this is a binary .xlsb workbook; save it as .xlsx or CSV")
        return ods.grids(archive) if ods.is_ods(archive) else xlsx.grids(data, archive)


def workbook_bytes(sheets: Mapping[str, Iterable[Sequence[str | int]]]) -> bytes:
    """The sheets as an xlsx file.

    Text is stored as text, so that `=1+1` is not run and `007` keeps its zeros.
    """
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cells(sheet: Any, row: Sequence[str | int]) -> Iterator[Any]:
        for value in row:
            if isinstance(value, int) or not value:
                yield value if value != "" else None
                continue
            cell = WriteOnlyCell(sheet, NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
            cell.data_type = "s"  # a string
            cell.number_format = "@"  # shown and edited as text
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
