"""Changes to the order: fewer cars, more cars, empty slots, and other shares for the lines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import cycle, islice, permutations
from typing import NamedTuple, assert_never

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

_TRIED = 3  # types, selections and lines; more offers more changes, and gives each less time

Lines = Sequence[Line]  # those that grow or shrink; none where there is one line


@dataclass(frozen=True)
class Spare:
    """The cars that a change may leave out: their number by type name, and the cars if they are named."""

    counts: Counter[str]
    cars: Sequence[Car]


class _Burden(NamedTuple):
    """How much a type adds to a conflict. The greatest is the first to leave out."""

    weight: int  # in the core
    load: int  # under the conflict's rules
    options: int


def spare_cars(instance: Instance, keep: Selector | Sequence[Selector]) -> Spare:
    """All cars but those that one of the selectors in `keep` selects."""
    kept = [False] * len(instance.cars or instance.types)
    selectors = [keep] if isinstance(keep, Selector | Mapping) else fields.listed(keep or (), "keep")
    for selector in selectors:
        from satseq.formats.instances.extending import selected_cars_or_types
        from satseq.formats.tables.selector_text import selector_text

        text = selector_text(as_selector(selector, "keep"))
        with located(f"--keep {text}", join=": "):
            kept = [old or new for old, new in zip(kept, selected_cars_or_types(instance, text), strict=True)]
    if not instance.cars:
        pairs = zip(instance.types, kept, strict=True)
        return Spare(
            Counter({car_type.name: car_type.count for car_type, is_kept in pairs if not is_kept}), ()
        )
    cars = [car for car, is_kept in zip(instance.cars, kept, strict=True) if not is_kept]
    return Spare(Counter(car.type for car in cars), cars)


class OrderChanges:
    """Lists the corrections to the order, each tried in an instance that keeps only the rules of `scope`."""

    def __init__(self, instance: Instance, scope: Sequence[int], core: Core, spare: Spare) -> None:
        self.original, self.core, self.spare = instance, core, spare
        self.instance = replace(with_rules(instance, scope), cars=())
        self.conflict = [instance.all_rules[index] for index in core.rules]
        self.ordered = [car_type for car_type in instance.types if car_type.count]
        # Adding is tried up to four times the order, or ten cars for a tiny one.
        self.most_added = min(max(10, 4 * instance.length), limits.CARS - instance.length)
        named = {rule.line for rule in self.conflict}
        self.lines = sorted(instance.lines, key=lambda line: line.name not in named)[:_TRIED]

    def across_types(self) -> Iterator[Correction]:
        """The corrections that are about no single type: holding back, empty slots, and moving places."""
        shares: list[Lines] = [[line] for line in self.lines]
        if len(self.instance.lines) != 1:
            shares.append(self.instance.lines)
        monotone = all(_only_limits(rule, self.instance) for rule in self.instance.rules)
        for lines in shares:
            for types in self._groups():
                which = car_words(self.original, {car_type.name for car_type in types}, self.core.rules).which
                group = [car_type for car_type in types if self.spare.counts[car_type.name]]
                most = min(sum(self.spare.counts[car_type.name] for car_type in group), self._cars_on(lines))
                yield Correction(
                    "hold", which or "any", most, partial(self._held, group, which, lines), monotone
                )
            if slots_are_exact(self.instance) is not None:
                where = lines[0].name if len(lines) == 1 else "any"
                yield Correction(
                    "slots", where, self.most_added, partial(self._spaced, lines), monotone, fewest=True
                )
        for giving, taking in permutations(self.lines, 2):
            yield Correction("move", giving.name, giving.cars, partial(self._moved, giving, taking))

    def by_type(self) -> Iterator[Correction]:
        """The corrections of one type's count. The heaviest types are dropped and the lightest added."""
        lines = self.instance.lines
        burden = self._burdens
        spare = [car_type for car_type in self.ordered if self.spare.counts[car_type.name]]
        heaviest = sorted(
            spare, key=lambda car_type: (burden[car_type.name].weight, car_type.count), reverse=True
        )
        if not self.core.weights:
            heaviest.sort(key=lambda car_type: burden[car_type.name], reverse=True)
        for car_type in heaviest[:_TRIED]:
            yield Correction(
                "drop",
                car_type.name,
                self.spare.counts[car_type.name],
                partial(self._recounted, car_type, -1, lines),
            )
        lightest = sorted(self.ordered, key=lambda car_type: burden[car_type.name])
        unordered = [car_type for car_type in self.instance.types if not car_type.count]
        harmless = [
            car_type
            for car_type in unordered
            if not burden[car_type.name].weight and not burden[car_type.name].load
        ]
        for car_type in [*lightest[:_TRIED], *harmless[:1]]:
            yield Correction(
                "add", car_type.name, self.most_added, partial(self._recounted, car_type, 1, lines)
            )

    @cached_property
    def _burdens(self) -> Mapping[str, _Burden]:
        rules = [rule for rule in self.conflict if not valued_attribute(rule)]
        return {
            car_type.name: _Burden(
                weight=self.core.weights.get(car_type.name, 0),
                load=sum(_direction(rule) * load_of(rule, None, car_type) for rule in rules),
                options=len(car_type.options),
            )
            for car_type in self.instance.types
        }

    def _groups(self) -> list[list[CarType]]:
        """The groups of types from which cars may be held back.

        They are the cars that the count finds too many of, and those that each rule limits; or else all.
        """
        if any(isinstance(rule, Change) for rule in self.conflict):
            return []
        weights = {car_type.name: self.core.weights.get(car_type.name, 0) for car_type in self.ordered}
        groups = []
        distinct = set(weights.values())
        if len(distinct) == 2:
            groups.append([car_type for car_type in self.ordered if weights[car_type.name] == max(distinct)])
        if not groups or len(self.conflict) > 1:
            for rule in self.conflict[:_TRIED]:
                for selector in rule.selectors():
                    group = self._limited_by(rule, selector)
                    if group and group not in groups:
                        groups.append(group)
        if not groups:
            groups.append(self.ordered)
        # Of one type without identifiers, holding back says no more than dropping does.
        return [group for group in groups[:_TRIED] if len(group) > 1 or self.original.cars]

    def _limited_by(self, rule: Rule, selector: Selector) -> list[CarType]:
        """The selected types, or the others if the rule only asks for more of the selected."""
        if _direction(rule) > 0:
            return [car_type for car_type in self.ordered if selects(selector, car_type)]
        return [car_type for car_type in self.ordered if not selects(selector, car_type)]

    def _cars_on(self, lines: Lines) -> int:
        return sum(line.cars for line in lines) if lines else self.instance.length

    def _resized(self, lines: Lines, change: int) -> tuple[list[Line], dict[str, int]]:
        """The lines after sharing out the change by their lengths, and each one's part of it."""
        least_share = 1 if change > 0 else 0  # an empty line can grow, but not shrink
        turns = evenly_mixed({line.name: line.cars or least_share for line in lines})
        parts = Counter(islice(cycle(turns), abs(change)))
        sign = 1 if change > 0 else -1
        resized = [replace(line, cars=line.cars + sign * parts[line.name]) for line in self.instance.lines]
        return resized, parts

    def _changed(self, counts: Mapping[str, int], lines: Lines) -> tuple[Instance, str]:
        """The instance with these changes to the types' counts, and words for the lines that they fall on."""
        types = list(self.instance.types)
        for index, car_type in enumerate(types):
            if car_type.name in counts:
                types[index] = replace(car_type, count=car_type.count + counts[car_type.name])
        resized, parts = self._resized(lines, sum(counts.values()))
        return replace(self.instance, types=types, lines=resized), _line_words(parts)

    def _identifiers(self, counts: Mapping[str, int]) -> list[str]:
        """Choose so many cars of each type to leave out: the last spare ones in the file."""
        left = Counter(counts)
        last_first = []
        for car in reversed(self.spare.cars):
            if left[car.type] > 0:
                left[car.type] -= 1
                last_first.append(car.id)
        return last_first[::-1]

    def _recounted(self, car_type: CarType, sign: int, lines: Lines, amount: int) -> Trial:
        """Add cars of one type, or drop them if `sign` is -1."""
        changed, where = self._changed({car_type.name: sign * amount}, lines)
        which = type_words(self.original, [car_type])
        words = f"{'add' if sign > 0 else 'drop'} {counted(amount, 'car')} {which}{where}"
        cars = self._identifiers({car_type.name: -sign * amount})
        return Trial(changed, words, cars, _all_but(self.original, cars))

    def _held(self, group: Sequence[CarType], which: str, lines: Lines, amount: int) -> Trial:
        """Hold back so many of the group, the most burdensome first. If that fails, the solver chooses."""
        held = {}
        left = amount
        for car_type in sorted(group, key=lambda car_type: self._burdens[car_type.name], reverse=True):
            if left:
                held[car_type.name] = min(left, self.spare.counts[car_type.name])
                left -= held[car_type.name]
        trial = self._without(held, which, lines)
        if len(group) == 1 or amount == sum(self.spare.counts[car_type.name] for car_type in group):
            return trial
        # The solver chooses by putting cars on a second line, which neither a spread nor a ring allows.
        if self.instance.is_ring or not all(map(fits_several_lines, self.instance.rules)):
            return replace(trial, conclusive=False)
        # `each` gives a value its rule even if all its cars are held on that second line. So a no is
        # conclusive only if too few are held to use up any value.
        valued = {
            rule.each for rule in self.instance.rules if rule.each and not _only_limits(rule, self.instance)
        }
        rarest = min(
            (cars for name in valued for cars in self._cars_by_value(name).values()), default=amount + 1
        )
        return replace(trial, conclusive=rarest > amount, wider=self._with_yard(group, which, lines, amount))

    def _cars_by_value(self, attribute: str) -> Counter[str | None]:
        cars: Counter[str | None] = Counter()
        for car_type in self.ordered:
            cars[car_type.attributes.get(attribute)] += car_type.count
        return cars

    def _without(self, held: Mapping[str, int], which: str, lines: Lines) -> Trial:
        """Hold back just these numbers of cars, by type name."""
        changed, where = self._changed({name: -count for name, count in held.items()}, lines)
        cars = self._identifiers(held)
        named = cars or [f"{count} of type {name}" for name, count in held.items()]
        words = f"hold back {counted(sum(held.values()), 'car')} {which}".rstrip()
        words += where
        if len(cars) <= LISTED:
            words += f": {in_a_row(named, LISTED)}"
        return Trial(changed, words, cars, _all_but(self.original, cars))

    def _with_yard(self, group: Sequence[CarType], which: str, lines: Lines, amount: int) -> OpenTrial:
        """Let the solver choose the held cars. They stand on one more line, where the rules do not hold."""
        instance = self.instance
        kept = instance.length - amount
        real, _ = self._resized(lines, -amount)
        if not real:
            real = [replace(instance.assembly_lines[0], cars=kept)]
        name = unused_name("yard", {line.name for line in real})
        yard = Line(name, amount, builds=AnyOf([OfType(car_type.name) for car_type in group]))
        rules = [
            replace(rule, line=line.name)
            for rule in instance.rules
            for line in real
            if rule.line in (None, line.name)
        ]
        for car_type in group:
            if (spare := self.spare.counts[car_type.name]) < car_type.count:
                rules.append(Quota(OfType(car_type.name), at_most=spare, line=name))
        return OpenTrial(
            replace(instance, rules=rules, history=(), lines=[*real, yard]),
            lambda sequence: (self._without(Counter(sequence[kept:]), which, lines), sequence[:kept]),
        )

    def _spaced(self, lines: Lines, amount: int) -> Trial:
        """Add so many empty slots to these lines."""
        resized, parts = self._resized(lines, amount)
        words = f"add {counted(amount, 'empty slot')}{_line_words(parts)}"
        exact = bool(slots_are_exact(self.instance))
        return Trial(with_empty_slots(self.instance, amount, resized), words, conclusive=exact)

    def _moved(self, giving: Line, taking: Line, amount: int) -> Trial:
        """Make one line shorter and another longer."""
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
    """Which way the rule's cars burden it: 1 if it limits them, and -1 if it only asks for more."""
    match rule:
        case Ratio() | Window() | Quota() | Run():
            return -1 if rule.at_most is None else 1
        case Gap() | Ban() | Change() | Place() | Before() | Follow() | Spread() | Station():
            return 1
        case _:
            assert_never(rule)


def _counts_from_the_end(bound: int | PerType | None, instance: Instance) -> bool:
    """Whether a place rule's bound is negative, for any type."""
    if isinstance(bound, PerType):
        return any(
            car_type.attributes.get(bound.attribute, "").strip().startswith("-")
            for car_type in instance.types
        )
    return bound is not None and bound < 0


def _only_limits(rule: Rule, instance: Instance) -> bool:
    """Whether the rule asks for no cars, and counts no position from the line's end.

    If all rules are such, a change is taken to help by any larger amount too.
    """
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
    """Say how a change is shared among the lines, as the end of a description."""
    if len(parts) <= 1:
        return "".join(f" on line {name}" for name in parts)
    return f" ({in_a_row([f'{cars} on line {name}' for name, cars in parts.items()])})"
