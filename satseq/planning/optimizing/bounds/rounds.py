"""One round of work on a level's bound. Each round allows larger products than the last."""

from dataclasses import dataclass, replace

from satseq.engines.flow.cheap_lines import cheap_line
from satseq.engines.flow.engine import refute_quickly
from satseq.engines.flow.pricing import Priced
from satseq.lowering.classes import merged
from satseq.lowering.forms import Fixed
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.bounds.grouping import Grouping
from satseq.planning.optimizing.bounds.groups import Group
from satseq.planning.optimizing.bounds.ledger import Ledger
from satseq.planning.optimizing.bounds.question import ROUNDS, Question
from satseq.planning.optimizing.counting_bounds import counted_steps
from satseq.planning.optimizing.messages import Candidate
from satseq.runtime.task import Report


@dataclass(frozen=True)
class _Budget:
    arcs: int  # in a group's product
    arcs_per_value: int
    cells: int  # of pricing, for one group
    seconds: float  # after which no new group is begun


_BUDGETS = (
    _Budget(12_000, 3_000, 60_000_000, 1.5),
    _Budget(150_000, 30_000, 600_000_000, 15),
    _Budget(1_300_000, 200_000, 2_000_000_000, 20),
)
_WALK_CELLS = 700_000_000  # places times arcs: a few seconds for a walk, and some more for the checker
_FEW_CLASSES = 32
_LINE_SECONDS = 30


def run(question: Question, report: Report) -> None:
    """What is found is added to the question's findings."""
    findings = question.findings
    is_first, budget = not findings.rounds, _BUDGETS[findings.rounds]
    findings.rounds += 1
    ledger = Ledger(question, budget.seconds, report)
    rules, walkable = ledger.rules, _WALK_CELLS // max(question.problem.length, 1)
    if is_first:
        findings.steps += [step for each in ledger.entries for step in each.counted()]
        ledger.add(*counted_steps(rules.problem, question.level))
        _raise_lemmas(ledger, budget)
    few = len(rules.problem.classes) <= _FEW_CLASSES and not is_first  # then pricing bears any product
    whole_budget = _BUDGETS[-1] if few else budget
    if not rules.own or not ledger.remaining:
        pass
    elif whole := rules.group(rules.own + rules.others, min(whole_budget.arcs, walkable)):
        whole = ledger.with_lemmas(whole)
        best = ledger.price(whole, 4 * whole_budget.cells)
        if not is_first:
            findings.rounds = ROUNDS
            if best and rules.complete and rules.problem.levels == 1:
                _find_line(ledger, whole, best, report)
    else:
        _in_groups(ledger, budget, min(budget.arcs, walkable), is_first)
    if is_first and not ledger.bound and question.known != 0:
        _by_refutation(ledger)
    # Larger products do not make up for rules that no product can hold.
    if not rules.own or (len(rules.own) == 1 and not rules.complete):
        findings.rounds = ROUNDS


def _in_groups(ledger: Ledger, budget: _Budget, max_arcs: int, is_first: bool) -> None:
    alone, grouping = len(ledger.rules.own) == 1, Grouping(ledger, max_arcs, budget.cells)
    if not grouping.clashes and (alone or not is_first):
        grouping.try_pairs()
    grouping.fill()
    if not is_first and _raise_lemmas(ledger, budget, only_used=True):
        grouping.fill()


def _raise_lemmas(ledger: Ledger, budget: _Budget, only_used: bool = False) -> bool:
    """Whether any rose. `only_used` passes over the values whose bound the best step has no use for."""
    rose, steps = False, ledger.findings.steps
    for entries in ledger.entries:
        before, best = entries.total(steps).bound, ledger.strongest({entries.form.rule})
        used = {lemma.only for factor, lemma in best.uses if 50 * factor > best.scale} if best else set()
        for name in filter(used.__contains__, entries.values) if only_used else entries.values:
            if ledger.remaining and (group := entries.group(name, budget.arcs_per_value)):
                ledger.price(group, budget.cells // 5, name)
        ledger.add(total := entries.total(steps))
        rose |= total.bound > before
    return rose


def _find_line(ledger: Ledger, group: Group, best: Priced, report: Report) -> None:
    """Local search often stays a violation or two above a bound that is tight."""
    seconds, known = min(_LINE_SECONDS, ledger.question.seconds / 2), ledger.question.known
    for cost in (ledger.bound, ledger.bound + 1) if group.walks.traceable else ():
        if known is None or cost < known:
            line = cheap_line(group.walks, group.problem.counts, best, cost - group.offset, seconds)
            if line is not None:
                report(Candidate(ledger.rules.problem.class_sequence(group.problem.type_names(line))))
                return
            seconds /= 3


def _by_refutation(ledger: Ledger) -> None:
    """If the level's rules cannot all hold, one violation is certain."""
    problem, level = ledger.rules.problem, ledger.question.level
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
        ledger.add(step)
