"""Without a profile, each column is guessed rightly, or the doubt is named."""

import datetime

import openpyxl
import pytest

import satseq
from satseq import InputError
from satseq.formats.instances.extending import selected_cars_or_types
from tests.support.reading import CASES, heard, ids, selected, workbook, written

READING = CASES / "reading"


def column(tmp_path, *cells, name="Value"):
    rows = "".join(f"A{at}\t{cell}\n" for at, cell in enumerate(cells, 1))
    return written(tmp_path, f"id\t{name}\n{rows}")


@pytest.mark.parametrize("odd", ["-", "keine", "0", "3FUX1", "ABCD", "nicht bekannt", "a, b"])
def test_one_odd_cell_leaves_a_column_of_codes_split(tmp_path, odd):
    text = (READING / "codes_dash.csv").read_text()
    order = heard(written(tmp_path, text.replace("-", odd)), ratios="PR:3FU=1/3").instance
    assert selected(order, order.rules[0].option) == ["A1", "A2", "A3"]
    assert satseq.solve(order, workers=1).status == "infeasible"
    plan = written(tmp_path, f"Auftrag;PR\nY1;KS1 3FU\nY2;{odd}\n", "plan.csv")
    later = heard(READING / "codes_dash.csv", ratios="PR:3FU=1/3", after=plan).instance
    assert selected(later, "3FU") == ["A1", "A2", "A3"]
    assert [car.options for car in later.history] == [("3FU",), ()]


def test_a_dash_is_no_code():
    read = heard(READING / "codes_dash.csv", gaps="each:PR=1..")
    assert [rule.option for rule in read.instance.rules] == ["3FU", "7X2", "KS1"] and not read.doubts


def test_a_model_of_two_words_is_one_name():
    read = heard(READING / "model_as_codes.csv", where="Modell:ID3")
    assert ids(read.instance) == ["A1"]
    assert "lines 3, 5, column 'Modell': a cell such as 'ID3 GTX' is read as one name" in read.doubts


@pytest.mark.parametrize(
    ("text", "cars"),
    [
        ("!Motor:BEV|PHEV", "3"),
        ("!Motor:BEV|H2|PHEV", "3"),
        ("!id:A1&Motor:BEV|PHEV", "24"),
        ("Motor:BEV|PHEV&!id:A1|A2", "4"),
        ('!Motor:"BEV"|"PHEV"', "3"),
        ("Motor:BEV|id:A3", "13"),
        ("Motor:BEV|!Motor:PHEV", "13"),
        ("!(Motor:BEV)|TDI", "234"),
    ],
)
@pytest.mark.filterwarnings("ignore:no car has the Motor")
def test_values_stay_with_their_column(text, cars):
    order = READING / "not_or.csv"
    assert ids(heard(order, where=text).instance) == [f"A{car}" for car in cars]
    assert selected_cars_or_types(satseq.load(order), text) == [car in cars for car in "1234"]


def test_a_value_that_no_car_has_today_is_not_looked_for_in_another_column(tmp_path):
    read = heard(written(tmp_path, "id,Land,Gears\na,DE,MT\nb,FR,AT\n"), where="Land:DE|AT")
    assert ids(read.instance) == ["a"] and "no car has the Land 'AT'" in read.doubts


def test_cars_are_selected_by_their_numbers_where_no_column_names_them(tmp_path):
    order = written(tmp_path, "Colour,roof\nred,x\nblue,\nred,\nblue,x\nred,x\n")
    kept = heard(order, where=["!id:1|3", "Colour:red"]).instance
    assert [car.columns for car in kept.cars] == [{"Colour": "red", "roof": ""}]


@pytest.mark.parametrize(
    ("cells", "text", "cars"),
    [
        (["52.150,00", "9.990,00", "980,50"], "..10.000", "23"),
        (["52,150.00", "9,990.00", "980.50"], "1000..", "12"),
        (["110 kW", "85 kW", "-", "150 kW"], "100..", "14"),
        (["110 kW", "85 kW", "150 kW"], "..110 kW", "12"),
        (["€ 1 200,50", "€ 900,00"], "1000..", "1"),
        (["1,10", "1,1", "1,15"], "1.1", "12"),
        (["11.01.2027", "00.00.0000", "12.01.2027"], "..11.01.2027", "1"),
        (["11.01.2027 22:00", "11.01.2027 06:00", "12.01.2027 00:00"], "11.01.2027", "12"),
        (["11.01.2027 22:00", "11.01.2027 06:00", "12.01.2027 00:00"], "11.01.2027 14:00..", "13"),
        (
            ["1/11/2027 2:00 PM", "1/13/2027 6:00 AM", "1/14/2027 6:00 AM"],
            "..2027-01-11 13:59|1/13/2027",
            "2",
        ),
        (["VERDADERO", "FALSO", "VERDADERO"], "yes", "13"),
        (["403,610", "610", "220,403"], "403", "13"),
        (["1,2,3", "2", "1,3", "4,5,6", "7,8,9"], "1", "13"),
        (["3fu 7x2", "7x2", "ks1 3fu"], "3FU", "13"),
        (["-", "0", "-", "3FU 7X2"], "7X2", "4"),
        (["1", "0", "2", "0"], "no", "24"),
        (["01/02/2026", "02/03/2026"], "..13/02/2026", "1"),
        (["06:00", "14:00", "8:30"], "..09:00", "13"),
        (["NO", "", "NO", "DE"], "NO", "13"),
        (["12 15", "12", "15 31"], "12", "12"),
        (["U2", "ABBA GOLD", "ABBA"], "ABBA", "3"),
        (["007", "7", "8"], "7", "2"),
    ],
)
def test_values_as_exports_write_them(tmp_path, cells, text, cars):
    assert ids(heard(column(tmp_path, *cells), where=f"Value:{text}").instance) == [f"A{car}" for car in cars]


@pytest.mark.parametrize(
    ("cells", "text", "message"),
    [
        (["110 kW", "85 kW", "150 PS"], "100..", "line 4, column 'Value': expected a number"),
        (
            ["1.200", "1.300"],
            "1..",
            "line 2, column 'Value': '1.200' could have a decimal or a thousands mark",
        ),
        (["11.01.2027", "soon", "12.01.2027"], "..2027-01-11", "line 3, column 'Value': expected a date"),
    ],
)
def test_a_range_names_the_cell_that_does_not_fit(tmp_path, cells, text, message):
    with pytest.raises(InputError, match=message):
        heard(column(tmp_path, *cells), where=f"Value:{text}")


def test_two_spellings_of_a_number_are_named(tmp_path):
    read = heard(column(tmp_path, "1.1", "1.10", "1.2"), where="Value:1.1")
    assert "lines 2, 3, column 'Value': '1.1' and '1.10' are read as one number" in read.doubts


def test_the_time_of_day_sorts():
    result = satseq.solve(satseq.load(READING / "times.csv", earlier_first="Termin"), workers=1)
    assert result.cars == ["A3", "A4", "A2", "A1"]


def test_a_workbooks_dates_and_numbers_are_named_as_the_export_wrote_them(tmp_path):
    rows = [
        ["id", "Bautag", "Min"],
        ["A1", datetime.datetime(2027, 1, 11), 1.125],
        ["A2", datetime.datetime(2027, 1, 12), 2.375],
    ]
    book = workbook(tmp_path / "order.xlsx", order=rows)
    assert ids(heard(book, where="Bautag:11.01.2027").instance) == ["A1"]
    assert ids(heard(book, where="Min:2,3..").instance) == ["A2"]


def test_a_code_that_became_a_number_is_named(tmp_path):
    rows = [["id", "PR", "Dealer"], ["A1", "4A3 1E1", 31], ["A2", 10, 150], ["A3", "7X2 4A3", 31]]
    book = workbook(tmp_path / "order.xlsx", order=rows)
    assert "row 3, column 'PR': a number stands among the codes ('10')" in heard(book, gaps="1E1=1..").doubts
    assert "rows 2, 4, column 'Dealer': '31' is not selected" in heard(book, gaps="Dealer:00031=1..").doubts
    assert (
        "line 3, column 'Value'"
        in heard(column(tmp_path, "2E0 4A3", "2,00E+00", "4A3"), gaps="4A3=1..").doubts
    )


def test_the_export_that_went_through_a_spreadsheet(data):
    day = {"rules": data / "day/rules.csv", "where": "Status:freigegeben"}
    plain, resaved = heard(data / "day/monday.csv", **day), heard(data / "day/monday_resaved.xlsx", **day)
    assert [len(selected(plain.instance, code)) for code in ("9M9", "KS1", "1E1")] == [49, 162, 38]
    assert [len(selected(resaved.instance, code)) for code in ("9M9", "KS1", "1E1")] == [49, 162, 36]
    assert not plain.doubts and resaved.doubts.count("\n") == 0 and "'PR-Nummern': a number" in resaved.doubts


@pytest.mark.parametrize(
    "text",
    [
        "Auftrag;Preis;Dach\nA1;52150;x\nA2;34670;\nA3;9990;\n",
        "Auftrag;Dach\n42027030;x\n42027011;\n42027045;\n",
        "Auftrag;Dach\n41;x\n47;\n45;\n",
        "Auftrag;Leistung [kW];Dach\nA1;110;x\nA2;85;\nA3;110;\n",
        "Auftrag;Menge;Türen;Dach\nA1;1;3;x\nA2;1;5;\nA3;1;5;\n",
    ],
)
def test_prices_and_order_numbers_are_no_counts_and_ones_no_option(tmp_path, text):
    read = heard(written(tmp_path, text))
    assert (read.instance.length, read.instance.options, read.doubts) == (3, ("Dach",), "")


def test_a_rule_may_still_name_a_column_of_ones(tmp_path):
    assert selected(satseq.load(column(tmp_path, 1, 1), gaps="Value=0.."), "Value") == ["A1", "A2"]


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ((READING / "rownum_noon.csv").read_text(), "0043"),
        ("Nr.;Auftrag;Dach\n7;41;x\n9;42;\n8;43;\n", "41"),
        ("Termin;Auftrag;Dach\n11.01.2027;K41;x\n12.01.2027;K42;\n", "K41"),
        ("Nr.;Farbe;Preis;Dach\n1;rot;52150;x\n2;blau;34670;\n", "1"),
    ],
)
def test_a_running_number_identifies_cars_only_if_nothing_else_does(tmp_path, text, first):
    assert ids(heard(written(tmp_path, text)).instance)[0] == first


def test_a_row_of_units_that_is_left_out_does_not_make_the_price_the_identifier(tmp_path):
    order = written(tmp_path, "Auftrag;Preis;Status\n;EUR;\nA1;520,50;frei\nA2;346,70;frei\n")
    assert ids(heard(order, where="Status:frei").instance) == ["A1", "A2"]


def test_a_hidden_sheet_does_not_win_in_silence(tmp_path):
    sheets = {"old": [["id", "roof"], ["a", 1], ["b", 0]], "heute": [["Auftrag", "Dach"], ["c", 1], ["d", 0]]}
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", **sheets))
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"several sheets could be the order.*old, heute"):
        satseq.load(tmp_path / "a.xlsx")
