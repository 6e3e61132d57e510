"""When search does not mend the hard rules, `replan` asks the exact engines."""

from dataclasses import replace

import pytest

import satseq
from satseq import Gap, InputError
from satseq.planning.optimizing.messages import Candidate
from satseq.planning.replanning import replan
from satseq.planning.replanning.open_places import OpenPlaces
from tests.planning.test_replan import PLAN, day
from tests.support import oracle

CROWDED = sorted(PLAN, reverse=True)  # the three roofs come first


def fruitless(places, others, seed, seconds, *, report):
    report(Candidate(list(range(len(others)))))


def crashing(places, others, seed, seconds, *, report):
    raise RuntimeError("no moves left")


def replanned(instance, **options):
    return satseq.replan(instance, CROWDED, workers=1, time_limit=None, **options)


def test_the_engines_find_the_sequence_that_search_missed(monkeypatch):
    monkeypatch.setattr(replan, "_search", fruitless)
    instance = day(Gap("roof", 2, hard=True))
    result = replanned(instance, frozen=1)
    assert (result.status, result.reason, result.cars[0]) == ("optimal", None, CROWDED[0])
    assert sorted(result.cars) == sorted(PLAN)
    assert tuple(result.sequence) in oracle.valid_orders(instance)
    assert result.displacement == sum(abs(rank - CROWDED.index(car)) for rank, car in enumerate(result.cars))


def test_the_engines_refute_what_search_cannot_mend(monkeypatch):
    monkeypatch.setattr(OpenPlaces, "instant_refutation", lambda *_: None)
    instance = day(Gap("roof", 3, hard=True))
    result = replanned(instance)
    assert not oracle.valid_orders(instance)
    assert (result.status, result.sequence) == ("infeasible", None)
    assert result.engine != "search"


def test_a_crash_of_search_is_told_beside_the_engines_sequence(monkeypatch):
    monkeypatch.setattr(replan, "_search", crashing)
    instance = day(Gap("roof", 2, hard=True))
    result = replanned(instance)
    assert tuple(result.sequence) in oracle.valid_orders(instance)
    assert result.reason.count("local search failed") == 1 and "no moves left" in result.reason


def test_ctrl_c_keeps_the_best_plan_so_far():
    def interrupt(_):
        raise KeyboardInterrupt

    result = replanned(day(Gap("roof", 2)), progress=interrupt)
    assert (result.interrupted, result.status, result.cars, result.cost) == (True, "feasible", CROWDED, 4)


def test_a_result_that_names_no_cars_is_no_plan():
    instance = day(Gap("roof", 2))
    unnamed = satseq.solve(replace(instance, cars=()), workers=1)
    with pytest.raises(InputError, match="expected a result that names its cars"):
        satseq.replan(instance, unnamed)
