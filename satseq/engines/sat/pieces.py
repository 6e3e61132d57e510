"""A long line solved piece by piece, each with an even share of the cars and the line so far as history.

This is a corridor that closes at every piece's end, so failure proves nothing.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from satseq.engines.even_line import even_line
from satseq.engines.outcome import Outcome
from satseq.lowering.classes import renumbered
from satseq.lowering.forms import Capacity, Exclusion, Form, Problem, Reach
from satseq.runtime.task import Report

_SMALLEST_PIECE = 60
_LARGEST_PIECE = 250


def line_by_pieces(problem: Problem, solve: Callable[[Problem], Outcome], report: Report) -> list[int] | None:
    """Each piece's last part is given back, so that its hard cars can mix with the next piece's."""
    size = smallest = max(_SMALLEST_PIECE, 3 * max((_span(form) for form in problem.forms), default=0))
    waiting = even_line(problem)
    line: list[int] = []
    furthest_failure = 0
    while waiting:
        if size > min(max(_LARGEST_PIECE, 2 * smallest), problem.length // 2):
            return None
        report(f"{len(line):,} of {problem.length:,} cars placed")
        taken = len(waiting) if len(waiting) < size * 3 // 2 else size
        counts = Counter(waiting[:taken])
        members = sorted(counts)
        outcome = solve(
            _piece(problem, line, {member: counts[member] for member in members}, waiting[taken:])
        )
        if outcome.line is None:
            # Widen: undo the last stretch, and take a larger piece.
            furthest_failure = max(furthest_failure, len(line) + taken)
            undone = max(0, len(line) - size // 2)
            line, waiting = line[:undone], line[undone:] + waiting
            size *= 2
            continue
        piece = [members[index] for index in outcome.line]
        kept = taken if taken == len(waiting) else taken * 4 // 5
        line, waiting = line + piece[:kept], piece[kept:] + waiting[taken:]
        if len(line) > furthest_failure:
            size = smallest
    return line


def _span(form: Form) -> int:
    return form.window if isinstance(form, Capacity) else form.limit if isinstance(form, Reach) else 0


def _piece(problem: Problem, line: Sequence[int], counts: dict[int, int], later: Sequence[int]) -> Problem:
    new = {member: index for index, member in enumerate(counts)}
    length = sum(counts.values())
    forms = [_continued(form, line, length, set(counts), set(later)) for form in problem.forms]
    classes = tuple({str(member): count} for member, count in counts.items())
    return Problem(classes, tuple(renumbered(form, new) for form in forms if form))


def _continued(form: Form, line: Sequence[int], length: int, here: set[int], later: set[int]) -> Form | None:
    """What the form asks of the `length` cars after `line`."""
    if isinstance(form, Exclusion):
        places = tuple(place - len(line) for place in form.places if 0 <= place - len(line) < length)
        return replace(form, places=places) if places and form.members & here else None
    if isinstance(form, Capacity):
        past = (*form.past, *(form.loads.get(member, 0) for member in line[-form.window :]))
        return _after(form, past[max(0, len(past) - form.window + 1) :], length)
    if not isinstance(form, Reach) or not form.members & (here | later):
        return None
    unseen = None if form.since is None else form.since + len(line)
    since = next((age for age, member in enumerate(reversed(line)) if member in form.members), unseen)
    if not form.members & later:
        return replace(form, since=since)
    # More members follow, so this piece's end is not free.
    others = Capacity(dict.fromkeys(here - form.members, 1), form.limit + 1, form.limit, 0, 0)
    return _after(others, (1,) * (since or 0), length)


def _after(form: Capacity, past: tuple[int, ...], length: int) -> Capacity:
    return replace(form, first=-len(past), last=max(length - form.window, -len(past)), past=past)
