"""The product of the forms' automata, less what the order's counts rule out, with equal futures merged.

An arc is left out if every way to its state has used the class's only car. Longest gaps with free ends square
the number of states, so the arcs that close such a gap are explored last, and only from states that can lie
late enough in the sequence.
"""

from collections import Counter, deque
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from satseq.compiler.walk.automata import Budget, automata_of
from satseq.compiler.walk.trails import Arc
from satseq.lowering.forms import Fixed, Problem, Reach

Ends = tuple[int, int]  # a guess: the class that starts the sequence, and the one that may close a gap
_Moves = Sequence[dict[int, int]]  # for each state, the state after each class that may come next
_Future = frozenset[tuple[int, int | None]]  # a state's arcs, as classes and merged targets

# So much work is counted as one step of the budget.
_AUTOMATA_PER_STEP = 4
_MOVES_PER_STEP = 8


@dataclass(frozen=True)
class StateGraph:
    """The graph in which a sequence is a walk.

    The valid sequences are the walks from state 0 to one of `ends` that use each class as it is ordered. No
    arc enters state 0.
    """

    states: int
    arcs: Sequence[Arc]
    ends: Collection[int]


def likely_ends(problem: Problem) -> Ends | None:
    """Guess the first and the last car, or return None.

    They are the two classes of one car that the fewest longest-gap rules select. Such a car lengthens the
    most gaps, so a free end is its likeliest place.
    """
    reaches = [form.members for form in problem.forms if isinstance(form, Reach)]
    singles = [car_class for car_class, count in enumerate(problem.counts) if count == 1]
    if len(reaches) < len(singles) or len(singles) < 2:
        return None
    gaps_ended = Counter(chain.from_iterable(reaches))
    first, last = sorted(singles, key=lambda car_class: gaps_ended[car_class])[:2]
    return first, last


def state_graph(problem: Problem, budget: Budget, ends: Ends | None = None) -> StateGraph:
    """Build the product of the forms' automata, taking every form as hard.

    With `ends`, its first class must start the sequence, and only its second may close a gap.
    """
    if any(isinstance(form, Fixed) for form in problem.forms):
        return StateGraph(1, [], ())
    if not problem.length:
        return StateGraph(1, [], (0,))
    explorer = _Explorer(problem, budget, ends)
    explorer.explore([0])
    # A gap may grow too long only after its last member. So a state that is always met before that many
    # cars stand, or before the sequence is full, needs no closing arc and is no end.
    totals = [problem.total(form.members) for form in problem.forms if isinstance(form, Reach)]
    early = _early_states(explorer.moves, min(totals, default=problem.length))
    open_states = len(explorer.moves)
    explorer.admit_closing(early)
    return _merged(explorer.moves, early, open_states)


class _Explorer:
    """Finds the product's states, breadth first. Sets of classes are integers, a bit for each.

    `moves[state]` maps each class that may come next to the state after it.
    """

    def __init__(self, problem: Problem, budget: Budget, ends: Ends | None) -> None:
        self._budget = budget
        self._length = problem.length
        self._automata = automata_of(problem, budget)
        self._all_classes = (1 << len(problem.classes)) - 1
        # For each class, what one of its cars uses up: the class if that is its only car, and else nothing.
        self._uses_up = [
            1 << car_class if count == 1 else 0 for car_class, count in enumerate(problem.counts)
        ]
        if ends:
            first, last = ends
            barred_at_start = self._all_classes & ~(1 << first)
            self._closers = 1 << last
        else:
            barred_at_start = 0
            self._closers = self._all_classes
        self._held_back = self._all_classes  # the classes that may not close a gap yet
        self._waiting: set[int] = set()  # the states in which some class would close a gap
        self._numbers: dict[tuple[int, ...], int] = {}  # by key

        # For each state:
        self._keys = [(0,) * len(self._automata)]  # the state of each automaton
        self._used_up = [0]  # the classes of one car that every known way to it has used
        self._depth = [0]  # the fewest cars on a known way to it
        self._tried = [barred_at_start]  # the classes that need not be tried in it again
        self.moves: list[dict[int, int]] = [{}]

    def admit_closing(self, early: Iterable[int]) -> None:
        """Go on along the arcs that close a gap, except from the early states."""
        self._held_back &= ~self._closers
        self.explore(sorted(self._waiting.difference(early)))

    def explore(self, states: Iterable[int]) -> None:
        """Find all that can be reached from these states.

        A state is taken up again when a new way to it frees a class, or is shorter.
        """
        used_up, depth = self._used_up, self._depth
        queue = deque(states)
        queued = set(queue)
        while queue:
            state = queue.popleft()
            queued.remove(state)
            if depth[state] >= self._length:
                continue
            self._add_moves(state)
            next_depth = depth[state] + 1
            for car_class, target in self.moves[state].items():
                still_used_up = used_up[target] & (used_up[state] | self._uses_up[car_class])
                if still_used_up != used_up[target] or next_depth < depth[target]:
                    used_up[target] = still_used_up
                    depth[target] = min(next_depth, depth[target])
                    if target not in queued:
                        queued.add(target)
                        queue.append(target)

    def _add_moves(self, state: int) -> None:
        """Add the moves that have become possible in a state, and the new states that they lead to."""
        moves = self.moves[state]
        parts = list(zip(self._automata, self._keys[state], strict=True))
        untried = self._take_untried_classes(state)
        steps_per_class = 1 + len(parts) // _AUTOMATA_PER_STEP
        self._budget.spend(1 + untried.bit_count() * steps_per_class + len(moves) // _MOVES_PER_STEP)
        while untried:
            car_class = untried.bit_length() - 1
            untried ^= 1 << car_class
            key = tuple([automaton.after(part, car_class) for automaton, part in parts])
            target = self._numbers.setdefault(key, len(self._keys))
            moves[car_class] = target
            if target == len(self._keys):
                # No way to it is recorded yet, so the first one will count as better.
                self._keys.append(key)
                self._used_up.append(self._all_classes)
                self._depth.append(self._length + 1)
                self._tried.append(0)
                self.moves.append({})

    def _take_untried_classes(self, state: int) -> int:
        """The classes that may follow a state and have not been tried in it. This marks them as tried."""
        barred = self._used_up[state] | self._tried[state]
        closing = 0
        for automaton, part in zip(self._automata, self._keys[state], strict=True):
            barred |= automaton.barred[part]
            closing |= automaton.closing[part]
        if closing:
            self._waiting.add(state)
            barred |= closing & self._held_back
        untried = self._all_classes & ~barred
        self._tried[state] |= untried
        return untried


def before_any_cycle(successors: Sequence[Iterable[int]]) -> list[int]:
    """The states that no cycle leads to, each before its successors (Kahn's topological sort)."""
    entries = [0] * len(successors)
    for targets in successors:
        for target in targets:
            entries[target] += 1
    order = [state for state, count in enumerate(entries) if not count]
    for state in order:
        for target in successors[state]:
            entries[target] -= 1
            if not entries[target]:
                order.append(target)
    return order


def _early_states(moves: _Moves, cars: int) -> list[int]:
    """The states that every walk meets with fewer than `cars` behind it, each before its successors."""
    latest = [0] * len(moves)  # the most cars on a way to the state
    order = before_any_cycle([state_moves.values() for state_moves in moves])
    for state in order:
        for target in moves[state].values():
            if latest[target] <= latest[state]:
                latest[target] = latest[state] + 1
    return [state for state in order if latest[state] < cars]


def _merged(moves: _Moves, early: Sequence[int], open_states: int) -> StateGraph:
    """The graph in which states with equal futures are one, numbered in breadth-first order."""
    representative = _representatives(moves, early, open_states)
    numbers = {0: 0}
    order = [0]
    arcs = []
    for source, state in enumerate(order):
        for car_class, following in moves[state].items():
            target = representative[following]
            if target is None:
                continue
            if target not in numbers:
                numbers[target] = len(order)
                order.append(target)
            arcs.append((source, car_class, numbers[target]))
    is_early = set(early)
    ends = [numbers[state] for state in order[1:] if state not in is_early]
    return StateGraph(len(order), arcs, ends)


def _representatives(moves: _Moves, early: Sequence[int], open_states: int) -> list[int | None]:
    """For each state, one with the same arcs that stands for it, or None if it is a dead end.

    The first `open_states` states were found before any gap was closed, and the others are closed. Closed
    states are merged with each other, and early states with open ones. An early state may join one that has
    closing arcs besides: taken that early, they leave cars unbuilt.
    """
    representative: list[int | None] = list(range(len(moves)))

    def future(state: int, below: int) -> _Future:
        """The state's arcs to the states numbered below `below`, less those to dead ends."""
        return frozenset(
            [
                (car_class, representative[target])
                for car_class, target in moves[state].items()
                if target < below and representative[target] is not None
            ]
        )

    closed_by_future: dict[_Future, int] = {}
    for state in reversed(range(open_states, len(moves))):
        representative[state] = closed_by_future.setdefault(future(state, len(moves)), state)

    is_early = set(early)
    late = [state for state in range(1, open_states) if state not in is_early]
    open_by_future = {future(state, open_states): state for state in late}
    for state in reversed(early[1:]):
        arcs = future(state, open_states)
        representative[state] = open_by_future.setdefault(arcs, state) if arcs else None
    return representative
