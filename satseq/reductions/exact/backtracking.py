"""Depth-first search that remembers the states which have failed."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

from satseq.runtime.clock import Clock

State = TypeVar("State", bound=Hashable)
Answer = tuple[bool | None, list[Any] | None]  # None for undecided, and the witness of a yes
UNDECIDED: Answer = (None, None)
NO: Answer = (False, None)


def backtrack(
    start: State, depth: int, steps: Callable[[State], Iterator[tuple[Any, State]]], states: int, clock: Clock
) -> Answer:
    """Find `depth` steps in a row from `start`, or that there are none. Gives up after so many `states`.

    `steps` lists the steps that a state allows, each with the state that it leads to.
    """
    visited: set[State] = set()
    taken: list[Any] = []
    stack = [steps(start)]
    while stack:
        if len(taken) == depth:
            return True, taken
        if len(visited) >= states or clock.expired:
            return UNDECIDED
        for step, state in stack[-1]:
            if state not in visited:
                visited.add(state)
                taken.append(step)
                stack.append(steps(state))
                break
        else:
            stack.pop()
            if taken:
                taken.pop()
    return NO
