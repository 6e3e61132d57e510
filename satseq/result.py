"""The answer of `solve`, `optimize`, `replan`, `dispatch` and `decode`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from random import Random
from typing import TypeVar

from satseq.checking import sequences
from satseq.checking.sequences import Report
from satseq.errors import AnswerError, InputError, InternalError, brief
from satseq.lowering.effort import TimeIsUpError
from satseq.model.instance import Instance, require_instance
from satseq.result_data import ResultData, Status as Status, types_in
from satseq.runtime.clock import Clock

Key = TypeVar("Key")
_CHECK_GRACE_SECONDS = 0.3  # more saves the sequence of a long line, but overruns the time limit further


@dataclass(frozen=True, kw_only=True)
class Result(ResultData):
    """The answer to a run: its status, and any sequence, cost and proof.

    Attributes that do not apply are None. `to_dict()` gives the object that `--json` prints.

    Attributes:
        instance: The order and its rules.
        status: "feasible", "optimal", "infeasible" or "unknown".
        reason: Why the status is what it is, if there is more to say.
        engine: What gave the answer.
        seconds: How long that took.
        sequence: The type names in order.
        cars: The cars' identifiers in the same order, if the cars are named.
        lines: With several lines, each one's part of the sequence, by the line's name.
        violations: The places where the sequence breaks a rule.
        cost: The sum of the violations' costs.
        costs: That sum for each priority, the most important first.
        levelness: Monden's measure of how unevenly the options come; less is better.
        lower_bound: At most the `cost` of the best sequence.
        lower_bounds: The same for `costs`.
        sequences: The sequences that were listed, if several were asked for.
        car_sequences: With several random draws of named cars, the identifiers of each.
        count: The number of all sequences, when it is known.
        interrupted: Whether Ctrl-C ended the work.
        certificate: The proof of a no or of a bound, if one was asked for.
        certified: Whether `optimize`'s certificate proves the whole bound.
        moved: The earlier plan's cars whose rank among the open places has changed.
        displacement: The sum of those changes of rank.
        resequenced: The fewest cars whose moving gives the new plan.
        added: The cars that the earlier plan lacks.
        dropped: The cars that only the earlier plan had.
    """

    def rows(self) -> list[dict[str, str | int]]:
        """The plan, a dict per car, with the keys of a CSV plan. Empty if there is no sequence."""
        from satseq.views.overview import Overview
        from satseq.views.rows import car_rows

        if self.sequence is None:
            return []
        header, *rows = car_rows(Overview.of(self))
        return [dict(zip(map(str, header), row, strict=True)) for row in rows]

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
    """The type at each position of a user's sequence. Names count as car identifiers unless all are types."""
    if isinstance(sequence, Result):
        return types_in(sequence, instance)
    if sequence is not None and not isinstance(sequence, Sized):
        raise InputError(f"expected a list of type names or a Result, found {brief(sequence)}", "sequence")
    if sequence is None or isinstance(sequence, str) or not all(isinstance(name, str) for name in sequence):
        return sequence  # the checker says what is wrong with it
    if not instance.cars or instance.type_named.keys() >= set(sequence):
        return sequence
    from satseq.formats.answers.sequences import from_labels

    return from_labels(instance, list(sequence)).sequence


def checked_result(
    instance: Instance, sequence: Sequence[str], engine: str, *, strict: bool, clock: Clock | None = None
) -> Result:
    """Make a result of an engine's sequence by checking it. No sequence reaches a user another way.

    With `strict`, any violation raises InternalError. Without, a broken hard rule makes the status unknown.
    If the check goes on well past the `clock`'s limit, the result is unknown and has no sequence.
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
    generator = Random(seed)
    for pool in pools.values():
        generator.shuffle(pool)
    return [pools[key].pop() for key in keys]
