"""Tables of changeover costs as plants keep them: matrices, lists, decimals and forbidden changes."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations

import pytest

import satseq
from satseq import Change, Follow, HasValue, InputError
from tests.support import oracle
from tests.support.reading import CASES, heard, workbook, written

READING = CASES / "reading"
THREE = READING / "three.csv"
COSTS = {"teal": {"sand": 2, "plum": 9}, "sand": {"teal": 7.5, "plum": 3}, "plum": {"teal": 8, "sand": 6}}
MATRIX = "from/to,teal,sand,plum\nteal,0,2,9\nsand,7.5,0,3\nplum,8,6,0\n"
ROWS = [(old, new, cost) for old, row in COSTS.items() for new, cost in row.items()]


def listed(header, row):
    return header + "\n" + "".join(row.format(*each) + "\n" for each in ROWS)


def read(folder, text, terms="", order=THREE):
    return heard(order, rule=f"change Colour costs={written(folder, text, 'costs.csv')}{terms}")


def forbidden(instance):
    rules = [rule for rule in instance.rules if isinstance(rule, Follow) and rule.hard]
    return {(old, new) for rule in rules for old in rule.option.values for new in rule.never.values}


@pytest.mark.parametrize(("name", "steps"), [("pairs", 5), ("decimal", 500), ("inf", 5)])
def test_the_cheapest_of_three_cars(name, steps):
    instance = satseq.load(THREE, rule=f"change Colour costs={READING / f'costs_{name}.csv'}")
    result = satseq.optimize(instance, workers=1)
    assert (list(result.cars), result.cost) == (["A", "B", "C"], steps)
    assert instance.rules[0].in_units(steps) == 5
    assert satseq.to_dict(instance)["format"] == ("satseq/4" if name == "decimal" else "satseq/2")


@pytest.mark.parametrize("word", ["sur", "von", "aus", "de", "su", "out of", "OF", "de cada", "in any"])
def test_a_ratio_in_words(tmp_path, word):
    text = (READING / "rules_sur.csv").read_text().replace("sur", word)
    (rule,) = satseq.load(READING / "four.csv", rules=written(tmp_path, text, "rules.csv")).rules
    assert (rule.at_most, rule.window, rule.hard) == (1, 2, True)


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        MATRIX.replace("from/to,", ""),
        MATRIX.replace(",0", ",inf"),
        MATRIX.replace(",0", ",9999"),
        MATRIX.replace(",0", ","),
        MATRIX.replace(",", ";").replace(".", ","),
        "Purge (min),,,\nvalid from,2027-01-04,,\n\n" + MATRIX + "\nChecked by the paint shop,,,\n",
        "Valid from,1.1.2027,to,31.12.2027\n" + MATRIX,
        "From,To,,\n" + MATRIX.replace("from/to", ""),
        ",plum,teal,sand\nsand,3 min,7.5 min,0\nplum,-,8 Min.,6min\nteal,9 min,,2 minutes\n",
        "Code,Name,teal,sand,plum\n,,Sea,Dune,Fruit\n,Gloss,80,20,60\n"
        "teal,Sea,0,2,9\nsand,Dune,7.5,0,3\nplum,Fruit,8,6,0\n",
        ",,,Sea,Dune,Fruit\nNo,Name,Code,teal,sand,plum\n1,Sea,teal,0,2,9\n2,Dune,sand,7.5,0,3\n3,Fruit,plum,8,6,0\n",
        ",,1,2,3\n1,teal,0,2,9\n2,sand,7.5,0,3\n3,plum,8,6,0\n",
        ",teal,sand,plum,Total\nteal,0,2,9,11\nsand,7.5,0,3,10.5\nplum,8,6,0,14\nTotal,15.5,8,12,35.5\n",
        listed("from,to,minutes", "{0},{1},{2}"),
        listed("Setup time (min),ToColour,FromColour", "{2},{1},{0}"),
        listed("Rüstmatrix\n\nNr;Farbe von;Farbe nach;Rüstzeit;Bemerkung", "1;{0};{1};{2};ok").replace(
            ".", ","
        ),
        listed("De;Vers;Temps de changement", "{0};{1};{2}"),
        listed("da,a,valore", "{0},{1},€{2}"),
        listed("from name,from code,to name,to code,cost", "x,{0},y,{1},{2}"),
        "from,to,cost\n*,*,9\n*,teal,8\nteal,sand,2\nsand,teal,7.5\nsand,plum,3\nplum,sand,6\n",
    ],
)
def test_every_layout_gives_the_same_costs(tmp_path, text):
    found = read(tmp_path, text)
    assert found.instance.rules == (Change("Colour", COSTS, step=0.01),)
    assert not found.doubts


@pytest.mark.parametrize("text", ["From,A,B\nA,0,2\nB,3,0\n", "Da,A,Costo\nA,B,2\nB,A,3\n"])
def test_a_value_called_a_is_not_the_word_for_to(tmp_path, text):
    found = read(tmp_path, text, order=written(tmp_path, "id,Colour\n1,A\n2,B\n"))
    assert found.instance.rules[0].costs == {"A": {"B": 2}, "B": {"A": 3}}


@pytest.mark.filterwarnings("error::satseq.InputWarning")
def test_a_list_may_be_a_sheet_beside_the_order_and_its_rules(tmp_path):
    book = workbook(
        tmp_path / "day.xlsx",
        Purge=[["from", "to", "costs"], *ROWS[1:], ["teal", "sand", "never"]],
        Day=[["id", "Colour"], ["A", "teal"], ["B", "sand"], ["C", "plum"]],
        rules=[["attribute", "costs"], ["Colour", "purge"]],
    )
    instance = satseq.load(book)
    assert instance.rules[0].costs["sand"] == COSTS["sand"] and forbidden(instance) == {("teal", "sand")}


def test_codes_that_are_numbers_are_not_taken_for_costs(tmp_path):
    for seed in range(60):
        chance = random.Random(seed)
        codes = [str(code) for code in range(1, chance.randint(3, 6))]
        costs = {old: {new: chance.randint(0, 5) for new in codes if new != old} for old in codes}
        heads = chance.sample(codes, len(codes))
        lines = [["", *heads]]
        lines += [[old, *(str(costs[old].get(new, 0)) for new in heads)] for old in codes]
        order = written(tmp_path, "id,Colour\n" + "".join(f"c{code},{code}\n" for code in codes[-2:]))
        found = read(tmp_path, "\n".join(map(",".join, lines)), order=order)
        assert found.instance.rules[0].costs == costs, seed


@pytest.mark.parametrize(
    "word", ["inf", "∞", "Forbidden", "no", "never", "not allowed", "unzulässig", "INTERDIT"]
)
def test_a_word_forbids_a_change(tmp_path, word):
    for text in (MATRIX, listed("from,to,cost", "{0},{1},{2}")):
        assert forbidden(read(tmp_path, text.replace("8", word)).instance) == {("plum", "teal")}
    assert forbidden(satseq.load(THREE, rule=f"change Colour costs=plum>teal={word}")) == {("plum", "teal")}


def test_a_forbidden_change_points_to_its_row():
    instance = satseq.load(THREE, rule=f"change Colour costs={READING / 'costs_inf.csv'} from=2 priority=3")
    plum, teal = HasValue("Colour", ["plum"]), HasValue("Colour", ["teal"])
    assert instance.rules[1] == Follow(plum, teal, hard=True, priority=3, from_=2)
    assert instance.rule_label(1) == '"forbidden change" in costs_inf.csv, row 4'


def test_a_column_may_forbid_changes(tmp_path):
    text = listed("from,to,minutes,allowed", "{0},{1},{2},yes").replace("8,yes", "8,no")
    assert forbidden(read(tmp_path, text).instance) == {("plum", "teal")}
    text = listed("from,to,minutes,forbidden", "{0},{1},{2},no").replace("8,no", ",x")
    assert forbidden(read(tmp_path, text).instance) == {("plum", "teal")}


def test_a_mark_is_named_until_a_term_settles_it(tmp_path):
    dashed = (READING / "costs_dash.csv").read_text()
    assert "line 4, column 'teal': '-' may mean free or forbidden" in read(tmp_path, dashed).doubts
    assert "no cost is given for 'plum' to 'teal'" in read(tmp_path, dashed.replace("-", "")).doubts
    with pytest.raises(InputError, match=r"line 4, column 'teal': 'X' may mean free or forbidden.*;x=0"):
        read(tmp_path, dashed.replace("-", "X"))
    for mark, cell in (("-", "–"), ("x", "X"), ("blank", "")):
        free = read(tmp_path, dashed.replace("-", cell), f";{mark}=0")
        barred = read(tmp_path, dashed.replace("-", cell), f";{mark}=forbidden")
        assert free.instance.rules[0].costs["plum"]["teal"] == 0 and not forbidden(free.instance)
        assert forbidden(barred.instance) == {("plum", "teal")}
        assert not free.doubts and not barred.doubts


@pytest.mark.parametrize(
    "text",
    [
        ",teal,sand,plum\nteal,0,2,9\nsand,,0,3\nplum,,,0\n",
        ",teal,sand\nsand,2\nplum,9,3\n",
        "from,to,cost\nteal,sand,2\nplum,teal,9\nsand,plum,3\n",
    ],
)
def test_a_triangle_is_named_and_can_be_mirrored(tmp_path, text):
    both = {"teal": {"sand": 2, "plum": 9}, "sand": {"teal": 2, "plum": 3}, "plum": {"teal": 9, "sand": 3}}
    guessed, told = read(tmp_path, text), read(tmp_path, text, ";blank=mirror")
    assert told.instance.rules[0].costs == both
    assert sum(map(len, guessed.instance.rules[0].costs.values())) == 3  # the others cost 1
    assert "one direction only" in guessed.doubts and not told.doubts


def test_values_that_only_one_side_has_are_named(tmp_path):
    doubts = read(tmp_path, MATRIX.replace("plum", "prune")).doubts
    assert "a column for 'plum'" in doubts and "'prune', which no car has" in doubts
    misspelt = listed("from,to,cost", "{0},{1},{2}").replace("teal", "teal.", 1)
    assert "no cost is given for 'teal' to 'sand'" in read(tmp_path, misspelt).doubts
    found = read(tmp_path, MATRIX.replace("8", "no"), order=written(tmp_path, "id,Colour\nA,teal\nB,sand\n"))
    assert "'plum', which no car has" in found.summary and not found.doubts


def test_a_matrix_that_may_be_transposed_is_named(tmp_path):
    for text in (MATRIX.replace("from/to", "to\\from"), ",From,,\n" + MATRIX.replace("from/to", "To")):
        assert "each row is read as the old value" in read(tmp_path, text).doubts


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MATRIX.replace("7.5", "7,5"), "line 3: a cost stands in a column that names no value"),
        (listed("from,to,cost", "{0},{1},{2}").replace(".", ","), "line 4: a cost stands in a column"),
        (MATRIX.replace("7.5", "1.250"), "could have a decimal or a thousands mark"),
        (MATRIX.replace("7.5", "0.125"), "line 3, column 'teal': expected a multiple of the step 0.01"),
        (MATRIX.replace("7.5", "-1"), "a cost must be at least 0"),
        (MATRIX.replace("7.5", "1 h"), "'1 h' is not in the unit of '2'"),
        (MATRIX.replace("7.5", "n/a"), "expected a number or the word forbidden"),
        (MATRIX.replace("sand,7", ",7"), "line 3: the row names no value"),
        (
            listed("from,to,cost", "{0},{1},{2}") + "teal,sand,4\n",
            "'teal' to 'sand' has another cost in line 2",
        ),
        (listed("from,to,cost,minutes", "{0},{1},1,{2}"), "several columns could hold the costs"),
        (listed("from,to", "{0},{1}"), "no column holds costs"),
        ("teal,sand,2\n", "has the columns from, to and cost"),
        ("", "has the columns from, to and cost"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"costs.csv: .*{message}"):
        read(tmp_path, text)


def test_terms_choose_the_sheet_and_the_column_and_override_the_table(tmp_path):
    rows = [["from", "to", "cost", "minutes"], *([old, new, 1.125, cost] for old, new, cost in ROWS)]
    book = workbook(tmp_path / "costs.xlsx", About=[["Paint shop", 2027]], Paint=rows, Old=rows[:3])
    with pytest.raises(InputError, match="several sheets could hold the costs: 'Paint', 'Old'"):
        satseq.load(THREE, rule=f"change Colour costs={book}")
    instance = satseq.load(
        THREE, rule=f"change Colour costs={book};sheet=paint;heading=minutes;teal>sand=0,5"
    )
    assert instance.rules[0].costs == COSTS | {"teal": {"sand": 0.5, "plum": 9}}
    instance = satseq.load(THREE, rule=f"change Colour costs={book};sheet=paint;heading=cost step=0.125")
    assert instance.rules[0].costs["teal"]["sand"] == 1.125


@pytest.mark.parametrize("format", ["json", "csv", "xlsx"])
def test_decimals_and_forbidden_changes_are_saved(tmp_path, format):
    instance = satseq.load(THREE, rule="change Colour costs=teal>sand=1.1250;*>teal=never step=0.125")
    satseq.save(instance, tmp_path / "saved", format)
    assert satseq.load(tmp_path / "saved").rules == instance.rules


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"step": 0.3}, "must go into 1"),
        ({"step": 2}, "must go into 1"),
        ({"step": 0}, "must go into 1"),
        ({"costs": {"a": {"b": 0.5}}}, "give the rule a step"),
        ({"costs": {"a": {"b": float("inf")}}}, "hard follow rule"),
    ],
)
def test_the_model_refuses_what_it_cannot_count(keys, message):
    with pytest.raises(InputError, match=message):
        Change("paint", **keys)


def random_day(folder, seed):
    """An order with a table, and what each order of its colours costs by that table: None if forbidden."""
    chance = random.Random(seed)
    colours = [*"rgb", *chance.choices("rgb", k=2)]
    table = {pair: chance.choice(["0", "0.5", "2", "3.25", "inf"]) for pair in permutations("rgbw", 2)}
    costs = written(
        folder, "from,to,cost\n" + "".join(f"{a},{b},{c}\n" for (a, b), c in table.items()), "c.csv"
    )
    order = written(folder, "id,Colour\n" + "".join(f"c{at},{each}\n" for at, each in enumerate(colours)))
    shape = ("plain", "ring", "history", "stretch", "lines")[seed % 5]
    options = {
        "ring": {"ends": "cyclic"},
        "history": {"after": written(folder, "id,Colour\nold,w\n", "past.csv")},
        "lines": {"lines": ["east=2", "west=3"]},
    }.get(shape, {})
    rule = f"change Colour costs={costs} step=0.25" + (" from=2 to=-2" if shape == "stretch" else "")
    instance = satseq.load(order, rule=rule, **options)

    def cost_of(sequence):
        line = [instance.type_named[name].attributes["Colour"] for name in sequence]
        parts = {
            "ring": [[*line, line[0]]],
            "history": [["w", *line]],
            "stretch": [line[1:-1]],
            "lines": [line[:2], line[2:]],
        }.get(shape, [line])
        cells = [table[old, new] for part in parts for old, new in pairwise(part) if old != new]
        return None if "inf" in cells else 4 * sum(map(Fraction, cells))

    return instance, cost_of


@pytest.mark.parametrize("seed", range(40))
def test_optimize_agrees_with_the_table_itself(tmp_path, seed):
    instance, cost_of = random_day(tmp_path, seed)
    costs = {order: cost_of(order) for order in oracle.all_orders(instance)}
    for order, cost in costs.items():
        report = satseq.check(instance, order)
        assert report.hard_cost if cost is None else (report.hard_cost, report.cost) == (0, cost)
    least = min((cost for cost in costs.values() if cost is not None), default=None)
    result = satseq.optimize(instance, workers=1, certificate=True)
    if least is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.cost, cost_of(result.sequence)) == ("optimal", least, least)
    if least != 0:
        assert satseq.check_certificate(instance, result.certificate)


def test_a_history_in_json_keeps_its_forbidden_changes(tmp_path):
    past = [satseq.PastCar([], {"Colour": "rust"})]
    satseq.save(
        replace(satseq.load(THREE, rule="change Colour"), rules=[], history=past), tmp_path / "a.json"
    )
    instance = satseq.load(tmp_path / "a.json", rule="change Colour costs=rust>teal=inf")
    assert forbidden(instance) == {("rust", "teal")}


@pytest.mark.parametrize("engine", ["sat", "dp", "mip", "search"])
def test_every_engine_keeps_a_forbidden_change(engine):
    instance = satseq.load(THREE, rule="change Colour costs=*>*=0;*>teal=inf;teal>plum=never step=0.5")
    assert list(satseq.solve(instance, engine=engine, workers=1).cars) == ["A", "B", "C"]


def test_dispatch_and_replan_keep_a_forbidden_change():
    instance = satseq.load(THREE, rule="change Colour costs=*>*=0.5;teal>sand=9;*>teal=inf;teal>plum=inf")
    assert list(satseq.dispatch(instance).cars) == ["A", "B", "C"]
    replanned = satseq.replan(instance, ["C", "B", "A"], workers=1)
    assert (list(replanned.cars), replanned.cost) == (["A", "B", "C"], 950)


def test_explain_names_the_rows_that_leave_no_sequence(tmp_path):
    instance = read(tmp_path, ",teal,sand,plum\nteal,0,no,no\nsand,no,0,1\nplum,no,1,0\n").instance
    assert '"forbidden change" in costs.csv, row 2' in "\n".join(satseq.explain(instance, workers=1).lines())
