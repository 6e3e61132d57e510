"""The unsatisfiable core of a refutation, whichever engine gave it: its rules, and what it counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from satseq.engines.counting_argument import Shortage
from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.model.rules import LoadRule
from satseq.planning.certifying.counts import CountedNo, refuting_count


@dataclass(frozen=True)
class Core:
    """Rules that conflict, though fewer may do. The order has too many cars of high `weights`."""

    rules: Sequence[int]
    weights: Mapping[str, int] = field(default_factory=dict)
    shortage: Shortage | None = None
    count: CountedNo | None = None
    weighed: Outcome | None = None


def core_of(instance: Instance, problem: Problem, outcome: Outcome) -> Core:
    weights = outcome.weights
    if weights is not None and (shortage := _plain_shortage(instance, outcome)):
        return Core(weights.rules, weights.weights, shortage)
    if count := refuting_count(instance, problem, outcome):
        return Core(count.certificate.rules, count.certificate.weights, count.shortage, count)
    if weights is not None:
        return Core(weights.rules, weights.weights, weighed=outcome)
    return Core(sorted({form.rule for form in problem.forms if not form.level}))


def _plain_shortage(instance: Instance, outcome: Outcome) -> Shortage | None:
    """Weights of two values count cars, and those of a window or station rule its load."""
    if outcome.weights is None or outcome.heaviest is None:
        return None
    types, length = [each for each in instance.types if each.count], instance.length
    loads = {each.name: outcome.weights.weights.get(each.name, 0) for each in types}
    room, (low, *higher) = outcome.heaviest, sorted(set(loads.values()))
    if not load_scale(instance, outcome.weights.rules, loads):
        if len(higher) != 1 or room < low * length:
            return None
        room = (room - low * length) // (higher[0] - low)
        loads = {name: 1 for name, load in loads.items() if load > low}
    need = sum(loads.get(each.name, 0) * each.count for each in types)
    return Shortage(loads, need, room, (0, length), length, "need")


def load_scale(
    instance: Instance, rules: Sequence[int], loads: Mapping[str, int]
) -> tuple[LoadRule, int, int] | None:
    """A rule on loads, with the sign and the lift that turn its loads into these."""
    types = [each for each in instance.types if each.count]
    for rule in (instance.all_rules[index] for index in rules):
        if isinstance(rule, LoadRule):
            for sign in (1, -1):
                lifts = {loads.get(each.name, 0) - sign * rule.load_of(each) for each in types}
                if len(lifts) == 1:
                    return rule, sign, lifts.pop()
    return None
