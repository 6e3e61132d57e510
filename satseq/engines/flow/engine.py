"""The flow engine: refute by the linear relaxation, then find a sequence by the integer flow."""

from dataclasses import replace

from satseq.engines.flow.network import integer_sequence
from satseq.engines.flow.product import Product, product_of
from satseq.engines.flow.rare_rules import without_rare_rules
from satseq.engines.flow.refute import refute
from satseq.engines.flow.relaxations import HORIZONS, rule_subsets, within_horizon
from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.lowering.forms import Problem
from satseq.lowering.rings import straightened
from satseq.runtime.task import Report, silent

# Pairs of (arcs in one product, arcs in all), tried in turn.
_QUICK = ((12_000, 0), (2_500, 25_000))
_THOROUGH = ((15_000, 150_000), (100_000, 500_000))
_RING_ARCS = 100_000


def refute_quickly(problem: Problem, report: Report = silent) -> Outcome:
    return _refute(problem, _QUICK, report, thorough=False)[0]


def refute_thoroughly(problem: Problem, report: Report = silent) -> Outcome:
    return _refute(problem, _QUICK + _THOROUGH, report, thorough=True)[0]


def run(problem: Problem, seed: int = 0, report: Report = silent) -> Outcome:
    outcome, product = _refute(problem, _QUICK + _THOROUGH, report, thorough=True)
    if outcome.status != "unknown":
        return outcome
    if problem.is_ring and not (product := product_of(problem, _RING_ARCS)):
        return undecided(
            "the flow model cannot honour this ring: its states would have to hold the first cars too"
        )
    if product is None:
        return outcome
    report("integer flow")
    sequence = integer_sequence(product, problem.counts, seed)
    return (
        undecided("no weights refute it, and no integer flow was found")
        if sequence is None
        else found(sequence)
    )


def _refute(
    problem: Problem, stages: tuple[tuple[int, int], ...], report: Report, thorough: bool
) -> tuple[Outcome, Product | None]:
    """Also returns the product of all the rules, if it fits. A ring is cut open, which only relaxes it."""
    if outcome := settled(problem):
        return outcome, None
    problem = straightened(problem)
    horizons, common = list(HORIZONS), without_rare_rules(problem)
    for max_arcs, budget in stages:
        if product := product_of(problem, max_arcs):
            report(f"{product.size:,} states, {len(product.tails):,} arcs")
            return refute(problem, product, thorough=thorough) or undecided("no weights refute it"), product
        if outcome := _refute_nearby(common, horizons, max_arcs, report):
            return outcome, None
        for part, product in rule_subsets(common, max_arcs, budget):
            report(f"{len({form.rule for form in part.forms})} of the rules, {len(product.tails):,} arcs")
            if outcome := refute(part, product):
                return outcome, None
    return undecided("the product of all the rules is too large, and no relaxation tried refutes it"), None


def _refute_nearby(problem: Problem, horizons: list[int], max_arcs: int, report: Report) -> Outcome | None:
    """Try the horizons in turn while their product fits, and take those tried off the list."""
    tried = None
    while horizons and (part := within_horizon(problem, horizons[0])):
        if not (product := product_of(part, max_arcs)):
            break
        horizon = horizons.pop(0)
        if part.forms and part != tried:
            tried = part
            report(f"windows of up to {horizon} cars, {len(product.tails):,} arcs")
            if (outcome := refute(part, product)) and outcome.weights:
                return replace(outcome, weights=replace(outcome.weights, horizon=horizon))
    return None
