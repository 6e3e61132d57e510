"""A lower bound on stations' overload, from the last few cars alone.

A context is a short sequence of cars. Along any sequence, keep the longest listed context that ends it, as
the Aho-Corasick automaton does. A team that was not behind when that context began is no further behind than
the real team, and being further behind never helps. So the overload that the context shows is never more than
the real one, and the cheapest path through the contexts is a lower bound, for any list of them.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satseq.errors import AnswerError, LimitError
from satseq.model.instance import Instance
from satseq.model.rules import Station

Integers = NDArray[np.int64]
Work = tuple[int, ...]  # what a car brings to each station; types with the same work are one kind of car

_MAX_ARCS = 8_000_000  # limits the memory
_MAX_STEPS = 10_000_000_000  # cars times arcs, which limits the time
_LARGEST = 2**60  # sums up to this are safe in 64 bits


def cheapest_by_contexts(
    instance: Instance,
    stations: Sequence[tuple[Station, int]],
    contexts: Sequence[tuple[int, str]],
    prices: Mapping[str, int],
) -> int:
    """A lower bound on any sequence's overload, at each station's factor, less its cars' prices.

    Context 0 is empty. Entry i of `contexts`, from 1, is an earlier context and the type that follows it.
    """
    work_of: dict[str, Work] = {}
    price_of: dict[Work, int] = {}  # the cheapest sequence takes the dearest type of each kind
    for car_type in instance.types:
        if car_type.count:
            work = tuple(rule.load_of(car_type) for rule, _ in stations)
            price = prices.get(car_type.name, 0)
            work_of[car_type.name] = work
            price_of[work] = max(price_of.get(work, price), price)
    for index, (parent, name) in enumerate(contexts):
        if not isinstance(parent, int) or not 0 <= parent <= index or name not in work_of:
            raise AnswerError(f"contexts[{index}] needs an earlier context and a type of the order")
    _require_within_limits(instance.length, stations, len(contexts) + 1, price_of)
    if not price_of:
        return 0

    kind_of = {work: kind for kind, work in enumerate(price_of)}
    tree = _Tree(
        parents=np.array([0] + [parent for parent, _ in contexts]),
        last_kinds=np.array([0] + [kind_of[work_of[name]] for _, name in contexts]),
        layers=_by_length(contexts),
    )
    following = _transitions(tree, len(kind_of))
    costs = np.tile(-np.array(list(price_of.values())), (len(tree.parents), 1))  # [context, kind]
    works_by_station = np.array(list(price_of), np.int64).T
    for (rule, factor), works in zip(stations, works_by_station, strict=True):
        costs += factor * _violations(tree, rule, works)
    cheapest = _cheapest_paths(following, costs, max(line.cars for line in instance.assembly_lines))
    return sum(cheapest[line.cars] for line in instance.assembly_lines)


class _Tree(NamedTuple):
    """The contexts as a tree: each is its parent followed by one car, of the kind in `last_kinds`."""

    parents: Integers
    last_kinds: Integers
    layers: Sequence[Integers]  # as `_by_length` gives them


def _require_within_limits(
    cars: int, stations: Sequence[tuple[Station, int]], contexts: int, price_of: Mapping[Work, int]
) -> None:
    """Raise LimitError if the check would take too long or too much memory, or if a sum could overflow."""
    arcs = contexts * len(price_of)
    if arcs > _MAX_ARCS or arcs * (cars + len(stations)) > _MAX_STEPS:
        raise LimitError("there are too many contexts to check the bound")
    heaviest = [max(works) for works in zip(*price_of, strict=True)]
    greatest_cost = sum(factor * (work + 1) for (_, factor), work in zip(stations, heaviest, strict=False))
    greatest_price = max(map(abs, price_of.values()), default=0)
    if cars * (greatest_cost + greatest_price) > _LARGEST:
        raise LimitError("the costs and weights are too large to check")


def _by_length(contexts: Sequence[tuple[int, str]]) -> list[Integers]:
    """The contexts of one car, those of two, and so on."""
    lengths = [0]
    for parent, _ in contexts:
        lengths.append(lengths[parent] + 1)
    layer_ends = np.cumsum(np.bincount(lengths))
    layers = np.split(np.argsort(lengths), layer_ends[:-1])
    return list(layers[1:])  # without the empty context


def _transitions(tree: _Tree, kinds: int) -> Integers:
    """For each context and kind of car, the next context: the longest one that ends the two together."""
    parents, last_kinds, layers = tree
    following = np.zeros((len(parents), kinds), np.int64)
    following[parents[1:], last_kinds[1:]] = np.arange(1, len(parents))
    suffix = np.zeros(len(parents), np.int64)  # the longest context that ends each, other than itself
    for length, layer in enumerate(layers, 1):
        if length > 1:
            suffix[layer] = following[suffix[parents[layer]], last_kinds[layer]]
        has_child = following[layer] > 0
        following[layer] = np.where(has_child, following[layer], following[suffix[layer]])
    return following


def _violations(tree: _Tree, rule: Station, works: Integers) -> Integers:
    """For each context and kind of car, that car's violation if the team was not behind at the start."""
    cycle = rule.in_steps(rule.cycle)
    length = rule.in_steps(rule.length)
    behind = np.zeros(len(tree.parents), np.int64)
    for layer in tree.layers:
        done = behind[tree.parents[layer]] + works[tree.last_kinds[layer]]
        behind[layer] = np.maximum(np.minimum(done, length) - cycle, 0)
    overload: Integers = np.maximum(behind[:, None] + works - length, 0)
    if rule.measure == "count":
        return np.minimum(overload, 1)
    return overload


def _cheapest_paths(following: Integers, costs: Integers, cars: int) -> list[int]:
    """For each number of cars from 0 to `cars`, the least cost of so many after the empty context."""
    by_kind = list(zip(following.T.copy(), costs.T.copy(), strict=True))
    best = np.zeros(len(costs), np.int64)  # for each context, the least cost of so many cars after it
    cheapest = [0]
    for _ in range(cars):
        with_one_car_less = best
        best = np.full(len(costs), 2 * _LARGEST)
        for next_contexts, car_costs in by_kind:
            np.minimum(best, with_one_car_less.take(next_contexts) + car_costs, out=best)
        cheapest.append(int(best[0]))
    return cheapest
