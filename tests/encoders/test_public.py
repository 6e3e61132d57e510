"""The encoders as a PySAT program uses them."""

import random
from itertools import product

import numpy as np
import pytest
from pysat.card import EncType
from pysat.formula import CNF, IDPool
from pysat.solvers import Solver

import encoders
from encoders import at_least, at_most, sliding_at_least, sliding_at_most
from encoders.names import ENCODINGS

LITERALS = [9, -2, 30, 4, -7, 9, 11, -4]  # one twice, and one with its negation
VARIABLES = sorted(set(map(abs, LITERALS)))


def assert_means(cnf, window, holds):
    with Solver(name="minisat22", bootstrap_with=cnf.clauses) as solver:
        for signs in product((-1, 1), repeat=len(VARIABLES)):
            true = [sign * variable for sign, variable in zip(signs, VARIABLES, strict=True)]
            bits = [literal in true for literal in LITERALS]
            sums = [sum(bits[start : start + window]) for start in range(len(bits) - window + 1)]
            assert solver.solve(true) == all(map(holds, sums))


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_meaning(encoding):
    for bound in range(9):
        assert_means(at_most(LITERALS, bound, encoding=encoding), 8, bound.__ge__)
        assert_means(at_least(LITERALS, bound, encoding=encoding), 8, bound.__le__)
        for window in range(max(bound, 1), 10):
            assert_means(sliding_at_most(LITERALS, window, bound, encoding=encoding), window, bound.__ge__)
            assert_means(sliding_at_least(LITERALS, window, bound, encoding=encoding), window, bound.__le__)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (EncType.cardnetwrk, "cardnet"),
        (EncType.seqcounter, "seqcounter"),
        (EncType.totalizer, "totalizer"),
        (EncType.mtotalizer, "mtotalizer"),
        (EncType.kmtotalizer, "mtotalizer"),
    ],
)
def test_the_keywords_of_cardenc(kind, name):
    row = range(1, 41)
    for encode in (at_most, at_least):
        assert encode(lits=row, bound=9, encoding=kind).clauses == encode(row, 9, encoding=name).clauses
    for encode in (sliding_at_most, sliding_at_least):
        assert (
            encode(lits=row, window=30, bound=9, encoding=kind).clauses
            == encode(row, 30, 9, encoding=name).clauses
        )


def test_windows_too_long_to_draft_a_network_for():
    cnf, chance = sliding_at_most(range(1, 201), window=70, bound=4), random.Random(0)
    verdicts = set()
    with Solver(name="minisat22", bootstrap_with=cnf.clauses) as solver:
        for _ in range(200):
            true = set(chance.sample(range(1, 201), 8))
            holds = all(len(true.intersection(range(first, first + 70))) <= 4 for first in range(1, 132))
            assert solver.solve([each if each in true else -each for each in range(1, 201)]) == holds
            verdicts.add(holds)
    assert verdicts == {True, False}


def test_the_public_names_are_listed_for_completion():
    assert {"at_least", "at_most", "sliding_at_least", "sliding_at_most"} <= set(dir(encoders))


def new_variables(cnf, literals):
    return {abs(literal) for clause in cnf.clauses for literal in clause} - set(literals)


def test_new_variables_lie_above_top_id_and_the_literals():
    literals = list(range(101, 301))
    for top_id, first in ((None, 301), (5, 301), (1000, 1001)):
        cnf = sliding_at_most(literals, window=50, bound=5, top_id=top_id)
        assert isinstance(cnf, CNF) and new_variables(cnf, literals) <= set(range(first, cnf.nv + 1))
    assert at_most([1, 2], bound=2, top_id=70).nv == 70
    assert at_most(np.arange(1, 4), np.int64(1)).clauses == [[-1, -2], [-1, -3], [-2, -3]]


def test_a_pool_gives_each_variable_once_and_keeps_its_occupied_ones():
    pool, literals = IDPool(occupied=[[150, 400]]), list(range(1, 101))
    first = new_variables(at_most(literals, 7, vpool=pool), literals)
    second = new_variables(sliding_at_least(literals, 30, 4, vpool=pool), literals)
    assert first and second and not first & second and not (first | second) & set(range(150, 401))
    assert pool.id("mine") > max(second)


def test_short_windows_take_each_direct_clause_once():
    cnf = sliding_at_most(range(1, 1001), window=5, bound=2)
    assert cnf.nv == 1000 and len(cnf.clauses) == len(set(map(frozenset, cnf.clauses))) == 5980


@pytest.mark.parametrize(
    "arguments",
    [
        {"literals": [1, 0]},
        {"literals": [1, 2.0]},
        {"literals": [True]},
        {"literals": [[1, 2]]},
        {"literals": 5},
        {"literals": "12"},
        {"literals": [2**31]},
        {"window": 0},
        {"window": None},
        {"bound": -1},
        {"bound": 3},
        {"bound": 1.5},
        {"top_id": -1},
        {"vpool": 7},
        {"top_id": 9, "vpool": IDPool()},
        {"encoding": "bdd"},
        {"encoding": [1]},
        {"encoding": True},
        {"encoding": EncType.ladder},
        {"lits": [1, 2, 3]},
        {"literals": None},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError):
        sliding_at_least(**{"literals": [1, 2, 3], "window": 2, "bound": 1} | arguments)
