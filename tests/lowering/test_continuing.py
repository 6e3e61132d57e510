import random

from satseq.engines.search.board import board_of
from satseq.lowering.continuing import continued
from satseq.lowering.forms import Fixed
from satseq.lowering.rules import lower
from tests.engines.test_search import soft
from tests.support import oracle
from tests.support.tiny import tiny


def cost(problem, line):
    fixed = sum(form.amount * form.penalty for form in problem.forms if isinstance(form, Fixed))
    return fixed + int(board_of(problem, line, 0).costs.sum())


def test_every_way_to_go_on_costs_less_by_the_same_amount():
    for seed in range(1200):
        instance, chance = soft(tiny(seed, costs=True, cars=9)), random.Random(seed)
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
