"""Check a certificate of weights.

Every sequence of the order has the order's weight. So none exists if the heaviest sequence of that length
that keeps the rules, with any counts of the types, is lighter. This is the Lagrangian relaxation of the
counts, with the weights as multipliers.
"""

from collections.abc import Iterable, Iterator, Mapping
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
    """Return the order's weight and a lesser one that no valid sequence exceeds, or raise AnswerError.

    The second is None if no sequence of that length keeps the rules, whatever its cars.
    """
    weights = certificate.weights
    require_weights(instance, weights)
    rules = [rule_at(instance, index) for index in certificate.rules]
    if (horizon := certificate.horizon) is not None:
        if not isinstance(horizon, int) or horizon < 1:
            raise AnswerError("the horizon must be a whole number from 1 up")
        rules = [implied_within(rule, horizon, instance) for rule in rules]
    order = order_weight(instance, weights)
    if len(rules) == 1:
        for heaviest in _bounds_by_one_part(instance, rules[0], weights):
            if heaviest is None or heaviest < order:
                return order, heaviest
    heaviest = _by_recursion(instance, [(rule, parts_of(instance, rule)) for rule in rules], weights)
    if heaviest is not None and heaviest >= order:
        raise AnswerError(
            f"the order weighs {order}, and a sequence that keeps these rules can weigh {heaviest}"
        )
    return order, heaviest


def require_weights(instance: Instance, weights: Mapping[str, int]) -> None:
    """Raise AnswerError unless each weight is of a known type, and a whole number that is not too large."""
    for name, weight in weights.items():
        if name not in instance.type_named:
            raise AnswerError(unknown("type", name, instance.type_named))
        if not isinstance(weight, int) or abs(weight) > MAX_WEIGHT:
            raise AnswerError(f"a weight must be a whole number of size up to {MAX_WEIGHT:,}")


def order_weight(instance: Instance, weights: Mapping[str, int]) -> int:
    return sum(weight * instance.type_named[name].count for name, weight in weights.items())


def _bounds_by_one_part(instance: Instance, rule: Rule, weights: Mapping[str, int]) -> Iterator[int | None]:
    """Upper bounds on a sequence's weight, each from one part of the rule, the quickest first.

    The parts' states multiply when they are read together, and one part alone is often enough.
    """
    values = parts_of(instance, rule)
    if isinstance(rule, Ratio):
        for value in values:
            yield _by_tiling(instance, rule, value, weights)
    if len(values) > 1:
        for value in _likeliest_values(instance, rule, weights):
            with suppress(LimitError):
                yield _by_recursion(instance, [(rule, [value])], weights)


def _likeliest_values(instance: Instance, rule: Rule, weights: Mapping[str, int]) -> list[str | None]:
    """The values most likely to suffice alone: one that all weighted types share, or all the others."""
    attribute = valued_attribute(rule) or ""
    of_weighted = set()
    of_others = set()
    for car_type in instance.types:
        if not car_type.count:
            continue
        if weights.get(car_type.name):
            of_weighted.add(car_type.attributes.get(attribute))
        else:
            of_others.add(car_type.attributes.get(attribute))
    return [value for value in parts_of(instance, rule) if {value} in (of_weighted, of_others)]


def _by_tiling(instance: Instance, rule: Ratio, value: str | None, weights: Mapping[str, int]) -> int:
    """An upper bound on a sequence's weight under one ratio, which is quick however long the window is.

    Each stretch is cut into pieces that each lie inside a window.
    """
    heaviest_selected = -MAX_WEIGHT
    heaviest_other = -MAX_WEIGHT
    for car_type in instance.types:
        if not car_type.count:
            continue
        weight = weights.get(car_type.name, 0)
        if seen_by(rule, car_type, value):
            heaviest_selected = max(heaviest_selected, weight)
        else:
            heaviest_other = max(heaviest_other, weight)

    def heaviest_piece(size: int) -> int:
        fewest = max(0, (rule.at_least or 0) - (rule.window - size))
        most = size if rule.at_most is None else min(size, rule.at_most)
        return max(count * heaviest_selected + (size - count) * heaviest_other for count in (fewest, most))

    total = 0
    untiled = instance.length
    for places, _ in stretches(instance, rule):
        pieces, rest = divmod(len(places), rule.window)
        if pieces:
            total += pieces * heaviest_piece(rule.window) + heaviest_piece(rest)
            untiled -= len(places)
    return total + untiled * max(heaviest_selected, heaviest_other)


def _by_recursion(instance: Instance, parts: Parts, weights: Mapping[str, int]) -> int | None:
    """An upper bound on the weight of a sequence that keeps these parts of rules, or None if none does."""
    reading = RuleReaders(instance)
    for rule, values in parts:
        reading.add(rule, dict.fromkeys(values, None))
    cheapest = cheapest_sequence(reading, weights)
    return None if cheapest is None else -cheapest
