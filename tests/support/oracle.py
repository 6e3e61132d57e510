"""Brute force, written from the definitions alone. It uses neither the checker nor the lowering."""

from fractions import Fraction
from itertools import permutations

from satseq import AllOf, AnyOf, CarType, HasValue, Not, OfType, PerType


def has(selector, car):
    match selector:
        case AllOf():
            return all(has(part, car) for part in selector.names)
        case AnyOf():
            return any(has(part, car) for part in selector.names)
        case Not():
            return not has(selector.selector, car)
        case HasValue():
            return car.attributes.get(selector.attribute) in selector.values
        case OfType():
            return isinstance(car, CarType) and car.name == selector.name
    return selector in car.options


def gap(rule, option, cars, old, bounded):
    run, seen = 0, False
    for index, car in enumerate(cars):
        if not has(option, car):
            run += 1
            continue
        if index >= old and seen:
            yield rule.min - run
        if index >= old and rule.max is not None and (seen or bounded):
            yield run - rule.max
        run, seen = 0, True
    if bounded and rule.max is not None:
        yield run - rule.max


def steps(rule, number):
    step = getattr(rule, "step", 1)
    return int(number) if step == 1 else int(Fraction(str(number)) / Fraction(str(step)))


def loads_of(rule, option, cars):
    if option is None and rule.load:
        return [steps(rule, car.attributes.get(rule.load) or 0) for car in cars]
    weights = rule.weights.items() if option is None else [(option, 1)]
    return [sum(steps(rule, weight) for name, weight in weights if has(name, car)) for car in cars]


def station(rule, _, cars, old, __):
    behind, cycle, length = 0, steps(rule, rule.cycle), steps(rule, rule.length)
    for index, work in enumerate(loads_of(rule, None, cars)):
        done = behind + work
        yield (done - length) * (index >= old)
        behind = max(0, min(done, length) - cycle)


def window(rule, option, cars, old, _):
    loads = loads_of(rule, option, cars)
    for start in range(len(cars)):
        inside = loads[start : start + rule.window]
        full = len(inside) == rule.window
        if start + len(inside) > old:
            if rule.at_most is not None and (full or getattr(rule, "shrink", False)):
                yield sum(inside) - steps(rule, rule.at_most)
            if rule.at_least is not None and full:
                yield steps(rule, rule.at_least) - sum(inside)


def ban(rule, option, cars, old, _):
    return (
        has(option or OfType(rule.type), car) for at, car in enumerate(cars[old:], 1) if at in rule.positions
    )


def change(rule, _, cars, old, __):
    values = [car.attributes.get(rule.attribute) for car in cars]
    for k in range(max(old, 1), len(cars)):
        if values[k - 1] not in (None, values[k]):
            yield steps(rule, rule.costs.get(values[k - 1], {}).get(values[k], 1))


def run(rule, option, cars, old, _):
    values = [has(option, car) or None if option else car.attributes.get(rule.attribute) for car in cars]
    length = new = 0
    for k in range(0 if rule.history else old, len(cars)):
        length, new = length + 1, new + (k >= old)
        if k + 1 == len(cars) or values[k + 1] != values[k]:
            if values[k] is not None and rule.at_most is not None:
                yield min(length - rule.at_most, new)
            if values[k] is not None and rule.at_least is not None and old <= k + 1 < len(cars) + rule.closed:
                yield rule.at_least - length
            length = new = 0


def quota(rule, option, cars, old, _):
    flags = [has(option, car) for car in cars[old:]]
    size = rule.every or len(flags)
    for block in (flags[start : start + size] for start in range(0, len(flags), size)):
        if rule.at_most is not None:
            yield sum(block) - rule.at_most
        if rule.at_least is not None and len(block) == size:
            yield rule.at_least - sum(block)


def place(rule, option, cars, old, _):
    def position(bound, car):
        if isinstance(bound, PerType):
            bound = int(car.attributes[bound.attribute]) if car.attributes.get(bound.attribute) else None
        return bound if bound is None or bound > 0 else len(cars) - old + 1 + bound

    for at, car in enumerate(cars[old:], 1):
        if option is None or has(option, car):
            first, last = position(rule.earliest, car), position(rule.latest, car)
            yield (first is not None and max(first - at, 0)) + (last is not None and max(at - last, 0))


def before(rule, option, cars, old, _):
    for k in range(old, len(cars)):
        yield (
            has(rule.then, cars[k]) and not has(option, cars[k]) and any(has(option, car) for car in cars[k:])
        )


def follow(rule, option, cars, old, _):
    for k in range(old, len(cars)):
        for earlier in cars[max(k - rule.within, 0) : k]:
            yield has(option, earlier) and has(rule.never, cars[k])


def spread(rule, option, cars, old, _):
    flags = [has(option, car) for car in cars[old:]]
    for k in range(1, len(flags) + 1):
        yield k * sum(flags) // len(flags) - rule.within - sum(flags[:k])
        yield sum(flags[:k]) + -k * sum(flags) // len(flags) - rule.within


KINDS = {
    each.__name__: each
    for each in (gap, window, ban, change, run, quota, place, before, follow, spread, station)
}
KINDS["ratio"] = window


def ring_gap(rule, option, cars):
    for k in (k for k, car in enumerate(cars) if has(option, car)):
        between = next(d for d in range(len(cars)) if has(option, cars[(k + 1 + d) % len(cars)]))
        yield rule.min - between
        yield 0 if rule.max is None else between - rule.max


def ring_window(rule, option, cars):
    loads = loads_of(rule, option, cars)
    for k in range(len(cars)):
        load = sum(loads[(k + d) % len(cars)] for d in range(rule.window))
        yield 0 if rule.at_most is None else load - steps(rule, rule.at_most)
        yield 0 if rule.at_least is None else steps(rule, rule.at_least) - load


def ring_follow(rule, option, cars):
    for k in (k for k, car in enumerate(cars) if has(option, car)):
        yield from (has(rule.never, cars[(k + d) % len(cars)]) for d in range(1, rule.within + 1))


def ring_change(rule, option, cars):
    return change(rule, option, [cars[-1], *cars], 1, False)


def ring_run(rule, option, cars):
    values = [has(option, car) or None if option else car.attributes.get(rule.attribute) for car in cars]
    if len(set(values)) == 1:
        yield len(cars) * (values[0] is not None and rule.at_most is not None)
    for k, value in enumerate(values):
        if value is not None and values[k - 1] != value:
            length = next(d for d in range(len(cars)) if values[(k + d) % len(cars)] != value)
            yield 0 if rule.at_most is None else length - rule.at_most
            yield (rule.at_least or 0) - length


RING_KINDS = {
    "gap": ring_gap,
    "ratio": ring_window,
    "window": ring_window,
    "follow": ring_follow,
    "change": ring_change,
    "run": ring_run,
}


def parts(instance, sequence):
    """Each line with its cars."""
    cars = [instance.type_named[name] for name in sequence]
    for line in instance.lines:
        yield line, cars[: line.cars]
        cars = cars[line.cars :]
    if not instance.lines:
        yield instance, cars


def violations(instance, rule, sequence):
    options = [getattr(rule, "option", None)]
    if each := getattr(rule, "each", None):
        values = {car.attributes[each] for car in instance.types if car.count and each in car.attributes}
        options = [HasValue(each, [value]) for value in values]
    sizes = []
    for line, cars in parts(instance, sequence):
        first, last = getattr(rule, "from_", None) or 1, getattr(rule, "to", None) or -1
        first, last = (max(at if at > 0 else len(cars) + 1 + at, 0) for at in (first, last))
        seen, past = cars[max(first - 1, 0) : last], line.history if first <= 1 else ()
        if seen and (rule.line is None or rule.line == line.name):
            for option in options:
                if instance.ends == "cyclic" and rule.kind in RING_KINDS and not (rule.from_ or rule.to):
                    sizes += RING_KINDS[rule.kind](rule, option, seen)
                    continue
                sizes += KINDS[rule.kind](rule, option, [*past, *seen], len(past), instance.ends == "bounded")
    return sum(size if rule.measure == "amount" else 1 for size in sizes if size > 0)


def misplaced(instance, sequence):
    """The cars on a line that does not build them."""
    limited = ((line, cars) for line, cars in parts(instance, sequence) if getattr(line, "builds", None))
    return sum(not has(line.builds, car) for line, cars in limited for car in cars)


def all_orders(instance):
    cars = [car_type.name for car_type in instance.types for _ in range(car_type.count)]
    return sorted(set(permutations(cars)))


def valid_orders(instance):
    orders = (order for order in all_orders(instance) if not misplaced(instance, order))
    return [
        order for order in orders if not any(violations(instance, rule, order) for rule in instance.rules)
    ]


def costs(instance, order):
    """The cost of the hard rules, and the cost per priority."""
    each = [(rule, rule.penalty * violations(instance, rule, order)) for rule in instance.rules]
    levels = [sum(cost for rule, cost in each if rule.priority == level) for level in instance.priorities]
    levels[0] += misplaced(instance, order)
    return sum(cost for rule, cost in each if rule.hard) + misplaced(instance, order), levels


def optimum(instance):
    """The least costs among the orders that keep the hard rules, or None."""
    found = (costs(instance, order) for order in all_orders(instance))
    return min((levels for hard, levels in found if not hard), default=None)
