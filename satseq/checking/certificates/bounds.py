"""Check a lower bound, step by step, from the rules' definitions.

A step's cost is bounded by counting, or else by a Lagrangian bound: for any price per type, no sequence of
the order costs less than the order's price plus the least of (cost - prices) over sequences with any counts.
"""

from collections import Counter
from collections.abc import Sequence

from satseq.checking.certificates.contexts import cheapest_by_contexts
from satseq.checking.certificates.least_violations import least_violations
from satseq.checking.certificates.readings import RuleReaders, parts_of, stretches
from satseq.checking.certificates.recursion import cheapest_sequence
from satseq.checking.certificates.rule_states import WholeOrder
from satseq.checking.certificates.terms import rule_at, valued_attribute
from satseq.checking.certificates.weights import check_weights, order_weight, require_weights
from satseq.errors import AnswerError, unknown
from satseq.model.certificates import BoundCertificate, BoundStep, WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import Change, Rule, Run, Station

Factors = dict[int, dict[str | None, int]]  # per rule and part, what one violation counts


def check_bound(instance: Instance, certificate: BoundCertificate) -> str:
    """Say what the certificate proves, or raise AnswerError."""
    bounds, levels = list(certificate.bounds), len(instance.priorities)
    if not len(bounds) == len(certificate.steps) == levels:
        raise AnswerError(f"expected a bound and a step for each of the instance's {levels} levels of cost")
    for level, (bound, step) in enumerate(zip(bounds, certificate.steps, strict=True)):
        if step is not None:
            LevelCheck(instance, bounds[:level]).confirm(step)
        if not 0 <= bound <= (proved := step.bound if step else 0):
            raise AnswerError(f"the bound of level {level + 1} is {bound}, but its step shows {proved}")
    least = f"{bounds}, compared level by level" if levels > 1 else bounds[0]
    return f"no sequence that keeps the hard rules costs less than {least}"


class LevelCheck:
    """Steps about the level after those that cost `earlier`."""

    def __init__(self, instance: Instance, earlier: Sequence[int]) -> None:
        self.instance, self.earlier = instance, earlier
        self._confirmed: list[BoundStep] = []

    def confirm(self, step: BoundStep) -> None:
        if step in self._confirmed:
            return
        self._require_sense(step)
        for _, used in step.uses:
            self.confirm(used)
        shown = self._by_refutation(step) if step.refutes else self._by_costs(step)
        if shown is not None and shown < step.bound:
            rules = ", ".join(map(self.instance.rule_label, step.costs))
            raise AnswerError(f"a step claims {step.bound} for {rules or 'no rule'}, but shows only {shown}")
        self._confirmed.append(step)

    def _level(self, rule: Rule) -> int:
        return self.instance.priorities.index(rule.priority)

    def _holds(self, rule: Rule) -> bool:
        level = self._level(rule)
        return rule.hard or (level < len(self.earlier) and not self.earlier[level])

    def _require_sense(self, step: BoundStep) -> None:
        instance, level = self.instance, len(self.earlier)
        require_weights(instance, step.prices)
        factors = [step.scale - 1, *step.earlier, *(factor for factor, _ in step.uses)]
        if (
            not all(isinstance(factor, int) and factor >= 0 for factor in factors)
            or len(step.earlier) > level
        ):
            raise AnswerError("a step needs a scale from 1, and factors from 0 for steps and earlier levels")
        if len({*step.costs, *step.keeps}) < len(step.costs) + len(step.keeps):
            raise AnswerError("a step names a rule twice")
        for index in step.costs:
            rule = rule_at(instance, index)
            if self._level(rule) != level or (step.only is not None and not isinstance(rule, Change)):
                raise AnswerError(f"a step of level {level + 1} cannot count {instance.rule_label(index)}")
        for index in step.keeps:
            rule = rule_at(instance, index)
            if not self._holds(rule) and (step.refutes or self._level(rule) >= len(step.earlier)):
                raise AnswerError(f"a step relies on {instance.rule_label(index)}, which need not hold")
        if step.only is not None and step.only not in instance.type_named:
            raise AnswerError(unknown("type", step.only, instance.type_named))

    def _by_refutation(self, step: BoundStep) -> int:
        if step.only is not None:
            return 0
        check_weights(self.instance, WeightCertificate(step.prices, (*step.costs, *step.keeps), step.horizon))
        return min((self.instance.all_rules[index].penalty for index in step.costs), default=0)

    def _parts(self, step: BoundStep, rule: Rule) -> Sequence[str | None]:
        """With `only`, runs of the attribute that changes are also read for that one value."""
        parts = parts_of(self.instance, rule)
        if step.only is None or not isinstance(rule, Change | Run) or rule.attribute is None:
            return parts
        if all(valued_attribute(self.instance.all_rules[at]) != rule.attribute for at in step.costs):
            return parts
        own = self.instance.type_named[step.only].attributes.get(rule.attribute)
        return [part for part in parts if part == own]

    def _left_to_show(self, step: BoundStep) -> Factors:
        factors: dict[int, Counter[str | None]] = {}
        for factor, each in [(step.scale, step), *((-factor, used) for factor, used in step.uses)]:
            for index in each.costs:
                rule = self.instance.all_rules[index]
                own = dict.fromkeys(self._parts(each, rule), factor * rule.penalty)
                factors.setdefault(index, Counter()).update(own)
        for index, left in factors.items():
            # Other rules' readers may understate a cost, which is safe only when it is added.
            if min(left.values(), default=0) < 0 and not isinstance(self.instance.all_rules[index], Change):
                raise AnswerError(f"a step counts {self.instance.rule_label(index)} more than once")
        return {index: dict(left) for index, left in factors.items() if any(left.values())}

    def _by_costs(self, step: BoundStep) -> int | None:
        """None if there is no sequence at all."""
        instance, factors = self.instance, self._left_to_show(step)
        kept = [instance.all_rules[index] for index in step.keeps]
        known = sum(factor * used.bound for factor, used in step.uses)
        if all(factor >= 0 for left in factors.values() for factor in left.values()):
            holding = list(filter(self._holds, kept))
            counted = (
                least_violations(instance, instance.all_rules[at], factors[at], holding) for at in factors
            )
            if (shown := -(-(known + sum(counted)) // step.scale)) >= step.bound:
                return shown
        if step.contexts:
            return self._shown(step, known + self._by_contexts(step, factors))
        for by_totals in (False, True):  # both readings are sound, and prices suit one or the other
            if (cheapest := self._by_recursion(step, factors, by_totals)) is None:
                return None
            if (shown := self._shown(step, known + cheapest)) >= step.bound:
                break
        return shown

    def _shown(self, step: BoundStep, least: int) -> int:
        """The bound that follows from the least of (cost - prices), at the step's scale."""
        allowed = sum(factor * cost for factor, cost in zip(step.earlier, self.earlier, strict=False))
        return -(-(least + order_weight(self.instance, step.prices) - allowed) // step.scale)

    def _by_recursion(self, step: BoundStep, factors: Factors, by_totals: bool) -> int | None:
        rules = self.instance.all_rules
        reading = RuleReaders(self.instance, exact=step.exhaustive, by_totals=by_totals)
        for index, left in factors.items():
            reading.add(rules[index], left)
        for rule in map(rules.__getitem__, step.keeps):
            factor = None if self._holds(rule) else step.earlier[self._level(rule)] * rule.penalty
            reading.add(rule, dict.fromkeys(self._parts(step, rule), factor))
        if step.exhaustive:
            reading.readers.append(WholeOrder([each.count for each in reading.types]))
        return cheapest_sequence(reading, step.prices)

    def _by_contexts(self, step: BoundStep, factors: Factors) -> int:
        instance, stations = self.instance, []
        for index, left in factors.items():
            rule = instance.all_rules[index]
            seen = sum(len(places) for places, _ in stretches(instance, rule))
            if not isinstance(rule, Station) or seen < instance.length:
                cause = (
                    f"contexts are for stations that see every car, which {instance.rule_label(index)} is not"
                )
                raise AnswerError(cause)
            stations.append((rule, left[None]))
        return cheapest_by_contexts(instance, stations, step.contexts, step.prices)
