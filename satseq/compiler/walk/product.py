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

Ends = tuple[int, int]  # two classes


@dataclass(frozen=True)
class StateGraph:
    """The valid sequences are the walks from state 0 to one of `ends` that use each class as it is ordered.

    No arc enters state 0.
    """

    states: int
    arcs: Sequence[Arc]
    ends: Collection[int]


def awkward_cars(problem: Problem) -> Ends | None:
    """The two single cars that lengthen the most gaps. A free end is their likeliest place."""
    reaches = [form.members for form in problem.forms if isinstance(form, Reach)]
    singles = [member for member, count in enumerate(problem.counts) if count == 1]
    if len(reaches) < len(singles) or len(singles) < 2:
        return None
    held = Counter(chain.from_iterable(reaches))
    first, last = sorted(singles, key=held.__getitem__)[:2]
    return first, last


def state_graph(problem: Problem, budget: Budget, ends: Ends | None = None) -> StateGraph:
    """Every form is taken as hard. With `ends`, one class must start and only one may close a gap."""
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
    still_open = len(explorer.moves)
    explorer.admit_closing(early)
    return _merged(explorer.moves, early, still_open)


class _Explorer:
    """`moves[state]` maps each class that may come next to the state after it."""

    def __init__(self, problem: Problem, budget: Budget, ends: Ends | None) -> None:
        self._budget = budget
        self._length = problem.length
        self._automata = automata_of(problem, budget)
        self._everyone = (1 << len(problem.classes)) - 1
        self._single = [(count == 1) << member for member, count in enumerate(problem.counts)]
        self._closers = 1 << ends[1] if ends else self._everyone
        self._held_back = self._everyone  # the classes that may not close a gap yet
        self._number: dict[tuple[int, ...], int] = {}
        self._keys = [(0,) * len(self._automata)]
        self._spent = [0]  # the classes of one car that every known way to the state has used
        self._depth = [0]  # the fewest cars on a known way to it
        self._tried = [self._everyone ^ 1 << ends[0] if ends else 0]
        self._waiting: set[int] = set()
        self.moves: list[dict[int, int]] = [{}]

    def admit_closing(self, early: Iterable[int]) -> None:
        self._held_back ^= self._closers
        self.explore(sorted(self._waiting.difference(early)))

    def explore(self, states: Iterable[int]) -> None:
        """A state is taken up again when a new way to it frees a class, or is shorter."""
        keys, spent, depth, number = self._keys, self._spent, self._depth, self._number
        queue = deque(states)
        queued = set(queue)
        while queue:
            state = queue.popleft()
            queued.remove(state)
            if depth[state] >= self._length:
                continue
            moves, deeper = self.moves[state], depth[state] + 1
            places = list(zip(self._automata, keys[state], strict=True))
            fresh = self._fresh_classes(state)
            self._budget.spend(1 + fresh.bit_count() * (1 + len(places) // 4) + len(moves) // 8)
            while fresh:
                member = fresh.bit_length() - 1
                fresh ^= 1 << member
                key = tuple([automaton.after(own, member) for automaton, own in places])
                moves[member] = target = number.setdefault(key, len(keys))
                if target == len(keys):
                    keys.append(key)
                    spent.append(self._everyone)
                    depth.append(self._length + 1)
                    self._tried.append(0)
                    self.moves.append({})
            for member, target in moves.items():
                still = spent[target] & (spent[state] | self._single[member])
                if still != spent[target] or deeper < depth[target]:
                    spent[target], depth[target] = still, min(deeper, depth[target])
                    if target not in queued:
                        queued.add(target)
                        queue.append(target)

    def _fresh_classes(self, state: int) -> int:
        barred, closing = self._spent[state] | self._tried[state], 0
        for automaton, own in zip(self._automata, self._keys[state], strict=True):
            barred |= automaton.barred[own]
            closing |= automaton.closing[own]
        if closing:
            self._waiting.add(state)
        fresh = self._everyone & ~(barred | closing & self._held_back)
        self._tried[state] |= fresh
        return fresh


def before_any_cycle(successors: Sequence[Iterable[int]]) -> list[int]:
    """The states that no cycle leads to, each before its successors."""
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


def _early_states(moves: Sequence[dict[int, int]], cars: int) -> list[int]:
    """The states that every walk meets with fewer than `cars` behind it, each before its successors."""
    latest = [0] * len(moves)
    order = before_any_cycle([each.values() for each in moves])
    for state in order:
        for target in moves[state].values():
            if latest[target] <= latest[state]:
                latest[target] = latest[state] + 1
    return [state for state in order if latest[state] < cars]


def _merged(moves: Sequence[dict[int, int]], early: Sequence[int], still_open: int) -> StateGraph:
    """Merge states with equal arcs, among the closed ones (from `still_open` on) and from the early ones.

    An early state may join one that has closing arcs besides: taken that early, they leave cars unbuilt.
    """
    stands_for: list[int | None] = list(range(len(moves)))

    def future(state: int, below: int) -> frozenset[tuple[int, int | None]]:
        arcs = moves[state].items()
        return frozenset([(c, stands_for[t]) for c, t in arcs if t < below and stands_for[t] is not None])

    known: dict[frozenset[tuple[int, int | None]], int] = {}
    for state in range(len(moves) - 1, still_open - 1, -1):
        stands_for[state] = known.setdefault(future(state, len(moves)), state)
    is_early = set(early)
    known = {future(state, still_open): state for state in range(1, still_open) if state not in is_early}
    for state in reversed(early[1:]):
        arcs = future(state, still_open)
        stands_for[state] = known.setdefault(arcs, state) if arcs else None

    number, order, kept = {0: 0}, [0], []
    for source, state in enumerate(order):
        for member, following in moves[state].items():
            if (target := stands_for[following]) is not None:
                if target not in number:
                    number[target] = len(order)
                    order.append(target)
                kept.append((source, member, number[target]))
    return StateGraph(len(order), kept, [number[state] for state in order[1:] if state not in is_early])
