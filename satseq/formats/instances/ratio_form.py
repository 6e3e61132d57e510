"""The shape that CSPLib, MiniZinc and PyCSP3 share: a bit matrix, counts, and one ratio per column."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from satseq.errors import InputError, located, unknown
from satseq.model import limits
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Ratio, Rule

GIVE_RATIOS = "give them as in --ratio o1=1/2"
NO_RATIOS = (
    "its two capacity lines are missing (how many cars of each option, in what window), and they cannot be"
    " guessed"
)


@dataclass(frozen=True)
class RatioForm:
    """An instance as lists of numbers.

    Attributes:
        counts: The number of cars of each type.
        bits: For each type, a 0 or 1 in each column.
        at_most: For each column, the most cars with its option in a window.
        windows: For each column, the length of that window.
        at_least: For each column, the fewest such cars. It is 0 for no bound.
    """

    counts: Sequence[int]
    bits: Sequence[Sequence[int]]
    at_most: Sequence[int]
    windows: Sequence[int]
    at_least: Sequence[int]

    def instance(self, names: Sequence[str] | None = None) -> Instance:
        """Build the instance. Options are named o1, o2, ..., and types by `names`, or else by their index."""
        limits.require_within(len(self.counts), limits.TYPES, "types")
        options = [f"o{index}" for index in range(1, len(self.windows) + 1)]
        rules = []
        for option, most, window, least in zip(
            options, self.at_most, self.windows, self.at_least, strict=True
        ):
            with located(f"option {option[1:]}", join=": "):
                rules.append(Ratio(option, at_most=most, window=window, at_least=least or None))
        types = []
        for index, (count, bits) in enumerate(zip(self.counts, self.bits, strict=True)):
            name = names[index] if names else str(index)
            with located(f"class {name}", join=": "):
                if len(bits) != len(options) or any(bit not in (0, 1) for bit in bits):
                    raise InputError(f"expected {len(options)} options, each 0 or 1")
                type_options = [option for option, bit in zip(options, bits, strict=True) if bit]
                types.append(CarType(name, count, type_options))
        return Instance(options, types, rules)

    @classmethod
    def without_ratios(
        cls, counts: Sequence[int], bits: Sequence[Sequence[int]], names: Sequence[str] | None = None
    ) -> Instance:
        """Build an instance that has the types and no rules."""
        width = len(bits[0]) if bits else 0
        form = cls(counts, bits, at_most=[1] * width, windows=[1] * width, at_least=[0] * width)
        return replace(form.instance(names), rules=())

    @classmethod
    def of(cls, instance: Instance, format: str, *, lower_bounds: bool = False) -> "RatioForm":
        """Put an instance into this form, or refuse it if it says more than `format` can.

        Each ratio gets a column, and an option with no rule gets the ratio 1/1, which always holds.
        """
        if instance.history:
            raise InputError(f"{format} cannot hold a history", "history", advice="JSON can")
        if instance.is_ring:
            raise InputError(f"{format} cannot hold cyclic ends", "ends", advice="JSON can")
        if instance.lines:
            raise InputError(f"{format} cannot hold several lines", "lines", advice="JSON and tables can")
        columns = [rule for rule in instance.rules if isinstance(rule, Ratio)]
        for index, rule in enumerate(instance.rules):
            if not _is_plain_ratio(rule, lower_bounds):
                cause = f"{format} would lose this {rule.kind} rule ({rule})"
                raise InputError(
                    f"{cause}: it holds only plain ratios on single options", instance.rule_label(index)
                )
        ruled = {rule.option for rule in columns}
        columns += [Ratio(option, at_most=1, window=1) for option in instance.options if option not in ruled]
        order = {option: index for index, option in enumerate(instance.options)}
        columns.sort(key=lambda rule: order[str(rule.option)])
        limits.require_within(len(columns) * len(instance.types), limits.CELLS, "cells")
        return cls(
            counts=[car_type.count for car_type in instance.types],
            bits=[[int(rule.option in car_type.options) for rule in columns] for car_type in instance.types],
            at_most=[_upper_bound(rule) for rule in columns],
            windows=[rule.window for rule in columns],
            at_least=[rule.at_least or 0 for rule in columns],
        )


def _upper_bound(rule: Ratio) -> int:
    """The rule's `at_most`, or if it has none, a bound that always holds."""
    if rule.at_most is None:
        return max(rule.window, rule.at_least or 0)
    return rule.at_most


def _is_plain_ratio(rule: Rule, lower_bounds: bool) -> bool:
    """Whether it is a ratio on one option, with nothing set but its window and the allowed bounds."""
    if not isinstance(rule, Ratio) or not isinstance(rule.option, str):
        return False
    if rule.at_least and not lower_bounds:
        return False
    return rule == Ratio(rule.option, window=rule.window, at_most=rule.at_most, at_least=rule.at_least)


def chosen_index(names: Sequence[str], wanted: str | None) -> int:
    """The index of the wanted instance among a file's, or of its only one. 4/72 and 4-72 are one name."""
    names = [name.replace("/", "-") for name in names]
    if wanted is None:
        if len(names) == 1:
            return 0
        advice = f"choose one with --instance: {', '.join(names)}"
        raise InputError(f"it holds {len(names)} instances", advice=advice)
    name = wanted.replace("/", "-")
    if name not in names:
        raise InputError(unknown("instance", wanted, names))
    return names.index(name)
