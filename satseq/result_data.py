"""What a result holds. The views take this, and `Result` adds the methods that need the views."""

from dataclasses import dataclass, field
from typing import Any, Literal

from satseq.checking.sequences import Violation
from satseq.checking.units import CostUnits
from satseq.errors import AnswerError, unknown
from satseq.formats.io.jsontext import RESULT_FORMAT
from satseq.model.certificates import Certificate
from satseq.model.instance import Instance

Status = Literal["feasible", "optimal", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class ResultData:
    """The fields of a `satseq.Result`, whose docstring describes them."""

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
    car_sequences: list[list[str]] | None = field(default=None, repr=False)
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
        violations = (
            None if self.violations is None else [violation.to_dict() for violation in self.violations]
        )
        always = {
            "format": RESULT_FORMAT,
            "status": self.status,
            "sequence": self.sequence,
            "cost": self.cost,
            "engine": self.engine,
            "seconds": round(self.seconds, 3),
        }
        optional = {
            "cars": self.cars,
            "lines": self.lines,
            "costs": self.costs if several_levels else None,
            "lower_bound": self.lower_bound,
            "lower_bounds": self.lower_bounds if several_levels else None,
            "certified": self.certified,
            "violations": violations,
            "levelness": self.levelness,
            "reason": self.reason,
            "sequences": self.sequences,
            "car_sequences": self.car_sequences,
            "count": self.count,
            "displacement": self.displacement,
            "moved": self.moved,
            "resequenced": self.resequenced,
            "added": self.added,
            "dropped": self.dropped,
            "interrupted": self.interrupted or None,
        }
        return always | {key: value for key, value in optional.items() if value is not None}


def cost_units(result: ResultData) -> CostUnits:
    """The units in which people read the result's costs and lower bounds."""
    return CostUnits(result.instance, (violation.rule for violation in result.violations or ()))


def types_in(result: ResultData, instance: Instance) -> list[str]:
    """The result's sequence in the type names of `instance`.

    The result may have been made under other rules, which group the same cars into other types.
    """
    if result.sequence is None:
        raise AnswerError(f"the result is {result.status}, and has no sequence")
    if not (result.cars and instance.cars):
        return result.sequence
    type_of = {car.id: car.type for car in instance.cars}
    for position, car in enumerate(result.cars, 1):
        if car not in type_of:
            raise AnswerError(f"position {position}: {unknown('car', car, type_of)}")
    return [type_of[car] for car in result.cars]
