"""Rules, cars and positions in the planner's own words."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from satseq.checking.certificates.terms import valued_attribute
from satseq.model.instance import CarType, Instance
from satseq.model.rules import LoadRule, Place, Rule
from satseq.model.selectors import HasValue, Not, OfType, Selector, selects

LISTED = 6
_PAIRED = 8


class CarWords(NamedTuple):
    """What follows "30 cars", as a statement and as a description. Both are empty for all cars."""

    are: str
    which: str
    lacking: bool = False


def in_a_row(items: Sequence[str], most: int = LISTED) -> str:
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def rule_words(instance: Instance, index: int) -> str:
    rule = instance.all_rules[index]
    if index < len(instance.rules):
        return str(rule)
    builds = next(line.builds for line in instance.lines if line.name == rule.line)
    return f"line {rule.line} builds only {builds}"


def rule_title(instance: Instance, index: int) -> str:
    return f"{instance.rule_label(index)} ({rule_words(instance, index)})"


def position_words(first: int, last: int, line: str | None) -> str:
    positions = f"position {first}" if first == last else f"positions {first} to {last}"
    return positions if line is None else f"{positions} of line {line}"


def span_words(instance: Instance, start: int, stop: int) -> str:
    """For places of the whole sequence."""
    for line in instance.assembly_lines:
        if start >= 0 and stop <= line.cars:
            return position_words(start + 1, stop, line.name if instance.lines else None)
        start, stop = start - line.cars, stop - line.cars
    return "the lines"


def type_words(instance: Instance, types: Sequence[CarType], most: int = LISTED) -> str:
    """As in "of type city". Where satseq has made up the types' names, as in "like 0041"."""
    if instance.cars and instance.origin.columns and not instance.origin.column_of_kind("type"):
        first = {car.type: car.id for car in reversed(instance.cars)}
        return f"like {in_a_row([first.get(each.name, each.name) for each in types], most)}"
    return f"of type{'s' * (len(types) > 1)} {in_a_row([each.name for each in types], most)}"


def car_words(instance: Instance, names: Collection[str], indices: Iterable[int]) -> CarWords:
    """The types of these names, as these rules would call them."""
    types = [each for each in instance.types if each.count]
    inside, outside = ([each for each in types if (each.name in names) == kept] for kept in (True, False))
    rules = [instance.all_rules[index] for index in indices]
    selectors = list(dict.fromkeys(_selectors(rules, inside[:1] + outside[:1])))
    selections = [
        (each, {car.name for car in types if selects(each, car)}) for each in selectors[: 4 * _PAIRED]
    ]
    wanted, others = ({each.name for each in part} for part in (inside, outside))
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
            both = f"{one} {'and' if wanted == first & second else 'or'} {other}"
            return CarWords(f"have {both}", f"with {both}")
    for rule in rules:
        if isinstance(rule, Place) and inside and (due := _due_words(instance, rule, inside, outside)):
            return CarWords(f"are {due}", due)
        if isinstance(rule, LoadRule) and inside:
            least = min(map(rule.load_of, inside))
            if least > max(map(rule.load_of, outside)):
                heavy = f"{rule.load or 'a load'} of {rule.in_units(least)} or more"
                return CarWords(f"have {heavy}", f"with {heavy}")
    listed = type_words(instance, inside)
    return CarWords(f"are {listed}", listed) if inside else CarWords("are such cars", "of that kind")


def _selectors(rules: Iterable[Rule], samples: Sequence[CarType]) -> Iterator[Selector]:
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
    """The positions that just these cars are held to."""
    length = max(line.cars for line in instance.assembly_lines)

    def held_to(car: CarType) -> tuple[int, int]:
        ruled = rule.option is None or selects(rule.option, car)
        earliest, latest = rule.positions_of(car, length) if ruled else (None, None)
        return 1 if earliest is None else max(earliest, 1), length if latest is None else min(latest, length)

    first, last = min(held_to(car)[0] for car in inside), max(held_to(car)[1] for car in inside)
    if first > last or any(first <= a and b <= last for a, b in map(held_to, outside)):
        return None
    if first == 1:
        return f"due by position {last}"
    return (
        f"due from position {first} on" if last == length else f"due in {position_words(first, last, None)}"
    )
