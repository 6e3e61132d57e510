"""What a refutation rests on, whichever engine gave it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from satseq.checking.certificates.terms import load_of
from satseq.engines.outcome import Outcome
from satseq.engines.tally import Shortage
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.model.rules import Window
from satseq.planning.certifying.counts import Count, refuting_count


@dataclass(frozen=True)
class Grounds:
    """The rules that a refutation rests on, and what it counts. Types of more weight are the burden."""

    rules: Sequence[int]
    weights: Mapping[str, int] = field(default_factory=dict)
    shortage: Shortage | None = None
    count: Count | None = None
    weighed: Outcome | None = None


def grounds_of(instance: Instance, problem: Problem, outcome: Outcome) -> Grounds:
    weights = outcome.weights
    if weights is not None and (shortage := _plain_shortage(instance, outcome)):
        return Grounds(weights.rules, weights.weights, shortage)
    if count := refuting_count(instance, problem, outcome):
        return Grounds(count.certificate.rules, count.certificate.weights, count.shortage, count)
    if weights is not None:
        return Grounds(weights.rules, weights.weights, weighed=outcome)
    return Grounds(sorted({form.rule for form in problem.forms if not form.level}))


def _plain_shortage(instance: Instance, outcome: Outcome) -> Shortage | None:
    """Weights of two values count cars, and those of a window rule its load."""
    if outcome.weights is None or outcome.heaviest is None:
        return None
    types, length = [each for each in instance.types if each.count], instance.length
    loads = {each.name: outcome.weights.weights.get(each.name, 0) for each in types}
    room, (low, *higher) = outcome.heaviest, sorted(set(loads.values()))
    if not window_scale(instance, outcome.weights.rules, loads):
        if len(higher) != 1 or room < low * length:
            return None
        room = (room - low * length) // (higher[0] - low)
        loads = {name: 1 for name, load in loads.items() if load > low}
    need = sum(loads.get(each.name, 0) * each.count for each in types)
    return Shortage(loads, need, room, (0, length), length, "need")


def window_scale(
    instance: Instance, rules: Sequence[int], loads: Mapping[str, int]
) -> tuple[str, int, int] | None:
    """The name of a window rule's load, with the sign and the lift that turn it into these loads."""
    types = [each for each in instance.types if each.count]
    for rule in (instance.all_rules[index] for index in rules):
        for sign in (1, -1) if isinstance(rule, Window) else ():
            lifts = {loads.get(each.name, 0) - sign * load_of(rule, None, each) for each in types}
            if len(lifts) == 1:
                return getattr(rule, "load", None) or "load", sign, lifts.pop()
    return None
