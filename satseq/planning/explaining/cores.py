"""The unsatisfiable core of a refutation, whichever engine gave it: its rules, and what it counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from satseq.engines.counting_argument import Shortage
from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.model.rules import LoadRule
from satseq.planning.certifying.counts import CountedNo, refuting_count


@dataclass(frozen=True)
class Core:
    """Rules that conflict, though fewer may do, with whatever shows it.

    The order has too many cars of high `weights`. `shortage` says so in cars or loads, and `count` is the
    counting argument behind it. Where the weights cannot be said so, `weighed` has the engine's outcome.
    """

    rules: Sequence[int]
    weights: Mapping[str, int] = field(default_factory=dict)
    shortage: Shortage | None = None
    count: CountedNo | None = None
    weighed: Outcome | None = None


class LoadScale(NamedTuple):
    """Says that each type's weight is `sign` times its load under `rule`, plus `lift`."""

    rule: LoadRule
    sign: int
    lift: int


def core_of(instance: Instance, problem: Problem, outcome: Outcome) -> Core:
    """The core of a refutation, in the plainest terms that fit. If none do, it is every hard rule."""
    weights = outcome.weights
    if weights is not None and (shortage := _plain_shortage(instance, outcome)):
        return Core(weights.rules, weights.weights, shortage)
    if count := refuting_count(instance, problem, outcome):
        return Core(count.certificate.rules, count.certificate.weights, count.shortage, count)
    if weights is not None:
        return Core(weights.rules, weights.weights, weighed=outcome)
    return Core(sorted({form.rule for form in problem.forms if not form.level}))


def _plain_shortage(instance: Instance, outcome: Outcome) -> Shortage | None:
    """Read a refutation's weights as a shortage, if they have two values or are a rule's loads."""
    if outcome.weights is None or outcome.heaviest is None:
        return None
    types = [car_type for car_type in instance.types if car_type.count]
    length = instance.length
    loads = {car_type.name: outcome.weights.weights.get(car_type.name, 0) for car_type in types}
    room = outcome.heaviest
    low, *higher = sorted(set(loads.values()))
    if not load_scale(instance, outcome.weights.rules, loads):
        if len(higher) != 1 or room < low * length:
            return None
        room = (room - low * length) // (higher[0] - low)
        loads = {name: 1 for name, load in loads.items() if load > low}
    need = sum(loads.get(car_type.name, 0) * car_type.count for car_type in types)
    return Shortage(loads, need, room, (0, length), length, "need")


def load_scale(instance: Instance, rules: Sequence[int], loads: Mapping[str, int]) -> LoadScale | None:
    """Find one of these rules whose loads are the given ones, but for a sign and a constant."""
    types = [car_type for car_type in instance.types if car_type.count]
    for rule in (instance.all_rules[index] for index in rules):
        if isinstance(rule, LoadRule):
            for sign in (1, -1):
                lifts = {loads.get(car_type.name, 0) - sign * rule.load_of(car_type) for car_type in types}
                if len(lifts) == 1:
                    return LoadScale(rule, sign, lifts.pop())
    return None
