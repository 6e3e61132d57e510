"""A flow on arcs as one sequence of classes: an Eulerian trail, by Hierholzer's method."""

from collections import defaultdict, deque
from collections.abc import Sequence

Arc = tuple[int, int, int]  # source, class, target


def euler_trail(arcs: Sequence[Arc], flow: Sequence[int], start: int = 0) -> tuple[list[int], list[int]]:
    """The classes along a trail that takes each arc `flow` times, and the flow that it cannot reach."""
    unused = list(flow)
    leaving: dict[int, deque[int]] = defaultdict(deque)
    for arc, times in enumerate(unused):
        if times:
            leaving[arcs[arc][0]].append(arc)
    stack, classes = [(-1, start)], []
    while stack:
        if onward := leaving[stack[-1][1]]:
            arc = onward.popleft()
            unused[arc] -= 1
            if unused[arc]:
                onward.append(arc)  # taking the arcs in turn mixes the classes
            stack.append(arcs[arc][1:])
        else:
            classes.append(stack.pop()[0])
    return classes[-2::-1], unused
