"""What every rule kind owes that mypy cannot ask for. A new kind fails here until it has it all."""

import dataclasses
import inspect
from itertools import product
from typing import get_args

import pytest

import satseq
from satseq import Ban, CarType, Change, Gap, Instance, Quota, Ratio, Run, Station, Window
from satseq.formats.instances.native import rule_to_dict
from satseq.formats.tables.inspection import rule_view
from satseq.model.rules import RULE_KINDS
from satseq.model.rules.loads import Timing
from satseq.model.rules.loosening import Extent, NewFields
from satseq.model.selectors import Selector
from tests.support import oracle
from tests.support.commands import ROOT
from tests.support.tiny import tiny

each_kind = pytest.mark.parametrize("kind", RULE_KINDS.values(), ids=RULE_KINDS)

# The keys that each released version of the JSON form added. Releases refuse any others, so never edit these.
COMMON_KEYS = {1: "kind penalty hard priority", 2: "line measure from to"}
OWN_KEYS = {
    1: {
        "gap": "option min max",
        "ratio": "option window at_most at_least shrink",
        "window": "weights window at_most at_least",
        "ban": "option type positions",
        "change": "attribute",
        "run": "attribute at_most history",
    },
    2: {
        "gap": "each",
        "ratio": "each",
        "window": "load",
        "change": "costs",
        "run": "option at_least",
        "quota": "option each at_most at_least every",
        "place": "option earliest latest",
        "before": "option then",
        "follow": "option never within",
        "spread": "option each within",
    },
    3: {"window": "step", "run": "closed", "station": "weights load step cycle length"},
    4: {"change": "step"},
}


@pytest.fixture(scope="module")
def instances():
    return [tiny(seed, costs=True) for seed in range(400)]


def rules_of(kind, instances):
    found = [(instance, rule) for instance in instances for rule in instance.rules if type(rule) is kind]
    assert found, f"tests/support/tiny.py makes no {kind.kind} rule"
    return found


def can_say(version, rule):
    words = []
    for earlier in range(1, version + 1):
        words += [COMMON_KEYS.get(earlier, ""), OWN_KEYS[earlier].get(rule.kind, "")]
    document = rule_to_dict(rule)
    option = document.get("option", "")
    names = [option] if isinstance(option, str) else option.get("any") or option.get("all") or [option]
    if version == 1 and not all(isinstance(name, str) for name in names):
        return False
    return document.keys() <= set(" ".join(words).split())


@each_kind
def test_a_kind_is_final_and_has_every_abstract_member(kind):
    assert vars(kind).get("__final__"), "mypy looks for missing members only in a @final class"
    members = inspect.getmembers_static(kind)
    assert not [name for name, member in members if getattr(member, "__isabstractmethod__", False)]


@each_kind
def test_a_kind_is_exported_documented_and_known_to_the_oracle(kind):
    assert getattr(satseq, kind.__name__) is kind
    assert f"`{kind.kind}`" in (ROOT / "docs/reference/instances.md").read_text(encoding="utf-8")
    assert kind.kind in oracle.KINDS


@each_kind
def test_a_kind_lists_every_field_that_holds_a_selector(kind):
    selectors = set(get_args(Selector))
    holding = {field.name for field in dataclasses.fields(kind) if selectors <= set(get_args(field.type))}
    assert set(kind.selector_fields) == holding


@each_kind
@pytest.mark.filterwarnings("ignore::satseq.InputWarning")
def test_a_rule_is_written_in_the_earliest_version_that_can_say_it(kind, instances):
    for instance, rule in rules_of(kind, instances):
        alone = Instance(instance.options, instance.types, [dataclasses.replace(rule, line=None)])
        versions = [version for version in OWN_KEYS if can_say(version, alone.rules[0])]
        assert versions, f"no version in OWN_KEYS can say {rule!r}"
        document = satseq.to_dict(alone)
        assert document["format"] == f"satseq/{versions[0]}", rule
        assert set(satseq.from_dict(document).rules) == set(alone.rules)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Gap("a", 2, 7), [{"min": 0}, {"max": 12}]),
        (Ratio("a", at_most=1, window=4), [{"at_most": 4}, {"window": 2}]),
        (Ratio("a", at_least=1, window=4), [{"at_least": 0}, {"window": 12}]),
        (Quota("a", at_least=2, from_=3), [{"at_least": 0}]),
        (Change("paint", from_=3, to=-2), [{"from_": 9}, {"to": -8}]),
        (Run("paint", at_least=2, closed=True), [{"at_least": 0}, {"closed": False}]),
        (Ban([1, 2], "a"), [{"positions": [2]}, {"positions": [1]}]),
        (Window({"a": 4.5}, window=2, at_most=5, step=0.5), [{"at_most": 9}]),
        (Station({"a": 5}, cycle=3, length=4), [{"cycle": 5, "length": 5}, {"length": 27}]),
    ],
    ids=str,
)
def test_how_far_a_rule_can_be_loosened(rule, expected):
    extent = Extent(length=10, with_history=12, cars=[CarType("x", 1, ["a"])])
    assert [loosening.by(loosening.most) for loosening in rule._loosenings(extent)] == expected


@each_kind
def test_a_loosening_gives_another_rule(kind, instances):
    for instance, rule in rules_of(kind, instances):
        for loosening in rule._loosenings(Extent(instance.length, instance.length, instance.types)):
            if isinstance(loosening, NewFields) and loosening.most > 0:
                assert dataclasses.replace(rule, **loosening.by(1)) != rule


def test_a_stations_timing_agrees_with_the_judge():
    rule = Station(load="work", cycle=1, length=2, step=0.5)
    timing, most_done = Timing.of(rule), 0
    for works in product(range(6), repeat=3):
        types = [CarType(str(at), 1, (), {"work": str(work / 2)}) for at, work in enumerate(works)]
        behind = overload = 0
        for work in works:
            overload += max(0, timing.unaided(behind, work) - timing.slack)
            behind = timing.behind_after(behind, work)
        assert satseq.check(Instance([], types, [rule]), ["0", "1", "2"]).cost == overload
        most_done = max(most_done, sum(works) - overload)
    assert (timing.capacity(3), timing.capacity(0)) == (most_done, 0)


def test_a_ban_on_a_type_is_as_full_as_one_on_its_option():
    types = [CarType("x", 2, ["a"]), CarType("y", 3)]
    instance = Instance(["a"], types, [Ban([1], "a"), Ban([1], type="x")])
    assert [rule_view(instance, index)["full"] for index in range(2)] == [0.5, 0.5]
