"""Rules, cars and positions in the planner's own words."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from satseq.checking.certificates.terms import valued_attribute
from satseq.model.instance import CarType, Instance
from satseq.model.rules import LoadRule, Place, Rule
from satseq.model.selectors import HasValue, Not, OfType, Selector, selects

LISTED = 6  # items in a sentence, before the rest are only counted
# The selectors that are tried as a name for some cars, alone and in pairs. More finds more names, slowly.
_SELECTORS = 32
_PAIRED = 8


class CarWords(NamedTuple):
    """The words that follow "30 cars": `are` as in "have sunroof", and `which` as in "with sunroof".

    Both are empty if all cars are meant. `lacking` says that the cars are named by what they do not have.
    """

    are: str
    which: str
    lacking: bool = False


def in_a_row(items: Sequence[str], most: int = LISTED) -> str:
    """List the items as in "a, b and c", or past `most` as in "a, b and 3 more"."""
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    if not shown:
        return ""
    parts = ", ".join(shown[:-1]), shown[-1]
    return " and ".join(part for part in parts if part)


def rule_words(instance: Instance, index: int) -> str:
    """What one of `all_rules` says. Those after the instance's own stand for what a line builds."""
    rule = instance.all_rules[index]
    if index < len(instance.rules):
        return str(rule)
    builds = next(line.builds for line in instance.lines if line.name == rule.line)
    return f"line {rule.line} builds only {builds}"


def rule_title(instance: Instance, index: int) -> str:
    """The rule's label, followed by what it says."""
    return f"{instance.rule_label(index)} ({rule_words(instance, index)})"


def position_words(first: int, last: int, line: str | None) -> str:
    positions = f"position {first}" if first == last else f"positions {first} to {last}"
    return positions if line is None else f"{positions} of line {line}"


def span_words(instance: Instance, start: int, stop: int) -> str:
    """Name a span of places of the whole sequence by its positions on its line."""
    for line in instance.assembly_lines:
        if start >= 0 and stop <= line.cars:
            return position_words(start + 1, stop, line.name if instance.lines else None)
        start -= line.cars
        stop -= line.cars
    return "the lines"


def type_words(instance: Instance, types: Sequence[CarType], most: int = LISTED) -> str:
    """Name types as in "of type city", or as in "like 0041" where satseq has made up their names."""
    if instance.cars and instance.origin.columns and not instance.origin.column_of_kind("type"):
        first = {car.type: car.id for car in reversed(instance.cars)}
        return f"like {in_a_row([first.get(car_type.name, car_type.name) for car_type in types], most)}"
    return of_types([car_type.name for car_type in types], most)


def of_types(names: Sequence[str], most: int) -> str:
    """As in "of type city" and "of types city and van"."""
    noun = "types" if len(names) > 1 else "type"
    return f"of {noun} {in_a_row(names, most)}"


def car_words(instance: Instance, names: Collection[str], indices: Iterable[int]) -> CarWords:
    """Describe the types of these names as these rules would call them, or else list them."""
    types = [car_type for car_type in instance.types if car_type.count]
    inside = [car_type for car_type in types if car_type.name in names]
    outside = [car_type for car_type in types if car_type.name not in names]
    rules = [instance.all_rules[index] for index in indices]
    if words := _selector_words(rules, inside, outside):
        return words
    if not inside:
        return CarWords("are such cars", "of that kind")
    for rule in rules:
        if isinstance(rule, Place) and (due := _due_words(instance, rule, inside, outside)):
            return CarWords(f"are {due}", due)
        if isinstance(rule, LoadRule):
            least = min(map(rule.load_of, inside))
            if least > max(map(rule.load_of, outside)):
                heavy = f"{rule.load or 'a load'} of {rule.in_units(least)} or more"
                return CarWords(f"have {heavy}", f"with {heavy}")
    listed = type_words(instance, inside)
    return CarWords(f"are {listed}", listed)


def _selector_words(rules: Sequence[Rule], inside: list[CarType], outside: list[CarType]) -> CarWords | None:
    """Describe just the types `inside` by one of the rules' selectors, by its opposite, or by two."""
    selectors = list(dict.fromkeys(_selectors(rules, inside[:1] + outside[:1])))
    selections = [
        (selector, {car_type.name for car_type in inside + outside if selects(selector, car_type)})
        for selector in selectors[:_SELECTORS]
    ]
    wanted = {car_type.name for car_type in inside}
    others = {car_type.name for car_type in outside}
    for selector, selected in selections:
        if selected == wanted:
            verb, word = ("are of", "of") if isinstance(selector, OfType) else ("have", "with")
            return CarWords(f"{verb} {selector}", f"{word} {selector}")
    for selector, selected in selections:
        if selected == others:
            verb, word = ("are not of", "not of") if isinstance(selector, OfType) else ("lack", "without")
            return CarWords(f"{verb} {selector}", f"{word} {selector}", lacking=True)
    if not outside:
        return CarWords("", "")
    for (one, first), (other, second) in combinations(selections[:_PAIRED], 2):
        if wanted in (first & second, first | second):
            conjunction = "and" if wanted == first & second else "or"
            both = f"{one} {conjunction} {other}"
            return CarWords(f"have {both}", f"with {both}")
    return None


def _selectors(rules: Iterable[Rule], samples: Sequence[CarType]) -> Iterator[Selector]:
    """The rules' selectors without their negations, and the samples' values of the rules' attributes."""
    for rule in rules:
        for selector in rule.selectors():
            while isinstance(selector, Not):
                selector = selector.selector
            yield selector
        if attribute := valued_attribute(rule):
            having = (car for car in samples if attribute in car.attributes)
            yield from (HasValue(attribute, [car.attributes[attribute]]) for car in having)


def _due_words(
    instance: Instance, rule: Place, inside: Sequence[CarType], outside: Sequence[CarType]
) -> str | None:
    """Name the positions that the rule holds the types `inside` to, unless it holds others to them too."""
    length = max(line.cars for line in instance.assembly_lines)

    def held_to(car: CarType) -> tuple[int, int]:
        ruled = rule.option is None or selects(rule.option, car)
        earliest, latest = rule.positions_of(car, length) if ruled else (None, None)
        first = 1 if earliest is None else max(earliest, 1)
        last = length if latest is None else min(latest, length)
        return first, last

    first = min(earliest for earliest, _ in map(held_to, inside))
    last = max(latest for _, latest in map(held_to, inside))
    if first > last or any(
        first <= earliest and latest <= last for earliest, latest in map(held_to, outside)
    ):
        return None
    if first == 1:
        return f"due by position {last}"
    if last == length:
        return f"due from position {first} on"
    return f"due in {position_words(first, last, None)}"
