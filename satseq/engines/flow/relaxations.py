"""Looser problems whose product is small. Whatever refutes one of them refutes the problem."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import assert_never

from satseq.engines.flow.product import Product, has_too_many_factors, product_of
from satseq.lowering.classes import merged
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.measures import utilisation

HORIZONS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32)  # a longer one is tighter, and has more states
_CANDIDATE_RULES = 14  # the tightest; each further one doubles the subsets
_BUILDING_DIVISOR = 50  # building a product costs so many times less than solving it


def within_horizon(problem: Problem, horizon: int) -> Problem | None:
    """The capacities, only as far as they bind `horizon` consecutive cars. None if too many remain."""
    forms: list[Form] = []
    if horizon > problem.length:
        return merged(problem.with_forms(forms))
    for form in problem.forms:
        if not form.covers(problem.length):
            continue
        match form:
            case Capacity() if form.window <= horizon:
                forms.append(form)
            case Capacity():
                if horizon * form.heaviest > form.limit:
                    forms.append(
                        replace(form, window=horizon, first=0, last=problem.length - horizon, past=())
                    )
            case Reach() | Runs() | Count() | Placement() | Pairs() | Precedence() | Workload() | Fixed():
                pass  # leaving a form out only relaxes; `rule_subsets` tries these
            case _:
                assert_never(form)
    return None if has_too_many_factors(forms) else merged(problem.with_forms(forms))


def rule_subsets(problem: Problem, max_arcs: int, budget: int) -> Iterator[tuple[Problem, Product]]:
    """Subsets of the rules whose product fits, until `budget` arcs have been tried.

    First come greedy sets of the tightest rules, since a set refutes whatever its subsets do. Then come all
    pairs, triples and so on that no earlier set covers.
    """
    tightness: dict[int, float] = {}
    for form in problem.forms:
        tightness[form.rule] = max(tightness.get(form.rule, 0), utilisation(form, problem))
    rules = sorted(tightness, key=lambda rule: -tightness[rule])[:_CANDIDATE_RULES]
    problem = merged(problem.with_forms([form for form in problem.forms if form.rule in rules]))
    covered: list[frozenset[int]] = []
    too_large: list[frozenset[int]] = []

    def attempt(chosen: frozenset[int]) -> tuple[Problem, Product] | None:
        """The problem of these rules and its product, if that fits."""
        nonlocal budget
        if budget <= 0 or any(known <= chosen for known in too_large):
            return None
        part = merged(problem.with_forms([form for form in problem.forms if form.rule in chosen]))
        product = product_of(part, max_arcs)
        budget -= max_arcs // _BUILDING_DIVISOR
        if product is None:
            too_large.append(chosen)
            return None
        return part, product

    for size in range(1, len(rules) + 1):
        for combination in combinations(rules, size):
            if budget <= 0:
                return
            subset = frozenset(combination)
            if any(subset <= known for known in covered):
                continue
            largest = attempt(subset)
            if not largest:
                continue
            for rule in rules:
                if rule not in subset and (larger := attempt(subset | {rule})):
                    subset = subset | {rule}
                    largest = larger
            covered.append(subset)
            part, product = largest
            budget -= len(product.tails)
            yield part, product
