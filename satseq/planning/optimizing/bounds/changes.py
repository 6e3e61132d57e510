"""A bound on the changes to each value alone. Its product is small, and it can be rounded up by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from satseq.lowering.forms import NO_VALUE, Capacity, Form, Runs
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.bounds.groups import Group, Rules
from satseq.planning.optimizing.counting_bounds import Blocks

_VALUES = 60


class Entries:
    """The values of one change rule on one line. A value goes by the name of a type that has it."""

    def __init__(self, rules: Rules, blocks: Blocks) -> None:
        self.rules, self.blocks, self.form = rules, blocks, blocks.lines[0]
        classes = rules.problem.classes
        self.values = {
            next(iter(classes[members[0]])): value
            for value, members in blocks.members.items()
            if blocks.entry(value)
        }

    @classmethod
    def of(cls, rules: Rules) -> Iterator["Entries"]:
        """Without a history any value may be the first, so each bound is one less."""
        for rule in rules.own:
            blocks = Blocks.of(rules.forms[rule], rules.problem)
            if blocks and len(blocks.lines) == 1 and len(blocks.members) <= _VALUES:
                yield cls(rules, blocks)

    def counted(self) -> Iterator[BoundStep]:
        for name, value in self.values.items():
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

    def group(self, name: str, max_arcs: int) -> Group | None:
        """The value against all others, with the rules that its own cars load the most."""
        rules, form, value = self.rules, self.form, self.values[name]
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

        def appeal(_: object, rule: int) -> float:
            if rule in limits:
                return float("inf")
            stations = (each for each in rules.forms[rule] if isinstance(each, Capacity))
            loads = (
                sum(counts[at] * each.loads.get(at, 0) for at in members) * each.window / (each.limit + 0.01)
                for each in stations
            )
            return max(loads, default=0)

        if not (candidates := [rule for rule in rules.others if appeal(None, rule)]):
            return None
        group = rules.group([form.rule], max_arcs, forms)
        return group and rules.grown(group, candidates, max_arcs, appeal, forms)


def _runs_like(member: int, form: Runs) -> Runs:
    value = form.values[member]
    values = {each: own for each, own in form.values.items() if own == value}
    return (
        replace(form, values=values)
        if form.previous == value
        else replace(form, values=values, previous=NO_VALUE, run=0)
    )
