"""One round of work on a level's bound. Each round allows larger products than the last."""

from dataclasses import dataclass, replace

from satseq.engines.flow.cheap_sequences import cheap_sequence
from satseq.engines.flow.engine import refute_quickly
from satseq.engines.flow.pricing import DualBound
from satseq.lowering.classes import merged
from satseq.lowering.forms import Fixed
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.bounds.decomposition import Decomposition
from satseq.planning.optimizing.bounds.level_bound import LevelBound, added_up
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest
from satseq.planning.optimizing.bounds.stations import station_step, stations_of
from satseq.planning.optimizing.bounds.subproblems import Subproblem
from satseq.planning.optimizing.counting_bounds import counted_steps
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report


@dataclass(frozen=True)
class _Budget:
    arcs: int  # in a subproblem's product
    arcs_per_value: int
    cells: int  # of pricing, for one subproblem
    seconds: float  # after which no new subproblem is begun
    station_seconds: float


_BUDGETS = (
    _Budget(12_000, 3_000, 60_000_000, 2, 0.6),
    _Budget(150_000, 30_000, 600_000_000, 15, 6),
    _Budget(1_300_000, 200_000, 2_000_000_000, 20, 20),
)
_PATH_CELLS = 700_000_000  # places times arcs: a few seconds for a path, and some more for the checker
_FEW_CLASSES = 32
_STATIONS_IN_A_PRODUCT = 4  # at best; with more, products add nothing to a good bound on all of them
_INTEGER_FLOW_SECONDS = 10  # when it succeeds, it takes a few


def run(request: BoundRequest, report: Report) -> None:
    """What is found is added to the request's findings."""
    findings = request.findings
    is_first, budget = not findings.rounds, _BUDGETS[findings.rounds]
    findings.rounds += 1
    bound = LevelBound(request, budget.seconds, report)
    rules, affordable = bound.rules, _PATH_CELLS // max(request.problem.length, 1)
    if is_first:
        findings.steps += [step for each in bound.single_values for step in each.counted()]
        bound.add(*counted_steps(request.problem, request.level))
        _raise_lemmas(bound, budget)
    few = len(rules.problem.classes) <= _FEW_CLASSES and not is_first  # then pricing bears any product
    whole_budget = _BUDGETS[-1] if few else budget
    whole = None
    if rules.own and bound.remaining:
        whole = rules.subproblem(rules.own + rules.others, min(whole_budget.arcs, affordable))
    if findings.stations_go_on:
        findings.stations_go_on = not (whole and rules.complete) and _bound_stations(bound, budget)
    if whole:
        whole = bound.with_lemmas(whole)
        bound.patience *= 3  # this bound is often the optimum, and its pricing knows when to stop
        best = bound.price(whole, 4 * whole_budget.cells)
        if not is_first:
            findings.rounds = ROUNDS
            if best and rules.complete and rules.problem.levels == 1 and not request.problem.is_ring:
                _find_sequence(bound, whole, best, report)
    elif rules.own and bound.remaining:
        _decompose(bound, budget, min(budget.arcs, affordable), is_first)
    if is_first and not bound.value and not bound.is_done:
        _by_refutation(bound)
    findings.idle = bound.idle
    # A single rule gains little from larger products if some of the rules that bind it fit none.
    products_go_on = len(rules.own) > 1 or (rules.own and rules.complete)
    if bound.is_done or not (products_go_on or findings.stations_go_on):
        findings.rounds = ROUNDS


def _bound_stations(bound: LevelBound, budget: _Budget) -> bool:
    """All the level's stations together. Returns whether more time would add to that."""
    problem, request, steps = bound.rules.problem, bound.request, bound.findings.steps
    start = next((step for step in reversed(steps) if step.contexts), None)
    own = (form for form in problem.forms if form.level == request.level)
    stations = stations_of([form for form in own if not start or form.rule in start.costs], problem.length)
    # The bound comes only at the end, so this is wall time, and leaves as much again for the checker.
    clock = Clock(min(budget.station_seconds, 2 * request.patience))

    def stop(estimate: int) -> bool:
        return clock.expired or estimate == request.known

    if not stations or bound.is_done or not (step := station_step(problem, stations, start, stop)):
        return False
    apart = added_up([each for each in steps if not each.contexts and set(each.costs) <= set(step.costs)])
    bound.add(step)
    if step.bound > 2 * apart.bound and len(stations) > _STATIONS_IN_A_PRODUCT:
        bound.rules.own = [rule for rule in bound.rules.own if rule not in step.costs]
    elif step.bound <= 2 * apart.bound:
        # A team that never catches up is seen better by counting, to which the other stations then add.
        others = [lines for lines in stations if lines[0].rule not in apart.costs]
        if 0 < len(others) < len(stations) and (step := station_step(problem, others, None, stop)):
            bound.add(step)
    return clock.expired


def _decompose(bound: LevelBound, budget: _Budget, max_arcs: int, is_first: bool) -> None:
    alone, decomposition = len(bound.rules.own) == 1, Decomposition(bound, max_arcs, budget.cells)
    if alone and is_first:  # the tightest rules are a quick first choice, and often the better one
        decomposition.fill()
    if not decomposition.interactions and (alone or not is_first):
        decomposition.try_pairs()
    decomposition.fill()
    if not is_first and _raise_lemmas(bound, budget, only_used=True):
        decomposition.fill()


def _raise_lemmas(bound: LevelBound, budget: _Budget, only_used: bool = False) -> bool:
    """Whether any rose. `only_used` passes over the values whose bound the best step has no use for."""
    rose, steps = False, bound.findings.steps
    for values in bound.single_values:
        before, best = values.total(steps).bound, bound.strongest({values.form.rule})
        used = {lemma.only for factor, lemma in best.uses if 50 * factor > best.scale} if best else set()
        for name in filter(used.__contains__, values.by_name) if only_used else values.by_name:
            if bound.remaining and (subproblem := values.subproblem(name, budget.arcs_per_value)):
                bound.price(subproblem, budget.cells // 5, name)
        bound.add(total := values.total(steps))
        rose |= total.bound > before
    return rose


def _find_sequence(bound: LevelBound, subproblem: Subproblem, best: DualBound, report: Report) -> None:
    """Local search often stays a violation or two above a bound that is tight."""
    seconds, known = min(_INTEGER_FLOW_SECONDS, bound.request.patience / 2), bound.request.known
    for cost in (bound.value, bound.value + 1) if subproblem.paths.traceable else ():
        if known is None or cost < known:
            sequence = cheap_sequence(
                subproblem.paths, subproblem.problem.counts, best, cost - subproblem.offset, seconds
            )
            if sequence is not None:
                report(Candidate(bound.rules.problem.class_sequence(subproblem.problem.type_names(sequence))))
                return
            seconds /= 3


def _by_refutation(bound: LevelBound) -> None:
    """If the level's rules cannot all hold, one violation is certain."""
    problem, level = bound.rules.problem, bound.request.level
    forms = [form for form in problem.forms if form.level in (0, level) and not isinstance(form, Fixed)]
    strict = merged(problem.with_forms([replace(form, level=0, counted=False) for form in forms]))
    if not any(form.level for form in forms) or (weights := refute_quickly(strict).weights) is None:
        return
    if broken := [form for form in forms if form.level and form.rule in weights.rules]:
        costs = tuple(sorted({form.rule for form in broken}))
        step = BoundStep(
            bound=min(form.penalty for form in broken),
            costs=costs,
            keeps=tuple(rule for rule in weights.rules if rule not in costs),
            prices=weights.weights,
            refutes=True,
            horizon=weights.horizon,
        )
        bound.add(step)
