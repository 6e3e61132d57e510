"""The relaxations of one rule: its removal, and the loosenings that its kind lists."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, assert_never

from satseq.model.instance import Instance
from satseq.model.rules import PerType, Rule
from satseq.model.rules.loosening import Extent, NewFields, NewPositions, shifted
from satseq.planning.explaining.conflicts import with_rules
from satseq.planning.explaining.corrections import Correction, Trial
from satseq.planning.explaining.naming import rule_title


class Relaxations:
    """Lists the corrections to `all_rules[index]`, each tried with only the rules of `scope`."""

    def __init__(self, instance: Instance, scope: Sequence[int], index: int) -> None:
        self.instance, self.scope, self.index = instance, scope, index
        self.rule = instance.all_rules[index]
        is_from_flag = self.rule.source.startswith("--")  # the flag already says what the rule is
        self.title = instance.rule_label(index) if is_from_flag else rule_title(instance, index)

    def removal(self) -> Correction:
        rest = with_rules(self.instance, [index for index in self.scope if index != self.index])
        return Correction("remove", self.index, 1, lambda _: Trial(rest, f"remove {self.title}"))

    def loosenings(self) -> Iterator[Correction]:
        """The ways to loosen the rule. A rule that stands for what a line builds has none."""
        if self.index >= len(self.instance.rules):
            return
        for loosening in self.rule._loosenings(self._extent()):
            if loosening.most <= 0:
                continue
            match loosening:
                case NewFields():
                    trial = partial(self._with_fields, loosening)
                case NewPositions():
                    trial = partial(self._with_positions, loosening)
                case _:
                    assert_never(loosening)
            yield Correction("loosen", self.index, loosening.most, trial)

    def _extent(self) -> Extent:
        """What limits a loosening: the longest line that the rule sees, and the cars that there are."""
        lines = self.instance.assembly_lines
        ruled = [line for line in lines if self.rule.line in (None, line.name)]
        return Extent(
            length=max(line.cars for line in ruled),
            with_history=max(line.cars + len(line.history) for line in ruled),
            cars=[*self.instance.types, *(car for line in lines for car in line.history)],
        )

    def _with_fields(self, loosening: NewFields, amount: int) -> Trial:
        return self._trial(self.instance, loosening.by(amount))

    def _with_positions(self, loosening: NewPositions, amount: int) -> Trial:
        """Move each type's position, in a new attribute, since other rules may read the old one."""
        by = loosening.direction * amount
        name = f"{loosening.attribute} {'+' if by > 0 else '-'} {amount}"
        types = []
        for car_type in self.instance.types:
            position = car_type.attributes.get(loosening.attribute)
            moved_to = {name: str(shifted(int(position), by))} if position else {}
            types.append(replace(car_type, attributes={**car_type.attributes, **moved_to}))
        return self._trial(replace(self.instance, types=types), {loosening.field: PerType(name)})

    def _trial(self, instance: Instance, fields: dict[str, Any]) -> Trial:
        """Try the instance with these new values in the rule's fields."""
        rule: Rule = replace(self.rule, **fields)
        rules = [*instance.rules[: self.index], rule, *instance.rules[self.index + 1 :]]
        return Trial(
            with_rules(replace(instance, rules=rules), self.scope), f"loosen {self.title} to ({rule})"
        )
