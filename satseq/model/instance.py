"""An order of cars with its rules."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Literal, assert_never, get_args

from satseq.errors import InputError, brief, located, unknown
from satseq.model import fields, limits
from satseq.model.cars import Car as Car, CarType as CarType, Line as Line, PastCar as PastCar, past_cars
from satseq.model.origin import Origin
from satseq.model.references import References
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.selectors import HasValue, Not, Selector

Ends = Literal["free", "bounded", "cyclic"]
ENDS: tuple[Ends, ...] = get_args(Ends)
_RING = 'a ring (ends "cyclic")'


@dataclass(frozen=True, repr=False)
class Instance:
    """An order of cars, and the rules that their sequence must keep.

    Args:
        options: The names of all options.
        types: The cars to build, as `CarType`s.
        rules: Any rules. All kinds take `penalty`, `hard`, `priority`, `measure` and `line`, and most take
            `from_` and `to`; docs/reference/instances.md defines them.
        ends: "free"; "bounded", where a gap's `max` also limits the cars before the first selected one and
            after the last; or "cyclic", for a pattern that repeats.
        history: The cars already on the line, oldest first: each a `PastCar` or a list of options.
        cars: If given, a `Car` for every car of the order.
        lines: Several assembly lines. A sequence is then these lines one after another.
        origin: What `load` remembers of a table. It changes no cost.

    Raises:
        InputError: A part is malformed, names what does not exist, or is past a limit.
    """

    options: Sequence[str]
    types: Sequence[CarType]
    rules: Sequence[Rule] = ()
    ends: Ends = "free"
    history: Sequence[PastCar] = ()
    cars: Sequence[Car] = ()
    lines: Sequence[Line] = ()
    origin: Origin = field(default_factory=Origin, compare=False, kw_only=True)

    def __post_init__(self) -> None:
        fields.store(
            self,
            options=tuple(fields.name(name, "options") for name in fields.listed(self.options, "options")),
            types=_all_of(self.types, CarType, "types"),
            rules=_all_of(self.rules, Rule, "rules"),
            history=past_cars(self.history),
            cars=_all_of(self.cars, Car, "cars"),
            lines=_all_of(self.lines, Line, "lines"),
        )
        if self.ends not in ENDS:
            raise InputError(f'expected "free", "bounded" or "cyclic", found {brief(self.ends)}', "ends")
        limits.require_within(self.length, limits.CARS, "cars", "types")
        limits.require_within(len(self.lines), limits.LINES, "lines", "lines")
        limits.require_within(len(self.types), limits.TYPES, "types", "types")
        limits.require_within(len(self.options), limits.OPTIONS, "options", "options")
        limits.require_within(len(self.rules), limits.RULES, "rules", "rules")
        _require_distinct(self.options, "options", "option")
        _require_distinct([car_type.name for car_type in self.types], "types", "type name")
        self._require_matching_lines()
        self._require_plain_ring()
        self._require_known_options()
        self._require_known_subjects()
        self._require_matching_cars()

    @classmethod
    def from_bits(
        cls,
        vectors: Iterable[Iterable[int]],
        counts: Iterable[int],
        bounds: Iterable[tuple[int, int | None]],
        *,
        ends: Ends = "free",
    ) -> "Instance":
        """An instance in the paper's form.

        Args:
            vectors: One vector of 0s and 1s per type, with a component per option.
            counts: The quantity of each vector.
            bounds: Per component, the (min, max) zeros between two ones. A max of None is no limit.
            ends: As for `Instance`.

        Returns:
            An instance with the types "0", "1", ..., the options "o1", "o2", ... and a gap rule for each.

        Raises:
            InputError: The sizes do not match, or a value is out of range.
        """
        rows = fields.listed(vectors, "vectors")
        quantities = fields.listed(counts, "counts")
        if len(rows) != len(quantities):
            raise InputError(f"{len(rows)} vectors but {len(quantities)} counts")
        rules = []
        for index, pair in enumerate(fields.listed(bounds, "bounds")):
            with located(f"bounds[{index}]"):
                if len(fields.listed(pair, "")) != 2:
                    raise InputError(f"expected (min, max), found {brief(pair)}")
                rules.append(Gap(f"o{index + 1}", *pair))
        options = [str(rule.option) for rule in rules]
        types = []
        for index, (row, count) in enumerate(zip(rows, quantities, strict=True)):
            with located(f"vectors[{index}]"):
                bits = fields.listed(row, "")
                if len(bits) != len(options) or any(bit not in (0, 1) for bit in bits):
                    raise InputError(f"expected {len(options)} bits of 0 or 1, found {brief(bits)}")
                type_options = [option for option, bit in zip(options, bits, strict=True) if bit]
                types.append(CarType(str(index), count, type_options))
        return cls(options, types, rules, ends)

    @cached_property
    def length(self) -> int:
        """The number of cars to build."""
        return sum(car_type.count for car_type in self.types)

    @cached_property
    def type_named(self) -> Mapping[str, CarType]:
        return {car_type.name: car_type for car_type in self.types}

    @cached_property
    def priorities(self) -> tuple[int, ...]:
        """The priority of each cost level, most important first."""
        return tuple(sorted({rule.priority for rule in self.rules})) or (1,)

    @cached_property
    def assembly_lines(self) -> Sequence[Line]:
        """`lines`, or else the one line that builds the whole order."""
        return self.lines or (Line("the line", self.length, self.history),)

    @cached_property
    def all_rules(self) -> Sequence[Rule]:
        """The rules, and then a hard one for each line that builds only some cars."""
        limited = [
            Quota(Not(line.builds), at_most=0, line=line.name, hard=True, priority=self.priorities[0])
            for line in self.lines
            if line.builds is not None
        ]
        return (*self.rules, *limited) if limited else self.rules

    @property
    def is_ring(self) -> bool:
        """Whether the sequence is a pattern that repeats, so that its last car is followed by its first."""
        return self.ends == "cyclic"

    def hard_part(self) -> "Instance":
        """The same order with its hard rules alone."""
        return replace(self, rules=[rule for rule in self.rules if rule.hard])

    def require_straight(self, action: str) -> None:
        """Raise InputError on a ring, for an `action`, such as "replan", that goes on from some cars."""
        if self.is_ring:
            raise InputError(f"{action} cannot be used on {_RING}, which has no first or last car", "ends")

    def rule_label(self, index: int) -> str:
        """How messages name `all_rules[index]`: by its note and source, or else by its place in JSON."""
        rule = self.all_rules[index]
        if index >= len(self.rules):
            line_index = [line.name for line in self.lines].index(rule.line or "")
            return f"lines[{line_index}].builds"
        where = rule.source or f"rules[{index}]"
        return f'"{rule.note}" in {where}' if rule.note else where

    def values_of(self, attribute: str) -> list[str]:
        """The values of `attribute` that cars of the order have, in the order of the types."""
        return list(self._values.get(attribute, ()))

    def subjects(self, rule: Rule) -> Mapping[str | None, Selector | None]:
        """The cars that `rule` is about: with `each`, a selector under each value of that attribute.

        Any other rule has one entry, under None: its first selector, or None if it has none.
        """
        if each := rule.each:
            return {value: HasValue(each, (value,)) for value in self._values.get(each, ())}
        selectors = rule.selectors()
        return {None: selectors[0] if selectors else None}

    def expanded(self, rule: Rule) -> Mapping[str | None, Rule]:
        """`rule` without `each`: one rule for each value, or else the rule itself, under None."""
        if rule.each is None:
            return {None: rule}
        rules: dict[str | None, Rule] = {}
        for value, selector in self.subjects(rule).items():
            changes: dict[str, Any] = {"option": selector, "each": None}
            rules[value] = replace(rule, **changes)
        return rules

    @cached_property
    def _values(self) -> Mapping[str, Mapping[str, None]]:
        """For each attribute, the values that ordered cars have. The inner dicts serve as ordered sets."""
        values: dict[str, dict[str, None]] = {}
        for car_type in self.types:
            if car_type.count == 0:
                continue
            for attribute, value in car_type.attributes.items():
                values.setdefault(attribute, {})[value] = None
        return values

    def split(self, sequence: Sequence[str]) -> list[list[str]]:
        """A sequence cut into the parts of the `assembly_lines`."""
        cuts = accumulate((line.cars for line in self.assembly_lines), initial=0)
        return [list(sequence[start:stop]) for start, stop in pairwise(cuts)]

    def car_ids(self, sequence: Sequence[str]) -> list[str] | None:
        """Identifiers for a sequence of type names: cars of one type keep their order.

        Returns None if the order names no cars.
        """
        if not self.cars:
            return None
        waiting: dict[str, list[str]] = {}
        for car in reversed(self.cars):
            waiting.setdefault(car.type, []).append(car.id)
        return [waiting[name].pop() for name in sequence]

    def __repr__(self) -> str:
        sizes = f"{self.length} cars, {len(self.types)} types, {len(self.options)} options"
        return f"<Instance: {sizes}, {len(self.rules)} rules>"

    def warn_of_absent_values(self) -> None:
        """Warn of each value that a selector names and no car has. It is allowed, but may be a slip."""
        references = self._references()
        for index, rule in enumerate(self.rules):
            if compound := [selector for selector in rule.selectors() if not isinstance(selector, str)]:
                references.warn_of_absent_values(compound, self.rule_label(index))
        for index, line in enumerate(self.lines):
            if line.builds is not None:
                references.warn_of_absent_values([line.builds], f"lines[{index}].builds")

    def _references(self) -> References:
        history = [car for line in self.assembly_lines for car in line.history]
        lines = [line.name for line in self.lines]
        return References(dict.fromkeys(self.options), self.type_named, history, lines)

    def _require_known_options(self) -> None:
        known = set(self.options)
        uses: list[tuple[str, Sequence[CarType | PastCar]]] = [
            ("types", self.types),
            ("history", self.history),
        ]
        uses += [(f"lines[{index}].history", line.history) for index, line in enumerate(self.lines)]
        for place, cars in uses:
            for index, car in enumerate(cars):
                if not known.issuperset(car.options):
                    unknown_option = next(name for name in car.options if name not in known)
                    raise InputError(unknown("option", unknown_option, self.options), f"{place}[{index}]")

    def _require_known_subjects(self) -> None:
        """Check that what the rules and the lines' `builds` name exists."""
        references = self._references()
        index = 0
        try:  # only the faulty rule is located, since there may be a million
            for rule in self.rules:
                references.require_rule(rule)
                if self.lines and not fits_several_lines(rule):
                    raise InputError(f"{rule.kind} cannot be used with several lines")
                index += 1
        except InputError:
            with located(self.rule_label(index)):
                raise
        for index, line in enumerate(self.lines):
            if line.builds is not None:
                with located(f"lines[{index}].builds"):
                    references.require_selector(Not(line.builds))

    def _require_matching_lines(self) -> None:
        """Check that the lines have distinct names, hold the history, and together take the whole order."""
        _require_distinct([line.name for line in self.lines], "lines", "line name")
        if self.lines and self.history:
            raise InputError("with several lines, each line has its own history", "history")
        if self.lines and (cars := sum(line.cars for line in self.lines)) != self.length:
            raise InputError(f"the lines take {cars} cars, but {self.length} are ordered", "lines")

    def _require_plain_ring(self) -> None:
        """Refuse what a ring cannot have: a history, several lines or a station rule."""
        if not self.is_ring:
            return
        if self.history or any(line.history for line in self.lines):
            raise InputError(f"{_RING} cannot have a history: its last car comes before its first", "history")
        if len(self.lines) > 1:
            raise InputError(f"{_RING} cannot have several lines", "lines")
        for index, rule in enumerate(self.rules):
            match rule:
                case Station():
                    cause = f"{_RING} cannot have a station rule, since its team has no start"
                    advice = "use a window rule on the same loads"
                    raise InputError(cause, self.rule_label(index), advice=advice)
                case Gap() | Ratio() | Window() | Follow() | Change() | Run():
                    pass  # these go round the ring
                case Ban() | Quota() | Place() | Before() | Spread():
                    pass  # these count positions within one round
                case _:
                    assert_never(rule)

    def _require_matching_cars(self) -> None:
        """Check that named cars, if there are any, are distinct and add up to each type's count."""
        if not self.cars:
            return
        _require_distinct([car.id for car in self.cars], "cars", "car id")
        for index, car in enumerate(self.cars):
            if car.type not in self.type_named:
                raise InputError(unknown("type", car.type, self.type_named), f"cars[{index}]")
        named = Counter(car.type for car in self.cars)
        for car_type in self.types:
            if named[car_type.name] != car_type.count:
                counts = f"has count {car_type.count}, but {named[car_type.name]} cars are listed"
                raise InputError(f"type {brief(car_type.name)} {counts}", "cars")


def fits_several_lines(rule: Rule) -> bool:
    """Whether an instance with `lines` may have this rule."""
    match rule:
        case Spread():
            return False  # a line's even share would depend on which cars it gets
        case (
            Gap()
            | Ratio()
            | Window()
            | Ban()
            | Change()
            | Run()
            | Quota()
            | Place()
            | Before()
            | Follow()
            | Station()
        ):
            return True
        case _:
            assert_never(rule)


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, such as satseq.load gives, found {brief(value)}")


def _all_of(values: Any, kind: Any, place: str) -> tuple[Any, ...]:
    """The items of a list, each of which must be an instance of `kind`."""
    items = fields.listed(values, place)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            expected = getattr(kind, "__name__", "rule")  # `Rule` is a union, which has no name
            raise InputError(f"expected a {expected}, found {brief(item)}", f"{place}[{index}]")
    return items


def _require_distinct(names: Sequence[str], place: str, what: str) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f"the {what} {brief(name)} is given twice", f"{place}[{index}]")
        seen.add(name)
