"""The judges' reading of the rules, car by car, against brute force."""

import random
from dataclasses import replace
from itertools import product

from satseq.checking.certificates.readings import RuleReaders, parts_of
from satseq.checking.certificates.recursion import cheapest_sequence
from satseq.lowering.forms import Fixed
from satseq.lowering.rings import straightened
from satseq.lowering.rules import lower
from tests.support import form_costs, oracle
from tests.support.tiny import tiny


def test_the_cheapest_sequence_equals_brute_force():
    for seed in range(600):
        features = ["station", "decimals", "closed"] if seed >= 400 else []
        instance, chance = tiny(seed, costs=True, cars=5, features=features), random.Random(seed)
        names = [each.name for each in instance.types if each.count]
        prices = {name: chance.randint(-4, 4) for name in names}
        # The oracle takes a spread's total from the line.
        rules = [rule for rule in instance.all_rules if rule.kind != "spread"]
        factors = [None if rule.hard else rule.penalty for rule in rules]
        reading = RuleReaders(instance)
        for rule, factor in zip(rules, factors, strict=True):
            reading.add(rule, dict.fromkeys(parts_of(instance, rule), factor))
        values = []
        for line in product(names, repeat=instance.length):
            amounts = [oracle.violations(instance, rule, line) for rule in rules]
            if not any(amount and rule.hard for rule, amount in zip(rules, amounts, strict=True)):
                cost = sum(amount * rule.penalty for rule, amount in zip(rules, amounts, strict=True))
                values.append(cost - sum(map(prices.get, line)))
        assert cheapest_sequence(reading, prices) == min(values, default=None), seed


def read(instance, order, exact, hard=False):
    """What the readers charge for one sequence. With `hard`, whether they refuse it."""
    reading = RuleReaders(instance, exact)
    for rule in instance.rules:
        reading.add(rule, dict.fromkeys(parts_of(instance, rule), None if hard else rule.penalty))
    kinds, total = [reading.types.index(instance.type_named[name]) for name in order], 0
    for reader in reading.readers:
        memory, total = reader.start, total + reader.opening
        for position, place in enumerate(reader.places, 1):
            memory, cost = reader.step(memory, reader.sees[kinds[place]], reader.phase(position))
            total += cost
    return bool(total) if hard else total


def test_a_ring_is_read_exactly_or_else_no_cheaper_than_the_engines_straighten_it():
    for seed in range(800):
        instance = tiny(seed, costs=True, cars=7, features=["ring"])
        rules = [replace(rule, hard=False) for rule in instance.rules if rule.kind not in ("ban", "place")]
        instance = replace(instance, rules=rules)
        problem = straightened(lower(instance, costs=True))
        order = [each.name for each in instance.types for _ in range(each.count)]
        random.Random(seed).shuffle(order)
        cost, classes = sum(oracle.costs(instance, order)[1]), problem.class_sequence(order)
        assert read(instance, order, exact=True) == cost, seed
        assert read(instance, order, exact=True, hard=True) == bool(cost), seed
        assert form_costs.cost(problem, classes) <= read(instance, order, exact=False) <= cost, seed
        hard = [form for form in straightened(lower(instance)).forms if not isinstance(form, Fixed)]
        broken = any(form_costs.violations(form, lower(instance).class_sequence(order)) for form in hard)
        assert broken <= read(instance, order, exact=False, hard=True) <= bool(cost), seed
