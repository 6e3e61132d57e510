"""Find a count that refutes an instance, and say it in the terms that the checker reads."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, product
from typing import assert_never, get_args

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
    """A certificate that is not yet checked, with its gist and the engine's claims, if it made any."""

    certificate: CountingCertificate
    shortage: Shortage
    argument: CountingArgument | None = None


def refuting_count(instance: Instance, problem: Problem, outcome: Outcome) -> CountedNo | None:
    """The outcome's own count, or else one among the rules that its weights name, or else any."""
    if outcome.weights is not None:
        rules = set(outcome.weights.rules)
        problem = problem.with_forms([form for form in problem.forms if form.rule in rules])
    translator = _Translator(instance)
    for form in problem.forms if outcome.argument is None else ():
        if isinstance(form, Fixed) and not form.level:
            return next(chain(translator.single_terms(form), translator.round_the_ring(form.rule)), None)
    argument = outcome.argument or argument_for(problem)
    if count := argument and translator.count(argument):
        return count
    cyclic = dict.fromkeys(form.rule for form in problem.forms if form.cyclic and not form.level)
    return next(chain.from_iterable(map(translator.round_the_ring, cyclic)), None)


class _Translator:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.reader = instance, Terms(instance)
        self.offsets = list(accumulate((line.cars for line in instance.assembly_lines), initial=0))
        self._readings: dict[tuple[int, int, int], list[tuple[str | None, Side, int]]] = {}

    def _term(self, rule: int, start: int, stop: int) -> tuple[CountingTerm, Line]:
        index = bisect_right(self.offsets, start) - 1
        line, offset = self.instance.assembly_lines[index], self.offsets[index]
        name = line.name if self.instance.lines else None
        return CountingTerm(rule=rule, line=name, first=start - offset + 1, last=stop - offset), line

    def count(self, argument: CountingArgument) -> CountedNo | None:
        names = [next(iter(types)) for types in argument.classes]
        factors = Counter(self._stating(claim, names) for claim in argument.claims)
        terms = [replace(term, factor=factor) for term, factor in factors.items() if term]
        if len(terms) < len(factors):
            return None
        terms.sort(key=lambda term: (term.rule, term.line or "", term.first))
        return CountedNo(CountingCertificate(argument.weights, tuple(terms)), argument.shortage, argument)

    def _stating(self, claim: Claim, names: Sequence[str]) -> CountingTerm | None:
        """A term that says at least what the claim does."""
        term, line = self._term(claim.rule, claim.start, claim.stop)
        if isinstance(self.instance.all_rules[claim.rule], Place):
            return replace(term, first=1, last=line.cars)
        key = claim.rule, claim.members, id(claim.loads)
        if key not in self._readings:
            self._readings[key] = list(self._same_loads(claim, names))
        for value, side, lift in self._readings[key]:
            bound = self.reader.bound(term := replace(term, value=value, side=side))
            if bound is not None and _sign(side) * bound + lift * (claim.stop - claim.start) <= claim.room:
                return term
        return None

    def _same_loads(self, claim: Claim, names: Sequence[str]) -> Iterator[tuple[str | None, Side, int]]:
        """The values and sides whose loads are the claim's, but for the same lift on every car."""
        own = [claim.load(member) for member in range(len(names))]
        samples = names[own.index(min(own))], names[own.index(max(own))]
        valued = self.reader.loads(claim.rule)
        for value, loads in valued.items():
            for side in get_args(Side) if len(valued) <= 2 or any(name in loads for name in samples) else ():
                sign = _sign(side)
                lifts = {load - sign * loads.get(name, 0) for name, load in zip(names, own, strict=True)}
                if len(lifts) == 1:
                    yield value, side, lifts.pop()

    def single_terms(self, form: Fixed) -> Iterator[CountedNo]:
        """A rule that every order breaks does so in its whole stretch, or a window or block at an end."""
        rule, types = self.instance.all_rules[form.rule], self.reader.types
        size = min(_block_size(rule), form.size)
        spans = (form.start, form.stop), (form.start, form.start + size), (form.stop - size, form.stop)
        valued = self.reader.loads(form.rule)
        for span, (value, loads), side in product(spans, valued.items(), get_args(Side)):
            term, places = replace(self._term(form.rule, *span)[0], value=value, side=side), span[1] - span[0]
            if (bound := self.reader.bound(term)) is None:
                continue
            sign, whole = _sign(side), places == self.instance.length
            extremes = [*loads.values(), *[0] * (len(loads) < len(types))]
            best = places * (min if side == "most" else max)(extremes)
            ordered = whole and sign * best <= sign * bound
            had = self.reader.total(form.rule, value) if ordered else best
            if sign * had > sign * bound:
                shortage = Shortage(loads, max(had, bound), min(had, bound), span, places)
                if ordered or (whole and not loads):
                    shortage = replace(shortage, ordered="need" if side == "most" else "room")
                weights = {name: sign * load for name, load in loads.items() if ordered}
                yield CountedNo(CountingCertificate(weights, (term,)), shortage)

    def round_the_ring(self, index: int) -> Iterator[CountedNo]:
        """Add up a rule's term at every position of a ring: each car is in as many as a term has places."""
        rule, cars = self.instance.all_rules[index], self.instance.length
        sizes = _span_sizes(rule) if sees_ring(self.instance, rule) else []
        for size, (value, loads), side in product(sizes, self.reader.loads(index).items(), get_args(Side)):
            term, sign = replace(self._term(index, 0, size)[0], value=value, side=side), _sign(side)
            bound, had = self.reader.bound(term), self.reader.total(index, value)
            if bound is None or sign * had * size <= sign * cars * bound:
                continue
            allowed = sign * (sign * cars * bound // size)  # the most, or the least, that the ring can hold
            shortage = Shortage(loads, max(had, allowed), min(had, allowed), (0, cars), cars)
            terms = tuple(replace(term, first=first, last=first + size - 1) for first in range(1, cars + 1))
            weights = {name: sign * size * load for name, load in loads.items()}
            shortage = replace(shortage, ordered="need" if side == "most" else "room")
            yield CountedNo(CountingCertificate(weights, terms), shortage)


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
    return 1 if side == "most" else -1
