"""Choose the kernel's class for each form, and the order in which they are asked."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from statistics import median
from typing import TYPE_CHECKING, NamedTuple, assert_never

from satseq.engines.search import loading
from satseq.engines.search.ratio_bits import WORD_BITS, BitBlock, RatioBits
from satseq.errors import LimitError
from satseq.lowering.forms import (
    Capacity,
    Count,
    Fixed,
    Form,
    Pairs,
    Placement,
    Precedence,
    Problem,
    Reach,
    Runs,
    Workload,
)
from satseq.lowering.measures import utilisation

if TYPE_CHECKING:
    from satseq.engines.search.kernel import plain as kernel
else:
    kernel = loading.load()

_MAX_CELLS = 120_000_000
_MAX_COST = 2**61
_MOST_WORDS = 6  # for one stretch and level; further ratios are judged by their members
_FEW_CARS = 8  # a ratio on so few is judged by its members, unless its bits are fewer still
_RARE_SHARE = 8  # a term is rare if at most one car in so many concerns it,
_MANY_RARE = 16  # and there are so many such terms that it pays to look them up by class

Goal = Callable[["kernel.State", int], "kernel.Term"]  # makes a term for a level after all the rules'


class BuiltTerm(NamedTuple):
    """A term and the forms that it stands for."""

    term: "kernel.Term"
    forms: Sequence[Form]


class CostTerms:
    """The terms of a problem's forms for one sequence of classes. Fixed costs are left out."""

    def __init__(self, problem: Problem, sequence: Sequence[int]) -> None:
        self.problem, self._sequence = problem, sequence
        forms = [form for form in problem.forms if not isinstance(form, Fixed)]
        if sum(form.worst_cost(problem) + _heaviest_window(form) for form in forms) >= _MAX_COST:
            raise LimitError("the weights and penalties are too large for local search's 64-bit sums")
        self.state = kernel.State(sequence, len(problem.classes))
        self._cells = 0
        built = list(self._built(forms))
        self.common: list[BuiltTerm] = []
        self.rare: list[BuiltTerm] = []
        self.rare_by_class: list[list[int]] = [[] for _ in problem.classes]
        members = [self._few_members(each.forms) for each in built] if len(built) > _MANY_RARE else []
        if sum(own is not None for own in members) <= _MANY_RARE:
            members = [None] * len(built)
        for each, own in zip(built, members, strict=True):
            for member in own or ():
                self.rare_by_class[member].append(len(self.rare))
            (self.common if own is None else self.rare).append(each)
        self.common = _in_asking_order(self.common)

    def annealer(self, goal: Goal | None, seed: int) -> "kernel.Annealer":
        """It asks the common terms, then the goal, and then the rare terms."""
        levels = self.problem.levels
        common = [*(each.term for each in self.common), *([goal(self.state, levels + 1)] if goal else [])]
        rare = [each.term for each in self.rare]
        return kernel.Annealer(self.state, common, rare, self.rare_by_class, levels + 2, seed)

    def _built(self, forms: Iterable[Form]) -> Iterator[BuiltTerm]:
        """Ratios, and stations, are judged together where they share a stretch and weigh alike."""
        words: dict[tuple[int, ...], list[list[Capacity | Reach]]] = defaultdict(list)
        stations: dict[tuple[int, ...], list[Workload]] = defaultdict(list)
        for form in sorted(forms, key=self._urgency, reverse=True):
            key = form.start, form.stop, form.level, form.penalty, form.counted, form.cyclic
            match form:
                case Workload():
                    stations[key].append(form)
                case Capacity() | Reach():
                    is_packed = self._suits_bits(form) and _pack(form, words[key])
                    if not is_packed:
                        yield BuiltTerm(self._term(form), [form])
                case Pairs() | Runs() | Count() | Placement() | Precedence():
                    yield BuiltTerm(self._term(form), [form])
                case Fixed():
                    pass  # no move changes it
                case _:
                    assert_never(form)
        for ratios in chain.from_iterable(words.values()):
            self._reserve(4 * ratios[0].size + len(self.problem.classes))
            yield BuiltTerm(kernel.Ratios(self.state, RatioBits(ratios, self.problem)), ratios)
        for own in stations.values():
            self._reserve(len(own) * (2 * own[0].size + len(self.problem.classes)))
            yield BuiltTerm(kernel.Overloads(self.state, own), own)

    def _urgency(self, form: Form) -> float:
        if isinstance(form, Capacity):
            return self.problem.total(form.loads) * utilisation(form, self.problem)
        return self.problem.length

    def _suits_bits(self, form: Capacity | Reach) -> bool:
        bits = BitBlock.of(form).bits
        if not _counts_cars(form) or not 0 < bits <= WORD_BITS or sum(BitBlock.of(form)) > form.size:
            return False
        cars = self.problem.total(form.members if isinstance(form, Reach) else form.loads)
        return cars > _FEW_CARS or bits < cars

    def _term(self, form: Capacity | Reach | Pairs | Runs | Count | Placement | Precedence) -> "kernel.Term":
        """The term of a form that is judged alone."""
        state = self.state
        match form:
            case Reach():
                return kernel.Distances(state, form, self._places(form.members))
            case Capacity() if _counts_cars(form) and self._is_sparse(form):
                return kernel.Distances(state, form, self._places(form.loads))
            case Capacity():
                self._reserve(form.size + form.window + len(form.loads))
                return kernel.WindowLoads(state, form)
            case Pairs():
                self._reserve(len(form.values) + len({*form.values, *form.past}) ** 2 * bool(form.costs))
                return kernel.NearbyPairs(state, form)
            case Runs():
                return kernel.RunLengths(state, form)
            case Count():
                return (kernel.Prefixes if form.nested else kernel.Blocks)(state, form)
            case Placement():
                return kernel.Ranges(state, form)
            case Precedence():
                return kernel.Leaders(state, form, self._places(form.leaders), self._places(form.followers))
            case _:
                assert_never(form)

    def _is_sparse(self, form: Capacity) -> bool:
        """Whether a move passes fewer members than a window has places. On a ring a pair needs two."""
        cars = self.problem.total(form.loads)
        return form.limit < cars and cars * min(form.size, 600) <= 8 * form.window * self.problem.length

    def _reserve(self, cells: int) -> None:
        self._cells += cells
        if self._cells > _MAX_CELLS:
            raise LimitError(f"local search is limited to tables of {_MAX_CELLS:,} numbers")

    @cached_property
    def _places_by_class(self) -> list[list[int]]:
        places: list[list[int]] = [[] for _ in self.problem.classes]
        for place, member in enumerate(self._sequence):
            places[member].append(place)
        return places

    def _places(self, members: Iterable[int]) -> list[int]:
        places = sorted(chain.from_iterable(map(self._places_by_class.__getitem__, members)))
        self._reserve(2 * len(places))
        return places

    def _few_members(self, forms: Sequence[Form]) -> Collection[int] | None:
        """The classes whose moves alone can change the forms' cost, if they have few cars."""
        members: set[int] = set()
        for form in forms:
            values = form.class_values()
            usual = Counter(form.values).most_common(1)[0][0] if isinstance(form, Pairs) else None
            members.update(member for member, value in values.items() if value != usual)
        cars = self.problem.total(frozenset(members))
        return members if cars <= max(self.problem.length // _RARE_SHARE, _FEW_CARS) else None


def displacement(old_ranks: Sequence[int]) -> Goal:
    return lambda state, level: kernel.Displacement(state, level, old_ranks)


def unevenness_of(
    options: Sequence[int], lines: Sequence[range], targets: Sequence[float], pulls: Sequence[float]
) -> Goal:
    return lambda state, level: kernel.Unevenness(state, level, options, lines, targets, pulls)


def _in_asking_order(built: Sequence[BuiltTerm]) -> list[BuiltTerm]:
    """Level by level, since only one level's terms make up for each other. Quick ones come first."""
    ordered = sorted(built, key=lambda each: (_dearness(each.forms[0]), not each.term.estimates))
    first_of_level: dict[int, int] = {}
    for each in ordered:
        first_of_level.setdefault(each.term.level, _dearness(each.forms[0]))
    return sorted(ordered, key=lambda each: (first_of_level[each.term.level], each.term.level))


def _dearness(form: Form) -> int:
    """Ranks the forms by how long their terms take to judge a move."""
    match form:
        case Pairs() | Fixed():
            return 0
        case Capacity() | Reach():
            return 1
        case Runs():
            return 2
        case Count() | Placement() | Precedence():
            return 3
        case Workload():
            return 4
        case _:
            assert_never(form)


def typical_cost(form: Form) -> float:
    """The cost of a usual violation, with the penalty. It sets the scale of temperatures."""
    return form.penalty * _typical_amount(form)


def _typical_amount(form: Form) -> float:
    """A form may have no loads, once the cars that it concerns are built."""
    match form:
        case Capacity():
            if form.counted or not form.loads:
                return 1
            loads = set(form.loads.values())
            return max(loads) if len(loads) <= 2 else (max(loads) - min(loads)) / 4
        case Workload():
            if form.counted or not form.loads:
                return 1
            return max(1, (form.heaviest - min(form.cycle, *form.loads.values())) / 4)
        case Pairs():
            return median([cost for cost in (form.other, *form.costs.values()) if cost] or [1])
        case Reach() | Runs() | Count() | Placement() | Precedence() | Fixed():
            return 1  # they count cars or places
        case _:
            assert_never(form)


def _heaviest_window(form: Form) -> int:
    """The largest sum that the form's term keeps, where its worst cost says nothing of that."""
    match form:
        case Capacity() if form.counted:
            return max([form.heaviest, *form.past]) * form.window
        case Capacity() | Pairs() | Fixed():
            return 0  # the worst cost bounds their sums
        case Workload():
            return 0  # a team is never further behind than its station is long
        case Reach() | Runs() | Count() | Placement() | Precedence():
            return 0  # they count cars or places
        case _:
            assert_never(form)


def _counts_cars(form: Capacity | Reach) -> bool:
    """Whether it costs the excess of cars that each count 1."""
    return isinstance(form, Reach) or (not form.counted and {*form.loads.values(), *form.past} <= {0, 1})


def _pack(form: Capacity | Reach, words: list[list[Capacity | Reach]]) -> bool:
    """Add the form to the first word with room for it. False if there is none."""
    for word in words:
        shapes = [BitBlock.of(each) for each in (*word, form)]
        if (
            sum(shape.bits for shape in shapes) <= WORD_BITS
            and len({1, *(each.stride for each in shapes)}) <= 2
        ):
            word.append(form)
            return True
    if len(words) == _MOST_WORDS:
        return False
    words.append([form])
    return True
