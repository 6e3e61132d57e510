"""The variables that say which class stands where, and the literals for "one of these classes"."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from cnf_out.formula import FALSE, Formula, Literals
from encoders.cardinality import at_most
from satseq.compiler.steering import Steering
from satseq.lowering.forms import Capacity, Count, Form, Problem, Workload

# With more rules than this, tying every class to every option would dominate the formula.
_DENSE_TIES = 24


class Positions:
    """`x[c, k]` is true when a car of class c stands at place k. These are the formula's first variables.

    `order[c][v, k]` is true when more than v of the first k cars are of class c. Only the classes that rules
    on few cars name are listed. With `steering`, the counters follow the even pace.
    """

    def __init__(
        self, formula: Formula, problem: Problem, encoding: str, steering: Steering | None = None
    ) -> None:
        self.steering = steering
        self.formula = formula
        self.problem = problem
        self.encoding = encoding
        self._everyone = frozenset(range(len(problem.classes)))
        self.dense = len({form.rule for form in problem.forms}) <= _DENSE_TIES and len(self._everyone) <= 64
        self._selected: dict[frozenset[int], Literals] = {}
        self.order: dict[int, Literals] = {}
        with formula.group("one car per place"):
            self.x = formula.new_variables(len(problem.classes), problem.length)
            self._fill_each_place()

    def _fill_each_place(self) -> None:
        self.formula.add_rows(self.x.T)
        at_most(self.formula, self.x.T, 1, self.encoding)

    def smaller_side(self, members: frozenset[int]) -> tuple[frozenset[int], bool]:
        """The set or its complement, whichever stands for both, and whether it is the set itself."""
        excess = 2 * len(members) - len(self._everyone)
        if excess < 0 or (excess == 0 and 0 in members):
            return members, True
        return self._everyone - members, False

    def selected(self, members: frozenset[int]) -> Literals:
        """Per place, a literal that is true when a member stands there."""
        side, same = self.smaller_side(members)
        if side not in self._selected:
            self._selected[side] = self._tie(side)
        return self._selected[side] if same else -self._selected[side]

    def seen(self, form: Form, members: frozenset[int]) -> Literals:
        """As `selected`, on the form's stretch. A ring's row goes on as far as its last window does."""
        row = self.selected(members)[form.start : form.stop]
        return np.append(row, row[: form.window - 1]) if form.cyclic and isinstance(form, Capacity) else row

    def blocks(self, form: Count) -> Iterator[tuple[Literals, int, int]]:
        """The spans of one size and the same bounds as rows of members' literals, with those bounds."""
        starts_of: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for start, stop, least, most in form.spans:
            starts_of[stop - start, least, most].append(start)
        for (size, least, most), starts in starts_of.items():
            yield self.seen(form, form.members)[np.add.outer(starts, np.arange(size))], least, most

    def steps(self, form: Capacity | Workload) -> tuple[Literals, list[int]]:
        """Literals (place, step) with a weight per step: the true ones sum to the place's load."""
        loads = form.loads
        values = sorted(set(loads.values())) or [1]
        reached = [frozenset(member for member, load in loads.items() if load >= value) for value in values]
        weights = [value - lower for value, lower in zip(values, [0, *values], strict=False)]
        return np.stack([self.seen(form, members) for members in reached], axis=-1), weights

    def _tie(self, members: frozenset[int]) -> Literals:
        if not members:
            return np.full(self.problem.length, FALSE)
        inside: Literals = self.x[sorted(members)]
        if len(members) == 1:
            return inside.ravel()
        with self.formula.group("options"):
            y = self.formula.new_variables(self.problem.length)
            self._define(y, inside)
            if self.dense:
                self._define(-y, self.x[sorted(self._everyone - members)])
        return y

    def _define(self, y: Literals, alternatives: Literals) -> None:
        self.formula.add(-alternatives, y)
        self.formula.add_rows(np.vstack([-y, alternatives]).T)


def first_windows(form: Capacity) -> dict[int, int]:
    """The windows to which the history leaves less room: for each room, where the longest of them stops."""
    spans = islice(form.spans(), -form.first) if form.past else ()
    return {room: stop for _, stop, room in spans if room < form.limit}
