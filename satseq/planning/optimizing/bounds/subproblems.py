"""Subproblems: sets of rules whose product fits, each with its Lagrangian bound as a step of the proof."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import assert_never

import numpy as np

from satseq.engines.flow.paths import UNREACHABLE, Paths
from satseq.engines.flow.pricing import SCALE, Demand, DualBound, Floats, dual_bound, improving_prices
from satseq.engines.flow.product import Product, holds_place, product_of
from satseq.engines.flow.rare_rules import without_rare_rules
from satseq.engines.flow.stationary import stationary_prices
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
from satseq.lowering.rings import straightened
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.counting_bounds import by_rule

_SHORT_SEQUENCE = 150  # on a longer one, a rule whose state holds the place is left out
_TABLE_CELLS = 1_000_000
_RULES = 40
_CHANGES_PER_VIOLATION, _VIOLATIONS_PER_CHANGE = 4, 12


class LevelRules:
    """The rules that can bear on a level's cost, each with its forms, the tightest first.

    `own` are the level's. `others` are the hard rules, and those of the earlier levels whose cost is `given`.
    A level that is given as 0 is hard too. Any other is dualised: the bound is on

        cost + earlier[k] * (cost of level k - given[k]),

    which equals the cost in every sequence that counts. A ring is cut open, which only lowers its cost.
    """

    def __init__(self, problem: Problem, level: int, given: Sequence[int]) -> None:
        dearest = max((form.penalty for form in problem.forms if form.level == level), default=1)
        self.earlier = tuple(cost and dearest * _factor(problem, at) for at, cost in enumerate(given, 1))
        self.given, forms = given, []
        self.level_of = {form.rule: form.level for form in problem.forms}
        for form in problem.forms:
            if form.level in (0, level):
                forms.append(form)
            elif form.level <= len(given) and (factor := self.earlier[form.level - 1]):
                forms.append(replace(form, penalty=form.penalty * factor))
            elif form.level <= len(given):
                forms.append(replace(form, level=0, counted=False))
        self.problem = straightened(problem.with_forms(forms))
        common = by_rule(without_rare_rules(self.problem).forms)
        self.forms = {
            rule: own for rule, own in common.items() if all(_is_light(each, problem) for each in own)
        }
        self.tightness = {
            rule: max(utilisation(form, problem) for form in own) for rule, own in self.forms.items()
        }
        ranked = sorted(self.forms, key=lambda rule: -self.tightness[rule])
        self.own = [rule for rule in ranked if self.level_of[rule] == level][:_RULES]
        self.others = [rule for rule in ranked if self.level_of[rule] != level][:_RULES]
        self.complete = len(self.own) + len(self.others) == len({form.rule for form in self.problem.forms})

    def subproblem(
        self, rules: Iterable[int], max_arcs: int, forms: Mapping[int, list[Form]] | None = None
    ) -> "Subproblem | None":
        """None if the product is too large. `forms` stand in for some rules' own."""
        chosen = {rule: (forms or {}).get(rule) or self.forms[rule] for rule in rules}
        read = [form for own in chosen.values() for form in own if not isinstance(form, Fixed)]
        part = merged(self.problem.with_forms(read))
        product = product_of(part, max_arcs)
        return None if product is None else Subproblem(self, chosen, part, product)

    def grown(
        self,
        subproblem: "Subproblem",
        candidates: Iterable[int],
        max_arcs: int,
        score: Callable[["Subproblem", int], float],
        forms: Mapping[int, list[Form]] | None = None,
    ) -> "Subproblem":
        """Add the rule with the highest score, as long as any fits."""
        waiting, misses = [rule for rule in candidates if rule not in subproblem.rules], 0
        while waiting and subproblem.arcs * 1.3 < max_arcs and misses * max_arcs < 4_000_000:
            waiting.remove(rule := max(waiting, key=lambda rule: score(subproblem, rule)))
            larger = self.subproblem([*subproblem.rules, rule], max_arcs, forms)
            subproblem, misses = larger or subproblem, misses + (larger is None)
        return subproblem


def _factor(problem: Problem, level: int) -> int:
    """The multiplier of an earlier level: about what the next could save if this one cost 1 more."""
    is_change = any(isinstance(form, Pairs) for form in problem.forms if form.level == level)
    return _VIOLATIONS_PER_CHANGE if is_change else _CHANGES_PER_VIOLATION


def _is_light(form: Form, problem: Problem) -> bool:
    """Whether the form's tables of states and costs are small enough for a product."""
    if holds_place(form, problem.length):
        return problem.length <= _SHORT_SEQUENCE
    match form:
        case Placement():
            cells = 4 * len(set(form.ranges.values())) * form.size
        case Capacity() if form.level:  # each window near an end has costs of its own
            phases = max(0, form.window - 1 + form.first) + max(0, form.size - 1 - form.last) + 1
            cells = phases * form.window**2
        case Capacity() | Reach() | Runs() | Count() | Pairs() | Precedence() | Workload() | Fixed():
            cells = len(set(form.class_values().values())) ** 2
        case _:
            assert_never(form)
    return cells <= _TABLE_CELLS


@dataclass(frozen=True)
class Subproblem:
    """Some rules with their product. If its own rule is a change, `lemmas` bound the single values' part."""

    source: LevelRules
    rules: Mapping[int, list[Form]]
    problem: Problem
    product: Product
    lemmas: Sequence[BoundStep] = ()

    @property
    def arcs(self) -> int:
        return len(self.product.tails)

    @property
    def own(self) -> tuple[int, ...]:
        return tuple(rule for rule in self.rules if rule in self.source.own)

    @cached_property
    def _credited(self) -> tuple[int | None, list[BoundStep | None]]:
        """The change's table, and the lemma for each of its values."""
        about = {lemma.only: lemma for lemma in self.lemmas}
        for index, table in enumerate(self.product.tables):
            if self.lemmas and (table.form.rule,) == self.lemmas[0].costs:
                lemmas: list[BoundStep | None] = [None] * len(table.symbols)
                for types, column in zip(self.problem.classes, table.column_of_class.tolist(), strict=True):
                    lemmas[column] = next((about[name] for name in types if name in about), lemmas[column])
                return index, lemmas
        return None, []

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.product, self.problem.length, self._credited[0])

    @cached_property
    def demand(self) -> Demand:
        box = 2 * sum(form.penalty * _dearest_car(form) for form in self.problem.forms)
        return Demand(self.problem.counts, box, [lemma.bound if lemma else 0 for lemma in self._credited[1]])

    @cached_property
    def _earlier(self) -> tuple[int, ...]:
        levels = {self.source.level_of[rule] for rule in self.rules}
        return tuple(factor * (level in levels) for level, factor in enumerate(self.source.earlier, 1))

    @cached_property
    def offset(self) -> int:
        """What the subproblem's own rules cost beyond its paths."""
        fixed = (form for own in self.rules.values() for form in own if isinstance(form, Fixed))
        allowed = map(int.__mul__, self._earlier, self.source.given)
        return sum(form.amount * form.penalty for form in fixed) - sum(allowed)

    def improving_bounds(self, cells: int, near: BoundStep | None = None) -> Iterator[DualBound]:
        """Yield the best bound so far. There is none if no path keeps the hard rules, or costs are huge."""
        worst = sum(form.worst_cost(self.problem) for form in self.problem.forms)
        credit = worst * self.demand.box * bool(self.lemmas)
        if 16 * SCALE * (self.demand.box * self.problem.length + worst + credit) >= UNREACHABLE:
            return
        estimate = stationary_prices(self.paths, self.demand, self._prices_of(near) if near else None).prices
        if (first := dual_bound(self.paths, self.demand, self.demand.rounded(estimate))) is not None:
            yield first
            if self.paths.traceable and cells > 8 * self.paths.cells:
                yield from improving_prices(self.paths, self.demand, estimate, cells)

    def _prices_of(self, step: BoundStep) -> Floats:
        """Another subproblem's prices, as a start for this one."""
        credits = {lemma.only: factor for factor, lemma in step.uses}
        of_classes = [np.mean([step.prices.get(name, 0) for name in types]) for types in self.problem.classes]
        of_values = [credits.get(lemma.only, 0) if lemma else 0 for lemma in self._credited[1]]
        prices: Floats = np.append(of_classes, of_values) / step.scale
        return prices

    def _fixed_steps(self) -> Iterator[BoundStep]:
        """The rules whose cost the order fixes. The checker's paths have any counts, and would miss it."""
        for rule in self.own:
            fixed = [form for form in self.rules[rule] if isinstance(form, Fixed)]
            if len(fixed) == len(self.rules[rule]):
                yield BoundStep(bound=sum(form.amount * form.penalty for form in fixed), costs=(rule,))

    def step(self, best: DualBound, only: str | None = None) -> BoundStep:
        divisor = int(np.gcd.reduce(np.append(best.prices, SCALE)))
        prices, classes = (best.prices // divisor).tolist(), self.problem.classes
        credits = zip(prices[len(classes) :], self._credited[1], strict=True)
        lemmas = [(factor, lemma) for factor, lemma in credits if factor and lemma]
        return BoundStep(
            bound=best.bound + self.offset,
            costs=self.own,
            only=only,
            keeps=tuple(rule for rule in self.rules if rule not in self.own),
            scale=SCALE // divisor,
            prices={
                name: price for types, price in zip(classes, prices, strict=False) if price for name in types
            },
            uses=(*lemmas, *((SCALE // divisor, step) for step in self._fixed_steps())),
            earlier=tuple(factor * (SCALE // divisor) for factor in self._earlier)
            if any(self._earlier)
            else (),
        )


def _dearest_car(form: Form) -> int:
    """About the most that one car can add to the form's violations."""
    match form:
        case Capacity():
            return form.window * form.heaviest
        case Workload():
            return form.heaviest + form.length
        case Pairs():
            return 2 * form.within * form.dearest
        case Placement() | Count():
            return form.measured(form.size)
        case Reach() | Runs() | Precedence() | Fixed():
            return 2  # a guess, which only limits the prices that are tried
        case _:
            assert_never(form)
