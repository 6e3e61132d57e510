"""One round of work on a level's bound. Each round allows larger products than the last."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from satseq.engines.flow.cheap_lines import cheap_line
from satseq.engines.flow.engine import refute_quickly
from satseq.engines.flow.pricing import SCALE, Priced
from satseq.lowering.classes import merged
from satseq.lowering.forms import Capacity, Fixed
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.bounds.changes import Entries
from satseq.planning.optimizing.bounds.groups import Group, Rules
from satseq.planning.optimizing.bounds.packing import packed
from satseq.planning.optimizing.bounds.proofs import Prover
from satseq.planning.optimizing.bounds.question import ROUNDS, Question
from satseq.planning.optimizing.counting_bounds import counted_steps
from satseq.planning.optimizing.messages import Bound, Candidate
from satseq.runtime.task import Report


@dataclass(frozen=True)
class _Budget:
    arcs: int  # in a group's product
    arcs_per_value: int
    cells: int  # of pricing, for one group
    seconds: float  # of the processor, after which no new group is begun


_BUDGETS = (
    _Budget(12_000, 3_000, 60_000_000, 1.5),
    _Budget(150_000, 30_000, 1_000_000_000, 15),
    _Budget(1_300_000, 200_000, 3_000_000_000, 25),
)
_WALK_CELLS = 700_000_000  # places times arcs: about two seconds here, and ten in the checker
_FEW_CLASSES = 60
_PAIR_ARCS = 5_000
_LINE_SECONDS = 25


def run(question: Question, report: Report) -> None:
    """What is found is added to the question's findings."""
    _Round(question, report).work()


def _strength(step: BoundStep) -> tuple[int, int]:
    return step.bound, len(step.costs) + len(step.keeps)


class _Round:
    def __init__(self, question: Question, report: Report) -> None:
        self.question, self.report, self.findings = question, report, question.findings
        self.rules = Rules(question.problem, question.level, question.given)
        self.budget, self.is_first = _BUDGETS[self.findings.rounds], not self.findings.rounds
        self.max_arcs = min(self.budget.arcs, _WALK_CELLS // max(question.problem.length, 1))
        self.deadline = time.process_time() + min(self.budget.seconds, question.seconds)
        self.prover = question.instance and Prover(question.instance, question.level, question.given)
        self.entries = list(Entries.of(self.rules))
        self.bound = packed(self.findings.steps).bound
        self.left_out = False

    @property
    def over(self) -> bool:
        return time.process_time() > self.deadline or self.bound == self.question.known

    def work(self) -> None:
        self.findings.rounds += 1
        if self.is_first:
            self.findings.steps += [step for each in self.entries for step in each.counted()]
            self._add(*counted_steps(self.rules.problem, self.question.level))
            self._raise_lemmas(only_priced=False)
        if self.rules.own and not self._all_at_once():
            self._in_groups()
            if not self.is_first and self._raise_lemmas(only_priced=True):
                self._in_groups()
        if self.is_first and not self.bound and self.question.known != 0:
            self._by_refutation()
        if not self.rules.own:
            self.findings.rounds = ROUNDS

    def _add(self, *steps: BoundStep) -> None:
        self.findings.steps += steps
        if (total := packed(self.findings.steps)).bound > self.bound:
            self.bound = total.bound
            proof = total if self.prover and self.prover.accepts(total) else None
            self.report(Bound(self.question.level, total.bound, self.question.given, proof))

    def _price(self, group: Group, cells: int, only: str | None = None) -> Priced | None:
        """Add the group's bound, unless the same work has been done."""
        lemmas = next(
            (each.best(self.findings.steps) for each in self.entries if each.form.rule in group.rules), []
        )
        group = group if only else replace(group, lemmas=lemmas)
        key = (
            only,
            frozenset(group.rules),
            sum(lemma.bound for lemma in group.lemmas) + cells * (group.arcs < 12_000 and not only),
        )
        if key in self.findings.finished:
            return None
        self.findings.finished.add(key)
        best = None
        alike = (
            step for step in self.findings.steps if step.only == only and step.prices and not step.refutes
        )
        near = max((step for step in alike if set(step.costs) <= set(group.own)), key=_strength, default=None)
        for each in group.rising(cells, near):
            rose = best is None or each.bound > best.bound
            best = each if best is None or each.value > best.value else best
            if rose and not self.prover:  # with a prover, only the last is worth checking
                self._add(group.step(best, only))
            if not only and best.bound + group.offset == self.question.known:
                break
        if best and self.prover:
            self._add(group.step(best, only))
        return best

    def _all_at_once(self) -> bool:
        """With few classes, pricing can bear the largest product early."""
        rules = self.rules
        few = len(rules.problem.classes) <= _FEW_CLASSES and not self.is_first
        max_arcs = min(_BUDGETS[-1].arcs, _WALK_CELLS // rules.problem.length) if few else self.max_arcs
        if self.over or not (group := rules.group(rules.own + rules.others, max_arcs)):
            return False
        best = self._price(group, _BUDGETS[-1].cells if few else 5 * self.budget.cells)
        if not self.is_first:
            self.findings.rounds = ROUNDS
            if best and rules.complete and self.question.level == rules.problem.levels == 1:
                self._find_line(group, best)
        return True

    def _find_line(self, group: Group, best: Priced) -> None:
        """Local search often stays a violation or two above a bound that is tight."""
        group = replace(group, lemmas=self.entries[0].best(self.findings.steps)) if self.entries else group
        seconds, known = min(_LINE_SECONDS, self.question.seconds / 2), self.question.known
        for cost in (self.bound, self.bound + 1) if group.walks.traceable else ():
            if known is None or cost < known:
                line = cheap_line(group.walks, group.problem.counts, best, cost - group.offset, seconds)
                if line is not None:
                    self.report(Candidate(self.rules.problem.class_line(group.problem.type_names(line))))
                    return
                seconds /= 2

    def _raise_lemmas(self, only_priced: bool) -> bool:
        """Whether any rose. `only_priced` passes over the values whose bound no step has had a use for."""
        rose = False
        for entries in self.entries:
            before = entries.total(self.findings.steps).bound
            best = max(
                (step for step in self.findings.steps if entries.form.rule in step.costs and not step.only),
                key=lambda step: (step.bound, step.scale > 1),
                default=None,
            )
            used = {lemma.only for factor, lemma in best.uses if factor * 50 > best.scale} if best else set()
            for name in entries.values:
                if (
                    not self.over
                    and (name in used or not only_priced)
                    and (group := entries.group(name, self.budget.arcs_per_value))
                ):
                    self._price(group, self.budget.cells // 5, name)
            self._add(total := entries.total(self.findings.steps))
            rose |= total.bound > before
        return rose

    def _in_groups(self) -> None:
        """Each of the level's rules joins one group, and the other rules join any."""
        rules, waiting = self.rules, list(self.rules.own)
        if self.findings.clashes is None and (len(waiting) == 1 or not self.is_first):
            self.findings.clashes = dict(self._clashes())
        clashes = self.findings.clashes or {}

        def appeal(group: Group, rule: int) -> float:
            clash = sum(clashes.get(frozenset((rule, each)), 0) for each in group.rules)
            is_station = isinstance(rules.forms[rule][0], Capacity)
            return clash + rules.tightness[rule] * is_station + (rule in rules.own and not clashes)

        while waiting and not self.over:
            seed = max(
                waiting,
                key=lambda rule: sum(
                    gain
                    for pair, gain in clashes.items()
                    if rule in pair and pair <= {*waiting, *rules.others}
                ),
            )
            if group := rules.group([seed], self.max_arcs):
                group = rules.grown(group, waiting + rules.others, self.max_arcs, appeal)
                self._price(group, self.budget.cells)
            waiting = [rule for rule in waiting if rule != seed and not (group and rule in group.rules)]

    def _clashes(self) -> Iterator[tuple[frozenset[int], float]]:
        rules = self.rules
        stop = time.process_time() + self.budget.seconds / 3

        def cost(*chosen: int) -> float:
            group = rules.group(chosen, _PAIR_ARCS) if time.process_time() < stop else None
            if not group or not (best := next(group.rising(0), None)):
                return 0
            self.findings.steps.append(group.step(best))
            return max(best.value / SCALE + group.offset, 0)

        alone = {rule: cost(rule) for rule in rules.own}
        for pair in combinations(
            sorted(rules.own + rules.others, key=lambda rule: -rules.tightness[rule]), 2
        ):
            if any(rule in alone for rule in pair):
                yield frozenset(pair), max(cost(*pair) - sum(alone.get(rule, 0) for rule in pair), 0)

    def _by_refutation(self) -> None:
        """If the level's rules cannot all hold, one violation is certain."""
        problem, level = self.rules.problem, self.question.level
        forms = [form for form in problem.forms if form.level in (0, level) and not isinstance(form, Fixed)]
        strict = merged(problem.with_forms([replace(form, level=0, counted=False) for form in forms]))
        if (weights := refute_quickly(strict).weights) is None:
            return
        penalties = {
            form.rule: form.penalty for form in reversed(forms) if form.level and form.rule in weights.rules
        }
        if costs := tuple(penalties):
            keeps = tuple(rule for rule in weights.rules if rule not in costs)
            bound = min(form.penalty for form in forms if form.rule in costs)
            self._add(
                BoundStep(
                    bound=bound,
                    costs=costs,
                    keeps=keeps,
                    prices=weights.weights,
                    refutes=True,
                    horizon=weights.horizon,
                )
            )
