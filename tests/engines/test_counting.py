import json
import random
from dataclasses import replace

import pytest

import satseq
from satseq import (
    AnswerError,
    AnyOf,
    Ban,
    Before,
    CarType,
    Change,
    CountingCertificate,
    CountingTerm,
    Gap,
    Instance,
    Line,
    Not,
    PerType,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    WeightCertificate,
    Window,
)
from satseq.checking.certificates.terms import Terms, load_of
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.lowering.rules import lower
from satseq.planning.certifying.counts import refuting_count
from satseq.planning.explaining.reasons import reason_for
from tests.support import oracle
from tests.support.commands import run, run_json, saved
from tests.support.tiny import tiny


def order(*rules, lines=()):
    """300 cars: 60 with a, 40 with b, 20 with both; three colours."""
    shapes = [("a", 40, "red", 3), ("ab", 20, "red", 9), ("b", 20, "blue", 3), ("", 220, "grey", 1)]
    types = [
        CarType(options or "plain", count, list(options), {"paint": paint, "work": work})
        for options, count, paint, work in shapes
    ]
    return Instance(["a", "b"], types, rules, lines=lines)


TWO = [Line("north", 100), Line("south", 200)]
# Each with a part of its reason.
NOES = {
    "quotas too low": (
        order(Quota("a", at_most=30, to=150), Quota("a", at_most=29, from_=151)),
        "60 of the 300 cars have a, but the rules leave room for only 59",
    ),
    "quotas too high": (
        order(Quota("a", at_least=31, to=150), Quota("a", at_least=30, from_=151)),
        "60 of the 300 cars have a, but the rules need at least 61",
    ),
    "one quota": (order(Quota("a", at_most=59)), "60 of the 300 cars have a, but rules[0] (a: at most 59"),
    "blocks": (order(Quota("b", at_least=1, every=6)), "needs at least 50"),
    "at least one in any": (order(Ratio("b", at_least=1, window=6, from_=7)), "needs at least 49"),
    "quotas by line": (order(Quota("a", at_most=29), lines=TWO), "room for only 58"),
    "a gap": (order(Quota("a", at_least=11, to=30), Gap("a", 2)), "at least 11 cars with a must fit"),
    "a run": (order(Quota("a", at_least=21, to=30), Run(option="a", at_most=2)), "room for only 20"),
    "a subset": (
        order(Quota("a", at_least=16, to=30), Ratio(AnyOf(["a", "b"]), at_most=1, window=2)),
        "room for only 15",
    ),
    "a complement": (order(Quota("a", at_least=6, to=10), Quota(Not("a"), at_least=5, to=10)), "1 to 10"),
    "disjoint needs": (
        order(Quota("a", at_least=4, to=10), Quota(Not(AnyOf(["a", "b"])), at_least=7, every=10)),
        "1 to 10",
    ),
    "each needs": (order(Quota(each="paint", at_least=4, to=10)), "needs at least 12 cars"),
    "each allows": (order(Quota(each="paint", at_most=3, to=10)), "leaves room for only 9"),
    "due": (order(Place("a", latest=59)), "60 of the 300 cars have a, but only 59 places are allowed"),
    "due and banned": (order(Place("a", latest=61), Ban([3, 9], "a")), "only 59 places"),
    "due on two lines": (order(Place("a", latest=29), lines=TWO), "only 58 places"),
    "due and spaced": (order(Place("a", latest=118), Gap("a", 1)), "keeps 60 cars out of positions 119 to"),
    "some due and spaced": (order(Place("b", latest=57), Gap("a", 2)), "20 cars"),
    "due and spread": (order(Place("b", latest=200), Spread("b", 2)), "spread evenly"),
    "due and before": (order(Before("a", "b"), Place("b", latest=70)), "only 10 places"),
    "builds": (
        order(lines=[Line("north", 100, builds="a"), Line("south", 200)]),
        "60 of the 300 cars have a, but lines[0].builds (line north builds only a) needs at least 100",
    ),
    "loads by line": (order(Window(load="work", window=10, at_most=19), lines=TWO), "work comes to 580"),
    "changes": (order(Change("paint")), "the cars have 3 values of paint"),
    "a block too small": (order(Quota("a", at_least=6, to=5)), "room for 5 cars"),
}


@pytest.mark.parametrize("name", NOES)
def test_a_no_that_a_planner_would_see(name):
    instance, words = NOES[name]
    result = satseq.solve(instance, certificate=True)
    assert (result.status, result.engine) == ("infeasible", "counting")
    assert isinstance(result.certificate, CountingCertificate)
    assert satseq.check_certificate(instance, result.certificate)
    problem = lower(instance)
    assert words in reason_for(instance, problem, counting.run(problem))


@pytest.mark.parametrize("lines", [(), [Line("x", 700), Line("y", 700), Line("z", 600)]])
def test_a_due_place_for_each_of_many_cars(lines):
    def cars(dues):
        types = [CarType(f"c{index}", 1, [], {"due": due}) for index, due in enumerate(dues)]
        return Instance([], types, [Place(latest=PerType("due"))], lines=lines)

    dues = [-(-index // max(len(lines), 1)) + 100 * (index > 1800) for index in range(1, 2001)]
    assert counting.run(lower(cars(dues))).status == "unknown"
    dues[1500] = 300
    result = satseq.solve(cars(dues), certificate=True)
    assert result.engine == "counting" and satseq.check_certificate(cars(dues), result.certificate)


def test_one_overloaded_ratio_keeps_its_weights():
    result = satseq.solve(order(Ratio("a", at_most=1, window=6)), certificate=True)
    assert isinstance(result.certificate, WeightCertificate)


@pytest.mark.parametrize("features", [(), ("station", "closed", "ring")])
def test_every_count_is_right_and_has_a_certificate(features):
    arguments = 0
    for seed in range(1500):
        instance = tiny(seed, costs=seed % 4 > 1, features=features)
        problem = lower(instance)
        outcomes = [counting.run(problem)]
        if argument := counting.argument_for(problem):
            outcomes.append(Outcome("infeasible", argument=argument))
            arguments += 1
        for outcome in (each for each in outcomes if each.status == "infeasible"):
            assert not oracle.valid_orders(instance), seed
            count = refuting_count(instance, problem, outcome)
            # No term speaks of one car that is too much for a station, nor of `follow` round a short ring.
            assert count or (features and not outcome.argument), seed
            certificate = count.certificate if count else satseq.solve(instance, certificate=True).certificate
            assert satseq.check_certificate(instance, certificate)
            assert reason_for(instance, problem, outcome)
    assert arguments > 200


def test_places_alone_are_decided_exactly():
    for seed in range(1, 1500, 2):
        instance = tiny(seed, costs=True)
        bars = [Place(latest=PerType("due")), Ban([seed % 5 + 1, seed % 3 + 2], "a"), Place("b", earliest=2)]
        instance = replace(instance, rules=random.Random(seed).sample(bars, 2))
        problem = lower(instance)
        refuted = counting.argument_for(problem) or counting.run(problem).status == "infeasible"
        assert bool(refuted) != bool(oracle.valid_orders(instance)), seed


def stated_terms(instance):
    reader = Terms(instance)
    for index in range(len(instance.all_rules)):
        for line in instance.assembly_lines:
            spans = [(a, b) for a in range(line.cars + 2) for b in range(a, line.cars + 2)]
            for value, side, (first, last) in (
                (value, side, span)
                for value in reader.loads(index)
                for side in ("most", "least")
                for span in spans
            ):
                name = line.name if instance.lines else None
                term = CountingTerm(rule=index, line=name, value=value, first=first, last=last, side=side)
                if (bound := reader.bound(term)) is not None:
                    yield term, bound


def test_terms_hold_in_every_valid_order_and_add_up_to_no_refutation():
    for seed in range(700):
        instance, chance = tiny(seed), random.Random(seed)
        orders = list(oracle.valid_orders(instance))
        terms = list(stated_terms(instance)) if orders else []
        names = [line.name for line in instance.lines] or [None]
        for sequence in chance.sample(orders, min(len(orders), 8)):
            parts = dict(zip(names, instance.split(sequence), strict=True))
            for term, bound in terms:
                rule, cars = instance.all_rules[term.rule], parts[term.line][term.first - 1 : term.last]
                load = sum(load_of(rule, term.value, instance.type_named[name]) for name in cars)
                assert isinstance(rule, Place) or (load <= bound if term.side == "most" else load >= bound), (
                    seed
                )
        for _ in range(15 if terms else 0):
            weights = {each.name: chance.randint(-1, 1) * chance.randint(0, 2) for each in instance.types}
            chosen = [replace(term, factor=chance.randint(1, 2)) for term, _ in chance.choices(terms, k=3)]
            with pytest.raises(AnswerError):
                satseq.check_certificate(
                    instance, CountingCertificate(weights, chosen[: chance.randint(1, 3)])
                )


def test_the_certificate_as_a_file(tmp_path):
    source, path = saved(NOES["quotas by line"][0], tmp_path), tmp_path / "why.json"
    run("solve", source, "--certificate", path, expect=20)
    assert run_json("check", source, path)["status"] == "infeasible"
    document = json.loads(path.read_text())
    assert (document["format"], document["kind"]) == ("satseq-certificate/2", "counting")
    first, second = document["terms"]
    faults = [{"rule": 5}, {"line": "west"}, {"last": 7}, {"value": "red"}, {"side": "least"}, {"factor": 9}]
    for fault in [*faults, {"factor": -1}, {"side": "up"}, {"first": "1"}, {"colour": 1}]:
        path.write_text(json.dumps(document | {"terms": [first | fault, second]}))
        with pytest.raises(AnswerError if fault in faults else satseq.InputError):
            satseq.check_certificate(satseq.load(source), satseq.load_certificate(path))


def test_a_plant_day_with_a_wrong_quota(data):
    day = satseq.load(data / "plant/2026-02-23.json")
    assert counting.run(lower(day, costs=True)).status == "unknown"
    for index, rule in enumerate(day.rules):
        if isinstance(rule, Quota) and rule.option == "qv":
            wrong = replace(rule, at_least=rule.at_least + 1, at_most=rule.at_most + 1)
            instance = replace(day, rules=[*day.rules[:index], wrong, *day.rules[index + 1 : -1]])
            result = satseq.solve(instance, certificate=True)
            assert result.engine == "counting" and index in result.certificate.rules


def test_of_too_many_windows_the_tightest_are_kept(monkeypatch):
    monkeypatch.setattr("satseq.engines.counting.limits._LEAST_WINDOWS", 0)
    monkeypatch.setattr("satseq.engines.counting.limits._WINDOWS_PER_CAR", 1)
    types = [CarType("x", 4, ["a"]), CarType("y", 2, ["b"]), CarType("z", 14)]
    rules = [Ratio("b", at_most=2, window=3), Ratio("a", at_most=1, window=3), Place("a", latest=9)]
    instance = Instance(["a", "b"], types, rules)
    outcome = counting.run(lower(instance))
    assert outcome.status == "infeasible" and set(outcome.argument.rules) == {1, 2}
    assert (
        counting.run(lower(replace(instance, rules=[*rules[:2], Place("a", latest=10)]))).status == "unknown"
    )
