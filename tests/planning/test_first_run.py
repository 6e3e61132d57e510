"""While search is compiling, or when it has crashed, the user is told."""

import satseq
from satseq.engines.search.starting import COMPILING
from satseq.planning.optimizing import schedule
from satseq.runtime.task import Task
from tests.support import faults

OVERLOADED = satseq.generate(300, 9, kind="ratio", feasible=False, load=1)


def test_optimize_starts_from_dispatch_until_search_is_compiled(monkeypatch):
    monkeypatch.setattr(schedule, "is_compiled", lambda: False)
    monkeypatch.setattr(schedule.Plan, "_search", lambda *_: Task("search", faults.say_nothing))
    monkeypatch.setattr(schedule.Plan, "_proofs", lambda *_: iter(()))
    shown = []
    result = satseq.optimize(OVERLOADED, workers=2, progress=shown.append)
    assert COMPILING in shown and result.reason == COMPILING
    assert result.engine == "dispatch" and result.cost <= satseq.dispatch(OVERLOADED).cost


def test_optimize_reports_an_engine_that_crashed(monkeypatch):
    monkeypatch.setattr(schedule.Plan, "_search", lambda *_: Task("search", faults.exhaust))
    monkeypatch.setattr(schedule.Plan, "_proofs", lambda *_: iter(()))
    assert "search crashed: it ran out of memory" in satseq.optimize(OVERLOADED, workers=2).reason
