"""Changes and runs as forms."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from satseq.lowering.forms import NO_VALUE, Form, Pairs, Runs
from satseq.lowering.scope import Scope
from satseq.model.rules import Change, Run
from satseq.model.selectors import Described


def change(rule: Change, scope: Scope) -> Iterator[Form]:
    """A change rule is a cost on pairs of neighbours, with the attribute's values numbered."""
    codes: dict[str, int] = {}
    values = tuple(
        codes.setdefault(car_type.attributes[rule.attribute], len(codes)) for car_type in scope.order.types
    )
    last = scope.history[-1].attributes.get(rule.attribute) if scope.history else None
    past = () if last is None else (codes.setdefault(last, len(codes)),)
    unlisted = scope.measured(rule._in_steps(1))
    costs = {}  # of the changes that do not cost as much as an unlisted one
    for old, row in rule.costs.items():
        for new in row:
            if old == new or old not in codes or new not in codes:
                continue
            cost = scope.measured(rule._steps_of(old, new))
            if cost != unlisted:
                costs[codes[old], codes[new]] = cost
    is_hard = scope.setting["level"] == 0
    if scope.whole and is_hard and all(costs.values()):
        # No change is allowed, but each value after the first forces one.
        yield from scope.fixed(len(codes) - 1)
    elif len(codes) > 1:
        yield Pairs(values, costs, other=unlisted, within=1, past=past, cyclic=scope.cyclic, **scope.setting)


def run(rule: Run, scope: Scope) -> Iterator[Form]:
    """A run rule is one form for each of its bounds that a sequence can break."""
    values, past = _run_values(rule, scope)
    all_alike = len(values) == len(scope.order.types) and len(set(values.values())) == 1
    if scope.cyclic and all_alike:  # the run never ends
        if rule.at_most is not None:
            yield from scope.each_off_by(scope.size, 1)
        return
    previous, length = _last_run(past)
    least = rule.at_least or 0
    if least > 1 and (values or length):
        yield Runs(
            values,
            least=least,
            previous=previous,
            run=length,
            closed=rule.closed and not scope.cyclic,
            counted=scope.counted,
            cyclic=scope.cyclic,
            **scope.setting,
        )
    if rule.at_most is not None:
        yield from _long_runs(rule.at_most, values, previous, min(length, rule.at_most), scope)


def _run_values(rule: Run, scope: Scope) -> tuple[dict[int, int], list[int]]:
    """The numbered value of each class that forms runs, and of each past car that the rule sees."""
    history = scope.history if rule.history else ()
    if rule.option is not None:
        values = dict.fromkeys(scope.order.members(rule.option), 0)
        return values, [0 if selected else NO_VALUE for selected in scope.recent(rule.option, len(history))]
    attribute = rule.attribute or ""
    codes: dict[str, int] = {}

    def code(car: Described) -> int:
        value = car.attributes.get(attribute)
        return NO_VALUE if value is None else codes.setdefault(value, len(codes))

    values = {car_class: code(car_type) for car_class, car_type in enumerate(scope.order.types)}
    return values, [code(car) for car in history]


def _last_run(past: Sequence[int]) -> tuple[int, int]:
    """The value and the length of the run that ends the history."""
    if not past or past[-1] == NO_VALUE:
        return NO_VALUE, 0
    length = 1
    while length < len(past) and past[-length - 1] == past[-1]:
        length += 1
    return past[-1], length


def _long_runs(
    most: int, values: Mapping[int, int], previous: int, length: int, scope: Scope
) -> Iterator[Form]:
    """The form of the upper bound, for the values that have cars enough to pass it."""
    cars_with = Counter({previous: length})
    for car_class, value in values.items():
        cars_with[value] += scope.order.counts[car_class]
    values = {car_class: value for car_class, value in values.items() if cars_with[value] > most}
    if previous not in values.values():
        previous, length = NO_VALUE, 0
    if values and scope.size + length > most:
        yield Runs(
            values,
            most=most,
            previous=previous,
            run=length,
            counted=scope.counted,
            cyclic=scope.cyclic,
            **scope.setting,
        )
