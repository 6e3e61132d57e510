"""The kernel's running costs stay those of the checker, whatever the moves."""

from dataclasses import replace

import numpy as np

import satseq
from satseq.engines.search import walker as walkers
from satseq.engines.search.board import board_of
from satseq.engines.search.starts import spread_line
from satseq.lowering.forms import Fixed
from satseq.lowering.rules import lower
from tests.support.tiny import tiny

EVERY_MOVE = (
    walkers._FREE | walkers._TIED | {(*key[:3], False): share for key, share in walkers._FREE_BATCHES.items()}
)


def soft(instance):
    return replace(instance, rules=[replace(rule, hard=False) for rule in instance.rules])


def test_search_keeps_its_counts_through_every_move():
    for seed in range(1500):
        instance = soft(tiny(seed, costs=True, cars=[7, 40][seed % 4 > 1]))
        problem = lower(instance, costs=True)
        if not problem.length:
            continue
        walker = walkers.Walker(problem, spread_line(problem, 1), seed)
        if seed % 3:
            walker.use(EVERY_MOVE)
        fixed = sum(form.amount * form.penalty for form in problem.forms if isinstance(form, Fixed))
        walker.weigh(seed % (problem.levels + 1))
        for temperature in (1e30, 1.0, 0.0):
            walker.walk(1000, temperature)
            board = walker.board
            for line, costs in ((board.line, board.costs), (board.best_line, board.best_costs)):
                assert costs.sum() + fixed == satseq.check(instance, problem.type_names(line)).cost, seed
            assert np.array_equal(board_of(problem, board.line, 0).data, board.data), seed
