"""Made-up orders and changes for the planning suites."""

import random
from collections import Counter
from dataclasses import replace

import satseq
from satseq import Car, CarType, Change, Instance, Line, PerType, Place

COLOURS = {"white": 30, "black": 22, "grey": 18, "blue": 10, "red": 8, "silver": 7, "green": 3, "yellow": 2}


def hard_rules_alone(instance: Instance) -> Instance:
    return replace(instance, rules=[rule for rule in instance.rules if rule.hard])


def due_order(cars: int, lines: int, slack: int, seed: int = 0) -> Instance:
    """Five hard ratios, a hard due place for each car, and colour changes.

    Each car is due up to `slack` places after its place in a valid line, so a valid plan exists.
    """
    chance, types, base = random.Random(seed), [], None
    sizes = [cars // lines + (index < cars % lines) for index in range(lines)]
    for size in sizes:
        base = satseq.generate(size, 5, kind="ratio", load=0.85, seed=seed)
        for position, name in enumerate(
            satseq.solve(base, level=False, workers=1, seed=len(types)).sequence, 1
        ):
            (paint,) = chance.choices(list(COLOURS), COLOURS.values())
            attributes = {"paint": paint, "due": str(position + chance.randint(0, slack))}
            types.append(CarType(f"car{len(types)}", 1, base.type_named[name].options, attributes))
    chance.shuffle(types)
    rules = [
        *(replace(rule, hard=True) for rule in base.rules),
        Place(latest=PerType("due"), hard=True),
        Change("paint"),
    ]
    named = [Line(f"line{index}", size) for index, size in enumerate(sizes, 1)] if lines > 1 else []
    return Instance(base.options, types, rules, lines=named)


def with_cars_named(instance: Instance) -> Instance:
    cars = [Car(f"{each.name}-{index}", each.name) for each in instance.types for index in range(each.count)]
    return instance if instance.cars else replace(instance, cars=cars)


def changed(instance: Instance, share: float, seed: int = 0) -> Instance:
    """That share of the cars held back, and as many added, of types drawn from the order.

    A car that a quota without blocks counts is left alone, since the day's quotas are set for those cars.
    """
    chance, count = random.Random(seed), round(share * instance.length)
    exact = [
        rule.option
        for rule in instance.rules
        if rule.kind == "quota" and rule.every is None and rule.at_least
    ]
    totals = {
        option: sum(each.count for each in instance.types if option in each.options) for option in exact
    }
    rare = {option for option in exact if 4 * totals[option] < instance.length}
    free = [car for car in instance.cars if rare.isdisjoint(instance.type_named[car.type].options)]
    held = set(chance.sample(free, count))
    cars = [car for car in instance.cars if car not in held]
    cars += [Car(f"added{index}", car.type) for index, car in enumerate(chance.sample(free, count))]
    counts = Counter(car.type for car in cars)
    return replace(
        instance, types=[replace(each, count=counts[each.name]) for each in instance.types], cars=cars
    )
