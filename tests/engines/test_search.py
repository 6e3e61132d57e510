"""The kernel's running costs stay those of the checker, whatever the moves."""

from array import array
from dataclasses import replace

import pytest

import satseq
from satseq.engines.search import search, terms
from satseq.engines.search.kernel import native, plain
from satseq.engines.search.neighbourhoods import ANYWHERE, Neighbourhood, Shape
from satseq.engines.search.starts import spread_sequence
from satseq.lowering.rules import lower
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
CHOICES = [{}, {"_FEW_CARS": 0}, {"_MOST_WORDS": 0, "_FEW_CARS": 99, "_MANY_RARE": 0}]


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
            patch.setattr(terms, name, value)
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
    for seed in range(2000):
        searched(seed, 2000, monkeypatch)


def test_plain_python_makes_the_same_moves_within_its_tables(monkeypatch, request):
    compiled = [searched(seed, 150, monkeypatch) for seed in range(300)]
    request.getfixturevalue("as_plain_python")
    assert [searched(seed, 150, monkeypatch) for seed in range(300)] == compiled
