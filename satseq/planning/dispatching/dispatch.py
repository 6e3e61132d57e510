"""`dispatch`: run a whole order through a dispatcher, with a memory of waiting cars before the line."""

import random
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from satseq.errors import InputError, brief, unknown
from satseq.lowering.effort import TimeIsUpError
from satseq.model import fields
from satseq.model.instance import Instance
from satseq.planning.dispatching.dispatcher import Dispatcher, TimedDispatcher
from satseq.result import Result, checked_result
from satseq.runtime.clock import Clock


def dispatch(
    instance: Instance,
    *,
    strategy: str = "lookahead",
    buffer: int | None = None,
    arrivals: Iterable[str] | None = None,
    weights: Mapping[str, float] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    on_choice: Callable[[str], None] | None = None,
) -> Result:
    """Sequence the order greedily. The status is feasible unless a hard rule is broken.

    Args:
        instance: The order and its rules, on one line and with no ring.
        strategy: "lookahead" or "paper", as for `Dispatcher`.
        buffer: Each choice is among this many waiting cars. By default it is among all.
        arrivals: Type names or identifiers as the cars arrive, read only as needed. By default they come
            in the instance's order of cars, or in a shuffle if it names none.
        weights: Each option's weight in the norm of goal chasing; 1 where none is given.
        seed: The seed of that shuffle.
        time_limit: Seconds after which the status is unknown, with no sequence.
        on_choice: Called at once with each chosen car, named as it arrived.

    Returns:
        The sequence with its checked cost, and no bound.

    Raises:
        InputError: An argument or an arrival is wrong, or the order has several lines or is a ring.
    """
    clock = Clock(time_limit)
    seed = fields.whole(seed, "seed", None)
    fields.callback(on_choice, "on_choice")
    if not isinstance(arrivals, Iterable | None):
        raise InputError(f"expected the names of cars or types, found {brief(arrivals)}", "arrivals")
    try:
        dispatcher = TimedDispatcher(instance, clock.for_setup(), strategy, weights)
    except TimeIsUpError:
        return _cut_short(instance, 0, clock)
    size = instance.length if buffer is None else fields.whole(buffer, "buffer", 1)
    choices: Iterator[str]
    has_memory = arrivals is not None or buffer is not None
    if has_memory:
        arrivals = _default_order(instance, seed) if arrivals is None else arrivals
        choices = _from_memory(instance, dispatcher, arrivals, size)
    else:
        choices = (dispatcher.choose() for _ in range(instance.length))
    chosen = []
    for label in choices:
        chosen.append(label)
        if on_choice:
            on_choice(label)
        if clock.expired and len(chosen) < instance.length:
            return _cut_short(instance, len(chosen), clock)
    result = checked_result(instance, dispatcher.sequence, "dispatch", strict=False, clock=clock)
    if result.sequence is None:
        return replace(result, seconds=clock.elapsed)
    if has_memory and instance.cars and set(chosen) == {car.id for car in instance.cars}:
        result = replace(result, cars=chosen)
    return replace(result, seconds=clock.elapsed)


def _cut_short(instance: Instance, chosen: int, clock: Clock) -> Result:
    reason = f"the time limit was reached after {chosen} of {instance.length} cars"
    return Result(
        instance=instance, status="unknown", engine="dispatch", reason=reason, seconds=clock.elapsed
    )


def _default_order(instance: Instance, seed: int) -> list[str]:
    """The arrivals if none are given: the cars as they are listed, or else the types shuffled."""
    if instance.cars:
        return [car.id for car in instance.cars]
    order = [car_type.name for car_type in instance.types for _ in range(car_type.count)]
    random.Random(seed).shuffle(order)
    return order


def _from_memory(
    instance: Instance, dispatcher: Dispatcher, arrivals: Iterable[str], size: int
) -> Iterator[str]:
    """Yield the chosen cars, named as they arrived. One leaves whenever `size` of them are waiting."""
    waiting: dict[str, deque[str]] = {}

    def release() -> str:
        name = dispatcher.choose(waiting)
        label = waiting[name].popleft()
        if not waiting[name]:
            del waiting[name]
        return label

    arrived = 0
    for arrived, (label, name) in enumerate(_typed(instance, arrivals), 1):
        waiting.setdefault(name, deque()).append(label)
        if arrived >= size:
            yield release()
    while waiting:
        yield release()
    if arrived < instance.length:
        raise InputError(f"only {arrived} of the {instance.length} cars arrived", "arrivals")


def _typed(instance: Instance, arrivals: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield each arrival with its type name. Raises InputError for one that the order does not have."""
    type_of = {car.id: car.type for car in instance.cars}
    types: Counter[str] = Counter()
    ids: set[str] = set()
    for number, label in enumerate(arrivals, 1):
        place = f"arrival {number}"
        name = type_of.get(fields.text(label, place), label)
        if name not in instance.type_named:
            what = "car or type" if type_of else "type"
            raise InputError(unknown(what, label, [*type_of, *instance.type_named]), place)
        if label in ids:
            raise InputError(f"the car {brief(label)} has arrived before", place)
        if label in type_of:
            ids.add(label)
        types[name] += 1
        if types[name] > instance.type_named[name].count:
            raise InputError(f"more cars of type {brief(name)} than the {types[name] - 1} ordered", place)
        yield label, name
