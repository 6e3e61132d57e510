"""The variables that say which class stands where, and the literals for "one of these classes"."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from cnf_out.formula import FALSE, Formula, Literals
from encoders.cardinality import at_most
from satseq.compiler.steering import Steering
from satseq.lowering.forms import Capacity, Count, Form, Problem, Workload

# With more rules or classes than this, tying every class to every option would dominate the formula.
_DENSE_RULES = 24
_DENSE_CLASSES = 64


class Positions:
    """The position formula while it is written: the variables that all its passes share.

    `x[c, k]` is true when a car of class c stands at place k. These are the formula's first variables.

    `order[c][v, k]` is true when more than v of the first k cars are of class c. Only the classes that rules
    on few cars name are listed.

    If `dense`, the literal of a set of classes is also tied to the classes outside it, which propagates more.
    With `steering`, the counters follow the even pace.
    """

    def __init__(
        self, formula: Formula, problem: Problem, encoding: str, steering: Steering | None = None
    ) -> None:
        self.steering = steering
        self.formula = formula
        self.problem = problem
        self.encoding = encoding
        self._all_classes = frozenset(range(len(problem.classes)))
        rules = {form.rule for form in problem.forms}
        self.dense = len(rules) <= _DENSE_RULES and len(problem.classes) <= _DENSE_CLASSES
        self._selected: dict[frozenset[int], Literals] = {}
        self.order: dict[int, Literals] = {}
        with formula.group("one car per place"):
            self.x = formula.new_variables(len(problem.classes), problem.length)
            self._fill_each_place()

    def _fill_each_place(self) -> None:
        self.formula.add_rows(self.x.T)
        at_most(self.formula, self.x.T, 1, self.encoding)

    def selected(self, members: frozenset[int]) -> Literals:
        """Per place, a literal that is true when a car of one of these classes stands there."""
        if not self._is_smaller_side(members):
            return -self._literals_of(self._all_classes - members)
        return self._literals_of(members)

    def on_stretch(self, form: Form, members: frozenset[int]) -> Literals:
        """As `selected`, on the form's stretch. A cyclic capacity's row wraps round for its last windows."""
        row = self.selected(members)[form.start : form.stop]
        if form.cyclic and isinstance(form, Capacity):
            return np.append(row, row[: form.window - 1])
        return row

    def blocks(self, form: Count) -> Iterator[tuple[Literals, int, int]]:
        """The spans, grouped by size and bounds: a row of literals for each span, `least` and `most`."""
        starts_of: dict[tuple[int, int, int], list[int]] = defaultdict(list)
        for start, stop, least, most in form.spans:
            starts_of[stop - start, least, most].append(start)
        for (size, least, most), starts in starts_of.items():
            places = np.add.outer(starts, np.arange(size))
            yield self.on_stretch(form, form.members)[places], least, most

    def load_steps(self, form: Capacity | Workload) -> tuple[Literals, list[int]]:
        """Each place's load in the order encoding: literals by place and step, and the weight of each step.

        The weights of a place's true literals sum to its load.
        """
        distinct_loads = sorted(set(form.loads.values())) or [1]
        steps = []
        for least in distinct_loads:
            members = frozenset(car_class for car_class, load in form.loads.items() if load >= least)
            steps.append(self.on_stretch(form, members))
        weights = [higher - lower for lower, higher in pairwise([0, *distinct_loads])]
        return np.stack(steps, axis=-1), weights

    def _is_smaller_side(self, members: frozenset[int]) -> bool:
        """Whether this set, and not its complement, gets the variables that serve both."""
        others = len(self._all_classes) - len(members)
        if len(members) == others:
            return 0 in members
        return len(members) < others

    def _literals_of(self, members: frozenset[int]) -> Literals:
        if members not in self._selected:
            self._selected[members] = self._tie(members)
        return self._selected[members]

    def _tie(self, members: frozenset[int]) -> Literals:
        """Make the literals for a set of classes, and tie them to `x`."""
        if not members:
            return np.full(self.problem.length, FALSE)
        inside: Literals = self.x[sorted(members)]
        if len(members) == 1:
            return inside.ravel()
        with self.formula.group("options"):
            y = self.formula.new_variables(self.problem.length)
            self._define(y, inside)
            if self.dense:
                self._define(-y, self.x[sorted(self._all_classes - members)])
        return y

    def _define(self, y: Literals, alternatives: Literals) -> None:
        """Make each literal of `y` true exactly when one in its column of `alternatives` is."""
        self.formula.add(-alternatives, y)
        self.formula.add_rows(np.vstack([-y, alternatives]).T)


def first_windows(form: Capacity) -> dict[int, int]:
    """The windows to which the history leaves less room: for each room, where the longest of them stops."""
    if not form.past:
        return {}
    overhanging = islice(form.spans(), -form.first)
    return {room: stop for _, stop, room in overhanging if room < form.limit}
