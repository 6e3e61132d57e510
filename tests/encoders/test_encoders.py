"""Every encoding, exhaustively on small inputs: its meaning, and the propagation that it claims."""

import random
from itertools import combinations, product

import numpy as np
import pytest
from pysat.solvers import Solver

from cnf_out.formula import FALSE, TRUE, Formula
from encoders import sliding, weighted
from encoders.cardinality import at_least, at_most, at_most_template
from encoders.names import ENCODINGS
from encoders.prefix import PrefixCounter


class Encoded:
    def __init__(self, size, build):
        formula = Formula()
        build(formula, formula.new_variables(1, size))
        self.size = size
        self.clauses = [clause for block in formula.clause_lists() for clause in block]
        self.solver = Solver(name="minisat22", bootstrap_with=self.clauses)

    def accepts(self, bits):
        return self.solver.solve([index if bit else -index for index, bit in enumerate(bits, 1)])

    def means(self, holds):
        return all(self.accepts(bits) == holds(bits) for bits in product((0, 1), repeat=self.size))

    def implied_by(self, literals):
        known, size = set(literals), -1
        while len(known) > size:
            size = len(known)
            for clause in self.clauses:
                open_literals = [literal for literal in clause if -literal not in known]
                known.update(open_literals if len(open_literals) == 1 else ())
        return known


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("size", range(10))
def test_cardinality_meaning_and_propagation(encoding, size):
    inputs = range(1, size + 1)
    for bound in range(-1, size + 2):
        most = Encoded(size, lambda formula, rows, k=bound: at_most(formula, rows, k, encoding))
        least = Encoded(size, lambda formula, rows, k=bound: at_least(formula, rows, k, encoding))
        assert most.means(lambda bits, k=bound: sum(bits) <= k)
        assert least.means(lambda bits, k=bound: sum(bits) >= k)
        for chosen in combinations(inputs, bound) if ENCODINGS[encoding].propagates and bound >= 0 else ():
            assert {-other for other in inputs if other not in chosen} <= most.implied_by(chosen)


@pytest.mark.parametrize(
    ("size", "bound"), [(40, 17), (41, 30), (64, 31), (100, 3), (97, 90), (130, 40), (75, 37)]
)
def test_networks_large_enough_to_merge_recursively(size, bound):
    network = Encoded(size, lambda formula, rows: at_most(formula, rows, bound, "cardnet"))
    chance = random.Random(size)
    for _ in range(20):
        extra, *chosen = chance.sample(range(1, size + 1), bound + 1)
        assert network.accepts([index in chosen for index in range(1, size + 1)])
        assert not network.solver.solve([extra, *chosen])
        assert {-other for other in range(1, size + 1) if other not in chosen} <= set(
            network.solver.propagate(chosen)[1]
        )


def test_small_blocks_are_direct():
    assert (at_most_template(5, 2, "cardnet").size, at_most_template(5, 2, "cardnet").helpers) == (10, 0)


@pytest.mark.parametrize("encode", [sliding._shared_at_most, sliding._direct_at_most])
@pytest.mark.parametrize("length", range(2, 8))
def test_overlapping_windows(encode, length):
    for size, bound in product((length, 8, 9), range(1, length)):
        shared = Encoded(size, lambda formula, rows, k=bound: encode(formula, rows, length, k))
        starts = range(size - length + 1)
        assert shared.means(lambda bits, k=bound, at=starts: all(sum(bits[s : s + length]) <= k for s in at))
        for start in starts:
            window = range(start + 1, start + length + 1)
            for chosen in combinations(window, bound):
                assert {-other for other in window if other not in chosen} <= shared.implied_by(chosen)


def test_long_windows_share_work():
    shared, separate = Formula(), Formula()
    sliding.sliding_at_most(shared, shared.new_variables(1, 400), 40, 10, "cardnet")
    at_most(separate, sliding.windows(separate.new_variables(1, 400), 40), 10, "cardnet")
    assert shared.clauses * 5 < separate.clauses


@pytest.mark.parametrize("length", [3, 17, 20])
def test_sliding_any(length):
    some = Encoded(45, lambda formula, rows: formula.add_rows(sliding.sliding_any(formula, rows, length)))
    chance = random.Random(length)
    for _ in range(300):
        bits = [chance.random() < 3 / (length + 1) for _ in range(45)]
        assert some.accepts(bits) == all(any(bits[s : s + length]) for s in range(46 - length))


@pytest.mark.parametrize("seed", range(60))
def test_weighted_sums(seed):
    chance = random.Random(seed)
    weights = [chance.randint(-9, 9) * chance.choice([1, 1, 1000]) for _ in range(chance.randint(1, 7))]
    bound = sum(chance.sample(weights, len(weights) // 2)) + chance.randint(-1, 1)
    signed = Encoded(
        len(weights), lambda f, rows: weighted.weighted_at_most(f, rows, weights, bound, "cardnet")
    )
    assert signed.means(lambda bits: np.dot(bits, weights) <= bound)

    sizes, limit = [abs(weight) + 1 for weight in weights], abs(bound) + 1
    adder = Encoded(len(sizes), weighted.adder_at_most(sizes, limit).stamp)
    totalizer = Encoded(len(sizes), weighted.totalizer_at_most(sizes, limit).stamp)
    assert adder.means(lambda bits: np.dot(bits, sizes) <= limit)
    for bits in product((0, 1), repeat=len(sizes)):
        room = limit - np.dot(bits, sizes)
        if room >= 0:
            too_heavy = {-i for i, size in enumerate(sizes, 1) if size > room and not bits[i - 1]}
            assert too_heavy <= totalizer.implied_by([i for i, bit in enumerate(bits, 1) if bit])


def test_adders_take_over_where_the_sums_are_too_many():
    chance = random.Random(0)
    weights = [chance.randint(1000, 9999) for _ in range(24)]
    bound = sum(weights[:12])
    assert weighted.totalizer_at_most(weights, bound) is None
    heavy = Encoded(24, lambda f, rows: weighted.weighted_at_most(f, rows, weights, bound, "cardnet"))
    bits = [1] * 12 + [0] * 12
    for _ in range(300):
        assert heavy.accepts(bits) == (np.dot(bits, weights) <= bound)
        chance.shuffle(bits)


def test_prefix_counter_keeps_its_band():
    low, high = [0, 0, 0, 1, 1, 2, 2, 3], [0, 1, 1, 2, 3, 3, 3, 3]
    counter = Encoded(7, lambda formula, rows: PrefixCounter(formula, rows, low, high))
    assert counter.means(lambda bits: all(low[k] <= sum(bits[:k]) <= high[k] for k in range(8)))


def test_constants_are_simplified_away():
    formula = Formula()
    formula.new_variables(3)
    formula.add(np.array([1, TRUE, FALSE]), np.array([2, 2, -3]))
    assert sorted(clause for block in formula.clause_lists() for clause in block) == [[-3], [1, 2]]
