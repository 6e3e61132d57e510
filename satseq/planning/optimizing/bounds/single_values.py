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

_VALUES = 60


class SingleValues:
    """The values of one change rule on one line. A value goes by the name of a type that has it."""

    def __init__(self, rules: LevelRules, blocks: ValueBlocks) -> None:
        self.rules, self.blocks, self.form = rules, blocks, blocks.lines[0]
        classes = rules.problem.classes
        self.by_name = {
            next(iter(classes[members[0]])): value
            for value, members in blocks.members.items()
            if blocks.entry(value)
        }

    @classmethod
    def of(cls, rules: LevelRules) -> Iterator["SingleValues"]:
        """One for each change rule of the level that sees one whole line."""
        for rule in rules.own:
            blocks = ValueBlocks.of(rules.forms[rule], rules.problem)
            if blocks and len(blocks.lines) == 1 and len(blocks.members) <= _VALUES:
                yield cls(rules, blocks)

    def counted(self) -> Iterator[BoundStep]:
        """Without a history any value may be the first, so each bound is one block less."""
        for name, value in self.by_name.items():
            bound = (self.blocks.fewest(value) - (not self.form.past)) * self.blocks.entry(value)
            yield BoundStep(
                bound=bound, costs=(self.form.rule,), only=name, keeps=tuple(self.blocks.limits_of(value))
            )

    def best(self, steps: Sequence[BoundStep]) -> list[BoundStep]:
        """The best of these steps for each value."""
        own = (step for step in steps if step.only is not None and step.costs == (self.form.rule,))
        return list({step.only: step for step in sorted(own, key=lambda step: step.bound)}.values())

    def total(self, steps: Sequence[BoundStep]) -> BoundStep:
        uses = tuple((1, step) for step in self.best(steps) if step.bound)
        return BoundStep(bound=sum(step.bound for _, step in uses), costs=(self.form.rule,), uses=uses)

    def subproblem(self, name: str, max_arcs: int) -> Subproblem | None:
        """The changes to one value, with all other values as one, and the rules that its cars load most."""
        rules, form, value = self.rules, self.form, self.by_name[name]
        members, counts = self.blocks.members[value], rules.problem.counts
        entering = replace(
            form,
            values=tuple(int(each == value) for each in form.values),
            costs={(0, 1): self.blocks.entry(value) // form.penalty},
            other=0,
            past=tuple(int(each == value) for each in form.past),
        )
        forms: dict[int, list[Form]] = {form.rule: [entering]}
        limits = {rule: runs for rule, runs in self.blocks.limits_of(value).items() if rule in rules.others}
        forms |= {rule: [_runs_like(members[0], *runs)] for rule, runs in limits.items()}

        def score(_: object, rule: int) -> float:
            if rule in limits:
                return float("inf")
            stations = (each for each in rules.forms[rule] if isinstance(each, Capacity))
            loads = (
                sum(counts[at] * each.loads.get(at, 0) for at in members) * each.window / (each.limit + 0.01)
                for each in stations
            )
            return max(loads, default=0)

        if not (candidates := [rule for rule in rules.others if score(None, rule)]):
            return None
        subproblem = rules.subproblem([form.rule], max_arcs, forms)
        return subproblem and rules.grown(subproblem, candidates, max_arcs, score, forms)


def _runs_like(member: int, form: Runs) -> Runs:
    value = form.values[member]
    values = {each: own for each, own in form.values.items() if own == value}
    return (
        replace(form, values=values)
        if form.previous == value
        else replace(form, values=values, previous=NO_VALUE, run=0)
    )
