"""The dynamic program's graph as arrays, one layer of arcs for each place."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from satseq.engines.dp.graph import BudgetSpent, Graph
from satseq.engines.dp.pruning import Pruning
from satseq.runtime.clock import Clock

Numbers = NDArray[np.int64]
Item = TypeVar("Item")

_ARCS_PER_STATE = 4  # of the budget; an arc takes about 20 bytes
# Give up early if layers as large as the present one would take the budget so many times over.
_HOPELESS = 2
_LARGEST_KEY = 2**62


class Layer(NamedTuple):
    """The arcs of one place, sorted by tail. Tails and heads number the states before and after the place."""

    tails: NDArray[np.int32]
    classes: NDArray[np.int32]
    heads: NDArray[np.int32]
    tail_joints: Numbers  # by state: the machines' joint state
    head_joints: Numbers


def layers_of(graph: Graph, budget: int, clock: Clock) -> Iterator[Layer]:
    """Yield the layers from the first place on. Raises BudgetSpent when they are too large or too late."""
    stock = graph.stock
    if stock.combinations >= _LARGEST_KEY:
        raise BudgetSpent
    pruning = Pruning(graph, budget)
    units = np.array(stock.units)
    radices = np.array(stock.radices)
    remaining = np.array([stock.full])  # this and `joints` are by state
    joints = np.zeros(1, np.int64)
    arcs_left = budget * _ARCS_PER_STATE
    for places_left in range(graph.problem.length, 0, -1):
        if len(joints) * len(units) > arcs_left or len(joints) * places_left > _HOPELESS * budget:
            raise BudgetSpent
        after = _joints_after(graph, joints, clock)
        is_left = remaining[:, None] // units % radices > 0
        tails, classes = np.nonzero(is_left & (after >= 0))
        joint_count = len(graph.joint_states)
        if stock.combinations * joint_count >= _LARGEST_KEY:
            raise BudgetSpent
        keys = (remaining[tails] - units[classes]) * joint_count + after[tails, classes]
        keys, heads = np.unique(keys, return_inverse=True)
        remaining, head_joints = np.divmod(keys, joint_count)

        if pruning.drops_any:
            states = zip(remaining.tolist(), head_joints.tolist(), strict=True)
            is_kept = np.fromiter(map(pruning.keeps, _in_time(states, clock)), bool, len(keys))
            kept_arcs = np.flatnonzero(is_kept[heads])
            new_numbers = np.cumsum(is_kept) - 1
            tails = tails[kept_arcs]
            classes = classes[kept_arcs]
            heads = new_numbers[heads[kept_arcs]]
            remaining = remaining[is_kept]
            head_joints = head_joints[is_kept]

        budget -= len(remaining)
        arcs_left -= len(tails)
        if budget < 0:
            raise BudgetSpent
        yield Layer(
            tails.astype(np.int32), classes.astype(np.int32), heads.astype(np.int32), joints, head_joints
        )
        joints = head_joints


def _joints_after(graph: Graph, joints: Numbers, clock: Clock) -> Numbers:
    """By state and class: the joint state after such a car, or -1 if a hard form bars it."""
    distinct, rows = np.unique(joints, return_inverse=True)
    table = np.full((len(distinct), len(graph.symbols)), -1, np.int64)
    for row, joint in enumerate(_in_time(distinct.tolist(), clock)):
        for car_class, after in graph.moves(joint):
            table[row, car_class] = after
    return table[rows]


def _in_time(items: Iterable[Item], clock: Clock) -> Iterator[Item]:
    """The items, for a slow loop. Raises BudgetSpent when the clock runs out."""
    for item in items:
        if clock.expired:
            raise BudgetSpent
        yield item
