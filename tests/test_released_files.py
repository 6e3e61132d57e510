"""Files that a release wrote keep opening. Never regenerate them: add a folder for a new format version."""

from pathlib import Path

import pytest

import satseq

FIRST, SECOND, THIRD, FOURTH = (Path(__file__).parent / "released" / version for version in "1234")
FIRST_KINDS = {"gap", "ratio", "window", "ban", "change", "run"}
SECOND_KINDS = FIRST_KINDS - {"ban"} | {"follow", "place", "quota", "before", "spread"}


@pytest.mark.parametrize(
    ("folder", "kinds", "cost"),
    [
        (FIRST, FIRST_KINDS, 0),
        (SECOND, SECOND_KINDS, 9),
        (THIRD, {"station", "window", "run"}, 0),
        (FOURTH, {"change", "follow"}, 0),
    ],
)
def test_every_kind_of_file_opens(folder, kinds, cost):
    instance = satseq.load(folder / "instance.json")
    assert {rule.kind for rule in instance.rules} == kinds
    assert satseq.check(instance, satseq.load_sequence(folder / "result.json", instance)).cost == cost
    assert satseq.decode(folder / "formula.cnf", folder / "model.txt").cost == 0
    assert len(satseq.Dispatcher.load(folder / "dispatcher.json").sequence) == 2


@pytest.mark.parametrize(
    ("folder", "kind"),
    [
        (FIRST, "weights"),
        (FIRST, "drat"),
        (SECOND, "counting"),
        (SECOND, "walk"),
        (SECOND, "gaps"),
        (THIRD, "ring"),
        (THIRD, "hard"),
    ],
)
def test_a_refutation_still_checks(folder, kind):
    refuted = satseq.load(folder / f"{kind}-instance.json")
    assert satseq.check_certificate(refuted, satseq.load_certificate(folder / f"{kind}.json"))


def test_a_bound_still_checks():
    certificate = satseq.load_certificate(SECOND / "bound.json")
    assert list(certificate.bounds) == [0, 9]
    assert satseq.check_certificate(satseq.load(SECOND / "instance.json"), certificate)


def test_a_plan_for_several_lines_opens():
    instance = satseq.load(SECOND / "lines-instance.json")
    assert [(line.name, line.cars) for line in instance.lines] == [("east", 4), ("west", 3)]
    assert satseq.check(instance, satseq.load_sequence(SECOND / "lines-result.json", instance)).valid


def test_a_bound_by_contexts_still_checks():
    certificate = satseq.load_certificate(THIRD / "contexts.json")
    assert certificate.steps[0].contexts
    assert satseq.check_certificate(satseq.load(THIRD / "contexts-instance.json"), certificate)


def test_a_profile_still_reads_its_table():
    instance = satseq.load(THIRD / "profile-orders.csv", profile=THIRD / "profile.toml")
    assert [car.id for car in instance.cars] == ["0041", "0042", "0043"]
    assert sorted(rule.kind for rule in instance.rules) == ["gap", "gap", "station"]


def test_decimal_costs_still_count_in_steps():
    instance = satseq.load(FOURTH / "bound-instance.json")
    certificate = satseq.load_certificate(FOURTH / "bound.json")
    assert list(certificate.bounds) == [575]
    assert satseq.check_certificate(instance, certificate)
    assert satseq.check(instance, ["teal", "sand", "plum"]).cost == 575
