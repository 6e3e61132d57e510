"""Find a table of changeover costs among a file's sheets, and tell its shape: a list or a matrix."""

from collections.abc import Sequence

from satseq.errors import InputError, brief, unknown
from satseq.formats.tables.cells import Row, Sheets, filled_rows, key_of
from satseq.formats.tables.columns import Values
from satseq.formats.tables.notes import Notes, some
from satseq.formats.tables.rules.cost_cells import Entry, is_cost
from satseq.formats.tables.rules.cost_lists import list_header, listed_entries
from satseq.formats.tables.rules.cost_matrices import matrix_entries, matrix_frame

SHAPES = "a table of costs lists the values above and beside them, or has the columns from, to and cost"


def tabled_entries(
    rows: Sequence[Row], values: Values, heading: str | None, notes: Notes, file: str
) -> list[Entry]:
    """What a table says of each change. `values` are those of the attribute that changes."""
    rows = filled_rows(rows)
    if header := list_header(rows):
        return listed_entries(rows, header, values, heading, notes)
    if heading is not None:
        raise InputError(
            "a heading chooses among the columns of a list, but no columns are called from and to"
        )
    if frame := matrix_frame(rows, values.has):
        return matrix_entries(rows, frame, values, notes, file)
    raise InputError(f"the costs have no row and column for any {values.name} of the order", advice=SHAPES)


def sheet_of_costs(sheets: Sheets, wanted: str | None) -> str:
    """The title of the `wanted` sheet, or else of the only one that could hold costs."""
    if wanted is not None:
        for title in sheets:
            if key_of(title) == key_of(wanted):
                return title
        raise InputError(unknown("sheet", wanted, sheets))
    titles = [title for title, rows in sheets.items() if len(sheets) == 1 or _could_hold_costs(rows)]
    if not titles:
        raise InputError("no sheet holds costs", advice=SHAPES)
    if len(titles) > 1:
        cause = f"several sheets could hold the costs: {some(map(brief, titles))}"
        raise InputError(cause, advice=f"add ;sheet={titles[0]} after the file's name")
    return titles[0]


def _could_hold_costs(rows: Sequence[Row]) -> bool:
    """Whether the rows are a list of changes, or most of one row's cells come again in a column."""
    rows = filled_rows(rows)
    if list_header(rows):
        return True
    frame = matrix_frame(rows, lambda value: not is_cost(value))
    if frame is None or len(frame.shared) < 2:
        return False
    return 2 * len(frame.shared) >= rows[frame.header_at].filled
