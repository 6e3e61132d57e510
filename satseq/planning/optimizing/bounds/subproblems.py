"""Subproblems: sets of rules whose product fits, each with its Lagrangian bound as a step of the proof."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, assert_never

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
_TABLE_CELLS = 1_000_000  # a rule with larger tables is left out, since building them would take the round
# The most rules that are kept of the level's own, and again of the others. More adds only looser ones.
_RULES = 40
# What one unit of an earlier level is taken to be worth. Any value is valid, and a poor one weakens a bound.
_CHANGES_PER_VIOLATION = 4
_VIOLATIONS_PER_CHANGE = 12
# A subproblem stops growing when its product has no room to grow by this factor, or when so many arcs have
# been built for products that proved too large. Going on might fit one more rule, and mostly wastes time.
_LEAST_GROWTH = 1.3
_WASTED_ARCS = 4_000_000
_LEAST_PASSES = 8  # over the product; pricing is not begun with work for fewer


class LevelRules:
    """The rules that can bear on a level's cost, each with its forms, the tightest first.

    `own` are the level's. `others` are the hard rules, and those of the earlier levels whose cost is `given`.
    A level that is given as 0 is hard too. Any other is dualised: the bound is on

        cost + earlier[k] * (cost of level k - given[k]),

    which equals the cost in every sequence whose earlier costs are as given. A ring is cut open, which only
    lowers its cost. `complete` says that no rule was left out for being rare, large or loose.
    """

    def __init__(self, problem: Problem, level: int, given: Sequence[int]) -> None:
        dearest = max((form.penalty for form in problem.forms if form.level == level), default=1)
        self.given = given
        self.earlier = tuple(
            dearest * _factor(problem, earlier) if cost else 0 for earlier, cost in enumerate(given, 1)
        )
        self.level_of = {form.rule: form.level for form in problem.forms}
        self.problem = straightened(problem.with_forms(self._weighted_forms(problem, level)))
        common = by_rule(without_rare_rules(self.problem).forms)
        self.forms = {
            rule: forms for rule, forms in common.items() if all(_is_light(form, problem) for form in forms)
        }
        self.tightness = {
            rule: max(utilisation(form, problem) for form in forms) for rule, forms in self.forms.items()
        }
        ranked = sorted(self.forms, key=lambda rule: -self.tightness[rule])
        self.own = [rule for rule in ranked if self.level_of[rule] == level][:_RULES]
        self.others = [rule for rule in ranked if self.level_of[rule] != level][:_RULES]
        self.complete = len(self.own) + len(self.others) == len({form.rule for form in self.problem.forms})

    def _weighted_forms(self, problem: Problem, level: int) -> list[Form]:
        """The hard forms and the level's, with those of the given levels dualised or made hard."""
        forms = []
        for form in problem.forms:
            if form.level in (0, level):
                forms.append(form)
            elif form.level <= len(self.given):
                if factor := self.earlier[form.level - 1]:
                    forms.append(replace(form, penalty=form.penalty * factor))
                else:
                    forms.append(replace(form, level=0, counted=False))
        return forms

    def subproblem(
        self, rules: Iterable[int], max_arcs: int, forms: Mapping[int, list[Form]] | None = None
    ) -> "Subproblem | None":
        """Build the subproblem of these rules, or None if its product is too large.

        `forms` stand in for some rules' own.
        """
        stand_ins = forms or {}
        chosen = {rule: stand_ins.get(rule) or self.forms[rule] for rule in rules}
        varying = [form for form in chain.from_iterable(chosen.values()) if not isinstance(form, Fixed)]
        part = merged(self.problem.with_forms(varying))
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
        waiting = [rule for rule in candidates if rule not in subproblem.rules]
        wasted_arcs = 0
        while waiting and subproblem.arcs * _LEAST_GROWTH < max_arcs and wasted_arcs < _WASTED_ARCS:
            best = max(waiting, key=lambda rule: score(subproblem, rule))
            waiting.remove(best)
            larger = self.subproblem([*subproblem.rules, best], max_arcs, forms)
            if larger is None:
                wasted_arcs += max_arcs
            else:
                subproblem = larger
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


class _Credited(NamedTuple):
    """The index of the change's table in a product, and the lemma for each of that table's values."""

    table: int | None
    lemmas: list[BoundStep | None]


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
        """Those of its rules that are the level's."""
        return tuple(rule for rule in self.rules if rule in self.source.own)

    @cached_property
    def _credited(self) -> _Credited:
        """Find the table of the change rule that the lemmas are about, and match them with its values."""
        lemma_of = {lemma.only: lemma for lemma in self.lemmas}
        for index, table in enumerate(self.product.tables):
            if self.lemmas and (table.form.rule,) == self.lemmas[0].costs:
                lemmas: list[BoundStep | None] = [None] * len(table.symbols)
                for types, column in zip(self.problem.classes, table.column_of_class.tolist(), strict=True):
                    lemmas[column] = next(
                        (lemma_of[name] for name in types if name in lemma_of), lemmas[column]
                    )
                return _Credited(index, lemmas)
        return _Credited(None, [])

    @cached_property
    def paths(self) -> Paths:
        return Paths(self.product, self.problem.length, self._credited.table)

    @cached_property
    def demand(self) -> Demand:
        """What a path must meet: the order's counts and the lemmas' bounds, with a limit on the prices."""
        box = 2 * sum(form.penalty * _dearest_car(form) for form in self.problem.forms)
        return Demand(
            self.problem.counts, box, [lemma.bound if lemma else 0 for lemma in self._credited.lemmas]
        )

    @cached_property
    def _earlier(self) -> tuple[int, ...]:
        """The multiplier of each earlier level, or 0 if none of its rules is here."""
        levels = {self.source.level_of[rule] for rule in self.rules}
        return tuple(factor if level in levels else 0 for level, factor in enumerate(self.source.earlier, 1))

    @cached_property
    def offset(self) -> int:
        """What the subproblem's own rules cost beyond its paths."""
        fixed = (form for form in chain.from_iterable(self.rules.values()) if isinstance(form, Fixed))
        allowed = sum(factor * cost for factor, cost in zip(self._earlier, self.source.given, strict=True))
        return sum(form.amount * form.penalty for form in fixed) - allowed

    def improving_bounds(self, cells: int, near: BoundStep | None = None) -> Iterator[DualBound]:
        """Yield the best bound so far. There is none if no path keeps the hard rules, or costs are huge."""
        worst = sum(form.worst_cost(self.problem) for form in self.problem.forms)
        credit = worst * self.demand.box if self.lemmas else 0
        # Path values must not overflow, and 16 is a margin for their sums.
        if 16 * SCALE * (self.demand.box * self.problem.length + worst + credit) >= UNREACHABLE:
            return
        estimate = stationary_prices(self.paths, self.demand, self._prices_of(near) if near else None).prices
        if (first := dual_bound(self.paths, self.demand, self.demand.rounded(estimate))) is not None:
            yield first
            if self.paths.traceable and cells > _LEAST_PASSES * self.paths.cells:
                yield from improving_prices(self.paths, self.demand, estimate, cells)

    def _prices_of(self, step: BoundStep) -> Floats:
        """Another subproblem's prices, as a start for this one."""
        credits = {lemma.only: factor for factor, lemma in step.uses}
        of_classes = [np.mean([step.prices.get(name, 0) for name in types]) for types in self.problem.classes]
        of_values = [credits.get(lemma.only, 0) if lemma else 0 for lemma in self._credited.lemmas]
        prices: Floats = np.append(of_classes, of_values) / step.scale
        return prices

    def _fixed_steps(self) -> Iterator[BoundStep]:
        """Steps for the rules whose cost the order fixes, which the checker's paths would miss."""
        for rule in self.own:
            fixed = [form for form in self.rules[rule] if isinstance(form, Fixed)]
            if len(fixed) == len(self.rules[rule]):
                yield BoundStep(bound=sum(form.amount * form.penalty for form in fixed), costs=(rule,))

    def step(self, best: DualBound, only: str | None = None) -> BoundStep:
        """Write a dual bound as a step of the proof, with its prices in lowest terms."""
        divisor = int(np.gcd.reduce(np.append(best.prices, SCALE)))
        scale = SCALE // divisor
        prices = (best.prices // divisor).tolist()  # of the classes, and then of the lemmas
        classes = self.problem.classes
        by_class = zip(classes, prices, strict=False)
        credits = zip(prices[len(classes) :], self._credited.lemmas, strict=True)
        lemmas = [(factor, lemma) for factor, lemma in credits if factor and lemma]
        fixed = [(scale, step) for step in self._fixed_steps()]
        earlier = tuple(factor * scale for factor in self._earlier)
        return BoundStep(
            bound=best.bound + self.offset,
            costs=self.own,
            only=only,
            keeps=tuple(rule for rule in self.rules if rule not in self.own),
            scale=scale,
            prices={name: price for types, price in by_class if price for name in types},
            uses=(*lemmas, *fixed),
            earlier=earlier if any(earlier) else (),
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
