"""The answer of `solve`, `optimize`, `replan`, `dispatch` and `decode`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from random import Random
from typing import Any, Literal, TypeVar

from satseq.checking import sequences
from satseq.checking.sequences import Report, Violation
from satseq.errors import AnswerError, InputError, InternalError, brief, unknown
from satseq.formats.io.jsontext import RESULT_FORMAT
from satseq.lowering.effort import TimeIsUpError
from satseq.model.certificates import Certificate
from satseq.model.instance import Instance, require_instance
from satseq.runtime.clock import Clock

Status = Literal["feasible", "optimal", "infeasible", "unknown"]
Key = TypeVar("Key")
_CHECK_GRACE_SECONDS = 0.3


@dataclass(frozen=True, kw_only=True)
class Result:
    """A status with what supports it. Fields that do not apply are None.

    Attributes:
        instance: The order and its rules.
        status: "feasible", "optimal", "infeasible" or "unknown"; `reason` may say why.
        engine: What gave the answer, in `seconds`.
        sequence: The type names in order. `cars` has the identifiers, where the cars are named.
        cost: The sum of the `violations`' costs. `costs` has a sum for each priority.
        levelness: Monden's measure of how unevenly the options come; less is better.
        lower_bound: At most the `cost` of the best sequence. `lower_bounds` is the same for `costs`.
        sequences: Those that were listed. `count` is the number of all, when it is known.
        interrupted: Ctrl-C ended the work.
        certificate: The proof of a no or of a bound, if one was asked for.
        certified: Whether `optimize`'s certificate proves the whole bound.
        moved: The earlier plan's cars whose rank among the open places has changed, by `displacement` in all.
        resequenced: The fewest cars whose moving gives the new order.
        added: The cars that the earlier plan lacks. `dropped` has those that only it had.
    """

    instance: Instance = field(repr=False, compare=False)
    status: Status
    engine: str
    seconds: float = 0.0
    sequence: list[str] | None = None
    cars: list[str] | None = field(default=None, repr=False)
    cost: int | None = None
    costs: list[int] | None = None
    violations: list[Violation] | None = field(default=None, repr=False)
    levelness: float | None = None
    lower_bound: int | None = None
    lower_bounds: list[int] | None = None
    reason: str | None = None
    sequences: list[list[str]] | None = field(default=None, repr=False)
    count: int | None = None
    interrupted: bool = False
    certificate: Certificate | None = field(default=None, repr=False)
    certified: bool | None = None
    displacement: int | None = None
    moved: list[str] | None = field(default=None, repr=False)
    resequenced: list[str] | None = field(default=None, repr=False)
    added: list[str] | None = field(default=None, repr=False)
    dropped: list[str] | None = field(default=None, repr=False)

    @property
    def lines(self) -> dict[str, list[str]] | None:
        """With several lines, each one's part of the sequence."""
        if self.sequence is None or not self.instance.lines:
            return None
        names = (line.name for line in self.instance.lines)
        return dict(zip(names, self.instance.split(self.sequence), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        several_levels = len(self.instance.priorities) > 1
        optional = {
            "cars": self.cars,
            "lines": self.lines,
            "costs": self.costs if several_levels else None,
            "lower_bound": self.lower_bound,
            "lower_bounds": self.lower_bounds if several_levels else None,
            "certified": self.certified,
            "violations": None if self.violations is None else [found.to_dict() for found in self.violations],
            "levelness": self.levelness,
            "reason": self.reason,
            "sequences": self.sequences,
            "count": self.count,
            "displacement": self.displacement,
            "moved": self.moved,
            "resequenced": self.resequenced,
            "added": self.added,
            "dropped": self.dropped,
            "interrupted": self.interrupted or None,
        }
        return {
            "format": RESULT_FORMAT,
            "status": self.status,
            "sequence": self.sequence,
            "cost": self.cost,
            "engine": self.engine,
            "seconds": round(self.seconds, 3),
        } | {key: value for key, value in optional.items() if value is not None}

    def rows(self) -> list[dict[str, str | int]]:
        """The plan, a dict per car, with the keys of a CSV plan. Empty if there is no sequence."""
        from satseq.views.overview import Overview
        from satseq.views.rows import car_rows

        if self.sequence is None:
            return []
        header, *rows = car_rows(Overview.of(self))
        return [dict(zip(map(str, header), row, strict=True)) for row in rows]

    def _types_in(self, instance: Instance) -> list[str]:
        """The sequence in the type names of `instance`. Other rules give the same cars other types."""
        if self.sequence is None:
            raise AnswerError(f"the result is {self.status}, and has no sequence")
        if not (self.cars and instance.cars):
            return self.sequence
        type_of = {car.id: car.type for car in instance.cars}
        for position, car in enumerate(self.cars, 1):
            if car not in type_of:
                raise AnswerError(f"position {position}: {unknown('car', car, type_of)}")
        return [type_of[car] for car in self.cars]

    def _repr_html_(self) -> str:
        from satseq.views.notebook import result_html

        return result_html(self)


def check(instance: Instance, sequence: Sequence[str] | Result) -> Report:
    """Judge a sequence by the rules' definitions, with no solver.

    Args:
        instance: The order and its rules.
        sequence: Type names or the cars' identifiers in order, or a `Result`, which may have been made
            under other rules.

    Returns:
        The violations and what they cost.

    Raises:
        InputError: An argument is not what it should be.
        AnswerError: The sequence has other cars than the order.
    """
    require_instance(instance)
    return sequences.check(instance, _type_names(instance, sequence))


def _type_names(instance: Instance, sequence: Sequence[str] | Result) -> Sequence[str]:
    """The type at each position of a user's sequence. Names that are all those of types are taken as such."""
    if isinstance(sequence, Result):
        return sequence._types_in(instance)
    if sequence is not None and not isinstance(sequence, Sized):
        raise InputError(f"expected a list of type names or a Result, found {brief(sequence)}", "sequence")
    if sequence is None or isinstance(sequence, str) or not instance.cars:
        return sequence
    if not all(isinstance(name, str) for name in sequence) or instance.type_named.keys() >= set(sequence):
        return sequence
    from satseq.formats.answers.sequences import from_labels

    return from_labels(instance, list(sequence)).sequence


def checked_result(
    instance: Instance, sequence: Sequence[str], engine: str, *, strict: bool, clock: Clock | None = None
) -> Result:
    """The one way from an engine's sequence to a user: through the checker.

    With `strict`, a violation is the engine's fault. Without, a broken hard rule makes the status unknown.
    So does a check that goes on well past the `clock`'s limit, and then the result has no sequence.
    """
    deadline = Clock(clock.remaining + _CHECK_GRACE_SECONDS) if clock else Clock()

    def stop_if_late() -> None:
        if not deadline.remaining:
            raise TimeIsUpError

    try:
        report = sequences.check(instance, sequence, stop_if_late)
    except TimeIsUpError:
        reason = "the time limit was reached before the sequence was checked"
        return Result(instance=instance, status="unknown", engine=engine, reason=reason)
    except AnswerError as error:
        raise InternalError(f"the {engine} engine lost track of the cars: {error}") from error
    if strict and not report.valid:
        raise InternalError(f"the {engine} engine's sequence fails the checker at {report.violations[0]}")
    return Result(
        instance=instance,
        status="unknown" if report.hard_cost else "feasible",
        engine=engine,
        sequence=list(sequence),
        cars=instance.car_ids(sequence),
        cost=report.cost,
        costs=report.costs,
        violations=report.violations,
        levelness=report.levelness,
        reason="the sequence breaks a hard rule" if report.hard_cost else None,
    )


def with_shuffled_cars(result: Result, seed: int) -> Result:
    """The same sequence of types, with the cars of each type in a seeded random order."""
    if not result.cars or not result.sequence:
        return result
    cars_of = defaultdict(list)
    for name, car in zip(result.sequence, result.cars, strict=True):
        cars_of[name].append(car)
    return replace(result, cars=dealt(cars_of, result.sequence, seed))


def dealt(pools: Mapping[Key, list[str]], keys: Iterable[Key], seed: int) -> list[str]:
    """For each key, a name drawn at random from its pool. The pools are used up."""
    chance = Random(seed)
    for pool in pools.values():
        chance.shuffle(pool)
    return [pools[key].pop() for key in keys]
