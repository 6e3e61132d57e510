"""Exports as planners have them: each gives the right cars, or says what is in doubt."""

import itertools

import openpyxl
import pytest

import satseq
from satseq import InputError
from satseq.formats.io.text import decode_text
from tests.support.commands import run
from tests.support.reading import CASES, heard, ids, selected, workbook, written

MISREAD, REFUSED = CASES / "misread", CASES / "refused"
FOUR = ["W1", "W2", "W3", "W4"]


def valid_orders(instance):
    cars = [each.name for each in instance.types for _ in range(each.count)]
    return sorted(
        order for order in set(itertools.permutations(cars)) if not satseq.check(instance, order).cost
    )


@pytest.mark.parametrize(
    "header", ["Anzahl", "Menge", "Stück", "Quantité", "Units", "Pcs", "Order Qty", "Qty."]
)
def test_a_count_under_a_usual_header(tmp_path, header):
    read = heard(written(tmp_path, (MISREAD / "quantity_header.csv").read_text().replace("Anzahl", header)))
    assert [(each.name, each.count) for each in read.instance.types] == [
        ("Alpha", 120),
        ("Beta", 40),
        ("Gamma", 90),
    ]
    assert not read.doubts and f"250 cars in 3 rows; count {header!r}" in read.summary


@pytest.mark.parametrize("header", ["Počet", "数量", "Door count"])
def test_any_other_column_of_whole_numbers_is_named(tmp_path, header):
    path = written(tmp_path, (MISREAD / "quantity_header.csv").read_text().replace("Anzahl", header))
    assert f"could be counts of 250 cars; say which with --count-column {header!r}" in heard(path).doubts
    for choice, cars in ((header.upper(), 250), ("none", 3)):
        read = heard(path, count_column=choice)
        assert (read.instance.length, read.doubts) == (cars, "")


@pytest.mark.parametrize(
    ("name", "place"), [("total_row", "line 6"), ("footer", "line 7"), ("subtotals", "lines 4, 7, 8")]
)
def test_totals_and_footers_are_no_cars(name, place):
    read = heard(MISREAD / f"{name}.csv")
    assert ids(read.instance) == FOUR and f"left out {place}" in read.summary


@pytest.mark.parametrize(
    ("text", "cars", "doubt"),
    [
        ((MISREAD / "total_with_quantity.csv").read_text(), 10, ""),
        ("Model;Qty;Roof\nA;7;\nB;3;x\nSubtotal;10;\nC;1;x\nD;2;\nSubtotal;3;\nGesamt;13;\n", 13, ""),
        ("Model;Qty;Roof\nTotal;10;\nA;7;\nB;3;x\n", 10, ""),
        ("Model;Qty;Střecha\nA;7;ano\nB;3;ne\nCelkem;10;\n", 10, "line 4: left out as a total"),
        ("Model;Qty;Roof\nA;7;x\nB;3;\n;10;\n", 10, "line 4: left out as a total"),
        ("Model;Qty;Roof\nA;7;\nB;3;x\n合計;10;\n", 20, "line 4: planned, but it could be a total"),
        ("FIN;Dach\nW1;x\nW2;\nW3;x\nYhteensä;2\n", 3, "line 5: left out as a total"),
        ((MISREAD / "subtotals.csv").read_text().replace("Total", "Razem"), 4, "lines 4, 7, 8: left out"),
        (
            "FIN;Farbe;Dach\nW1;rot;ja\nW2;rot;nein\nW3;rot;nein\nAutor;Plan;\n",
            4,
            "line 5: planned, but unlike",
        ),
        ("FIN;Dach\nW1;x\nW2;\n FIN ;DACH\nW3;x\n", 3, ""),
        # These add up by chance.
        ("type,count,roof\nA,2,1\nB,2,0\nC,4,0\n", 8, ""),
        ("type,count,roof\nA,2,x\nB,2,\nC,4,x\n", 8, ""),
        (",FIN,Dach\n0,W1,x\n1,W2,\n2,W3,x\n", 3, ""),
        ("VIN,Model,Codes\nV1,CX,a\nV2,CX,b\nV3,MX,a\nV4,3,\n", 4, ""),
        ("VIN,Customer,roof\nV1,Moreau,1\nV2,Silva,0\nV3,Total,1\n", 3, ""),
        ("count,VIN,colour,roof\n0,V0,blue,x\n2,V1,red,\n2,V2,2,\n", 4, ""),
        ("note,roof\ncall,0\nrush,1\n,1\n,1\nrush,0\nrush,1\ncall,1\nrush,1\n", 8, ""),
        ("VIN,Colour\nV7,red\nV8,red\nV9,blue\n\nV10,\n", 4, "line 6: planned, but unlike"),
        # Other layouts.
        ("FIN;Modell;Optionen;\n;;Dach;AHK\nW1;A;x;x\nW2;A;;\n", 2, ""),
        ("| VIN | roof |\n|---|---|\n| V1 | x |\n| V2 | |\n", 2, ""),
        ("Model,Colour,Menge,Roof\nA,red,3,x\nA,blue,2,\nB,red,4,\n", 9, ""),
        (
            (REFUSED / "ruled_list.txt").read_text()
            + "\f"
            + (REFUSED / "ruled_list.txt").read_text().replace("W", "V"),
            6,
            "",
        ),
    ],
)
def test_rows_are_judged_by_their_shape(tmp_path, text, cars, doubt):
    read = heard(written(tmp_path, text))
    assert read.instance.length == cars
    assert doubt in read.doubts and "--skip-rows" in read.doubts if doubt else not read.doubts


def test_flags_settle_a_doubtful_row(tmp_path):
    path = written(tmp_path, "Model;Qty;Roof\nA;7;\nB;3;x\n合計;10;\n")
    for choice, cars in (({"skip_rows": "4"}, 10), ({"keep_rows": "2..4"}, 20)):
        read = heard(path, **choice)
        assert (read.instance.length, read.doubts) == (cars, "")
    assert heard(MISREAD / "footer.csv", keep_rows="7").instance.length == 5


def test_an_identifier_that_repeats():
    assert (
        "lines 3, 6: the column 'FIN' looks like the identifier but repeats 'W2'"
        in heard(MISREAD / "duplicate_id.csv").doubts
    )
    assert not heard(MISREAD / "duplicate_id.csv", id_column="none").doubts
    with pytest.raises(InputError, match="line 6, column 'FIN': the id 'W2' is also in line 3"):
        satseq.load(MISREAD / "duplicate_id.csv", id_column="fin")
    assert ids(satseq.load(MISREAD / "duplicate_id.csv", skip_rows="6")) == FOUR


def test_hidden_rows_are_named_on_standard_error():
    told = run("convert", MISREAD / "filtered.xlsx").stderr
    assert "rows 3, 6: 2 hidden rows planned with the rest; say --skip-rows hidden" in told
    assert "8 cars in 8 rows; no count column, identifier 'VIN', no type column; options 'Sunroof'" in told
    visible = ["V1", "V3", "V4", "V6", "V7", "V8"]
    for choice in ({"skip_rows": "hidden"}, {"where": "status:Released"}):
        read = heard(MISREAD / "filtered.xlsx", **choice)
        assert (ids(read.instance), read.doubts) == (visible, "")


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    instance = satseq.load(MISREAD / "merged.xlsx", ratios=["sunroof=1/2"])
    assert selected(instance, "sunroof") == ["V1", "V2", "V3"] and not valid_orders(instance)
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", order=[["type", "count"], ["a", 4], ["b"]]))
    book["order"].merge_cells("B2:B3")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="the count is merged"):
        satseq.load(tmp_path / "a.xlsx")


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_other_workbooks(ending):
    path = CASES / f"workbooks/untidy.{ending}"
    read = heard(path, ratios="sunroof=1/2")
    assert (
        selected(read.instance, "sunroof") == ["0041", "0042", "0043"]
        and "row 6: 1 hidden row" in read.doubts
    )
    assert read.instance.cars[0].columns == {"id": "0041", "sunroof": "x", "due": "2026-12-21", "tow": "TRUE"}
    with pytest.raises(InputError, match=r"row 7, column 'tow': expected .* found '#N/A'"):
        heard(path, ratios="tow=1/2")


def test_placeholders_for_formula_results():
    with pytest.raises(InputError, match="row 2, column 'sunroof': the formula has no saved result"):
        satseq.load(MISREAD / "formula_zero.xlsx", ratios=["sunroof=1/2"])
    assert "the formulas in 'sunroof' have no saved results" in heard(MISREAD / "formula_zero.xlsx").doubts


def test_spellings_of_one_value(tmp_path):
    rules = MISREAD / "letter_case_rules.csv"
    assert valid_orders(satseq.load(MISREAD / "letter_case.csv", rules=rules)) == [
        ("base Red", "base Blue") * 2 + ("base Red",)
    ]
    accents = written(tmp_path, "VIN,Colour\nV1,vert forêt\nV2,Vert  fore\u0302t\n")
    assert satseq.load(accents, rules=rules).values_of("Colour") == ["vert forêt"]
    read = heard(written(tmp_path, "VIN,Colour\nV1,red\nV2,ｒｅｄ\nV3,red.\n"), rules=rules)
    assert read.instance.values_of("Colour") == ["red", "red."] and "read as different values" in read.doubts


@pytest.mark.parametrize(("yes", "no"), [("J", "N"), ("O", "N"), ("S", "N"), ("✓", ""), ("tak", "nie")])
def test_yes_and_no_in_other_languages(tmp_path, yes, no):
    text = (REFUSED / "j_n.csv").read_text().replace(";J", f";{yes}").replace(";N", f";{no}")
    assert selected(satseq.load(written(tmp_path, text)), "Schiebedach") == ["W1", "W4"]


@pytest.mark.parametrize("marks", ["x o", "N S O"])
def test_marks_that_could_mean_either_are_not_guessed(tmp_path, marks):
    text = "id,roof\n" + "".join(f"V{at},{mark}\n" for at, mark in enumerate(marks.split()))
    with pytest.raises(InputError, match="to select by a value"):
        satseq.load(written(tmp_path, text), gaps=["roof=1.."])


def test_framed_lists_and_headers_of_two_rows():
    framed, nested = satseq.load(REFUSED / "ruled_list.txt"), satseq.load(REFUSED / "two_row_header.xlsx")
    assert (framed.length, selected(framed, "Schiebedach")) == (3, ["W1", "W3"])
    assert (nested.length, selected(nested, "Sunroof"), selected(nested, "Tow")) == (4, ["V1", "V4"], ["V2"])


def test_a_list_without_options():
    songs = satseq.load(REFUSED / "no_options.csv", rules=REFUSED / "no_options_rules.csv")
    assert [songs.car_ids(order) for order in valid_orders(songs)] == [["s1", "s3", "s2"]]


@pytest.mark.parametrize(
    ("name", "options", "orders"),
    [
        ("essence.param", {}, ["1212", "2121"]),
        ("cpmpy.json", {}, ["010"]),
        ("other_names.dzn", {}, ["010"]),
        ("no_capacities.txt", {"ratios": ["o1=1/2"]}, ["010"]),
    ],
)
def test_other_solvers_data(name, options, orders):
    assert list(map("".join, valid_orders(satseq.load(REFUSED / name, **options)))) == orders


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((REFUSED / "hexaly_colour.in").read_text(), "Hexaly's copy of a Renault day.*Renault's own folder"),
        ((REFUSED / "no_capacities.txt").read_text(), "capacity lines are missing.*--ratio"),
        ("a = 1;\nb = [2];\nc = [3];\n", "it has a, b, c, and expected are n_classes"),
        ("letting cars be 4\n", "it has cars, and expected are n_cars"),
        ("<html><table><tr><td>id", "a web page"),
    ],
)
def test_files_that_are_not_read_say_what_they_are(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        satseq.load(written(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Střešní okno;červená;bílá", "cp1250"),
        ("żółty;błękitny", "cp1250"),
        ("kırmızı;gümüş;Doğan", "cp1254"),
    ],
)
def test_code_pages_by_their_alphabet(text, page):
    with pytest.warns(satseq.errors.InputWarning, match=f"read as .*{page}.*--text-encoding"):
        assert decode_text(text.encode(page)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["crème;forêt;doré", "grün;weiß", "rød;blå", "Søren;Muñoz;Hélène;João"])
def test_western_text_stays_western(text):
    assert decode_text(text.encode("cp1252")) == text


@pytest.mark.parametrize("ending", ["pdf", "xls", "ods", "html", "docx"])
def test_an_ending_that_is_not_written_is_refused(tmp_path, ending):
    with pytest.raises(InputError, match=f"cannot be written as .{ending}"):
        satseq.save(satseq.generate(5), tmp_path / f"out.{ending}")
    assert not list(tmp_path.iterdir())
