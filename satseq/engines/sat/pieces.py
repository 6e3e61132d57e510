"""A long sequence solved piece by piece, each with an even share of the cars and those before it as history.

This is a rolling horizon. It fixes the counts at every piece's end, so failure proves nothing.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import assert_never

from satseq.engines.outcome import Outcome
from satseq.engines.sat.even_sequence import even_sequence
from satseq.lowering.continuing import continued
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Span,
    Workload,
)
from satseq.lowering.kinds.positions import counts as counts_of
from satseq.runtime.task import Report

_SMALLEST_PIECE = 60
_LARGEST_PIECE = 250


def sequence_by_pieces(
    problem: Problem, solve: Callable[[Problem], Outcome], report: Report
) -> list[int] | None:
    """Each piece's last part is given back, so that its hard cars can mix with the next piece's."""
    if problem.is_ring:  # its last piece would have to fit the first
        return None
    size = smallest = max(_SMALLEST_PIECE, 3 * max((_span(form) for form in problem.forms), default=0))
    # A piece must hold a tight quota whole, with room to prepare for it.
    largest = _LARGEST_PIECE * (1 + any(isinstance(form, Count) for form in problem.forms))
    waiting = even_sequence(problem)
    sequence: list[int] = []
    furthest_failure = 0
    while waiting:
        if size > min(max(largest, 2 * smallest), problem.length // 2):
            return None
        report(f"{len(sequence):,} of {problem.length:,} cars placed")
        taken = len(waiting) if len(waiting) < size * 3 // 2 else size
        counts = Counter(waiting[:taken])
        members = sorted(counts)
        outcome = solve(_piece(problem, sequence, {member: counts[member] for member in members}))
        if outcome.sequence is None:
            # Widen: undo the last stretch, and take a larger piece.
            furthest_failure = max(furthest_failure, len(sequence) + taken)
            undone = max(0, len(sequence) - size // 2)
            sequence, waiting = sequence[:undone], sequence[undone:] + waiting
            size *= 2
            continue
        piece = [members[index] for index in outcome.sequence]
        kept = taken if taken == len(waiting) else taken * 4 // 5
        sequence, waiting = sequence + piece[:kept], piece[kept:] + waiting[taken:]
        if len(sequence) > furthest_failure:
            size = smallest
    return sequence


def _span(form: Form) -> int:
    """The cars in a row that the form looks at together. A piece holds several times as many."""
    match form:
        case Capacity():
            return form.window
        case Reach():
            return form.limit
        case Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
            return 0  # a piece that proves too short for them is widened
        case _:
            assert_never(form)


def _piece(problem: Problem, sequence: Sequence[int], counts: dict[int, int]) -> Problem:
    """What the forms ask of these cars, right after `sequence`."""
    rest, members = continued(problem, [(0, sequence)])
    new = {members.index(member): index for index, member in enumerate(counts)}
    here = {index: counts.get(member, 0) for index, member in enumerate(members)}
    later = frozenset(index for index, count in enumerate(rest.counts) if count > here[index])
    length = sum(counts.values())
    forms = (
        own
        for form in rest.forms
        if form.start < length
        for own in (_cut_short(form, length, frozenset(new), later) if form.stop > length else [form])
    )
    classes = tuple({str(member): count} for member, count in counts.items())
    return Problem(classes, tuple(form.renumbered(new) for form in forms))


def _cut_short(form: Form, stop: int, here: frozenset[int], later: frozenset[int]) -> Iterator[Form]:
    """The form up to `stop`, where cars of the classes `later` are still to come."""
    form = replace(form, stop=stop)
    match form:
        case Capacity():
            yield replace(form, last=max(form.size - form.window, form.first))
        case Reach() if form.members & later:
            run, others = form.since or 0, dict.fromkeys(sorted(here - form.members), 1)
            yield Capacity(
                others,
                form.limit + 1,
                form.limit,
                -run,
                max(stop - form.limit - 1, -run),
                (1,) * run,
                stop=stop,
            )
        case Reach() if not form.members & here:
            return
        case Count():
            spans = (
                Span(start, min(end, form.size), least - max(end - form.size, 0), most)
                for start, end, least, most in form.spans
                if start < form.size and (end <= form.size or not form.nested)
            )
            yield from counts_of(form.members, spans, False, form.setting)
        case Runs():
            yield replace(form, closed=False)
        case Precedence() if form.leaders & later:
            yield from counts_of(form.followers, [Span(0, form.size, 0, 0)], False, form.setting)
        case Reach() | Precedence():
            yield form  # no member or leader is still to come
        case Placement() | Pairs() | Workload() | Fixed():
            yield form  # later cars change nothing of what these cars cost
        case _:
            assert_never(form)
