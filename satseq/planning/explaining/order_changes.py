"""Changes to the order: fewer cars, more cars, empty slots, and other shares for the lines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import permutations
from typing import assert_never

from satseq.checking.certificates.terms import load_of, valued_attribute
from satseq.errors import counted, located
from satseq.lowering.forms import evenly_mixed
from satseq.model import fields, limits
from satseq.model.instance import Car, CarType, Instance, Line, fits_several_lines
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    PerType,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.rules.common import StretchRule
from satseq.model.selectors import AnyOf, OfType, Selector, as_selector, selects
from satseq.planning.explaining.conflicts import with_rules
from satseq.planning.explaining.cores import Core
from satseq.planning.explaining.corrections import Correction, OpenTrial, Trial
from satseq.planning.explaining.empty_slots import slots_are_exact, unused_name, with_empty_slots
from satseq.planning.explaining.naming import LISTED, car_words, in_a_row, type_words

_TRIED = 3  # types, selections and lines

Lines = Sequence[Line]  # those that grow or shrink; none where there is one line


@dataclass(frozen=True)
class Spare:
    """The cars that a change may leave out: their number by type name, and the cars if they are named."""

    counts: Counter[str]
    cars: Sequence[Car]


def spare_cars(instance: Instance, keep: Selector | Sequence[Selector]) -> Spare:
    """All cars but those that one of the selectors in `keep` selects."""
    kept = [False] * len(instance.cars or instance.types)
    for each in [keep] if isinstance(keep, Selector | Mapping) else fields.listed(keep or (), "keep"):
        from satseq.formats.instances.extending import selected_members
        from satseq.formats.tables.selector_text import selector_text

        text = selector_text(as_selector(each, "keep"))
        with located(f"--keep {text}", join=": "):
            kept = [old or new for old, new in zip(kept, selected_members(instance, text), strict=True)]
    if not instance.cars:
        pairs = zip(instance.types, kept, strict=True)
        return Spare(Counter({each.name: each.count for each, is_kept in pairs if not is_kept}), ())
    cars = [car for car, is_kept in zip(instance.cars, kept, strict=True) if not is_kept]
    return Spare(Counter(car.type for car in cars), cars)


class OrderChanges:
    """The order changed, in an instance that keeps only the rules of `scope`."""

    def __init__(self, instance: Instance, scope: Sequence[int], core: Core, spare: Spare) -> None:
        self.original, self.core, self.spare = instance, core, spare
        self.instance = replace(with_rules(instance, scope), cars=())
        self.conflict = [instance.all_rules[index] for index in core.rules]
        self.ordered = [each for each in instance.types if each.count]
        self.room = min(max(10, 4 * instance.length), limits.CARS - instance.length)
        named = {rule.line for rule in self.conflict}
        self.lines = sorted(instance.lines, key=lambda line: line.name not in named)[:_TRIED]

    def across_types(self) -> Iterator[Correction]:
        shares: list[Lines] = [[line] for line in self.lines]
        shares += [self.instance.lines] * (len(self.instance.lines) != 1)
        monotone = all(_only_limits(rule, self.instance) for rule in self.instance.rules)
        for lines in shares:
            for types in self._groups():
                which = car_words(self.original, {each.name for each in types}, self.core.rules).which
                group = [each for each in types if self.spare.counts[each.name]]
                most = min(sum(self.spare.counts[each.name] for each in group), self._cars_on(lines))
                yield Correction(
                    "hold", which or "any", most, partial(self._held, group, which, lines), monotone
                )
            if slots_are_exact(self.instance) is not None:
                where = lines[0].name if len(lines) == 1 else "any"
                yield Correction(
                    "slots", where, self.room, partial(self._spaced, lines), monotone, fewest=True
                )
        for giving, taking in permutations(self.lines, 2):
            yield Correction("move", giving.name, giving.cars, partial(self._moved, giving, taking))

    def by_type(self) -> Iterator[Correction]:
        """The heaviest types are dropped and the lightest added."""
        lines, burden = self.instance.lines, self._burdens
        spare = [each for each in self.ordered if self.spare.counts[each.name]]
        heaviest = sorted(spare, key=lambda each: (burden[each.name][0], each.count), reverse=True)
        if not self.core.weights:
            heaviest.sort(key=lambda each: burden[each.name], reverse=True)
        for each in heaviest[:_TRIED]:
            yield Correction(
                "drop", each.name, self.spare.counts[each.name], partial(self._recounted, each, -1, lines)
            )
        unordered = [
            each for each in self.instance.types if not each.count and not any(burden[each.name][:2])
        ]
        for each in [*sorted(self.ordered, key=lambda each: burden[each.name])[:_TRIED], *unordered[:1]]:
            yield Correction("add", each.name, self.room, partial(self._recounted, each, 1, lines))

    @cached_property
    def _burdens(self) -> Mapping[str, tuple[int, int, int]]:
        """A type's weight, its load under the conflict, and its number of options."""
        rules = [rule for rule in self.conflict if not valued_attribute(rule)]
        return {
            each.name: (
                self.core.weights.get(each.name, 0),
                sum(_direction(rule) * load_of(rule, None, each) for rule in rules),
                len(each.options),
            )
            for each in self.instance.types
        }

    def _groups(self) -> list[list[CarType]]:
        """The cars that the count finds too many of, and those that each rule limits; else all."""
        if any(isinstance(rule, Change) for rule in self.conflict):
            return []
        weights = {each.name: self.core.weights.get(each.name, 0) for each in self.ordered}
        groups = []
        if len(levels := set(weights.values())) == 2:
            groups.append([each for each in self.ordered if weights[each.name] == max(levels)])
        for rule in self.conflict[: _TRIED * (not groups or len(self.conflict) > 1)]:
            for selector in rule.selectors():
                group = [each for each in self.ordered if selects(selector, each) == (_direction(rule) > 0)]
                if group and group not in groups:
                    groups.append(group)
        # Of one type without identifiers, holding back says no more than dropping does.
        return [
            group for group in (groups or [self.ordered])[:_TRIED] if len(group) > 1 or self.original.cars
        ]

    def _cars_on(self, lines: Lines) -> int:
        return sum(line.cars for line in lines) if lines else self.instance.length

    def _resized(self, lines: Lines, change: int) -> tuple[list[Line], dict[str, int]]:
        """The lines after sharing out the change by their lengths, and each one's part of it."""
        turns = evenly_mixed({line.name: line.cars or int(change > 0) for line in lines})
        parts = Counter(turns[turn % len(turns)] for turn in range(abs(change) if turns else 0))
        sign = 1 if change > 0 else -1
        return [
            replace(line, cars=line.cars + sign * parts[line.name]) for line in self.instance.lines
        ], parts

    def _changed(self, counts: Mapping[str, int], lines: Lines) -> tuple[Instance, str]:
        types = [
            replace(each, count=each.count + counts[each.name]) if each.name in counts else each
            for each in self.instance.types
        ]
        resized, parts = self._resized(lines, sum(counts.values()))
        return replace(self.instance, types=types, lines=resized), _line_words(parts)

    def _identifiers(self, counts: Mapping[str, int]) -> list[str]:
        """Of each type, the last spare cars in the file."""
        left, found = Counter(counts), []
        for car in reversed(self.spare.cars):
            if left[car.type] > 0:
                left[car.type] -= 1
                found.append(car.id)
        return found[::-1]

    def _recounted(self, car_type: CarType, sign: int, lines: Lines, amount: int) -> Trial:
        changed, where = self._changed({car_type.name: sign * amount}, lines)
        which = type_words(self.original, [car_type])
        words = f"{'add' if sign > 0 else 'drop'} {counted(amount, 'car')} {which}{where}"
        cars = self._identifiers({car_type.name: -sign * amount})
        return Trial(changed, words, cars, _all_but(self.original, cars))

    def _held(self, group: Sequence[CarType], which: str, lines: Lines, amount: int) -> Trial:
        """The most burdensome cars first. If that fails, the solver chooses them."""
        held, left = {}, amount
        for each in sorted(group, key=lambda each: self._burdens[each.name], reverse=True):
            if left:
                held[each.name] = min(left, self.spare.counts[each.name])
                left -= held[each.name]
        trial = self._without(held, which, lines)
        if len(group) == 1 or amount == sum(self.spare.counts[each.name] for each in group):
            return trial
        # Neither a spread nor a ring can have the second line that the solver would choose them for.
        if self.instance.is_ring or not all(map(fits_several_lines, self.instance.rules)):
            return replace(trial, conclusive=False)
        # While all its cars wait in the yard, a value would still get its rule.
        valued = {
            rule.each for rule in self.instance.rules if rule.each and not _only_limits(rule, self.instance)
        }
        rarest = min((cars for name in valued for cars in self._values(name).values()), default=amount + 1)
        return replace(trial, conclusive=rarest > amount, wider=self._with_yard(group, which, lines, amount))

    def _values(self, attribute: str) -> Counter[str | None]:
        cars: Counter[str | None] = Counter()
        for each in self.ordered:
            cars[each.attributes.get(attribute)] += each.count
        return cars

    def _without(self, held: Mapping[str, int], which: str, lines: Lines) -> Trial:
        changed, where = self._changed({name: -count for name, count in held.items()}, lines)
        cars = self._identifiers(held)
        named = cars or [f"{count} of type {name}" for name, count in held.items()]
        words = f"hold back {counted(sum(held.values()), 'car')} {which}".rstrip()
        listed = f": {in_a_row(named, LISTED)}" * (len(cars) <= LISTED)
        return Trial(changed, words + where + listed, cars, _all_but(self.original, cars))

    def _with_yard(self, group: Sequence[CarType], which: str, lines: Lines, amount: int) -> OpenTrial:
        """The held cars stand on one more line, where the order's rules do not hold."""
        instance, kept = self.instance, self.instance.length - amount
        real = self._resized(lines, -amount)[0] or [replace(instance.assembly_lines[0], cars=kept)]
        name = unused_name("yard", {line.name for line in real})
        yard = Line(name, amount, builds=AnyOf([OfType(each.name) for each in group]))
        rules = [
            replace(rule, line=line.name)
            for rule in instance.rules
            for line in real
            if rule.line in (None, line.name)
        ]
        for each in group:
            if (spare := self.spare.counts[each.name]) < each.count:
                rules.append(Quota(OfType(each.name), at_most=spare, line=name))
        return OpenTrial(
            replace(instance, rules=rules, history=(), lines=[*real, yard]),
            lambda sequence: (self._without(Counter(sequence[kept:]), which, lines), sequence[:kept]),
        )

    def _spaced(self, lines: Lines, amount: int) -> Trial:
        resized, parts = self._resized(lines, amount)
        words = f"add {counted(amount, 'empty slot')}{_line_words(parts)}"
        exact = bool(slots_are_exact(self.instance))
        return Trial(with_empty_slots(self.instance, amount, resized), words, conclusive=exact)

    def _moved(self, giving: Line, taking: Line, amount: int) -> Trial:
        changes = {giving.name: -amount, taking.name: amount}
        lines = [replace(line, cars=line.cars + changes.get(line.name, 0)) for line in self.instance.lines]
        words = f"move {counted(amount, 'place')} from line {giving.name} to line {taking.name}"
        return Trial(replace(self.instance, lines=lines), words)


def _all_but(instance: Instance, cars: Sequence[str]) -> str | None:
    """The selector text for the order without the cars of these identifiers."""
    if not cars:
        return None
    from satseq.formats.tables.selector_text import quoted

    column = instance.origin.column_of_kind("id") or "id"
    return f"!{quoted(column)}:{'|'.join(map(quoted, cars))}"


def _direction(rule: Rule) -> int:
    """-1 if the rule only asks for more of its cars."""
    match rule:
        case Ratio() | Window() | Quota() | Run():
            return -1 if rule.at_most is None else 1
        case Gap() | Ban() | Change() | Place() | Before() | Follow() | Spread() | Station():
            return 1
        case _:
            assert_never(rule)


def _counts_from_the_end(bound: int | PerType | None, instance: Instance) -> bool:
    if isinstance(bound, PerType):
        return any(
            each.attributes.get(bound.attribute, "").strip().startswith("-") for each in instance.types
        )
    return bound is not None and bound < 0


def _only_limits(rule: Rule, instance: Instance) -> bool:
    """Whether it asks for no cars, and counts no position from the line's end."""
    if isinstance(rule, StretchRule) and min(rule.from_ or 1, rule.to or 1) < 0:
        return False
    match rule:
        case Ratio() | Window() | Quota() | Run():
            return rule.at_least is None
        case Gap():
            return rule.max is None
        case Place():
            return rule.earliest is None and not _counts_from_the_end(rule.latest, instance)
        case Spread():
            return False
        case Ban() | Change() | Before() | Follow() | Station():
            return True
        case _:
            assert_never(rule)


def _line_words(parts: Mapping[str, int]) -> str:
    if len(parts) <= 1:
        return "".join(f" on line {name}" for name in parts)
    return f" ({in_a_row([f'{cars} on line {name}' for name, cars in parts.items()])})"
