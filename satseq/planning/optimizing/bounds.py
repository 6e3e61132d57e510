"""Lower bounds per level from the flow model with costs. Each is worked out in integers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from math import ceil

import numpy as np

from satseq.engines.flow.engine import refute_quickly
from satseq.engines.flow.pricing import SCALE, improving_prices
from satseq.engines.flow.product import Product, product_of
from satseq.engines.flow.walks import UNREACHABLE, Walks
from satseq.lowering.classes import merged
from satseq.lowering.forms import Fixed, Form, Problem
from satseq.lowering.measures import utilisation, worst_cost
from satseq.planning.optimizing.counting_bounds import fixed_cost, floor_of
from satseq.planning.optimizing.messages import Bound
from satseq.runtime.task import Report

_ARCS = 150_000
_CELLS = 25_000_000  # places times arcs: the work of one round of pricing
_ROUNDS = 250
_GROUPED_FORMS = 60


def run(problem: Problem, report: Report) -> None:
    """Each level's forms are split into groups whose product fits. The groups' bounds add up."""
    hard = [form for form in problem.forms if not form.level]
    for level in range(1, problem.levels + 1):
        soft = [form for form in problem.forms if form.level == level and not isinstance(form, Fixed)]
        soft.sort(key=lambda form: -utilisation(form, problem))
        fixed, groups = fixed_cost(problem, level), list(_groups(problem, soft[:_GROUPED_FORMS], hard))
        bounds = [sum(floor_of(form, part) for form in part.forms if form.level) for part, _ in groups]
        for index, (part, product) in enumerate(groups):
            for bound in _rising_bounds(part, product):
                if bound > bounds[index]:
                    bounds[index] = bound
                    report(Bound(level, fixed + sum(bounds)))
        if soft and not any(bounds) and len(groups) != 1:
            strict = problem.with_forms([replace(form, level=0) for form in soft] + hard)
            if refute_quickly(strict).status == "infeasible":
                report(Bound(level, fixed + min(form.penalty for form in soft)))


def _groups(
    problem: Problem, soft: Sequence[Form], hard: Sequence[Form]
) -> Iterator[tuple[Problem, Product]]:
    """Hard forms may join any group, as they cost nothing."""
    max_arcs = min(_ARCS, max(_CELLS // problem.length, 2_000))
    waiting = list(soft)
    while waiting:
        chosen: list[Form] = []
        group = None
        for form in [*waiting, *hard[:_GROUPED_FORMS]]:
            part = merged(problem.with_forms([*chosen, form]))
            product = product_of(part, max_arcs) if chosen or form.level else None
            if product is not None:
                chosen.append(form)
                group = part, product
        if group is None:
            return
        waiting = [form for form in waiting if not any(form is each for each in chosen)]
        yield group


def _rising_bounds(problem: Problem, product: Product) -> Iterator[int]:
    box = 2 * sum(
        form.penalty * getattr(form, "window", 2) * getattr(form, "heaviest", 1) for form in problem.forms
    )
    if (
        8 * SCALE * (box * problem.length + sum(worst_cost(form, problem) for form in problem.forms))
        >= UNREACHABLE
    ):
        return
    walks = Walks(product, problem.length)
    if walks.least(np.zeros(len(problem.counts), np.int64)) is None:
        return
    for priced in islice(improving_prices(walks, problem.counts, box), _ROUNDS):
        yield (bound := -(-priced.bound // SCALE))
        if bound >= ceil(priced.ceiling - 1e-6):
            return
