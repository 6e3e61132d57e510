"""Rules that see every car of a line, read with the number of cars that the order has for them.

Each sequence of the order costs what it does in the plain reading. A sequence with other counts can no longer
escape the violations that the order makes certain.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from satseq.checking.certificates.rings import RingPart
from satseq.checking.certificates.rule_states import CertainCost, GapReader, Reader
from satseq.model.rules import Gap, Quota


def gap_readers(rule: Gap, part: RingPart, past: Sequence[int], bounded: bool) -> Iterator[Reader]:
    """The order fixes how many gaps there are, and whether the one that the history leaves open is closed."""
    places, selected, certain = range(sum(part.counts)), part.total(), 0
    gaps = max(selected - (not any(past)), 0)
    too_long = len(past) + len(places) - 1  # for any gap, which has a selected car at each end
    if rule.measure == "amount" and rule.min > too_long:
        certain, rule = gaps * (rule.min - too_long), replace(rule, min=too_long)
    if rule.max is not None and selected and any(past) and not bounded:
        since = list(reversed(past)).index(1)
        if since > rule.max:
            certain += part.measured(since - rule.max)
            # Its further cars add to an amount, but a gap that is counted counts once.
            past = [1] + [0] * rule.max if rule.measure == "amount" else []
    yield CertainCost(rule, places, part.factor, part.sees, certain)
    reader = GapReader(rule, places, part.factor, part.sees)
    reader.begin(rule, past, bounded)
    yield reader


def quota_reader(rule: Quota, part: RingPart) -> Reader:
    """For a quota whose one block is the whole line."""
    selected = part.total()
    too_many = 0 if rule.at_most is None else selected - rule.at_most
    certain = part.measured(max(too_many, (rule.at_least or 0) - selected))
    return CertainCost(rule, range(sum(part.counts)), part.factor, part.sees, certain)
