"""Find a count that refutes an instance, and say it in the terms that the checker reads."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, product
from typing import Literal, assert_never, get_args

from satseq.checking.certificates.rings import sees_ring
from satseq.checking.certificates.terms import Terms
from satseq.engines.counting import argument_for
from satseq.engines.counting_argument import Claim, CountingArgument, Shortage
from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Fixed, Problem
from satseq.model.cars import Line
from satseq.model.certificates import CountingCertificate, CountingTerm, Side
from satseq.model.instance import Instance
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)


@dataclass(frozen=True)
class CountedNo:
    """A certificate that is not yet checked, with the shortage that it shows and any engine's argument."""

    certificate: CountingCertificate
    shortage: Shortage
    argument: CountingArgument | None = None


def refuting_count(instance: Instance, problem: Problem, outcome: Outcome) -> CountedNo | None:
    """Find a count that refutes the problem, or return None.

    The outcome's own counting argument is used if it has one. If it has weights, only the rules that they
    name are counted.
    """
    if outcome.weights is not None:
        rules = set(outcome.weights.rules)
        problem = problem.with_forms([form for form in problem.forms if form.rule in rules])
    translator = _Translator(instance)
    argument = outcome.argument
    if argument is None:
        for form in problem.forms:
            if isinstance(form, Fixed) and not form.level:
                return translator.by_one_term(form) or translator.round_the_ring(form.rule)
        argument = argument_for(problem)
    if argument is not None and (count := translator.of_argument(argument)):
        return count
    cyclic_rules = dict.fromkeys(form.rule for form in problem.forms if form.cyclic and not form.level)
    for index in cyclic_rules:
        if count := translator.round_the_ring(index):
            return count
    return None


class _Translator:
    """Makes counting certificates, whose terms speak of rules and types, from what is known of the forms."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.reader = Terms(instance)
        self.line_starts = list(accumulate((line.cars for line in instance.assembly_lines), initial=0))
        self._matches: dict[tuple[int, int, int], list[tuple[str | None, Side, int]]] = {}

    def _term(self, rule: int, start: int, stop: int) -> tuple[CountingTerm, Line]:
        """A term on these places of the whole sequence, as yet without value and side, and its line."""
        index = bisect_right(self.line_starts, start) - 1
        line = self.instance.assembly_lines[index]
        offset = self.line_starts[index]
        name = line.name if self.instance.lines else None
        return CountingTerm(rule=rule, line=name, first=start - offset + 1, last=stop - offset), line

    def of_argument(self, argument: CountingArgument) -> CountedNo | None:
        """Restate an engine's argument claim by claim. Returns None if no term says one of its claims."""
        names = [next(iter(types)) for types in argument.classes]  # one type stands for each class
        factors: Counter[CountingTerm] = Counter()
        for claim in argument.claims:
            term = self._term_for(claim, names)
            if term is None:
                return None
            factors[term] += 1
        terms = [replace(term, factor=factor) for term, factor in factors.items()]
        terms.sort(key=lambda term: (term.rule, term.line or "", term.first))
        return CountedNo(CountingCertificate(argument.weights, tuple(terms)), argument.shortage, argument)

    def _term_for(self, claim: Claim, names: Sequence[str]) -> CountingTerm | None:
        """A term that says at least what the claim does."""
        term, line = self._term(claim.rule, claim.start, claim.stop)
        if isinstance(self.instance.all_rules[claim.rule], Place):
            return replace(term, first=1, last=line.cars)
        key = claim.rule, claim.members, id(claim.loads)  # many claims share one table of loads
        if key not in self._matches:
            self._matches[key] = list(self._matching_loads(claim, names))
        for value, side, lift in self._matches[key]:
            term = replace(term, value=value, side=side)
            bound = self.reader.bound(term)
            if bound is not None and _sign(side) * bound + lift * (claim.stop - claim.start) <= claim.room:
                return term
        return None

    def _matching_loads(self, claim: Claim, names: Sequence[str]) -> Iterator[tuple[str | None, Side, int]]:
        """Yield each value and side whose loads differ from the claim's by a constant, with that lift."""
        claimed = [claim.load(car_class) for car_class in range(len(names))]
        lightest = names[claimed.index(min(claimed))]
        heaviest = names[claimed.index(max(claimed))]
        loads_by_value = self.reader.loads(claim.rule)
        for value, loads in loads_by_value.items():
            # Among many values, only those of these two types can match.
            if len(loads_by_value) > 2 and lightest not in loads and heaviest not in loads:
                continue
            for side in get_args(Side):
                sign = _sign(side)
                lifts = {load - sign * loads.get(name, 0) for name, load in zip(names, claimed, strict=True)}
                if len(lifts) == 1:
                    yield value, side, lifts.pop()

    def by_one_term(self, form: Fixed) -> CountedNo | None:
        """Refute a rule that no sequence keeps by one term: on its stretch, or on a block at either end."""
        size = min(_block_size(self.instance.all_rules[form.rule]), form.size)
        spans = [(form.start, form.stop), (form.start, form.start + size), (form.stop - size, form.stop)]
        for span, value, side in product(spans, self.reader.loads(form.rule), get_args(Side)):
            term, _ = self._term(form.rule, *span)
            if count := self._if_broken(replace(term, value=value, side=side), span):
                return count
        return None

    def _if_broken(self, term: CountingTerm, span: tuple[int, int]) -> CountedNo | None:
        """Make a certificate of this term alone, or return None if its bound can be met.

        It cannot if even the most suitable cars break it, or if it spans the whole order and that does.
        """
        bound = self.reader.bound(term)
        if bound is None:
            return None
        loads = self.reader.loads(term.rule)[term.value]
        sign = _sign(term.side)
        start, stop = span
        places = stop - start
        is_whole = places == self.instance.length
        car_loads = list(loads.values())
        if len(loads) < len(self.reader.types):
            car_loads.append(0)
        # The load of these places if each holds the type that suits the bound best.
        load = places * (min(car_loads) if term.side == "most" else max(car_loads))
        # If such cars would meet the bound, only the order's own counts can break it.
        needs_order = is_whole and sign * load <= sign * bound
        weights = {}
        if needs_order:
            load = self.reader.total(term.rule, term.value)
            weights = {name: sign * car_load for name, car_load in loads.items()}
        if sign * load <= sign * bound:
            return None
        shortage = Shortage(loads, max(load, bound), min(load, bound), span, places)
        if needs_order or (is_whole and not loads):
            shortage = replace(shortage, ordered=_what_is_ordered(term.side))
        return CountedNo(CountingCertificate(weights, (term,)), shortage)

    def round_the_ring(self, index: int) -> CountedNo | None:
        """Refute a rule on a ring by adding up its term at every position.

        Each car then lies in as many terms as one term has places.
        """
        rule = self.instance.all_rules[index]
        cars = self.instance.length
        if not sees_ring(self.instance, rule):
            return None
        loads_by_value = self.reader.loads(index)
        for size, value, side in product(_span_sizes(rule), loads_by_value, get_args(Side)):
            term, _ = self._term(index, 0, size)
            term = replace(term, value=value, side=side)
            sign = _sign(side)
            bound = self.reader.bound(term)
            total = self.reader.total(index, value)
            if bound is None or sign * total * size <= sign * cars * bound:
                continue
            loads = loads_by_value[value]
            allowed = sign * (sign * cars * bound // size)  # the most, or the least, that the ring can hold
            shortage = Shortage(loads, max(total, allowed), min(total, allowed), (0, cars), cars)
            shortage = replace(shortage, ordered=_what_is_ordered(side))
            terms = tuple(replace(term, first=first, last=first + size - 1) for first in range(1, cars + 1))
            weights = {name: sign * size * load for name, load in loads.items()}
            return CountedNo(CountingCertificate(weights, terms), shortage)
        return None


def _block_size(rule: Rule) -> int:
    """The cars in one of the rule's windows or blocks."""
    match rule:
        case Ratio() | Window():
            return rule.window
        case Quota():
            return rule.every or 1
        case Gap() | Ban() | Change() | Run() | Place() | Before() | Follow() | Spread() | Station():
            return 1  # it has neither, so single cars are tried
        case _:
            assert_never(rule)


def _span_sizes(rule: Rule) -> list[int]:
    """The numbers of consecutive cars whose load the rule bounds most tightly."""
    match rule:
        case Ratio() | Window():
            return [rule.window]
        case Gap():
            return [gap + 1 for gap in (rule.min, rule.max) if gap is not None]
        case Run():
            return [] if rule.at_most is None else [rule.at_most + 1]
        case Ban() | Change() | Quota() | Place() | Before() | Follow() | Spread() | Station():
            return []  # it bounds no load that slides round a ring
        case _:
            assert_never(rule)


def _sign(side: Side) -> int:
    """The factor that turns a bound on this side into an upper bound."""
    return 1 if side == "most" else -1


def _what_is_ordered(side: Side) -> Literal["need", "room"]:
    """The order's side of a shortage: too much for an upper bound, or too little for a lower."""
    return "need" if side == "most" else "room"
