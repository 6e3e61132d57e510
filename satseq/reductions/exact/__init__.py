"""Answer the sources directly. Nothing here knows of the reductions, the compiler or the engines.

A graph gets a short backtracking search, then two tests that can say no (three leaves; more than k + 1 pieces
without the k nodes of highest degree), then Pósa's rotations, and last the cycle covers of `covers`.
3-Partition gets a short backtracking search, and then an integer program.

Short searches run in the calling process. What they leave open goes to a solver in a child, which can be
stopped at the time limit.
"""

from functools import partial

from satseq.reductions.exact import paths, triples
from satseq.reductions.exact.backtracking import UNDECIDED, Answer
from satseq.reductions.sources import PathSource, Source
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Task


def answer(source: Source, clock: Clock) -> Answer:
    """Decide a source within the clock's limit: by the quick methods, and if need be by a solver."""
    if isinstance(source, PathSource):
        quick_answer = paths.quick(source, clock)
        thorough = partial(paths.thorough, source)
    else:
        quick_answer = triples.quick(source, clock)
        thorough = partial(triples.thorough, source)
    if quick_answer != UNDECIDED:
        return quick_answer
    return call(Task("the direct method", thorough), clock) or UNDECIDED
