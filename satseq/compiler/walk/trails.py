"""A flow on arcs as one sequence of classes: an Eulerian trail, by Hierholzer's method."""

from collections import defaultdict, deque
from collections.abc import Sequence

Arc = tuple[int, int, int]  # source, class, target


def euler_trail(arcs: Sequence[Arc], flow: Sequence[int], start: int = 0) -> tuple[list[int], list[int]]:
    """The classes along a trail that takes each arc `flow` times, and the flow that it cannot reach."""
    unused = list(flow)
    leaving: dict[int, deque[int]] = defaultdict(deque)  # by state, the arcs with flow left
    for arc, times in enumerate(unused):
        if times:
            source, _, _ = arcs[arc]
            leaving[source].append(arc)
    path: list[Arc] = []  # the arcs that are taken, but not yet in the trail
    classes = []  # the trail, from its end
    state = start
    while leaving[state] or path:
        if onward := leaving[state]:
            arc = onward.popleft()
            unused[arc] -= 1
            if unused[arc]:
                onward.append(arc)  # taking the arcs in turn mixes the classes
            path.append(arcs[arc])
            _, _, state = arcs[arc]
        else:
            state, car_class, _ = path.pop()
            classes.append(car_class)
    return classes[::-1], unused
