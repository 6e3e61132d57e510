"""The flow engine: refute by the linear relaxation, then find a sequence by the integer flow."""

from dataclasses import replace
from typing import NamedTuple

from satseq.engines.flow.network import integer_sequence
from satseq.engines.flow.product import Product, product_of
from satseq.engines.flow.rare_rules import without_rare_rules
from satseq.engines.flow.refute import refute
from satseq.engines.flow.relaxations import HORIZONS, rule_subsets, within_horizon
from satseq.engines.outcome import Outcome, found, settled, undecided
from satseq.lowering.forms import Problem
from satseq.lowering.rings import straightened
from satseq.runtime.task import Report, silent


class _Stage(NamedTuple):
    """One attempt to refute. A larger product holds more rules, and takes longer to solve."""

    max_arcs: int  # in one product
    subset_arcs: int  # in the products of all subsets of the rules together


_QUICK = (_Stage(12_000, 0), _Stage(2_500, 25_000))
_THOROUGH = (*_QUICK, _Stage(15_000, 150_000), _Stage(100_000, 500_000))
_RING_ARCS = 100_000  # the largest product of a ring in which a sequence is looked for


def refute_quickly(problem: Problem, report: Report = silent) -> Outcome:
    outcome, _ = _refute(problem, report, thorough=False)
    return outcome


def refute_thoroughly(problem: Problem, report: Report = silent) -> Outcome:
    outcome, _ = _refute(problem, report, thorough=True)
    return outcome


def run(problem: Problem, seed: int = 0, report: Report = silent) -> Outcome:
    """Refute the problem, or else look for a sequence if the product of all its rules fits."""
    outcome, product = _refute(problem, report, thorough=True)
    if outcome.status != "unknown":
        return outcome
    if problem.is_ring:
        product = product_of(problem, _RING_ARCS)  # the product so far is that of the ring cut open
        if product is None:
            return undecided(
                "the flow model cannot honour this ring: its states would have to hold the first cars too"
            )
    if product is None:
        return outcome
    report("integer flow")
    sequence = integer_sequence(product, problem.counts, seed)
    if sequence is None:
        return undecided("no weights refute it, and no integer flow was found")
    return found(sequence)


def _refute(problem: Problem, report: Report, *, thorough: bool) -> tuple[Outcome, Product | None]:
    """Try to refute in the product of all the rules, or else in those of relaxations.

    Also returns the product of all the rules, if it fits. A ring is cut open, which only relaxes it.
    """
    if outcome := settled(problem):
        return outcome, None
    problem = straightened(problem)
    horizons = list(HORIZONS)
    common = without_rare_rules(problem)
    stages = _THOROUGH if thorough else _QUICK
    for max_arcs, subset_arcs in stages:
        if product := product_of(problem, max_arcs):
            report(f"{product.size:,} states, {len(product.tails):,} arcs")
            return refute(problem, product, thorough=thorough) or undecided("no weights refute it"), product
        if outcome := _refute_nearby(common, horizons, max_arcs, report):
            return outcome, None
        for part, product in rule_subsets(common, max_arcs, subset_arcs):
            report(f"{len({form.rule for form in part.forms})} of the rules, {len(product.tails):,} arcs")
            if outcome := refute(part, product):
                return outcome, None
    return undecided("the product of all the rules is too large, and no relaxation tried refutes it"), None


def _refute_nearby(problem: Problem, horizons: list[int], max_arcs: int, report: Report) -> Outcome | None:
    """Try to refute by what the capacities say of a few consecutive cars.

    The horizons are tried in turn while their product fits, and those tried are taken off the list.
    """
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
