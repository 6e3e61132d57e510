"""Instant refutation: add up what the windows, blocks and places can hold, and compare with the order."""

from satseq.engines.counting.crowding import crowded_block
from satseq.engines.counting.limits import Ledger
from satseq.engines.counting.places import too_few_places
from satseq.engines.counting.prefixes import contradicting_counts
from satseq.engines.outcome import Outcome, outweighed, rule_list, settled, undecided
from satseq.engines.tally import Tally
from satseq.lowering.forms import Capacity, Count, Form, Placement, Problem
from satseq.lowering.restating import long_runs_as_windows

_TINY_CARS = 40  # the exact engines decide these as quickly


def greatest_load(form: Capacity, length: int) -> int:
    """No `length` consecutive cars that keep the form carry more."""
    windows, rest = divmod(length, form.window)
    return windows * min(form.limit, form.window * form.heaviest) + min(form.limit, rest * form.heaviest)


def run(problem: Problem) -> Outcome:
    length, by_position, barred = problem.length, False, False
    for form in long_runs_as_windows(problem.forms, problem):
        if form.level:
            continue
        if isinstance(form, Capacity) and form.covers(length):
            room = greatest_load(form, length)
            if problem.total(form.loads) > room:
                weights = [form.loads.get(member, 0) for member in range(len(problem.classes))]
                return outweighed(problem.with_forms([form]), weights, room)
        else:
            by_position = by_position or depends_on_position(form, length)
            barred |= isinstance(form, Count)
    if outcome := settled(problem):
        return outcome
    found = None
    if by_position:
        found = tally_of(problem)
    elif barred and length > _TINY_CARS:
        bans = [form for form in problem.forms if isinstance(form, Count)]
        found = too_few_places(Ledger(problem.with_forms(bans)))
    if found is None:
        return undecided("every station has room for its load")
    reason = f"{rule_list(found.rules)} cannot hold: room for {found.shortage.room} of {found.shortage.need}"
    return Outcome("infeasible", reason=reason, tally=found)


def depends_on_position(form: Form, length: int) -> bool:
    """Whether it is more than a ban, or a rule that is the same all along one line."""
    return (
        not form.covers(length) or isinstance(form, Placement) or (isinstance(form, Count) and not form.bars)
    )


def tally_of(problem: Problem) -> Tally | None:
    """A count that refutes the hard forms, if one is found with work in proportion to the line."""
    ledger = Ledger(problem)
    if not ledger.length or not ledger.affords(0):
        return None
    return too_few_places(ledger) or contradicting_counts(ledger) or crowded_block(ledger)
