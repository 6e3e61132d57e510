"""How many variables the counters may take. Whole counters grow with the square of the cars."""

from satseq.compiler.bands import CountFacts, band
from satseq.compiler.counters.strips import STRIP_RADIUS

_COUNTER_BUDGET = 600_000  # variables; more counters refute sooner, but take longer to load and propagate
_STRIP_BUDGET_PER_PLACE = 1_200  # enough for 200 classes; strips grow only in proportion to the cars


def counter_budget(length: int, with_strips: bool) -> int:
    """The variables that the classes' counters may take. The options' counters may take as many again."""
    if with_strips:
        return max(_COUNTER_BUDGET, _STRIP_BUDGET_PER_PLACE * length)
    return _COUNTER_BUDGET


def counter_variables(facts: CountFacts, in_strip: bool = False) -> int:
    """The variables that one counter takes. For a strip, this is an estimate."""
    edges = band(facts)
    if edges is None:
        return 0
    if in_strip:
        return min(edges.cells, 2 * STRIP_RADIUS * facts.length)
    return edges.cells
