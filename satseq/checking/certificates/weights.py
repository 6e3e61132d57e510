"""Check a certificate of weights.

Every sequence of the order has the order's weight. So none exists if the heaviest sequence of that length
that keeps the rules, with any counts of the types, is lighter. This is the Lagrangian relaxation of the
counts, with the weights as multipliers.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from satseq.checking.certificates.readings import RuleReaders, implied_within, parts_of, stretches
from satseq.checking.certificates.recursion import cheapest_sequence
from satseq.checking.certificates.rule_states import seen_by
from satseq.checking.certificates.terms import rule_at, valued_attribute
from satseq.errors import AnswerError, LimitError, unknown
from satseq.model.certificates import WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import Ratio, Rule

MAX_WEIGHT = 10**12

Parts = list[tuple[Rule, Iterable[str | None]]]


def check_weights(instance: Instance, certificate: WeightCertificate) -> tuple[int, int | None]:
    """The order's weight, and a weight that no valid sequence exceeds (None if there is none)."""
    weights = certificate.weights
    require_weights(instance, weights)
    rules = [rule_at(instance, index) for index in certificate.rules]
    if (horizon := certificate.horizon) is not None:
        if not isinstance(horizon, int) or horizon < 1:
            raise AnswerError("the horizon must be a whole number from 1 up")
        rules = [implied_within(rule, horizon, instance) for rule in rules]
    order = order_weight(instance, weights)
    alone = [(rule, value) for rule in rules if len(rules) == 1 for value in parts_of(instance, rule)]
    for rule, value in alone:
        if isinstance(rule, Ratio) and (most := _by_tiling(instance, rule, value, weights)) < order:
            return order, most
    if len(alone) > 1:  # the values' states multiply, and one value alone is often enough
        for rule, value in _likeliest(instance, alone, weights):
            with suppress(LimitError):
                heaviest = _by_recursion(instance, [(rule, [value])], weights)
                if heaviest is None or heaviest < order:
                    return order, heaviest
    heaviest = _by_recursion(instance, [(rule, parts_of(instance, rule)) for rule in rules], weights)
    if heaviest is not None and heaviest >= order:
        raise AnswerError(
            f"the order weighs {order}, and a sequence that keeps these rules can weigh {heaviest}"
        )
    return order, heaviest


def require_weights(instance: Instance, weights: Mapping[str, int]) -> None:
    for name, weight in weights.items():
        if name not in instance.type_named:
            raise AnswerError(unknown("type", name, instance.type_named))
        if not isinstance(weight, int) or abs(weight) > MAX_WEIGHT:
            raise AnswerError(f"a weight must be a whole number of size up to {MAX_WEIGHT:,}")


def order_weight(instance: Instance, weights: Mapping[str, int]) -> int:
    return sum(weight * instance.type_named[name].count for name, weight in weights.items())


def _likeliest(
    instance: Instance, parts: list[tuple[Rule, str | None]], weights: Mapping[str, int]
) -> list[tuple[Rule, str | None]]:
    """The values that all the weighted types have, or that all the others have."""
    rule = parts[0][0]
    attribute = valued_attribute(rule) or ""
    sides: list[set[str | None]] = [set(), set()]
    for car_type in instance.types:
        if car_type.count:
            sides[not weights.get(car_type.name)].add(car_type.attributes.get(attribute))
    return [part for part in parts if {part[1]} in sides]


def _by_tiling(instance: Instance, rule: Ratio, value: str | None, weights: Mapping[str, int]) -> int:
    """An upper bound for one ratio, however long its window: each piece of a stretch lies inside a window."""
    greatest = [-MAX_WEIGHT, -MAX_WEIGHT]
    for car_type in instance.types:
        if car_type.count:
            seen = bool(seen_by(rule, car_type, value))
            greatest[seen] = max(greatest[seen], weights.get(car_type.name, 0))

    def piece(size: int) -> int:
        fewest = max(0, (rule.at_least or 0) - (rule.window - size))
        most = size if rule.at_most is None else min(size, rule.at_most)
        return max(count * greatest[1] + (size - count) * greatest[0] for count in (fewest, most))

    sizes = [len(places) for places, _ in stretches(instance, rule) if len(places) >= rule.window]
    tiled = sum(size // rule.window * piece(rule.window) + piece(size % rule.window) for size in sizes)
    return tiled + (instance.length - sum(sizes)) * max(greatest)


def _by_recursion(instance: Instance, parts: Parts, weights: Mapping[str, int]) -> int | None:
    reading = RuleReaders(instance)
    for rule, values in parts:
        reading.add(rule, dict.fromkeys(values))
    cheapest = cheapest_sequence(reading, weights)
    return None if cheapest is None else -cheapest
