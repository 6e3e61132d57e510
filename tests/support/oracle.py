"""Brute force, written from the definitions alone. It uses neither the checker nor the lowering."""

from itertools import permutations

from satseq import AllOf, Ban, Change, Gap, Ratio, Run, Window


def has(selector, car):
    if isinstance(selector, str):
        return selector in car.options
    hits = [name in car.options for name in selector.names]
    return all(hits) if isinstance(selector, AllOf) else any(hits)


def violations(instance, rule, sequence):
    line = [*instance.history, *(instance.type_named[name] for name in sequence)]
    old, end = len(instance.history), len(line)
    if not sequence:
        return 0
    total = 0
    match rule:
        case Gap():
            run, seen = 0, False
            for index, car in enumerate(line):
                if not has(rule.option, car):
                    run += 1
                    continue
                if index >= old and seen:
                    total += max(0, rule.min - run)
                if index >= old and rule.max is not None and (seen or instance.ends == "bounded"):
                    total += max(0, run - rule.max)
                run, seen = 0, True
            if instance.ends == "bounded" and rule.max is not None:
                total += max(0, run - rule.max)
        case Ratio() | Window():
            weights = [(rule.option, 1)] if isinstance(rule, Ratio) else rule.weights.items()
            for start in range(end):
                cars = line[start : start + rule.window]
                load = sum(weight for car in cars for option, weight in weights if has(option, car))
                full = len(cars) == rule.window
                if start + len(cars) > old:
                    if rule.at_most is not None and (full or getattr(rule, "shrink", False)):
                        total += max(0, load - rule.at_most)
                    if rule.at_least is not None and full:
                        total += max(0, rule.at_least - load)
        case Ban():
            for position, car in enumerate(line[old:], 1):
                if position in rule.positions:
                    total += car.name == rule.type if rule.option is None else has(rule.option, car)
        case Change():
            values = [car.attributes.get(rule.attribute) for car in line]
            total = sum(values[k - 1] not in (None, values[k]) for k in range(max(old, 1), end))
        case Run():
            values = [car.attributes.get(rule.attribute) for car in line]
            for k in range(old, end):
                start = k - rule.at_most
                total += start >= (0 if rule.history else old) and len(set(values[start : k + 1])) == 1
    return total


def all_orders(instance):
    cars = [car_type.name for car_type in instance.types for _ in range(car_type.count)]
    return sorted(set(permutations(cars)))


def valid_orders(instance):
    orders = all_orders(instance)
    return [
        order for order in orders if not any(violations(instance, rule, order) for rule in instance.rules)
    ]


def costs(instance, order):
    """The cost of the hard rules, and the cost per priority."""
    each = [(rule, rule.penalty * violations(instance, rule, order)) for rule in instance.rules]
    levels = [sum(cost for rule, cost in each if rule.priority == level) for level in instance.priorities]
    return sum(cost for rule, cost in each if rule.hard), levels


def optimum(instance):
    """The least costs among the orders that keep the hard rules, or None."""
    found = (costs(instance, order) for order in all_orders(instance))
    return min((levels for hard, levels in found if not hard), default=None)
