"""The changes to one value alone, such as the changes to red.

A change rule's cost is the sum over the values v of the changes to v. Each term has a small product and is a
whole number, so its bound is rounded up by itself. The bounds add up, and they are valid inequalities
(lemmas) that the subproblem of the whole rule dualises.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from satseq.lowering.forms import NO_VALUE, Capacity, Form, Runs
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.bounds.subproblems import LevelRules, Subproblem
from satseq.planning.optimizing.counting_bounds import ValueBlocks

_VALUES = 60  # the most that a rule may have, since each takes a product of its own


class SingleValues:
    """Bounds each value of one change rule on one line. A value goes by the name of a type that has it."""

    def __init__(self, rules: LevelRules, blocks: ValueBlocks) -> None:
        self.rules = rules
        self.blocks = blocks
        self.form = blocks.lines[0]
        self.by_name: dict[str, int] = {}
        for value, classes in blocks.classes_of.items():
            if blocks.entry(value):
                type_name = next(iter(rules.problem.classes[classes[0]]))
                self.by_name[type_name] = value

    @classmethod
    def of(cls, rules: LevelRules) -> Iterator["SingleValues"]:
        """One for each change rule of the level that sees one whole line."""
        for rule in rules.own:
            blocks = ValueBlocks.of(rules.forms[rule], rules.problem)
            if blocks and len(blocks.lines) == 1 and len(blocks.classes_of) <= _VALUES:
                yield cls(rules, blocks)

    def counted(self) -> Iterator[BoundStep]:
        """A step for each value, from the fewest blocks that it needs."""
        for name, value in self.by_name.items():
            changes = self.blocks.fewest(value)
            if not self.form.past:
                changes -= 1  # without a history any value may be the first
            bound = changes * self.blocks.entry(value)
            yield BoundStep(
                bound=bound, costs=(self.form.rule,), only=name, keeps=tuple(self.blocks.limits_of(value))
            )

    def best(self, steps: Sequence[BoundStep]) -> list[BoundStep]:
        """The best of these steps for each value."""
        lemmas = (step for step in steps if step.only is not None and step.costs == (self.form.rule,))
        weakest_first = sorted(lemmas, key=lambda step: step.bound)
        last_by_value = {step.only: step for step in weakest_first}
        return list(last_by_value.values())

    def total(self, steps: Sequence[BoundStep]) -> BoundStep:
        """The bound on the whole rule that the best steps for its values add up to."""
        uses = tuple((1, step) for step in self.best(steps) if step.bound)
        return BoundStep(bound=sum(step.bound for _, step in uses), costs=(self.form.rule,), uses=uses)

    def subproblem(self, name: str, max_arcs: int) -> Subproblem | None:
        """The changes to one value, with all other values as one, and the rules that its cars load most."""
        rules, form = self.rules, self.form
        value = self.by_name[name]
        classes = self.blocks.classes_of[value]
        entering = replace(
            form,
            values=tuple(int(other == value) for other in form.values),
            costs={(0, 1): self.blocks.entry(value) // form.penalty},
            other=0,
            past=tuple(int(other == value) for other in form.past),
        )
        forms: dict[int, list[Form]] = {form.rule: [entering]}
        limits = {rule: runs for rule, runs in self.blocks.limits_of(value).items() if rule in rules.others}
        forms |= {rule: [_runs_like(classes[0], *runs)] for rule, runs in limits.items()}

        def score(_: object, rule: int) -> float:
            if rule in limits:
                return float("inf")
            capacities = [other for other in rules.forms[rule] if isinstance(other, Capacity)]
            counts = rules.problem.counts
            return max((_places_needed(capacity, classes, counts) for capacity in capacities), default=0)

        if not (candidates := [rule for rule in rules.others if score(None, rule)]):
            return None
        subproblem = rules.subproblem([form.rule], max_arcs, forms)
        return subproblem and rules.grown(subproblem, candidates, max_arcs, score, forms)


def _places_needed(form: Capacity, classes: Sequence[int], counts: Sequence[int]) -> float:
    """About how many places the cars of these classes need under the capacity."""
    load = sum(counts[car_class] * form.loads.get(car_class, 0) for car_class in classes)
    return load * form.window / (form.limit + 0.01)  # a little is added, since the limit may be 0


def _runs_like(car_class: int, form: Runs) -> Runs:
    """The form for the runs of this class's value alone."""
    value = form.values[car_class]
    values = {other: value for other in form.values if form.values[other] == value}
    if form.previous == value:
        return replace(form, values=values)
    return replace(form, values=values, previous=NO_VALUE, run=0)
