import io
import struct
import zipfile

import openpyxl
import pytest

import satseq
from satseq.errors import InputError, LimitError
from satseq.formats.tables.spreadsheets.grid import HiddenSheet, shown
from satseq.formats.tables.workbook import read_sheets
from tests.support.reading import CASES, ids

BOOKS = CASES / "workbooks"
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)
HIDING = '<style:style style:name="off"><style:table-properties table:display="false"/></style:style>'


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return stream.getvalue()


def ods(*tables):
    body = f"<office:body><office:spreadsheet>{''.join(tables)}</office:spreadsheet></office:body>"
    return zipped({"content.xml": f"<office:document {SPACES}>{HIDING}{body}</office:document>"})


def sheet(name, text="x", cell="", above="", table=""):
    only_cell = f"<table:table-cell {cell}><text:p>{text}</text:p></table:table-cell>"
    row = f"<table:table-row>{only_cell}</table:table-row>"
    return f'<table:table table:name="{name}" {table}>{above}{row}</table:table>'


def test_the_cache_of_a_linked_file_is_no_sheet():
    assert ids(satseq.load(BOOKS / "lookup.ods", ratios=["roof=1/2"])) == [f"car{n}" for n in range(1, 9)]
    assert list(read_sheets(ods(sheet("linked", above="<table:table-source/>")))) == ["linked"]


def test_hidden_sheets_are_marked():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["x"])
    book.create_sheet("old").append(["x"])
    book["old"].sheet_state = "hidden"
    book.save(stream)
    for data in (stream.getvalue(), ods(sheet("new"), sheet("old", table='table:style-name="off"'))):
        assert [isinstance(rows, HiddenSheet) for rows in read_sheets(data).values()] == [False, True]


def test_the_limits_hold_for_all_sheets_together(monkeypatch):
    with pytest.raises(LimitError, match="cells"):
        satseq.load(BOOKS / "many_sheets.ods")
    monkeypatch.setattr("satseq.formats.tables.spreadsheets.grid._MAX_ROWS", 1000)
    far_down = '<table:table-row table:number-rows-repeated="400"/>'
    with pytest.raises(LimitError, match="rows"):
        read_sheets(ods(*(sheet(name, above=far_down) for name in "abc")))
    monkeypatch.setattr("satseq.model.limits.CELLS", 1000)
    wide = 'table:number-columns-spanned="700"'
    with pytest.raises(LimitError, match="cells"):
        read_sheets(ods(sheet("a", cell=wide), sheet("b", cell=wide)))


def test_links_in_a_circle():
    with pytest.raises(InputError, match="circle"):
        satseq.load(BOOKS / "loop.xls")
    data = bytearray((BOOKS / "untidy.xls").read_bytes())
    (directory,) = struct.unpack_from("<i", data, 48)
    struct.pack_into("<2i", data, 512 * (directory + 1) + 128 + 68, 1, 1)
    with pytest.raises(InputError, match="circle"):
        read_sheets(bytes(data))


def test_passwords():
    whole = zipped({"encrypted-package": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"})
    old = bytearray((BOOKS / "untidy.xls").read_bytes())
    second_record = old.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20
    old[second_record : second_record + 2] = b"\x2f\x00"  # FILEPASS
    for data in ((BOOKS / "password.ods").read_bytes(), whole, bytes(old)):
        with pytest.raises(InputError, match="has a password"):
            read_sheets(data)


@pytest.mark.parametrize(
    ("cell", "seen", "read"),
    [
        ('office:value-type="float" office:value="2.4"', "02", "2.4"),
        ('office:value-type="float" office:value="41"', "0041", "0041"),
        ('office:value-type="float" office:value="41000"', "041", "41000"),
        ('office:value-type="float" office:value="7"', "#7", "7"),
        ('office:value-type="time" office:time-value="PT14H30M00S"', "2:30 PM", "14:30:00"),
        ('office:value-type="time" office:time-value="PT06H30M00S"', "06:30", "06:30"),
        ('office:value-type="date" office:date-value="2027-02-01"', "01022027", "2027-02-01"),
        ('office:value-type="float" office:value="0" table:formula="of:=1/0"', "#DIV/0!", "#DIV/0!"),
    ],
)
def test_a_cell_is_read_by_its_value(cell, seen, read):
    assert read_sheets(ods(sheet("a", seen, cell)))["a"][0].cells == [read]


def test_numbers_have_a_spreadsheets_precision():
    assert [shown(0.1 + 0.2), shown(0.1 * 3 * 10), shown(1.125)] == ["0.3", "3", "1.125"]
