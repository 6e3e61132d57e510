"""Excel's old binary format, through xlrd."""

import io
from typing import Any

from satseq.formats.tables.spreadsheets.grid import Grid, shown
from satseq.model import limits


def grids(data: bytes) -> list[Grid]:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_DATE:
            return shown(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return shown(cell.value, (style and style.format_str) or "")
        return shown(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    limits.require_within(sum(sheet.nrows * sheet.ncols for sheet in book.sheets()), limits.CELLS, "cells")
    return [
        Grid(
            sheet.name,
            [[*map(text, row)] for row in sheet.get_rows()],
            {at for at, row in sheet.rowinfo_map.items() if row.hidden},
            [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]
