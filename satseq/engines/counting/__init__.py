"""Refutation by counting: add up what windows, blocks and places can hold, and compare with the order.

Each hard form gives limits: "these places hold at most `room` of this load". A refutation is a sum of limits
and a weight w per class, such that at every place the limits' loads add up to at least w, while

    w . (the order's counts)  >  the sum of the rooms.

The simplest lays one rule's windows end to end: under "at most p in q", n cars carry at most
p * (n // q) + min(p, n % q). Rules that depend on the position get three more arguments, each with a budget
of work: Hall's condition (`places`), difference constraints (`prefixes`) and crowded blocks (`crowding`).
"""

from satseq.engines.counting.crowding import crowded_block
from satseq.engines.counting.limits import LimitSet
from satseq.engines.counting.places import too_few_places
from satseq.engines.counting.prefixes import contradicting_counts
from satseq.engines.counting_argument import CountingArgument
from satseq.engines.outcome import Outcome, outweighed, rule_list, settled, undecided
from satseq.lowering.forms import Capacity, Count, Form, Placement, Problem
from satseq.lowering.restating import long_runs_as_windows

_TINY_CARS = 40  # the exact engines decide these as quickly


def greatest_load(form: Capacity, length: int) -> int:
    """No `length` consecutive cars that keep the form carry more."""
    windows, rest = divmod(length, form.window)
    return windows * min(form.limit, form.window * form.heaviest) + min(form.limit, rest * form.heaviest)


def run(problem: Problem) -> Outcome:
    """Refute the hard forms, or answer unknown. This runs in the calling process, and imports no numpy."""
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
        found = argument_for(problem)
    elif barred and length > _TINY_CARS:
        bans = [form for form in problem.forms if isinstance(form, Count)]
        found = too_few_places(LimitSet(problem.with_forms(bans)))
    if found is None:
        return undecided("every station has room for its load")
    reason = f"{rule_list(found.rules)} cannot hold: room for {found.shortage.room} of {found.shortage.need}"
    return Outcome("infeasible", reason=reason, tally=found)


def depends_on_position(form: Form, length: int) -> bool:
    """False for a ban, and for a rule that is the same at every place of the only line."""
    return (
        not form.covers(length) or isinstance(form, Placement) or (isinstance(form, Count) and not form.bars)
    )


def argument_for(problem: Problem) -> CountingArgument | None:
    """A count that refutes the hard forms, if one is found with work in proportion to the cars."""
    limits = LimitSet(problem)
    if not limits.length or not limits.affords(0):
        return None
    return too_few_places(limits) or contradicting_counts(limits) or crowded_block(limits)


tally_of = argument_for
