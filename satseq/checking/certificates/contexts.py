"""A lower bound on stations' overload, from the last few cars alone.

A context is a short sequence of cars. Along any sequence, keep the longest listed context that ends it, as
the Aho-Corasick automaton does. A team that began that context 0 behind is no further behind than the real
team, and being further behind never helps. So the overload that the context shows is never more than the
real one, and the cheapest path through the contexts is a lower bound, for any list of them.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from satseq.errors import AnswerError, LimitError
from satseq.model.instance import Instance
from satseq.model.rules import Station

Integers = NDArray[np.int64]
_MAX_ARCS = 8_000_000
_MAX_STEPS = 10_000_000_000  # cars times arcs
_LARGEST = 2**60


def cheapest_by_contexts(
    instance: Instance,
    stations: Sequence[tuple[Station, int]],
    contexts: Sequence[tuple[int, str]],
    prices: Mapping[str, int],
) -> int:
    """No sequence's cost, at each station's factor, less its cars' prices, is below this.

    Context 0 is empty. Entry i of `contexts`, from 1, is an earlier context and the type that follows it.
    """
    works = {
        each.name: tuple(rule.load_of(each) for rule, _ in stations) for each in instance.types if each.count
    }
    dearest: dict[tuple[int, ...], int] = {}  # types with the same work are one kind
    for name, work in works.items():
        dearest[work] = max(dearest.get(work, prices.get(name, 0)), prices.get(name, 0))
    for index, (parent, name) in enumerate(contexts):
        if not isinstance(parent, int) or not 0 <= parent <= index or name not in works:
            raise AnswerError(f"contexts[{index}] needs an earlier context and a type of the order")
    arcs = (len(contexts) + 1) * len(dearest)
    if arcs > _MAX_ARCS or arcs * (instance.length + len(stations)) > _MAX_STEPS:
        raise LimitError("there are too many contexts to check the bound")
    heaviest = [max(column) for column in zip(*dearest, strict=True)]
    per_car = sum(factor * (work + 1) for (_, factor), work in zip(stations, heaviest, strict=False))
    if instance.length * (per_car + max(map(abs, dearest.values()), default=0)) > _LARGEST:
        raise LimitError("the costs and weights are too large to check")
    if not dearest:
        return 0

    kind_of = {work: kind for kind, work in enumerate(dearest)}
    parents = np.array([0, *(parent for parent, _ in contexts)])
    kinds = np.array([0, *(kind_of[works[name]] for _, name in contexts)])
    layers = list(_by_length(contexts))
    following = _transitions(parents, kinds, layers, len(dearest))
    costs = np.tile(-np.array(list(dearest.values())), (len(parents), 1))
    for (rule, factor), work in zip(stations, np.array(list(dearest), np.int64).T, strict=True):
        cycle, length = rule.in_steps(rule.cycle), rule.in_steps(rule.length)
        behind = np.zeros(len(parents), np.int64)
        for layer in layers:
            behind[layer] = np.maximum(
                np.minimum(behind[parents[layer]] + work[kinds[layer]], length) - cycle, 0
            )
        overload = np.maximum(behind[:, None] + work - length, 0)
        costs += factor * (np.minimum(overload, 1) if rule.measure == "count" else overload)
    cheapest = _cheapest_paths(following, costs, max(line.cars for line in instance.assembly_lines))
    return sum(cheapest[line.cars] for line in instance.assembly_lines)


def _by_length(contexts: Sequence[tuple[int, str]]) -> Iterator[Integers]:
    """The contexts of one car, those of two, and so on."""
    lengths = [0]
    for parent, _ in contexts:
        lengths.append(lengths[parent] + 1)
    yield from np.split(np.argsort(lengths), np.cumsum(np.bincount(lengths))[:-1])[1:]


def _transitions(parents: Integers, kinds: Integers, layers: Sequence[Integers], width: int) -> Integers:
    """[context, kind]: the longest context that ends this one followed by that car."""
    following = np.zeros((len(parents), width), np.int64)
    following[parents[1:], kinds[1:]] = np.arange(1, len(parents))
    shorter = np.zeros(len(parents), np.int64)  # the longest context that ends each, other than itself
    for length, layer in enumerate(layers, 1):
        if length > 1:
            shorter[layer] = following[shorter[parents[layer]], kinds[layer]]
        following[layer] = np.where(following[layer], following[layer], following[shorter[layer]])
    return following


def _cheapest_paths(following: Integers, costs: Integers, cars: int) -> list[int]:
    """The least cost of 0 to `cars` cars after the empty context."""
    by_kind = list(zip(following.T.copy(), costs.T.copy(), strict=True))
    best, found = np.zeros(len(costs), np.int64), [0]
    for _ in range(cars):
        rest, best = best, np.full(len(costs), 2 * _LARGEST)
        for heads, own in by_kind:
            np.minimum(best, rest.take(heads) + own, out=best)
        found.append(int(best[0]))
    return found
