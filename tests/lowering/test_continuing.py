import random
from dataclasses import replace

from satseq.lowering.continuing import continued
from satseq.lowering.rules import lower
from tests.support import oracle
from tests.support.form_costs import cost
from tests.support.tiny import tiny


def test_every_way_to_go_on_costs_less_by_the_same_amount():
    for seed in range(1300):
        features = ("station", "closed") if seed >= 1000 else ()
        instance, chance = tiny(seed, costs=True, cars=9, features=features), random.Random(seed)
        instance = replace(instance, rules=[replace(rule, hard=False) for rule in instance.rules])
        problem = lower(instance, costs=True, merge=False)
        line = [member for member, count in enumerate(problem.counts) for _ in range(count)]
        chance.shuffle(line)
        placed, free, start = [], [], 0
        for each in instance.assembly_lines:
            done = chance.randint(0, each.cars)
            placed.append((start, line[start : start + done]))
            free += range(start + done, start + each.cars)
            start += each.cars
        rest, members = continued(problem, placed)
        differences = set()
        for _ in range(6 * bool(free)):
            others = chance.sample([line[place] for place in free], len(free))
            for place, member in zip(free, others, strict=True):
                line[place] = member
            whole = sum(oracle.costs(instance, problem.type_names(line))[1])
            differences.add(whole - cost(rest, [members.index(member) for member in others]))
        assert len(differences) <= 1 and min(differences, default=0) >= 0, seed
