"""Choose the kernel's class for each form, and the order in which they are asked."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from statistics import median
from typing import TYPE_CHECKING, NamedTuple, assert_never

from satseq.engines.search import loading, tuning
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

_MAX_CELLS = 120_000_000  # numbers in all the terms' tables, of 8 bytes each
_MAX_COST = 2**61  # leaves the kernel's signed 64-bit sums room for a delta

Goal = Callable[["kernel.State", int], "kernel.Term"]  # makes a term for a level after all the rules'


class BuiltTerm(NamedTuple):
    """A term and the forms that it stands for."""

    term: "kernel.Term"
    forms: Sequence[Form]


class CostTerms:
    """The terms of a problem's forms for one sequence of classes. Fixed costs are left out.

    A `common` term is asked about every move, and a `rare` one only about the moves of its own classes.
    """

    def __init__(self, problem: Problem, sequence: Sequence[int]) -> None:
        self.problem, self._sequence = problem, sequence
        forms = [form for form in problem.forms if not isinstance(form, Fixed)]
        if sum(form.worst_cost(problem) + _heaviest_window(form) for form in forms) >= _MAX_COST:
            raise LimitError("the weights and penalties are too large for local search's 64-bit sums")
        self.state = kernel.State(sequence, len(problem.classes))
        self._cells = 0
        terms = list(self._built(forms))
        common: list[BuiltTerm] = []
        self.rare: list[BuiltTerm] = []
        self.rare_by_class: list[list[int]] = [[] for _ in problem.classes]  # indices into `rare`
        rare_classes = self._rare_classes(terms)
        for index, built in enumerate(terms):
            if index in rare_classes:
                for car_class in rare_classes[index]:
                    self.rare_by_class[car_class].append(len(self.rare))
                self.rare.append(built)
            else:
                common.append(built)
        self.common = _in_asking_order(common)

    def annealer(self, goal: Goal | None, seed: int) -> "kernel.Annealer":
        """Make an annealer that asks the common terms, then the goal, and then the rare terms."""
        goal_level = self.problem.levels + 1
        common = [built.term for built in self.common]
        if goal:
            common.append(goal(self.state, goal_level))
        rare = [built.term for built in self.rare]
        return kernel.Annealer(self.state, common, rare, self.rare_by_class, goal_level + 1, seed)

    def _built(self, forms: Iterable[Form]) -> Iterator[BuiltTerm]:
        """Make the terms. Ratios, and stations, share one where they share a stretch and weigh alike."""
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
            self._reserve(4 * ratios[0].size + len(self.problem.classes))  # four words for each cut
            yield BuiltTerm(kernel.Ratios(self.state, RatioBits(ratios, self.problem)), ratios)
        for workloads in stations.values():
            self._reserve(len(workloads) * (2 * workloads[0].size + len(self.problem.classes)))
            yield BuiltTerm(kernel.Overloads(self.state, workloads), workloads)

    def _urgency(self, form: Form) -> float:
        """Ranks the forms for room in the words. Tight capacities on many cars need it most."""
        if isinstance(form, Capacity):
            return self.problem.total(form.loads) * utilisation(form, self.problem)
        return self.problem.length

    def _suits_bits(self, form: Capacity | Reach) -> bool:
        """Whether `Ratios` can judge the form, and does so faster than a term of its own would."""
        shape = BitBlock.of(form)
        if not _counts_cars(form) or not 0 < shape.bits <= WORD_BITS or shape.window > form.size:
            return False
        cars = self.problem.total(form.members if isinstance(form, Reach) else form.loads)
        return cars > tuning.FEW_CARS or shape.bits < cars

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
                self._reserve(len(form.values))
                if form.costs:
                    self._reserve(len({*form.values, *form.past}) ** 2)
                return kernel.NearbyPairs(state, form)
            case Runs():
                return kernel.RunLengths(state, form)
            case Count():
                return kernel.Prefixes(state, form) if form.nested else kernel.Blocks(state, form)
            case Placement():
                return kernel.Ranges(state, form)
            case Precedence():
                return kernel.Leaders(state, form, self._places(form.leaders), self._places(form.followers))
            case _:
                assert_never(form)

    def _is_sparse(self, form: Capacity) -> bool:
        """Whether a move passes so few members that their places judge it faster than the windows do."""
        cars = self.problem.total(form.loads)
        if cars <= form.limit:
            return False  # on a ring, a member would pair with itself
        move_cars = min(form.size, tuning.LONG_MOVE_CARS)
        most_members = tuning.SPARSE_MEMBERS_PER_WINDOW_PLACE * form.window
        return cars * move_cars <= most_members * self.problem.length

    def _reserve(self, cells: int) -> None:
        """Count the numbers that a term's tables will hold, and refuse too many before they are made."""
        self._cells += cells
        if self._cells > _MAX_CELLS:
            raise LimitError(f"local search is limited to tables of {_MAX_CELLS:,} numbers")

    @cached_property
    def _places_by_class(self) -> list[list[int]]:
        places: list[list[int]] = [[] for _ in self.problem.classes]
        for place, car_class in enumerate(self._sequence):
            places[car_class].append(place)
        return places

    def _places(self, classes: Iterable[int]) -> list[int]:
        """The places of these classes' cars, ascending, for a term that keeps two copies of them."""
        places = sorted(chain.from_iterable(self._places_by_class[car_class] for car_class in classes))
        self._reserve(2 * len(places))
        return places

    def _rare_classes(self, terms: Sequence[BuiltTerm]) -> dict[int, set[int]]:
        """For the index of each rare term, the classes that concern it. Empty if too few terms are rare."""
        if len(terms) <= tuning.MANY_RARE:
            return {}
        most_cars = max(self.problem.length // tuning.RARE_ONE_IN, tuning.FEW_CARS)
        rare = {}
        for index, built in enumerate(terms):
            classes = _concerned_classes(built.forms)
            if self.problem.total(frozenset(classes)) <= most_cars:
                rare[index] = classes
        return rare if len(rare) > tuning.MANY_RARE else {}


def _concerned_classes(forms: Sequence[Form]) -> set[int]:
    """The classes of which a move must shift a car to change the forms' cost.

    For `Pairs`, they are those without the commonest value.
    """
    classes: set[int] = set()
    for form in forms:
        usual = Counter(form.values).most_common(1)[0][0] if isinstance(form, Pairs) else None
        classes.update(car_class for car_class, value in form.class_values().items() if value != usual)
    return classes


def displacement(old_ranks: Sequence[int]) -> Goal:
    """The goal of staying close to an earlier plan. Each car has its rank there, or -1 if it is new."""
    return lambda state, level: kernel.Displacement(state, level, old_ranks)


def unevenness_of(
    options: Sequence[int], lines: Sequence[range], targets: Sequence[float], pulls: Sequence[float]
) -> Goal:
    """The goal of an even sequence. Each car has its options as bits, a target place and a pull to it."""
    return lambda state, level: kernel.Unevenness(state, level, options, lines, targets, pulls)


def _in_asking_order(terms: Sequence[BuiltTerm]) -> list[BuiltTerm]:
    """Order the terms so that quick ones refuse a move first.

    A level's terms stay together, since only they make up for each other. Levels go by their quickest term.
    """
    by_speed = sorted(terms, key=lambda built: (_slowness(built.forms[0]), not built.term.estimates))
    level_slowness: dict[int, int] = {}
    for term, forms in by_speed:
        level_slowness.setdefault(term.level, _slowness(forms[0]))
    return sorted(by_speed, key=lambda built: (level_slowness[built.term.level], built.term.level))


def _slowness(form: Form) -> int:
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
    """The size of a usual violation. A form may have no loads, once the cars that it concerns are built."""
    match form:
        case Capacity():
            if form.counted or not form.loads:
                return 1
            loads = set(form.loads.values())
            if len(loads) <= 2:
                return max(loads)
            return (max(loads) - min(loads)) / tuning.LOAD_RANGE_PER_VIOLATION
        case Workload():
            if form.counted or not form.loads:
                return 1
            load_range = form.heaviest - min(form.cycle, *form.loads.values())
            return max(1, load_range / tuning.LOAD_RANGE_PER_VIOLATION)
        case Pairs():
            return median([cost for cost in (form.other, *form.costs.values()) if cost] or [1])
        case Reach() | Runs() | Count() | Placement() | Precedence() | Fixed():
            return 1  # they count cars or places
        case _:
            assert_never(form)


def _heaviest_window(form: Form) -> int:
    """The largest sum that the form's term keeps, or 0 if the form's worst cost already bounds it."""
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
    """Whether the form costs its excess of cars, each of which counts 1."""
    if isinstance(form, Reach):
        return True
    return not form.counted and {*form.loads.values(), *form.past} <= {0, 1}


def _pack(form: Capacity | Reach, words: list[list[Capacity | Reach]]) -> bool:
    """Add the form to the first word with room for it, or to a new one. False if no more are allowed."""
    for word in words:
        if _fit_one_word([*word, form]):
            word.append(form)
            return True
    if len(words) == tuning.MOST_WORDS:
        return False
    words.append([form])
    return True


def _fit_one_word(forms: Sequence[Capacity | Reach]) -> bool:
    """Whether a word has the bits for these ratios, and they need at most one stride other than 1."""
    shapes = [BitBlock.of(form) for form in forms]
    long_strides = {shape.stride for shape in shapes} - {1}
    return sum(shape.bits for shape in shapes) <= WORD_BITS and len(long_strides) <= 1
