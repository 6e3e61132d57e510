"""The profile, and `inspect`, which writes one."""

import datetime
import itertools

import pytest

import satseq
from satseq import InputError
from satseq.formats.instances.loading import read_source
from satseq.formats.tables import inspection
from satseq.formats.tables.reading import Reading
from tests.support.commands import EXAMPLES, run, run_json
from tests.support.reading import CASES, heard, ids, selected, workbook, written

ORDER = """Week 2

Nr;Order;Model;Sunroof;Option codes;Cockpit [min];Due;Status;Tow
1;0041;ID3;J;AB CD;1,25;11.01.2027;released;x
2;0042;ID3 GTX;N;-;1,10;00.00.0000;released;
3;0043;ID4;N;CD,EF;1,40;12.01.2027;released;x
4;0044;ID4;J;AB;1,15;12.01.2027;held;
"""
PROFILE = """format = "satseq-profile/1"
rules = "rules.csv"
where = ["Status:released"]
print = ["order", "Model"]

[columns]
Order = "id"
Model = "text"
Sunroof = "flag"
"Option codes" = { kind = "codes", blank = ["-"] }
"Cockpit [min]" = { kind = "number", decimal = "," }
Due = { kind = "date", format = "%d.%m.%Y", blank = ["00.00.0000"] }
"""


@pytest.fixture
def plant(tmp_path):
    (tmp_path / "plant").mkdir()
    written(tmp_path / "plant", "option,gap,note\nOption codes:CD,1..,Radio\n", "rules.csv")
    return written(tmp_path, ORDER), written(tmp_path / "plant", PROFILE, "plant.toml")


def test_a_profile_says_it_all(plant):
    order, profile = plant
    read = heard(order, profile=profile)
    assert (ids(read.instance), read.instance.options, read.doubts) == (
        ["0041", "0042", "0043"],
        ("Sunroof", "CD"),
        "",
    )
    assert selected(read.instance, "CD") == ["0041", "0043"]
    assert read.instance.origin.printed == ("Order", "Model")
    assert read.instance.rule_label(0) == '"Radio" in rules.csv, row 2'


def test_a_flag_adds_to_a_list_and_replaces_a_single_value(plant, tmp_path):
    order, profile = plant
    assert ids(satseq.load(order, profile=profile, where="Model:ID3|ID4")) == ["0041", "0043"]
    rules = written(tmp_path, "option,gap\nSunroof,2..\n", "other.csv")
    other = satseq.load(order, profile=profile, rules=rules, id_column="Nr")
    assert (ids(other), other.rules) == (["1", "2", "3"], (satseq.Gap("Sunroof", 2),))
    profile.write_text('lines = ["north=1", "south=rest"]\n' + PROFILE)
    assert [line.cars for line in satseq.load(order, profile=profile, lines="north=3").lines] == [3, 0]


def test_no_kind_is_guessed(tmp_path):
    order = written(tmp_path, "id,count,Codes,roof\na,2,3FU 7X2,x\nb,3,3FU,\n")
    profile = written(tmp_path, "[columns]", "plant.toml")
    read = heard(order, profile=profile, gaps="Codes:3FU=1..")
    assert (selected(read.instance, read.instance.rules[0].option), read.instance.options) == (["2"], ())
    assert "line 2, column 'Codes': the column is text" in read.doubts
    assert selected(heard(order, profile=profile, gaps="roof=1..").instance, "roof") == ["1"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ID4;J", "ID4;maybe", "line 7, column 'Sunroof': expected 1/0"),
        ("1,10", "1,10x", r"line 5, column 'Cockpit \[min\]': expected a number"),
        ("11.01.2027", "01/11/2027", "line 4, column 'Due': expected a date such as 21.12.2026"),
        ("11.01.2027", "31.02.2027", "line 4, column 'Due': expected a date"),
        ("0043", "0041", "line 6, column 'Order': the id '0041' is also in line 4"),
        ("0043", "", "line 6, column 'Order': the id is missing"),
    ],
)
def test_a_cell_that_a_rule_cannot_read_is_refused(plant, old, new, message):
    order, profile = plant
    order.write_text(ORDER.replace(old, new))
    profile.write_text(PROFILE.replace("released", "released|held"))
    rules = ["gap Sunroof min=1", "window Cockpit [min] window=2 at_most=3"]
    with pytest.raises(InputError, match=f"order.csv: .*{message}"):
        heard(order, profile=profile, rule=rules, earlier_first="Due")


def test_an_identifier_that_repeats_in_a_row_left_out_is_named(plant):
    order, profile = plant
    order.write_text(ORDER.replace("0044", "0041"))
    assert "line 7, column 'Order': the id '0041' is also in line 4" in heard(order, profile=profile).doubts


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (PROFILE, "", "the profile is empty"),
        ("where", "were", "unknown key 'were'; the nearest known is 'where'"),
        ("profile/1", "profile/9", "format: this version of satseq reads"),
        ('"flag"', '"flags"', "column 'Sunroof': unknown kind 'flags'"),
        ('"flag"', '{ kind = "flag", decimal = "," }', "column 'Sunroof': unknown key 'decimal'"),
        ('"flag"', '{ kind = "flag", yes = "J", no = "j" }', "cannot mean both yes and no"),
        ('"flag"', "flag", "line 9, column 11: not a valid TOML profile"),
        ('"flag"', "3", "column 'Sunroof': expected an object"),
        ('"text"', '"id"', "'Order' is the id already"),
        ('decimal = ","', 'decimal = ";"', 'expected "," or "."'),
        ("%d.%m.%Y", "DD.MM.YYYY", "format: expected a format such as"),
        ('"order"', '"Odrer"', "print: unknown column 'Odrer'"),
        ('["Status:released"]', "3", "where: expected a list"),
        ('"rules.csv"', "[]", "rules: expected text"),
    ],
)
def test_a_slip_in_the_profile_is_refused(plant, old, new, message):
    order, profile = plant
    profile.write_text(PROFILE.replace(old, new))
    with pytest.raises(InputError, match=f"plant.toml: .*{message}"):
        satseq.load(order, profile=profile)


def test_one_profile_serves_the_export_and_its_workbook(plant, tmp_path):
    header = ["Order", "Model", "Sunroof", "Option codes", "Cockpit [min]", "Due", "Status"]
    day = datetime.datetime(2027, 1, 11)
    rows = [["a", "ID3", True, "CD", 1.125, day, "released"], ["b", "ID4", "N", "", "1.125", day, "released"]]
    book = workbook(tmp_path / "a.xlsx", notes=[["id", "name"], [1, "x"]], Montag=[header, *rows])
    order = satseq.load(book, profile=plant[1], rule="window Cockpit [min] window=1 at_most=2 step=0,001")
    assert order.values_of("Cockpit [min]") == ["1.125", "1125"]


def test_the_profile_governs_plans(plant, tmp_path):
    order, profile = plant
    text = "position,Nr,Order,Sunroof,Option codes\n1,1,0043,N,EF\n2,2,0042,N,AB CD\n3,3,0041,J,-\n"
    plan = written(tmp_path, text, "plan.csv")
    assert [car.options for car in heard(order, profile=profile, after=plan).instance.history] == [
        (),
        ("CD",),
        ("Sunroof",),
    ]
    instance = satseq.load(order, profile=profile)
    assert satseq.load_sequence(plan, instance) == [car.type for car in reversed(instance.cars)]
    plan.write_text(text.replace("J", "maybe"))
    assert satseq.load_sequence(plan, instance) == [car.type for car in reversed(instance.cars)]
    ruled = {"profile": profile, "gaps": "Sunroof=1.."}
    for read in (
        lambda: satseq.load(order, after=plan, **ruled),
        lambda: satseq.replan(satseq.load(order, **ruled), plan),
    ):
        with pytest.raises(InputError, match=r"plan\.csv: line 4, column 'Sunroof': expected 1/0"):
            read()


def test_inspect(plant, tmp_path):
    order, profile = plant
    flags = (order, "--profile", profile, "--ratio", "Sunroof=1/2", "--rule", "change Model")
    document = run_json("inspect", *flags, "-o", tmp_path / "new.toml")
    assert document["cars"] == 3
    assert list(document["columns"].values()) == [
        "text",
        "id",
        "text",
        "flag",
        "codes",
        "number",
        "date",
        "text",
        "text",
    ]
    assert [(rule["selected"], rule["full"]) for rule in document["rules"]] == [
        (2, 1),
        (1, 0.5),
        (None, None),
    ]
    shown = run("inspect", order, "--profile", tmp_path / "new.toml").stdout
    assert "Option codes   codes   AB | CD | EF" in shown
    assert "Sunroof: at most 1 in any 2 cars; selects 1 car; 50% of its capacity of 2" in shown


@pytest.mark.filterwarnings("ignore::satseq.errors.InputWarning")
@pytest.mark.parametrize(
    ("order", "options"),
    [
        (EXAMPLES / "day/today.csv", {"rules": EXAMPLES / "day/rules.csv", "where": "Status:released"}),
        (EXAMPLES / "planner.xlsx", {}),
        (CASES / "reading/codes_dash.csv", {"gaps": "each:PR=1.."}),
        (CASES / "reading/rownum_noon.csv", {}),
        (CASES / "reading/matrix_order.csv", {"rule": f"change Colour costs={CASES / 'reading/matrix.csv'}"}),
        (CASES / "solving/ring.csv", {"gaps": "each:model=1..", "ends": "cyclic"}),
        ("Model,roof\nA,x\nB,\n", {"gaps": "type:A=1.."}),
        ("id,type,count,roof\n7,A,2,1\n8,B,1,1\n", {"where": "roof"}),
        ('id,variant,"a ""b""\nc"\n1,3FU 7X2,110 kW\n2,3FU,?\n3,7X2,85 kW\n', {"gaps": "3FU=1.."}),
        ("id;Toit;Due\n1;O;13/01/2027\n2;N;02/01/2027\n", {"gaps": "Toit=1..", "earlier_first": "Due"}),
    ],
)
def test_the_written_profile_reads_as_the_guesses_did(tmp_path, order, options):
    order = written(tmp_path, order) if isinstance(order, str) else order
    loaded = read_source(order, reading := Reading(**options))
    views = inspection.column_views(loaded.instance, loaded.order)
    text = inspection.as_profile(loaded.order, views, reading, str(tmp_path / "plant.toml"))
    assert satseq.load(order, profile=written(tmp_path, text, "plant.toml")) == loaded.instance


@pytest.mark.parametrize("ends", ["free", "cyclic"])
@pytest.mark.parametrize(
    "rule",
    [
        satseq.Ratio("a", at_most=2, window=3),
        satseq.Ratio("a", at_most=1, window=9),
        satseq.Ratio("a", at_most=1, window=3, from_=2, to=5),
        satseq.Gap("a", 2),
        satseq.Quota("a", at_most=2, every=3),
        satseq.Run(option="a", at_most=2),
        satseq.Ban([1, 3, 9], "a"),
    ],
    ids=str,
)
def test_a_capacity_is_the_most_cars_that_fit(rule, ends):
    def order(cars):
        types = [satseq.CarType("1", cars.count("1"), ["a"]), satseq.CarType("0", cars.count("0"))]
        return satseq.Instance(["a"], types, [rule], ends)

    fitting = (cars for cars in itertools.product("01", repeat=7) if satseq.check(order(cars), cars).valid)
    assert inspection.rule_view(order("0" * 7), 0)["capacity"] == max(cars.count("1") for cars in fitting)
