"""How `optimize` shares its time between the levels, and between search and bounds."""

from itertools import product

import satseq
from satseq import CarType, Change, Instance, Ratio
from satseq.lowering.rules import lower
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds.tasks import BoundTasks
from satseq.planning.optimizing.messages import TurnResult
from satseq.planning.optimizing.turns import SearchTurns
from satseq.runtime.clock import Clock


def two_levels(first):
    """Forty classes, so that a single worker with little time is hurried."""
    types = [
        CarType(f"{paint}{a}{b}", 2, ["a"] * a + ["b"] * b, {"paint": str(paint)})
        for paint, a, b in product(range(10), (0, 1), (0, 1))
    ]
    return Instance(
        ["a", "b"], types, [first, Change("paint", priority=2), Ratio("b", at_most=3, window=4, priority=3)]
    )


def test_a_level_is_not_left_for_the_time_that_the_bounds_took(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("satseq.runtime.clock.time.monotonic", lambda: now[0])
    instance = two_levels(Ratio("a", at_most=1, window=2))
    problem = lower(instance, costs=True)
    turns = SearchTurns(problem, BestSoFar(instance, None), Clock(10), 0, None)

    def level_of_a_turn_without_gain():
        level = turns.next_turn().level
        costs = [0, 1, 1, 1][: level + 1]
        turns.take(TurnResult([], costs, costs, 1000))
        return level

    assert [level_of_a_turn_without_gain() for _ in range(3)] == [0, 1, 1]
    now[0] += 4
    turns.resume()
    assert level_of_a_turn_without_gain() == 1
    now[0] += 3
    assert level_of_a_turn_without_gain() == 2


def test_a_hurried_worker_bounds_no_level_behind_an_open_one(monkeypatch):
    asked = []

    def no_bound(_, level):
        asked.append(level)
        return iter(())

    monkeypatch.setattr(BoundTasks, "of_level", no_bound)
    monkeypatch.setattr("satseq.planning.optimizing.best_so_far.counted_bounds", lambda _: [0, 0, 0])
    result = satseq.optimize(two_levels(Ratio("a", at_most=1, window=3)), workers=1, time_limit=3)
    assert result.costs[0] > 0
    assert set(asked) <= {1}


def test_a_hurried_worker_bounds_a_level_that_search_does_not_settle(monkeypatch):
    monkeypatch.setattr("satseq.planning.optimizing.best_so_far.counted_bounds", lambda _: [0, 0, 0])
    result = satseq.optimize(two_levels(Ratio("a", at_most=1, window=2)), workers=1, time_limit=19)
    assert (result.status, result.lower_bounds) == ("optimal", [0, 9, 0])
