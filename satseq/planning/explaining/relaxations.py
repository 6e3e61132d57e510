"""The relaxations of one rule. Most follow from the names of its fields."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from satseq.model.instance import Instance
from satseq.model.rules import Follow, LoadRule, PerType, Quota, Rule, Station, Window
from satseq.model.rules.common import resolved
from satseq.planning.explaining.conflicts import with_rules
from satseq.planning.explaining.corrections import Correction, Trial
from satseq.planning.explaining.naming import rule_title

_POSITIONS_TRIED = 3
_STEPS = {"min": -1, "max": 1, "at_most": 1, "at_least": -1, "within": 1}
_POSITION_STEPS = {"earliest": -1, "latest": 1, "from_": 1, "to": -1}
_SPANS = ("window", "every")


class Relaxations:
    """`all_rules[index]` changed, in an instance that keeps only the rules of `scope`."""

    def __init__(self, instance: Instance, scope: Sequence[int], index: int) -> None:
        self.instance, self.scope, self.index = instance, scope, index
        self.rule, self.title = instance.all_rules[index], rule_title(instance, index)
        if self.rule.source.startswith("--"):  # the flag already says what the rule is
            self.title = instance.rule_label(index)
        lines = [line for line in instance.assembly_lines if self.rule.line in (None, line.name)]
        self.length = max(line.cars for line in lines)
        self.cars = max(line.cars + len(line.history) for line in lines)

    def removal(self) -> Correction:
        rest = with_rules(self.instance, [index for index in self.scope if index != self.index])
        return Correction("remove", self.index, 1, lambda _: Trial(rest, f"remove {self.title}"))

    def loosenings(self) -> Iterator[Correction]:
        if self.index >= len(self.instance.rules):
            return
        for field, step, most in (*self._limits(), *self._positions()):
            if most > 0:
                yield Correction("loosen", self.index, most, partial(self._moved, field, step))
        if getattr(self.rule, "closed", False):
            yield Correction("loosen", self.index, 1, partial(self._with, self.instance, {"closed": False}))
        positions = getattr(self.rule, "positions", ())
        for position in positions[:_POSITIONS_TRIED] if len(positions) > 1 else ():
            kept = {"positions": [at for at in positions if at != position]}
            yield Correction("loosen", self.index, 1, partial(self._with, self.instance, kept))

    def _limits(self) -> Iterator[tuple[str, int, int]]:
        """A field, the direction that loosens it, and how far it can usefully go."""
        rule = self.rule
        if isinstance(rule, LoadRule):
            yield from self._load_limits(rule)
            return
        highest = getattr(rule, "window", None) or getattr(rule, "every", None) or self.cars
        for field, step in _STEPS.items():
            if (value := getattr(rule, field, None)) is None:
                continue
            if isinstance(rule, Follow):  # here `within` is the rule's reach, and not its slack
                yield field, -1, value - 1
            else:
                yield field, step, highest - value if step > 0 else value
        at_most, at_least = getattr(rule, "at_most", None), getattr(rule, "at_least", None)
        for field in _SPANS:
            if (value := getattr(rule, field, None)) is not None and not at_least:
                yield field, -1, value - (at_most or 0) - 1
            elif value is not None and at_most is None:
                yield field, 1, self.cars - value

    def _load_limits(self, rule: LoadRule) -> Iterator[tuple[str, int, int]]:
        """As `_limits`, in the rule's steps."""
        past = (car for line in self.instance.assembly_lines for car in line.history)
        loads = [0, *(rule.load_of(car) for cars in (self.instance.types, past) for car in cars)]
        if isinstance(rule, Station):
            cycle = rule.in_steps(rule.cycle)
            yield "cycle", 1, max(loads) - cycle
            yield "length", 1, self.cars * (max(loads) - cycle) + cycle - rule.in_steps(rule.length)
        elif isinstance(rule, Window):
            least, most = rule.bounds
            if most is not None:
                yield "at_most", 1, rule.window * max(loads) - most
            if least is not None:
                yield "at_least", -1, least - rule.window * min(loads)

    def _positions(self) -> Iterator[tuple[str, int, int]]:
        """As `_limits`, for the fields that hold a position."""
        rule, at_least = self.rule, getattr(self.rule, "at_least", None)
        for field, step in _POSITION_STEPS.items():
            if isinstance(value := getattr(rule, field, None), PerType):
                yield field, step, self.length - 1
            elif value is not None and field in ("earliest", "latest"):
                at = resolved(value, self.length)
                yield field, step, self.length - at if step > 0 else at - 1
            elif value is not None and not (isinstance(rule, Quota) and at_least and rule.every is None):
                yield field, step, len(rule.stretch(self.length)) - 1

    def _moved(self, field: str, step: int, amount: int) -> Trial:
        instance, value = self.instance, getattr(self.rule, field)
        if isinstance(self.rule, LoadRule) and field not in _POSITION_STEPS:
            fields = {field: self.rule.in_units(self.rule.in_steps(value) + step * amount)}
            if isinstance(self.rule, Station) and field == "cycle":  # a car stays for a cycle or longer
                fields["length"] = max(fields["cycle"], self.rule.length)
            return self._with(instance, fields, amount)
        if not isinstance(value, PerType):
            moved = _shifted(value, step * amount) if field in _POSITION_STEPS else value + step * amount
            return self._with(instance, {field: moved}, amount)
        # A new attribute, since other rules may read the old one.
        name = f"{value.attribute} {'+' if step > 0 else '-'} {amount}"
        types = []
        for each in instance.types:
            own = each.attributes.get(value.attribute)
            moved_to = {name: str(_shifted(int(own), step * amount))} if own else {}
            types.append(replace(each, attributes={**each.attributes, **moved_to}))
        return self._with(replace(instance, types=types), {field: PerType(name)}, amount)

    def _with(self, instance: Instance, fields: dict[str, Any], _amount: int) -> Trial:
        rule: Rule = replace(self.rule, **fields)
        rules = [*instance.rules[: self.index], rule, *instance.rules[self.index + 1 :]]
        return Trial(
            with_rules(replace(instance, rules=rules), self.scope), f"loosen {self.title} to ({rule})"
        )


def _shifted(position: int, by: int) -> int:
    """It keeps counting from the same end of the line."""
    return max(position + by, 1) if position > 0 else min(position + by, -1)
