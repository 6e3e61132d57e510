"""Excel's old binary format, through xlrd."""

import datetime
import io
import re
import struct
from typing import Any

from satseq.errors import InputError
from satseq.formats.tables.spreadsheets.grid import PASSWORD, Extent, Grid, shown

# An entry in the file's directory: its kind, and its links to two siblings and a child.
_DIRECTORY_ENTRY = struct.Struct("<66xBx3i48x")


def grids(data: bytes) -> list[Grid]:
    """Read the sheets of an xls file."""
    import xlrd

    _require_no_loops(data)
    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, on_demand=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise InputError(PASSWORD) from error
        raise

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            number_format = (style and style.format_str) or ""
            if cell.ctype == xlrd.XL_CELL_NUMBER:
                return shown(cell.value, number_format)
            if cell.value < 1 or re.search(r"\[[hms]+\]", number_format, re.IGNORECASE):
                return shown(datetime.timedelta(days=cell.value))
            return shown(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return shown(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    sheets = []
    extent = Extent()
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        extent.add(sheet.nrows, sum(map(sheet.row_len, range(sheet.nrows))))
        cells = {at: [text(cell) for cell in row] for at, row in enumerate(sheet.get_rows())}
        hidden = {at for at, row in sheet.rowinfo_map.items() if row.hidden}
        merged = [(range(top, bottom), range(left, right)) for top, bottom, left, right in sheet.merged_cells]
        sheets.append(Grid(sheet.name, not sheet.visibility, cells, hidden, merged))
    return sheets


def _require_no_loops(data: bytes) -> None:
    """Refuse a circle of short sectors or of directory entries, which xlrd would follow for ever."""
    from xlrd import compdoc

    def require_distinct(links: list[int]) -> None:
        if len(set(links)) < len(links):
            raise ValueError("its parts are linked in a circle")

    class Checked(compdoc.CompDoc):  # type: ignore[misc]
        """xlrd's reader of the file's container, which checks the directory before it follows the links."""

        def _get_stream(self, *arguments: Any, name: str = "", **more: Any) -> Any:
            stream = super()._get_stream(*arguments, name=name, **more)
            if name == "directory":
                end = len(stream) - len(stream) % _DIRECTORY_ENTRY.size
                entries = _DIRECTORY_ENTRY.iter_unpack(stream[:end])
                require_distinct([link for kind, *links in entries if kind for link in links if link > 0])
            return stream

    document = Checked(data, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            chain = [entry.first_SID]
            next_sector = document.SSAT
            # A chain with more links than there are sectors has repeated one.
            while 0 <= chain[-1] < len(next_sector) and len(chain) <= len(next_sector):
                chain.append(next_sector[chain[-1]])
            require_distinct(chain)
