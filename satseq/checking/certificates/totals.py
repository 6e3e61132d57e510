"""Rules that see every car of a line, read with the number of cars that the order has for them.

Each sequence of the order costs what it does in the plain reading. But a Lagrangian bound also looks at
sequences with other counts, and here they too pay for the violations that the order makes certain.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from satseq.checking.certificates.rule_states import (
    CertainCost,
    GapReader,
    Reader,
    RulePart,
    measured,
    run_length,
)
from satseq.model.rules import Gap, Quota


def gap_readers(rule: Gap, part: RulePart, past: Sequence[int], bounded: bool) -> Iterator[Reader]:
    """The readers of a gap rule: one for the violations that the order makes certain, and one for the rest.

    The order fixes how many gaps there are, and whether the one that the history leaves open is closed.
    """
    places = range(part.cars)
    selected = part.total()
    gaps = selected if any(past) else max(selected - 1, 0)
    certain = 0
    too_long = len(past) + len(places) - 1  # for any gap, which has a selected car at each end
    if rule.measure == "amount" and rule.min > too_long:
        certain += gaps * (rule.min - too_long)
        rule = replace(rule, min=too_long)
    if rule.max is not None and selected and any(past) and not bounded:
        open_gap = run_length(reversed(past), 0)
        if open_gap > rule.max:
            certain += measured(rule, open_gap - rule.max)
            # Its further cars add to an amount, but a gap that is counted counts once.
            longest_allowed_gap = [1] + [0] * rule.max
            past = longest_allowed_gap if rule.measure == "amount" else []
    yield CertainCost(rule, places, part.factor, part.sees, certain)
    reader = GapReader(rule, places, part.factor, part.sees)
    reader.begin(rule, past, bounded)
    yield reader


def quota_reader(rule: Quota, part: RulePart) -> Reader:
    """The reader of a quota whose one block is the whole line, so that the order alone decides its cost."""
    selected = part.total()
    too_many = 0 if rule.at_most is None else selected - rule.at_most
    too_few = (rule.at_least or 0) - selected
    certain = measured(rule, max(too_many, too_few))
    return CertainCost(rule, range(part.cars), part.factor, part.sees, certain)
