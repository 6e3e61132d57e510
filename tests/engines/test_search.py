"""The kernel's running costs stay those of the checker, whatever the moves."""

import random
import sys
from array import array
from dataclasses import replace
from itertools import pairwise

import pytest

import satseq
from satseq import (
    Ban,
    Before,
    CarType,
    Follow,
    Gap,
    Instance,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.engines.search import engine, loading, search, terms, tuning
from satseq.engines.search.kernel import native, plain
from satseq.engines.search.neighbourhoods import ANYWHERE, Neighbourhood, Shape
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.rules import lower
from satseq.runtime.clock import Clock
from tests.support.commands import ROOT
from tests.support.tiny import FEATURES, tiny

EVERY_MOVE = {
    Neighbourhood(shape, distance, block, snaps, tries): 1
    for shape in Shape
    for distance in (4, ANYWHERE)
    for block in (1, 9)
    for snaps in (False, True)
    for tries in (1, 8)
}
KINDS = [{}, {}, {"features": FEATURES}, {"features": ["ring"]}]
# Thresholds under which small orders get each of the kernel's classes, and the index of rare terms.
CHOICES = [{}, {"FEW_CARS": 0}, {"MOST_WORDS": 0, "FEW_CARS": 99, "MANY_RARE": 0}]


class Strict(array):
    """Compiled, a negative index would read memory before the table."""

    def __mul__(self, times):
        return Strict(self.typecode, super().__mul__(times))

    def __getitem__(self, index):
        assert index >= 0
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        assert index >= 0
        super().__setitem__(index, value)


@pytest.fixture
def as_plain_python(monkeypatch):
    monkeypatch.setattr(native, "array", Strict)
    monkeypatch.setattr(terms, "kernel", plain)


def searched(seed, work, monkeypatch):
    """The sequences that a search goes through, each held against the checker."""
    instance = tiny(seed, costs=True, cars=[7, 40][seed % 4 > 1], **KINDS[seed // 4 % len(KINDS)])
    instance = replace(instance, rules=[replace(rule, hard=False) for rule in instance.rules])
    problem = lower(instance, costs=True)
    if not problem.length:
        return []
    start = spread_sequence(problem, 1)
    with monkeypatch.context() as patch:
        for name, value in CHOICES[seed % 3].items():
            patch.setattr(tuning, name, value)
        searching = search.Search(problem, start, seed)
    if seed % 5:
        searching.use(EVERY_MOVE)
    searching.weigh(seed % (problem.levels + 1))
    seen = []
    for temperature in (1e30, 1.0, 0.0):
        searching.run(work, temperature)
        for cars, costs in (
            (searching.present_cars, searching.present_costs),
            (searching.cars, searching.costs),
        ):
            sequence = problem.type_names([start[car] for car in cars])
            assert sum(costs) == satseq.check(instance, sequence).cost, seed
            seen.append(cars)
    return seen


def test_search_keeps_its_costs_through_every_move(monkeypatch):
    loading.warn_if_slow()
    for seed in range(2000):
        searched(seed, 2000, monkeypatch)


def test_plain_python_makes_the_same_moves_within_its_tables(monkeypatch, request):
    compiled = [searched(seed, 150, monkeypatch) for seed in range(300)]
    request.getfixturevalue("as_plain_python")
    assert [searched(seed, 150, monkeypatch) for seed in range(300)] == compiled


def rare_order(seed, cars):
    """Single cars, which a rule each tells apart, and rules of many kinds on a few of them."""
    chance = random.Random(seed)
    owners = {f"r{index}": chance.sample(range(cars), chance.randint(2, 12)) for index in range(60)}
    types = [
        CarType(f"t{car}", 1, [name for name, own in owners.items() if car in own], {"due": str(car + 1)})
        for car in range(cars)
    ]
    rules = [Place(latest=satseq.PerType("due"))]
    for name in owners:
        reach = chance.randint(cars // 30, cars // 3)
        where = chance.choice([{}, {}, {"from_": cars // 5, "to": -cars // 7}])
        choices = [
            Gap(name, reach, chance.choice([None, 2 * reach]), **where),
            Ratio(name, at_most=chance.randint(0, 2), window=reach, **where),
            Window({name: 3, "r0": 2}, at_most=4, window=reach, **where),
            Quota(name, at_most=0, every=reach, **where),
            Run(option=name, at_least=2, **where),
            Before(name, "r1", **where),
            Place(name, latest=reach),
            Ban(range(1, reach), option=name),
        ]
        rules.append(chance.choice(choices))
    return Instance(list(owners), types, rules, history=[["r2", "r3"], [], ["r4", "r5", "r6"]])


@pytest.mark.parametrize("cars", [200, 2700])
def test_rare_rules_are_asked_whenever_their_cars_move(cars):
    loading.warn_if_slow()
    for seed in range(4):
        problem = lower(instance := rare_order(seed, cars), costs=True)
        start = spread_sequence(problem, seed)
        searching = search.Search(problem, start, seed)
        assert searching.traits.rare_window
        searching.use(EVERY_MOVE)
        for temperature in (1e30, 0.0):
            searching.run(30_000, temperature)
            sequence = problem.type_names([start[car] for car in searching.present_cars])
            assert sum(searching.present_costs) == satseq.check(instance, sequence).cost, seed


def test_a_planted_order_of_rare_gaps_is_found():
    loading.warn_if_slow()
    chance, options = random.Random(1), [[] for _ in range(600)]
    gaps = [Gap(f"r{index}", chance.randint(40, 120)) for index in range(300)]
    for gap in gaps:
        for place in range(chance.randrange(gap.min), 600, gap.min * 3 // 2):
            options[place].append(gap.option)
    chance.shuffle(options)
    types = [CarType(f"t{car}", 1, own) for car, own in enumerate(options)]
    problem = lower(instance := Instance([gap.option for gap in gaps], types, gaps))
    assert satseq.check(instance, problem.type_names(engine.run(problem, 0, 10**8).sequence)).valid


def test_a_start_keeps_a_chain_of_precedences():
    names = [f"t{car}" for car in range(50)]
    chain = random.Random(0).sample(names, 40)
    rules = [Before(satseq.OfType(a), satseq.OfType(b)) for a, b in pairwise(chain)]
    problem = lower(instance := Instance([], [CarType(name, 2) for name in names], rules))
    assert satseq.check(instance, problem.type_names(spread_sequence(problem, 0))).valid


def mixed_order(rules, cars, **more):
    kinds = {"a": ["a"], "b": ["b"], "ab": ["a", "b"], "plain": []}
    return Instance(["a", "b"], [CarType(name, cars // 4, own) for name, own in kinds.items()], rules, **more)


@pytest.mark.parametrize("within", [5, 6, 17, 39, 60])
@pytest.mark.parametrize("more", [{}, {"ends": "cyclic"}, {"history": [["a"], [], ["a", "b"]]}])
@pytest.mark.usefixtures("as_plain_python")
def test_the_tally_of_a_long_follow_keeps_its_cost(within, more):
    instance = mixed_order([Follow("a", "b", within=within)], 40, **more)
    problem = lower(instance, costs=True)
    start = spread_sequence(problem, 0)
    searching = search.Search(problem, start, 0)
    searching.use(EVERY_MOVE)
    searching.run(2000, 1e30)
    sequence = problem.type_names([start[car] for car in searching.present_cars])
    assert sum(searching.present_costs) == satseq.check(instance, sequence).cost


def lines_per_unit(instance):
    """The lines of Python that the plain kernel runs for a unit of work: a measure of time that repeats."""
    problem = lower(instance, costs=True)
    searching = search.Search(problem, spread_sequence(problem, 0), 0)
    searching.weigh(1)
    lines = 0

    def count_line(frame, event, argument):
        nonlocal lines
        lines += event == "line"
        return count_line

    tracer = sys.gettrace()
    sys.settrace(count_line)
    try:
        searching.run(600, 0.3)
    finally:
        sys.settrace(tracer)
    return lines / searching.work


@pytest.mark.parametrize(
    "rules",
    [
        [Follow("a", "b", within=200)],
        [Window({"a": 3, "b": 2}, at_most=400, window=200)],
        [Spread("a", within=0), Place("a", latest=300)],
        [Quota("a", at_most=4, every=10)],
        [Before("a", "b"), Before("b", "a")],
        [Run(option="a", at_least=400)],
        [Station({"a": 3, "b": 2}, cycle=2, length=5)],
    ],
    ids=lambda rules: rules[0].kind,
)
@pytest.mark.usefixtures("as_plain_python")
def test_a_unit_of_work_is_about_as_much_as_under_ratios(rules):
    under_ratios = lines_per_unit(mixed_order([Ratio("a", at_most=1, window=3)], 600))
    assert lines_per_unit(mixed_order(rules, 600)) < 5 * under_ratios


def test_search_under_a_long_follow_looks_at_its_clock_and_stops():
    class ThirdLook(Clock):
        looks = 0

        @property
        def expired(self):
            self.looks += 1
            return self.looks >= 3

    problem = lower(satseq.load(ROOT / "tests/cases/sturdy/follow500.json"))
    searching = search.Search(problem, spread_sequence(problem, 0), 0, ThirdLook())
    searching.run(10**12, 1e30)
    assert 0 < searching.work < 100_000
