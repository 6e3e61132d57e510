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

# In cars. A small piece is quick to solve, and a large one more often has a sequence.
_SMALLEST_PIECE = 60
_LARGEST_PIECE = 250
_WINDOWS_PER_PIECE = 3  # a piece is at least so many times as long as the longest window
_KEPT_PERCENT = 80  # of a solved piece; the rest is solved again


def sequence_by_pieces(
    problem: Problem, solve: Callable[[Problem], Outcome], report: Report
) -> list[int] | None:
    """Find a sequence from the front, by calling `solve` on one piece after another. None proves nothing.

    Each piece's last part is given back, so that its hard cars can mix with the next piece's.
    """
    if problem.is_ring:  # its last piece would have to fit the first
        return None
    smallest, largest = _piece_sizes(problem)
    size = smallest
    waiting = even_sequence(problem)
    sequence: list[int] = []
    furthest_failure = 0
    while waiting:
        if size > largest:
            return None
        report(f"{len(sequence):,} of {problem.length:,} cars placed")
        is_last = len(waiting) < size + size // 2  # the last piece takes any rest below half a piece
        taken = len(waiting) if is_last else size
        counts = Counter(waiting[:taken])
        classes = sorted(counts)
        outcome = solve(_piece(problem, sequence, {car_class: counts[car_class] for car_class in classes}))
        if outcome.sequence is None:
            # Widen: undo half a piece, and take one that is twice as large.
            furthest_failure = max(furthest_failure, len(sequence) + taken)
            restart = max(0, len(sequence) - size // 2)
            waiting = sequence[restart:] + waiting
            sequence = sequence[:restart]
            size *= 2
            continue
        piece = [classes[index] for index in outcome.sequence]
        kept = taken if taken == len(waiting) else taken * _KEPT_PERCENT // 100
        sequence = sequence + piece[:kept]
        waiting = piece[kept:] + waiting[taken:]
        if len(sequence) > furthest_failure:
            size = smallest
    return sequence


def _piece_sizes(problem: Problem) -> tuple[int, int]:
    """The size that a piece starts with, and the most that it may be widened to."""
    longest_window = max((_span(form) for form in problem.forms), default=0)
    smallest = max(_SMALLEST_PIECE, _WINDOWS_PER_PIECE * longest_window)
    largest = _LARGEST_PIECE
    if any(isinstance(form, Count) for form in problem.forms):
        largest *= 2  # a piece must hold a tight quota whole, with room to prepare for it
    largest = max(largest, 2 * smallest)
    return smallest, min(largest, problem.length // 2)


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
    """The problem of placing these cars right after `sequence`."""
    rest, rest_classes = continued(problem, [(0, sequence)])
    # The rest numbers its classes anew, and so does the piece.
    in_piece = {rest_classes.index(car_class): index for index, car_class in enumerate(counts)}
    here = frozenset(in_piece)
    later = frozenset(
        index for index, car_class in enumerate(rest_classes) if rest.counts[index] > counts.get(car_class, 0)
    )
    length = sum(counts.values())
    forms: list[Form] = []
    for form in rest.forms:
        if form.start >= length:
            continue
        if form.stop > length:
            forms.extend(_cut_short(form, length, here, later))
        else:
            forms.append(form)
    classes = tuple({str(car_class): count} for car_class, count in counts.items())
    return Problem(classes, tuple(form.renumbered(in_piece) for form in forms))


def _cut_short(form: Form, stop: int, here: frozenset[int], later: frozenset[int]) -> Iterator[Form]:
    """What the form asks of the places before `stop`.

    Cars of the classes `here` stand there, and cars of the classes `later` are still to come.
    """
    form = replace(form, stop=stop)
    match form:
        case Capacity():
            yield replace(form, last=max(form.size - form.window, form.first))
        case Reach() if form.members & later:
            # The next member may come after the piece, so only the runs of other cars can be limited.
            others = dict.fromkeys(sorted(here - form.members), 1)
            run = form.since or 0
            yield Capacity(
                others,
                window=form.limit + 1,
                limit=form.limit,
                first=-run,
                last=max(stop - form.limit - 1, -run),
                past=(1,) * run,
                stop=stop,
            )
        case Reach() if not form.members & here:
            return
        case Count():
            # The places of a block that lie past the piece may yet hold some of its least number.
            spans = (
                Span(start, min(end, form.size), least - max(end - form.size, 0), most)
                for start, end, least, most in form.spans
                if start < form.size and (end <= form.size or not form.nested)
            )
            yield from counts_of(form.members, spans, False, form.setting)
        case Runs():
            yield replace(form, closed=False)
        case Precedence() if form.leaders & later:
            # A leader is still to come, so no follower may stand in this piece.
            yield from counts_of(form.followers, [Span(0, form.size, 0, 0)], False, form.setting)
        case Reach() | Precedence():
            yield form  # no member or leader is still to come
        case Placement() | Pairs() | Workload() | Fixed():
            yield form  # later cars change nothing of what these cars cost
        case _:
            assert_never(form)
