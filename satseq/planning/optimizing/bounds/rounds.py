"""One round of work on a level's bound. Each round allows larger products than the last."""

from dataclasses import replace

from satseq.engines.flow.cheap_sequences import cheap_sequence
from satseq.engines.flow.engine import refute_quickly
from satseq.engines.flow.pricing import DualBound
from satseq.lowering.classes import merged
from satseq.lowering.forms import Fixed
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing import tuning
from satseq.planning.optimizing.bounds.decomposition import Decomposition
from satseq.planning.optimizing.bounds.level_bound import LevelBound, added_up
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest
from satseq.planning.optimizing.bounds.stations import station_step, stations_of
from satseq.planning.optimizing.bounds.subproblems import Subproblem
from satseq.planning.optimizing.counting_bounds import counted_steps
from satseq.planning.optimizing.messages import Candidate
from satseq.planning.optimizing.tuning import RoundBudget
from satseq.runtime.clock import Clock
from satseq.runtime.task import Report


def run(request: BoundRequest, report: Report) -> None:
    """Carry out the request's next round, and add what is found to its findings.

    Counting comes first. Then all the rules are priced in one product, or in several if they do not fit.
    """
    findings = request.findings
    is_first = findings.rounds == 0
    budget = tuning.ROUND_BUDGETS[findings.rounds]
    findings.rounds += 1
    bound = LevelBound(request, budget.seconds, report)
    rules = bound.rules
    if is_first:
        findings.steps += [step for values in bound.single_values for step in values.counted()]
        bound.add(*counted_steps(request.problem, request.level))
        _raise_lemmas(bound, budget)

    affordable_arcs = tuning.PATH_CELLS // max(request.problem.length, 1)
    has_few_classes = len(rules.problem.classes) <= tuning.FEW_CLASSES
    whole_budget = tuning.ROUND_BUDGETS[-1] if has_few_classes and not is_first else budget
    whole = None
    if rules.own and bound.remaining:
        whole = rules.subproblem(rules.own + rules.others, min(whole_budget.arcs, affordable_arcs))
    if whole and rules.complete:
        findings.stations_go_on = False  # the product holds them all
    if findings.stations_go_on:
        findings.stations_go_on = _bound_stations(bound, budget)
    if whole:
        _price_whole(bound, whole, whole_budget, is_first, report)
    elif rules.own and bound.remaining:
        _decompose(bound, budget, min(budget.arcs, affordable_arcs), is_first)
    if is_first and not bound.value and not bound.is_done:
        _by_refutation(bound)

    findings.idle = bound.idle
    # A single rule gains little from larger products if some of the rules that bind it fit none.
    products_go_on = len(rules.own) > 1 or (len(rules.own) == 1 and rules.complete)
    if bound.is_done or not (products_go_on or findings.stations_go_on):
        findings.rounds = ROUNDS


def _price_whole(
    bound: LevelBound, whole: Subproblem, budget: RoundBudget, is_first: bool, report: Report
) -> None:
    """Price the product of all the rules. After the first round, that ends the work on this bound."""
    whole = bound.with_lemmas(whole)
    bound.patience *= tuning.WHOLE_PATIENCE_FACTOR
    best = bound.price(whole, tuning.WHOLE_CELLS_FACTOR * budget.cells)
    if is_first:
        return
    bound.findings.rounds = ROUNDS
    rules = bound.rules
    paths_are_sequences = rules.complete and rules.problem.levels == 1 and not bound.request.problem.is_ring
    if best and paths_are_sequences:
        _find_sequence(bound, whole, best, report)


def _bound_stations(bound: LevelBound, budget: RoundBudget) -> bool:
    """Bound all the level's stations together. Returns whether more time would add to that."""
    problem, request, steps = bound.rules.problem, bound.request, bound.findings.steps
    start = next((step for step in reversed(steps) if step.contexts), None)
    forms = [form for form in problem.forms if form.level == request.level]
    if start:
        forms = [form for form in forms if form.rule in start.costs]
    stations = stations_of(forms, problem.length)
    # The bound comes only at the end, so this is wall time, and leaves as much again for the checker.
    clock = Clock(min(budget.station_seconds, tuning.STATION_PATIENCE_FACTOR * request.patience))

    def stop(estimate: int) -> bool:
        return clock.expired or estimate == request.known

    if not stations or bound.is_done:
        return False
    together = station_step(problem, stations, start, stop)
    if together is None:
        return False
    apart = added_up([step for step in steps if not step.contexts and set(step.costs) <= set(together.costs)])
    bound.add(together)
    if together.bound > tuning.GOOD_STATION_FACTOR * apart.bound:
        if len(stations) > tuning.STATIONS_IN_A_PRODUCT:  # products would add nothing to this bound
            bound.rules.own = [rule for rule in bound.rules.own if rule not in together.costs]
    else:
        # A team that never catches up is seen better by counting, to which the other stations then add.
        others = [lines for lines in stations if lines[0].rule not in apart.costs]
        if 0 < len(others) < len(stations) and (step := station_step(problem, others, None, stop)):
            bound.add(step)
    return clock.expired


def _decompose(bound: LevelBound, budget: RoundBudget, max_arcs: int, is_first: bool) -> None:
    """Bound the level by several subproblems, since its rules fit no single product."""
    has_one_rule = len(bound.rules.own) == 1
    decomposition = Decomposition(bound, max_arcs, budget.cells)
    if has_one_rule and is_first:  # the tightest rules are a quick first choice, and often the better one
        decomposition.fill()
    if not decomposition.interactions and (has_one_rule or not is_first):
        decomposition.try_pairs()
    decomposition.fill()
    if not is_first and _raise_lemmas(bound, budget, only_used=True):
        decomposition.fill()


def _raise_lemmas(bound: LevelBound, budget: RoundBudget, only_used: bool = False) -> bool:
    """Bound the changes to each single value. Returns whether any rule's sum of them rose.

    `only_used` passes over the values whose bound the best step has no use for.
    """
    has_risen = False
    steps = bound.findings.steps
    for values in bound.single_values:
        before = values.total(steps).bound
        names = list(values.by_name)
        if only_used:
            used = _used_values(bound.strongest({values.form.rule}))
            names = [name for name in names if name in used]
        for name in names:
            if bound.remaining and (subproblem := values.subproblem(name, budget.arcs_per_value)):
                bound.price(subproblem, budget.cells // tuning.VALUE_CELLS_DIVISOR, name)
        total = values.total(steps)
        bound.add(total)
        if total.bound > before:
            has_risen = True
    return has_risen


def _used_values(step: BoundStep | None) -> set[str | None]:
    """The values whose lemmas have some weight in the step."""
    if step is None:
        return set()
    return {lemma.only for factor, lemma in step.uses if tuning.USED_LEMMA_DIVISOR * factor > step.scale}


def _find_sequence(bound: LevelBound, subproblem: Subproblem, best: DualBound, report: Report) -> None:
    """Look for a sequence that costs the bound or one more, by an integer flow, and report it.

    Local search often stays a violation or two above a bound that is tight.
    """
    if not subproblem.paths.traceable:
        return
    request = bound.request
    seconds = min(tuning.INTEGER_FLOW_SECONDS, request.patience * tuning.INTEGER_FLOW_PATIENCE_SHARE)
    for cost in (bound.value, bound.value + 1):
        if request.known is not None and cost >= request.known:
            return
        path_cost = cost - subproblem.offset
        sequence = cheap_sequence(subproblem.paths, subproblem.problem.counts, best, path_cost, seconds)
        if sequence is not None:
            names = subproblem.problem.type_names(sequence)
            report(Candidate(bound.rules.problem.class_sequence(names)))
            return
        seconds /= tuning.SECOND_FLOW_DIVISOR


def _by_refutation(bound: LevelBound) -> None:
    """Try to refute the level's rules as if they were hard, which makes one violation certain."""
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
