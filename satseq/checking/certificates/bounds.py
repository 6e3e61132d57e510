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
from satseq.checking.rounding import divide_up
from satseq.errors import AnswerError, unknown
from satseq.model.certificates import BoundCertificate, BoundStep, WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import Change, Rule, Run, Station

Factors = dict[int, dict[str | None, int]]  # per rule and part, what one violation counts


def check_bound(instance: Instance, certificate: BoundCertificate) -> str:
    """Say what the certificate proves, or raise AnswerError."""
    bounds = list(certificate.bounds)
    levels = len(instance.priorities)
    if len(bounds) != levels or len(certificate.steps) != levels:
        raise AnswerError(f"expected a bound and a step for each of the instance's {levels} levels of cost")
    for level, (bound, step) in enumerate(zip(bounds, certificate.steps, strict=True)):
        proved = 0
        if step is not None:
            LevelCheck(instance, bounds[:level]).confirm(step)
            proved = step.bound
        if not 0 <= bound <= proved:
            raise AnswerError(f"the bound of level {level + 1} is {bound}, but its step shows {proved}")
    least = f"{bounds}, compared level by level" if levels > 1 else bounds[0]
    return f"no sequence that keeps the hard rules costs less than {least}"


class LevelCheck:
    """Confirms steps about one level of cost, for the sequences whose earlier levels cost `earlier`."""

    def __init__(self, instance: Instance, earlier: Sequence[int]) -> None:
        self.instance = instance
        self.earlier = earlier
        self._confirmed: list[BoundStep] = []

    def confirm(self, step: BoundStep) -> None:
        """Raise AnswerError unless the step, and each step that it uses, shows the bound that it claims."""
        if step in self._confirmed:
            return
        self._require_well_formed(step)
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
        """Whether the rule may be taken to hold: it is hard, or of an earlier level that costs nothing."""
        level = self._level(rule)
        return rule.hard or (level < len(self.earlier) and self.earlier[level] == 0)

    def _require_well_formed(self, step: BoundStep) -> None:
        """Refuse a step with numbers out of range, or one that counts or relies on a rule that it may not."""
        instance = self.instance
        level = len(self.earlier)
        require_weights(instance, step.prices)
        not_negative = [step.scale - 1, *step.earlier, *(factor for factor, _ in step.uses)]
        in_range = all(isinstance(number, int) and number >= 0 for number in not_negative)
        if not in_range or len(step.earlier) > level:
            raise AnswerError("a step needs a scale from 1, and factors from 0 for steps and earlier levels")
        named = [*step.costs, *step.keeps]
        if len(set(named)) < len(named):
            raise AnswerError("a step names a rule twice")
        for index in step.costs:
            rule = rule_at(instance, index)
            is_countable = step.only is None or isinstance(rule, Change)  # `only` counts nothing but changes
            if self._level(rule) != level or not is_countable:
                raise AnswerError(f"a step of level {level + 1} cannot count {instance.rule_label(index)}")
        for index in step.keeps:
            rule = rule_at(instance, index)
            is_priced = not step.refutes and self._level(rule) < len(step.earlier)
            if not self._holds(rule) and not is_priced:
                raise AnswerError(f"a step relies on {instance.rule_label(index)}, which need not hold")
        if step.only is not None and step.only not in instance.type_named:
            raise AnswerError(unknown("type", step.only, instance.type_named))

    def _by_refutation(self, step: BoundStep) -> int:
        """The bound of a step whose rules cannot all hold: one that it counts is broken at least once."""
        if step.only is not None:
            return 0
        check_weights(self.instance, WeightCertificate(step.prices, (*step.costs, *step.keeps), step.horizon))
        return min((self.instance.all_rules[index].penalty for index in step.costs), default=0)

    def _by_costs(self, step: BoundStep) -> int | None:
        """The bound that counting or the step's prices show. Returns None if there is no sequence at all."""
        factors = self._left_to_show(step)
        known = sum(factor * used.bound for factor, used in step.uses)
        if all(factor >= 0 for by_part in factors.values() for factor in by_part.values()):
            shown = divide_up(known + self._by_counting(step, factors), step.scale)
            if shown >= step.bound:
                return shown
        if step.contexts:
            return self._lagrangian_bound(step, known + self._by_contexts(step, factors))
        for by_totals in (False, True):  # both readings are sound, and prices suit one or the other
            cheapest = self._by_recursion(step, factors, by_totals)
            if cheapest is None:
                return None
            shown = self._lagrangian_bound(step, known + cheapest)
            if shown >= step.bound:
                break
        return shown

    def _parts(self, step: BoundStep, rule: Rule) -> Sequence[str | None]:
        """The parts of a rule that the step reads.

        A step with `only` counts the changes to that type's value. It reads the runs of the same attribute
        for that one value too.
        """
        parts = parts_of(self.instance, rule)
        if step.only is None or not isinstance(rule, Change | Run) or rule.attribute is None:
            return parts
        counted_attributes = [valued_attribute(self.instance.all_rules[index]) for index in step.costs]
        if rule.attribute not in counted_attributes:
            return parts
        value = self.instance.type_named[step.only].attributes.get(rule.attribute)
        return [part for part in parts if part == value]

    def _left_to_show(self, step: BoundStep) -> Factors:
        """The cost that remains to be bounded: the step's at its scale, less that of the steps it uses."""
        multiples = [(step.scale, step)]
        multiples += [(-factor, used) for factor, used in step.uses]
        factors: dict[int, Counter[str | None]] = {}
        for multiple, summand in multiples:
            for index in summand.costs:
                rule = self.instance.all_rules[index]
                added = dict.fromkeys(self._parts(summand, rule), multiple * rule.penalty)
                factors.setdefault(index, Counter()).update(added)
        for index, by_part in factors.items():
            # Any rule but a change may be understated, and such a cost is safe to add but not to subtract.
            is_subtracted = any(factor < 0 for factor in by_part.values())
            if is_subtracted and not isinstance(self.instance.all_rules[index], Change):
                raise AnswerError(f"a step counts {self.instance.rule_label(index)} more than once")
        return {index: dict(by_part) for index, by_part in factors.items() if any(by_part.values())}

    def _lagrangian_bound(self, step: BoundStep, least: int) -> int:
        """The bound that follows from the least of (cost - prices), at the step's scale."""
        earlier_costs = sum(factor * cost for factor, cost in zip(step.earlier, self.earlier, strict=False))
        return divide_up(least + order_weight(self.instance, step.prices) - earlier_costs, step.scale)

    def _by_counting(self, step: BoundStep, factors: Factors) -> int:
        """A lower bound on the cost from counting, rule by rule."""
        rules = self.instance.all_rules
        holding = [rules[index] for index in step.keeps if self._holds(rules[index])]
        return sum(
            least_violations(self.instance, rules[index], by_part, holding)
            for index, by_part in factors.items()
        )

    def _by_recursion(self, step: BoundStep, factors: Factors, by_totals: bool) -> int | None:
        """The least of (cost - prices) by dynamic programming, or None if no sequence keeps the rules."""
        rules = self.instance.all_rules
        reading = RuleReaders(self.instance, exact=step.exhaustive, by_totals=by_totals)
        for index, by_part in factors.items():
            reading.add(rules[index], by_part)
        for index in step.keeps:
            rule = rules[index]
            factor = None if self._holds(rule) else step.earlier[self._level(rule)] * rule.penalty
            reading.add(rule, dict.fromkeys(self._parts(step, rule), factor))
        if step.exhaustive:
            reading.readers.append(WholeOrder([car_type.count for car_type in reading.types]))
        return cheapest_sequence(reading, step.prices)

    def _by_contexts(self, step: BoundStep, factors: Factors) -> int:
        """A lower bound on (cost - prices) from the step's contexts, which serve only for stations."""
        instance = self.instance
        stations = []
        for index, by_part in factors.items():
            rule = instance.all_rules[index]
            cars_seen = sum(len(places) for places, _ in stretches(instance, rule))
            if not isinstance(rule, Station) or cars_seen < instance.length:
                label = instance.rule_label(index)
                raise AnswerError(f"contexts are for stations that see every car, which {label} is not")
            stations.append((rule, by_part[None]))
        return cheapest_by_contexts(instance, stations, step.contexts, step.prices)
