"""The certificates' reading of the rules, car by car, against brute force over all lines of any counts."""

import random
from itertools import product

from satseq.checking.certificates.readings import Reading, parts_of
from satseq.checking.certificates.recursion import cheapest_line
from tests.support import oracle
from tests.support.tiny import tiny


def test_the_cheapest_line_equals_brute_force():
    for seed in range(400):
        instance, chance = tiny(seed, costs=True, cars=5), random.Random(seed)
        names = [each.name for each in instance.types if each.count]
        prices = {name: chance.randint(-4, 4) for name in names}
        # The oracle takes a spread's total from the line.
        rules = [rule for rule in instance.all_rules if rule.kind != "spread"]
        factors = [None if rule.hard else rule.penalty for rule in rules]
        reading = Reading(instance)
        for rule, factor in zip(rules, factors, strict=True):
            reading.add(rule, dict.fromkeys(parts_of(instance, rule), factor))
        values = []
        for line in product(names, repeat=instance.length):
            amounts = [oracle.violations(instance, rule, line) for rule in rules]
            if not any(amount and rule.hard for rule, amount in zip(rules, amounts, strict=True)):
                cost = sum(amount * rule.penalty for rule, amount in zip(rules, amounts, strict=True))
                values.append(cost - sum(map(prices.get, line)))
        assert cheapest_line(reading, prices) == min(values, default=None), seed
