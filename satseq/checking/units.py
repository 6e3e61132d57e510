"""Amounts and costs as people read them.

A rule with decimals counts in whole steps, and so do results and JSON. People see the rule's own unit.
If the rules of one priority count in different steps, no unit fits their sum. It is then given in *points*:
one step of any rule, times its penalty.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from satseq.model.instance import Instance
from satseq.model.rules import Rule


def shown(rule: Rule, steps: int) -> float:
    """An amount or a cost of the rule in its own unit. A count of violations has no other unit."""
    return rule.in_units(steps) if rule.measure == "amount" else steps


def step_of(rule: Rule) -> float:
    """The least amount by which the rule can be off, in its own unit."""
    return shown(rule, 1)


def added(numbers: Iterable[float]) -> float:
    """The sum of decimal numbers, with no stray digits. It is an int if it is whole."""
    total = sum(Decimal(str(number)) for number in numbers)
    return int(total) if total == int(total) else float(total)


class CostUnits:
    """Words the costs of an instance's priorities, and the lower bounds on them.

    `broken` has the indices of the rules that the sequence breaks. A hard rule adds to a cost only then.
    """

    def __init__(self, instance: Instance, broken: Iterable[int] = ()) -> None:
        broken = set(broken)
        self._rules: dict[int, list[Rule]] = {priority: [] for priority in instance.priorities}
        for index, rule in enumerate(instance.all_rules):
            if not rule.hard or index in broken:
                self._rules[rule.priority].append(rule)
        self._in_points = {
            priority for priority, rules in self._rules.items() if len(set(map(step_of, rules))) > 1
        }

    def is_in_points(self, priority: int) -> bool:
        return priority in self._in_points

    def differ_from_steps(self, costs: Sequence[int]) -> bool:
        """Whether people read these costs otherwise than JSON gives them."""
        return self.by_priority(costs) != list(costs)

    def by_priority(self, costs: Sequence[int]) -> list[float | str]:
        """Each priority's cost: a number in its rules' unit, or else text such as `51 points`."""
        priorities = zip(self._rules, costs, strict=True)
        return [self._of_priority(priority, cost) for priority, cost in priorities]

    def total(self, costs: Sequence[int]) -> float | None:
        """The sum over the priorities. None if some of it is in points."""
        numbers = [cost for cost in self.by_priority(costs) if not isinstance(cost, str)]
        return added(numbers) if len(numbers) == len(costs) else None

    def listed(self, costs: Sequence[int]) -> str:
        """The costs as `0.5`, or with several priorities as `[0.5, 12]`."""
        words = ", ".join(map(str, self.by_priority(costs)))
        return words if len(costs) == 1 else f"[{words}]"

    def with_total(self, costs: Sequence[int]) -> str:
        """The costs as `0.5`, or with several priorities as `12.5 [0.5, 12]`."""
        total = self.total(costs)
        if total is None or len(costs) == 1:
            return self.listed(costs)
        return f"{total} {self.listed(costs)}"

    def explained(self, costs: Sequence[int]) -> str:
        """The costs with their total, and what a point is if they have any."""
        if key := self.key_to_points(costs):
            return f"{self.with_total(costs)} ({key})"
        return self.with_total(costs)

    def key_to_points(self, costs: Sequence[int]) -> str | None:
        """What a point is, if any of these costs is given in points."""
        rules: list[Rule] = []
        for priority, cost in zip(self._rules, costs, strict=True):
            if cost and self.is_in_points(priority):
                rules += self._rules[priority]
        steps = [f"{step_of(rule)} of {_quantity(rule)}" for rule in rules if step_of(rule) != 1]
        if len(steps) < len(rules):
            steps.append("1 of another rule")
        return f"a point is {' or '.join(dict.fromkeys(steps))}" if steps else None

    def _of_priority(self, priority: int, cost: int) -> float | str:
        rules = self._rules[priority]
        if not cost or not rules:
            return cost
        if self.is_in_points(priority):
            return in_points(cost)
        return shown(rules[0], cost)


def in_points(cost: int) -> str:
    return "1 point" if cost == 1 else f"{cost} points"


def _quantity(rule: Rule) -> str:
    """What a rule with a step measures: its column, or else its options."""
    return " and ".join(rule.attribute_names() or rule.option_names())
