"""Level a sequence in the calling process. The work is counted in moves, so that a run can be repeated."""

from collections.abc import Sequence

from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock

_SWEEPS = 10


def levelled(
    instance: Instance,
    problem: Problem,
    sequence: Sequence[str],
    seed: int,
    clock: Clock,
    *,
    thorough: bool = False,
) -> list[str]:
    from satseq.engines.search.levelling import Leveller

    leveller = Leveller(instance, problem, sequence, seed)
    for sweep in range(_SWEEPS):
        for _ in leveller.sweep(30, 1 - sweep / (_SWEEPS - 1)):
            pass
    leveller.vary(30)
    return leveller.sequence
