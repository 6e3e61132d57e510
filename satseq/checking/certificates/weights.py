"""Check weights: the heaviest line that keeps the rules, counts ignored, must be lighter than the order."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from satseq.checking.certificates.rule_states import (
    doomed,
    implied_within,
    memory_after_history,
    seen_by,
    step,
)
from satseq.errors import AnswerError, LimitError, unknown
from satseq.model.certificates import WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import Ban, Ratio, Rule

MAX_WEIGHT = 10**12
_MAX_WORK = 40_000_000  # numbers held in memories, and arcs times rules
_NO_LINE = -(2**62)

Kinds = Mapping[tuple[Hashable, ...], int]  # the greatest weight among the types that the rules see alike


def check_weights(instance: Instance, certificate: WeightCertificate) -> tuple[int, int | None]:
    """The order's weight, and a weight that no valid line exceeds (None if there is no valid line)."""
    for name, weight in certificate.weights.items():
        if name not in instance.type_named:
            raise AnswerError(unknown("type", name, instance.type_named))
        if not isinstance(weight, int) or abs(weight) > MAX_WEIGHT:
            raise AnswerError(f"a weight must be a whole number of size up to {MAX_WEIGHT:,}")
    for index in certificate.rules:
        if not 0 <= index < len(instance.rules):
            raise AnswerError(f"the instance has no rules[{index}]")
    rules = [instance.rules[index] for index in certificate.rules]
    if (horizon := certificate.horizon) is not None:
        if not isinstance(horizon, int) or horizon < 1:
            raise AnswerError("the horizon must be a whole number from 1 up")
        rules = [implied_within(rule, horizon, instance) for rule in rules]
    kinds: dict[tuple[Hashable, ...], int] = {}
    order = 0
    for car_type in instance.types:
        if car_type.count:
            weight = certificate.weights.get(car_type.name, 0)
            seen = tuple(seen_by(rule, car_type) for rule in rules)
            kinds[seen] = max(weight, kinds.get(seen, weight))
            order += weight * car_type.count
    heaviest = _by_tiling(instance.length, rules, kinds)
    if heaviest is None or heaviest >= order:
        heaviest = _by_recursion(instance, rules, kinds)
    if heaviest is not None and heaviest >= order:
        raise AnswerError(f"the order weighs {order}, and a line that keeps these rules can weigh {heaviest}")
    return order, heaviest


def _by_tiling(length: int, rules: Sequence[Rule], kinds: Kinds) -> int | None:
    """An upper bound for one ratio, however long its window: each piece of the line lies inside a window."""
    if len(rules) != 1 or not isinstance(rule := rules[0], Ratio) or rule.window > length:
        return None
    selected, other = kinds.get((1,), -MAX_WEIGHT), kinds.get((0,), -MAX_WEIGHT)

    def piece(size: int) -> int:
        fewest = max(0, (rule.at_least or 0) - (rule.window - size))
        most = size if rule.at_most is None else min(size, rule.at_most)
        return max(count * selected + (size - count) * other for count in (fewest, most))

    return length // rule.window * piece(rule.window) + piece(length % rule.window)


def _by_recursion(instance: Instance, rules: Sequence[Rule], kinds: Kinds) -> int | None:
    """best[k + 1, m'] = max of best[k, m] + weight, over the cars that take memory m to m'."""
    tails, columns, heads, memories = _arcs(instance, rules, list(kinds))
    weights = np.array(list(kinds.values()), np.int64)[columns]
    barred: dict[int, Any] = {}
    for index, rule in enumerate(rules):
        if isinstance(rule, Ban):
            hit = np.array([bool(seen[index]) for seen in kinds], bool)
            for position in rule.positions:
                barred[position] = barred.get(position, False) | hit
    best = np.full(memories, _NO_LINE)
    best[0] = 0
    for position in range(1, instance.length + 1):
        usable = best[tails] > _NO_LINE
        if position in barred:
            usable &= ~barred[position][columns]
        reached = np.where(usable, best[tails] + weights, _NO_LINE)
        best = np.full(memories, _NO_LINE)
        np.maximum.at(best, heads, reached)
    return None if best.max() == _NO_LINE else int(best.max())


def _arcs(
    instance: Instance, rules: Sequence[Rule], kinds: Sequence[tuple[Hashable, ...]]
) -> tuple[Any, Any, Any, int]:
    """Every step between reachable memories as (from, kind, to), and the number of memories."""
    cars = len(instance.history) + instance.length
    work = 0

    @cache
    def after(index: int, memory: Any, seen: Hashable) -> tuple[Any, bool]:
        nonlocal work
        following, holds = step(rules[index], memory, seen, instance.ends == "bounded")
        work += 20 + (len(following) if isinstance(following, tuple) else 0)
        return following, holds and not doomed(rules[index], following, cars)

    queue = [(tuple(memory_after_history(instance, rule) for rule in rules), 0)]
    number = {queue[0][0]: 0}
    arcs = []
    for tail, (memories, depth) in enumerate(queue):
        for column, seen in enumerate(kinds if depth < instance.length else ()):
            following = []
            for index, memory in enumerate(memories):
                memory, holds = after(index, memory, seen[index])
                if not holds:
                    break
                following.append(memory)
            else:
                if number.setdefault(tuple(following), len(queue)) == len(queue):
                    queue.append((tuple(following), depth + 1))
                arcs.append((tail, column, number[tuple(following)]))
                work += 10
        work += len(kinds)
        if work > _MAX_WORK:
            raise LimitError("these rules have too many states together to check the weights")
    tails, columns, heads = np.array(arcs, np.int64).reshape(-1, 3).T
    return tails, columns, heads, len(queue)
