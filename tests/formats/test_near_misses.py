"""Near misses are named, and the profile settles them."""

import datetime
import json
import random

import pytest

import satseq
from satseq import InputError
from satseq.formats.tables.columns import moments_of
from satseq.formats.tables.folding import near_misses, paired
from tests.support.commands import run
from tests.support.reading import CASES, heard, ids, selected, written

READING = CASES / "reading"
RELEASED = CASES.parent / "released" / "4"


def profile_of(folder, *columns):
    return written(folder, "\n".join(["[columns]", 'VIN = "id"', *columns]), "plant.toml")


@pytest.mark.parametrize(
    "group",
    [
        ["Libéré", "LIBERE"],
        ["Gruen", "Grun", "Grün"],
        ["Weiß.", "weiss"],
        ["0042", "42", "042"],
        ["AB-013", "ab 13"],
        ["Żółty", "ZOLTY"],
        ["Cœur", "coeur"],
        ["Blå", "Blaa"],
    ],
)
def test_spellings_that_are_near(group):
    assert near_misses(["other", *group]) == [group]


def test_spellings_that_are_not_near():
    assert near_misses(["Blue", "Blu", "S", "S+", "10", "100", "1", "0", "-", "?", "", "カ", "ガ"]) == []
    assert paired(["Modèle"], ["Modele", "Modelé"]) == paired(["A-1", "A.1"], ["A1"]) == {}


def test_both_spellings_are_named_with_their_counts():
    read = heard(READING / "accents.csv", where="Statut:Libéré", gaps="Moteur:Électrique=1..")
    assert ids(read.instance) == ["A1", "A2", "A3", "A5"]
    assert "line 5, column 'Statut': 'Libéré' (4 rows) and 'LIBERE' (1 row)" in read.doubts
    assert "'Électrique' (1 row) and 'ELECTRIQUE' (1 row)" in read.doubts
    assert heard(READING / "accents.csv").doubts == ""
    assert "'0042' (2 rows) and '42' (1 row)" in heard(READING / "zeros.csv", gaps="Codes:0042=1..").doubts


def test_a_rule_that_misses_every_car_is_told_the_near_spelling():
    assert "the column has 'AB13'" in heard(READING / "zeros.csv", gaps="Codes:AB-13=1..").doubts


def test_a_code_that_a_separator_cuts_in_two_is_named(tmp_path):
    order = written(tmp_path, "VIN;Codes\na;AB13 ZV17\nb;ZV17 AB13\nc;ZV17 AB 13\nd;ZV17 AB13\n")
    doubts = heard(order, gaps="Codes:AB13=1..").doubts
    assert "line 4, column 'Codes': 'AB' and '13' are read as two codes in 1 row, not as 'AB13'" in doubts
    profile = profile_of(tmp_path, 'Codes = { kind = "codes", different = ["AB13"] }')
    assert heard(order, gaps="Codes:AB13=1..", profile=profile).doubts == ""


def test_numbers_go_by_their_worth(tmp_path):
    order = written(tmp_path, "VIN;Size\na;1,5\nb;15\nc;-15\n")
    assert heard(order, rule="change Size").doubts == ""


def test_every_one_of_many_near_misses_is_named(tmp_path):
    colours = [f"{stem}{number}" for number in range(30) for stem in ("c", "c-")]
    order = written(tmp_path, "VIN;Colour\n" + "".join(f"v{colour};{colour}\n" for colour in colours))
    doubts = heard(order, rule="change Colour").doubts
    assert all(f"'{colour}' (1 row)" in doubts for colour in colours)
    assert len(doubts.splitlines()) == 11


def test_a_near_miss_in_the_history_is_named(tmp_path):
    order = written(tmp_path, "VIN;Colour\na;Grün\nb;Grün\n")
    plan = written(tmp_path, "VIN;Colour\ny;Rot\nz;Gruen\n", "plan.csv")
    assert f"'Gruen' (1 row of {plan})" in heard(order, rule="change Colour", after=plan).doubts


@pytest.mark.parametrize(
    "text", ["VIN;Model\na;Coupé\nb;COUPE\nc;Van\n", "Model;count\nCoupé;1\nCOUPE;1\nVan;1\n"]
)
def test_types_have_near_misses_too(tmp_path, text):
    order = written(tmp_path, text)
    assert "'Coupé' (1 row) and 'COUPE' (1 row)" in heard(order, gaps="type:Coupé=1..").doubts
    entries = '[columns]\nModel = { kind = "type", same = [["Coupé", "COUPE"]] }'
    read = heard(order, gaps="type:COUPE=1..", profile=written(tmp_path, entries, "plant.toml"))
    assert (selected(read.instance, read.instance.rules[0].option), "alike" in read.doubts) == (
        ["1", "2"],
        False,
    )


@pytest.mark.parametrize(
    ("setting", "cars"),
    [('same = [["0042", "42"]]', ["A1", "A2", "A5"]), ('different = ["0042", "42"]', ["A2"])],
)
def test_the_profile_settles_a_near_miss(tmp_path, setting, cars):
    profile = profile_of(tmp_path, f'Codes = {{ kind = "codes", {setting} }}')
    read = heard(READING / "zeros.csv", gaps="Codes:42=1..", profile=profile)
    assert (selected(read.instance, read.instance.rules[0].option), read.doubts) == (cars, "")


def test_a_third_spelling_is_named_again(tmp_path):
    order = written(tmp_path, "VIN;Code\na;0042\nb;42\nc;042\n")
    profile = profile_of(tmp_path, 'Code = { kind = "text", different = ["0042", "42"] }')
    assert "'042' (1 row)" in heard(order, rule="change Code", profile=profile).doubts


def test_a_car_without_a_colour_is_named(tmp_path):
    order = READING / "blank_colour.csv"
    for rule in ("change Colour", "run Colour at_most=2"):
        assert "line 3, column 'Colour': it is empty in 1 of 4 rows" in heard(order, rule=rule).doubts
    assert "empty" not in heard(order, rule="change Colour", where="!id:A2").doubts
    for setting, colours in (
        ('different = [""]', {"red", "", "blue"}),
        ('same = [["red", ""]]', {"red", "blue"}),
    ):
        profile = profile_of(tmp_path, f'Colour = {{ kind = "text", {setting} }}')
        read = heard(order, rule="change Colour", profile=profile, keep_rows="3")
        assert ({car_type.attributes["Colour"] for car_type in read.instance.types}, read.doubts) == (
            colours,
            "",
        )


@pytest.mark.parametrize("empty", ["", "-"])
def test_the_fix_that_is_offered_for_an_empty_work_time_works(tmp_path, empty):
    order = written(tmp_path, f"VIN;Min\na;2\nb;{empty}\nc;3\n")
    rule = "station Min cycle=2 length=3"
    with pytest.raises(InputError, match=r"line 3, column 'Min': expected a number.*fill it in") as refusal:
        heard(order, rule=rule)
    fix = 'same = [["0", ""]]'
    assert fix in str(refusal.value)
    profile = profile_of(tmp_path, f'Min = {{ kind = "number", {fix} }}')
    assert sorted(heard(order, rule=rule, profile=profile).instance.values_of("Min")) == ["0", "2", "3"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('same = ["a", "b"]', "expected groups of spellings"),
        ('same = [["a", "b"], ["B", "c"]]', "'B' stands in two groups"),
        ('same = [["a", "b"]], different = ["a", "b"]', "both the same and different"),
        ('same = [["a", "-"]], blank = ["-"]', "'-' is blank too"),
    ],
)
def test_spellings_that_cannot_work_are_refused(tmp_path, entry, message):
    profile = profile_of(tmp_path, f'Codes = {{ kind = "text", {entry} }}')
    with pytest.raises(InputError, match=f"plant.toml: column 'Codes'.*{message}"):
        satseq.load(READING / "zeros.csv", profile=profile)


def test_a_released_profile_of_version_2_reads_its_table():
    read = heard(RELEASED / "profile-orders.csv", profile=RELEASED / "profile.toml")
    instance = read.instance
    assert (ids(instance), selected(instance, "0042"), read.doubts) == (["A1", "A2", "A3"], ["A1"], "")
    attributes = [instance.type_named[car.type].attributes for car in instance.cars]
    assert [(car["Colour"], car["Minutes"]) for car in attributes] == [
        ("Grün", "2"),
        ("Grün", "0"),
        ("", "3"),
    ]
    assert instance.cars[0].columns["Colour"] == "Gruen"


def test_only_spellings_make_a_profile_version_2(tmp_path):
    order, new = RELEASED / "profile-orders.csv", tmp_path / "new.toml"
    assert 'format = "satseq-profile/1"' in run("inspect", order, "-o", "-").stdout
    run("inspect", order, "--profile", RELEASED / "profile.toml", "-o", new)
    assert 'format = "satseq-profile/2"' in new.read_text(encoding="utf-8")
    assert satseq.load(order, profile=new) == satseq.load(order, profile=RELEASED / "profile.toml")
    written(tmp_path, new.read_text(encoding="utf-8").replace('profile/2"', 'profile/1"'), "new.toml")
    with pytest.raises(InputError, match='write format = "satseq-profile/2"'):
        satseq.load(order, profile=new)


def test_a_header_that_lost_an_accent_is_matched_and_named(tmp_path):
    order = written(tmp_path, "Numero;Modele;Toit-vitre\na;X;oui\nb;Y;non\n")
    flags = {"rule": "change Modèle", "gaps": "!Toit vitré=1.."}
    text = 'print = ["Modèle"]\n[columns]\n"Numéro" = "id"\n"Modèle" = "text"\n"Toit vitré" = "flag"'
    for options in ({"id_column": "Numéro"}, {"profile": written(tmp_path, text, "plant.toml")}):
        read = heard(order, **flags, **options)
        assert selected(read.instance, read.instance.rules[0].option) == ["b"]
        assert read.instance.values_of("Modele") == ["X", "Y"]
        assert read.doubts.count("the column 'Modele' is taken for 'Modèle'") == 1
    plan = written(tmp_path, "Numéro;Modèle;Toit vitré\ny;X;non\nz;Y;oui\n", "plan.csv")
    history = heard(order, after=plan, **flags).instance.history
    assert [(car.options, car.attributes["Modele"]) for car in history] == [((), "X"), (("Toit-vitre",), "Y")]


def test_a_header_is_not_matched_if_two_fit_or_it_is_another_column(tmp_path):
    with pytest.raises(InputError, match="unknown column 'Modèle'"):
        satseq.load(written(tmp_path, "VIN;Modele;Modelé\na;X;X\nb;Y;Y\n"), rule="change Modèle")
    profile = profile_of(tmp_path, 'A-1 = "flag"', 'A1 = "flag"')
    with pytest.raises(InputError, match="lacks the column 'A-1'"):
        satseq.load(written(tmp_path, "VIN;A1\na;x\nb;\n"), gaps="A-1=1..", profile=profile)


@pytest.mark.parametrize(
    "text",
    [
        *("5 févr. 2027", "5 FEVRIER 2027", "mar. 5 févr. 2027", "05-févr-27", "5. Februar 2027", "5feb2027"),
        *("5 de febrero de 2027", "5 febbraio 2027", "5 fev 2027", "5 lutego 2027 r.", "5. února 2027"),
        *(
            "5 Şubat 2027",
            "5 февраля 2027 г.",
            "2027. február 5.",
            "2027年2月5日",
            "Feb 5, 27",
            "5th Feb 2027",
        ),
        *("Friday, February 5, 2027", "Freitag, den 5. Feb. 2027", "5 févr. 2027 00:00"),
    ],
)
def test_a_month_is_read_by_its_name(text):
    assert set(moments_of(text).values()) == {datetime.datetime(2027, 2, 5)}


@pytest.mark.parametrize(
    "names",
    [
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "Jän Feb Mrz Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
        "led úno bře dub kvě června července srp zář říj lis pro",
    ],
)
def test_each_month_has_its_number(names):
    assert [moments_of(f"1 {name} 2027")[True].month for name in names.split()] == list(range(1, 13))


@pytest.mark.parametrize("text", ["5 jui 2027", "ID3 Pro 58", "Golf 8 Pro 58", "Gen 2 45", "30 févr. 2027"])
def test_what_is_no_date(text):
    assert moments_of(text) == {}


SPELLINGS = {
    "Status": {"Libéré": ["LIBERE", "Libere", "libéré", "Libéré."], "Bloqué": ["BLOQUE", "Bloqué!"]},
    "Colour": {"Grün": ["Gruen", "GRUN", "grün"], "Bleu nuit": ["Bleu-nuit", "BLEUNUIT", "bleu  nuit"]},
    "Model": {"Coupé": ["COUPE", "coupé"], "E-208": ["E208", "e.208", "E 208"]},
    "Paint": {"0042": ["42", "042"], "117": ["0117", "117."]},
    "Codes": {"0042": ["42", "042"], "AB13": ["AB-13", "ab13", "AB013"], "ZV17": ["ZV.17", "ZV17."]},
}
USES = {
    "Status": [{"where": "Status:Libéré"}, {"where": "!Status:Bloqué"}],
    "Colour": [{"rule": "change Colour"}, {"gaps": "each:Colour=1.."}, {"gaps": "Grün=1.."}],
    "Model": [{"gaps": "type:Coupé=1.."}, {"where": "type:E-208"}, {"rule": "run Model at_most=2"}],
    "Paint": [{"rule": "change Paint"}, {"ratios": "Paint:0042=1/2"}, {"where": "Paint:117"}],
    "Codes": [{"gaps": "Codes:0042=1.."}, {"gaps": "each:Codes=1.."}, {"where": "Codes:AB13|ZV17"}],
}


def outcome(instance):
    """The cars, and what each rule makes of a few sequences of them."""
    rng = random.Random(0)
    sequences = [[car.type for car in rng.sample(instance.cars, len(instance.cars))] for _ in range(5)]
    return ids(instance), [len(satseq.check(instance, sequence).violations) for sequence in sequences]


@pytest.mark.parametrize("seed", range(150))
def test_a_changed_spelling_changes_nothing_or_is_named(tmp_path, seed):
    rng = random.Random(seed)
    rows = []
    for number in range(rng.choice([6, 12, 60])):
        # Each value stands in several rows, so one cell cannot take the last of its spelling away.
        row = {name: [list(values)[number % len(values)]] for name, values in SPELLINGS.items()}
        row["Codes"] = list(dict.fromkeys([*row["Codes"], rng.choice(list(SPELLINGS["Codes"]))]))
        rows.append({"VIN": [f"V{number}"], **row})

    def export():
        lines = [";".join(rows[0]), *(";".join(map(", ".join, row.values())) for row in rows)]
        return written(tmp_path, "\n".join(lines))

    column = rng.choice(list(SPELLINGS))
    use = rng.choice(USES[column])
    before = heard(export(), **use)
    assert "alike" not in before.doubts
    cell = rng.choice(rows)[column]
    old = cell[0]
    new = cell[0] = rng.choice(SPELLINGS[column][old])
    after = heard(export(), **use)
    is_named = f"{old!r} (" in after.doubts and f"{new!r} (1 row)" in after.doubts
    assert is_named or outcome(after.instance) == outcome(before.instance)

    kind = {"Codes": "codes", "Model": "type"}.get(column, "text")
    profile = profile_of(tmp_path, f'{column} = {{ kind = "{kind}", same = {json.dumps([[old, new]])} }}')
    settled = heard(export(), profile=profile, **use)
    assert outcome(settled.instance) == outcome(before.instance)
    assert repr(new) not in settled.doubts
