"""Groups of rules whose product fits, and the bound that prices give for one."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from satseq.engines.flow.pricing import SCALE, Floats, Market, Priced, improving_prices, priced
from satseq.engines.flow.product import Product, product_of
from satseq.engines.flow.stationary import stationary_prices
from satseq.engines.flow.walks import UNREACHABLE, Walks
from satseq.lowering.classes import class_values, merged
from satseq.lowering.forms import Capacity, Count, Fixed, Form, Pairs, Placement, Problem
from satseq.lowering.machines import carries_place
from satseq.lowering.measures import utilisation, worst_cost
from satseq.model.bound_certificate import BoundStep
from satseq.planning.optimizing.counting_bounds import by_rule

_SHORT_LINE = 150  # on a longer one, a rule whose state holds the place is left out
_TABLE_CELLS = 1_000_000
_RULES = 40
_CHANGES_PER_VIOLATION, _VIOLATIONS_PER_CHANGE = 4, 12


class Rules:
    """The rules that can bear on a level's cost, each with its forms, the tightest first.

    `own` are the level's. `others` are hard, or of a level that is given: at 0 it is hard as well, and
    otherwise its cost counts, times its factor in `earlier`, less what it is given to be.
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
        self.problem = problem.with_forms(forms)
        self.forms = {
            rule: own for rule, own in by_rule(forms).items() if all(_is_light(each, problem) for each in own)
        }
        self.tightness = {
            rule: max(utilisation(form, problem) for form in own) for rule, own in self.forms.items()
        }
        ranked = sorted(self.forms, key=lambda rule: -self.tightness[rule])
        self.own = [rule for rule in ranked if self.level_of[rule] == level][:_RULES]
        self.others = [rule for rule in ranked if self.level_of[rule] != level][:_RULES]
        self.complete = len(self.own) + len(self.others) == len({form.rule for form in forms})

    def group(
        self, rules: Iterable[int], max_arcs: int, forms: Mapping[int, list[Form]] | None = None
    ) -> "Group | None":
        """None if the product is too large. `forms` stand in for some rules' own."""
        chosen = {rule: (forms or {}).get(rule) or self.forms[rule] for rule in rules}
        read = [form for own in chosen.values() for form in own if not isinstance(form, Fixed)]
        part = merged(self.problem.with_forms(read))
        product = product_of(part, max_arcs)
        return None if product is None else Group(self, chosen, part, product)

    def grown(
        self,
        group: "Group",
        candidates: Iterable[int],
        max_arcs: int,
        appeal: Callable[["Group", int], float],
        forms: Mapping[int, list[Form]] | None = None,
    ) -> "Group":
        """The most appealing rule joins, as long as any fits."""
        waiting, misses = [rule for rule in candidates if rule not in group.rules], 0
        while waiting and group.arcs * 1.3 < max_arcs and misses * max_arcs < 4_000_000:
            waiting.remove(rule := max(waiting, key=lambda rule: appeal(group, rule)))
            larger = self.group([*group.rules, rule], max_arcs, forms)
            group, misses = larger or group, misses + (larger is None)
        return group


def _factor(problem: Problem, level: int) -> int:
    """About what the next level could gain from one more of this level's cost."""
    is_change = any(isinstance(form, Pairs) for form in problem.forms if form.level == level)
    return _VIOLATIONS_PER_CHANGE if is_change else _CHANGES_PER_VIOLATION


def _is_light(form: Form, problem: Problem) -> bool:
    if carries_place(form, problem.length):
        return problem.length <= _SHORT_LINE
    if isinstance(form, Placement):
        return 4 * len(set(form.ranges.values())) * form.size <= _TABLE_CELLS
    if isinstance(form, Capacity) and form.level:  # each window near an end has costs of its own
        phases = max(0, form.window - 1 + form.first) + max(0, form.size - 1 - form.last) + 1
        return phases * form.window**2 <= _TABLE_CELLS
    return len(set(class_values(form).values())) ** 2 <= _TABLE_CELLS


@dataclass(frozen=True)
class Group:
    """`lemmas` bound the changes to single values, where the group's own rule is a change."""

    source: Rules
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
    def walks(self) -> Walks:
        return Walks(self.product, self.problem.length, self._credited[0])

    @cached_property
    def market(self) -> Market:
        box = 2 * sum(form.penalty * _dearest_car(form) for form in self.problem.forms)
        return Market(self.problem.counts, box, [lemma.bound if lemma else 0 for lemma in self._credited[1]])

    @cached_property
    def _earlier(self) -> tuple[int, ...]:
        levels = {self.source.level_of[rule] for rule in self.rules}
        return tuple(factor * (level in levels) for level, factor in enumerate(self.source.earlier, 1))

    @cached_property
    def offset(self) -> int:
        """What the group's own rules cost beyond its walks."""
        fixed = (form for own in self.rules.values() for form in own if isinstance(form, Fixed))
        allowed = map(int.__mul__, self._earlier, self.source.given)
        return sum(form.amount * form.penalty for form in fixed) - sum(allowed)

    def rising(self, cells: int, near: BoundStep | None = None) -> Iterator[Priced]:
        """Better and better prices. There are none if no line keeps the hard rules, or costs are huge."""
        worst = sum(worst_cost(form, self.problem) for form in self.problem.forms)
        credit = worst * self.market.box * bool(self.lemmas)
        if 16 * SCALE * (self.market.box * self.problem.length + worst + credit) >= UNREACHABLE:
            return
        guess = stationary_prices(self.walks, self.market, self._prices_of(near) if near else None).prices
        if (first := priced(self.walks, self.market, self.market.rounded(guess))) is not None:
            yield first
            if self.walks.traceable and cells > 8 * self.walks.cells:
                yield from improving_prices(self.walks, self.market, guess, cells)

    def _prices_of(self, step: BoundStep) -> Floats:
        """Another group's prices, as a start for this one."""
        credits = {lemma.only: factor for factor, lemma in step.uses}
        of_classes = [np.mean([step.prices.get(name, 0) for name in types]) for types in self.problem.classes]
        of_values = [credits.get(lemma.only, 0) if lemma else 0 for lemma in self._credited[1]]
        prices: Floats = np.append(of_classes, of_values) / step.scale
        return prices

    def step(self, best: Priced, only: str | None = None) -> BoundStep:
        divisor = int(np.gcd.reduce(np.append(best.prices, SCALE)))
        prices, classes = (best.prices // divisor).tolist(), self.problem.classes
        credits = zip(prices[len(classes) :], self._credited[1], strict=True)
        return BoundStep(
            bound=best.bound + self.offset,
            costs=self.own,
            only=only,
            keeps=tuple(rule for rule in self.rules if rule not in self.own),
            scale=SCALE // divisor,
            prices={
                name: price for types, price in zip(classes, prices, strict=False) if price for name in types
            },
            uses=tuple((factor, lemma) for factor, lemma in credits if factor and lemma),
            earlier=tuple(factor * (SCALE // divisor) for factor in self._earlier)
            if any(self._earlier)
            else (),
        )


def _dearest_car(form: Form) -> int:
    """About the most that one car can add to the form's violations."""
    match form:
        case Capacity():
            return form.window * form.heaviest
        case Pairs():
            return 2 * form.within * form.dearest
        case Placement() | Count():
            return form.measured(form.size)
    return 2
