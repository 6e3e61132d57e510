"""An answer that covers the whole day, as `replan` writes it, although the order lists only the open cars."""

from collections.abc import Collection, Sequence

from satseq.errors import AnswerError, InputError, counted
from satseq.formats.answers.earlier_plans import PlannedCar, split_by_line, with_built
from satseq.formats.answers.plan_files import read_plan_file
from satseq.formats.answers.sequences import Answer, read_answer
from satseq.formats.instances.loading import Loaded
from satseq.formats.tables.cells import fold
from satseq.formats.tables.inputs import Opened, opened
from satseq.formats.tables.notes import Notes, some
from satseq.model import fields, limits
from satseq.model.certificates import Certificate
from satseq.model.instance import Instance

_WORDS_FOR_BUILT = {"built", "produced", "assembled", "done", "gebaut", "produziert", "montiert", "fertig"}


def answered(loaded: Loaded, path: object, built: int = 0) -> tuple[Instance, Answer | Certificate]:
    """The answer, and the instance that it answers, which includes any built cars that the order lacks.

    A car that the order lacks counts as built if it is among the first `built` of its line. If `built` is 0,
    it must stand before all the order's cars, or no later than one that the export calls built. Any other
    may be a car on hold, so it is a fault of the answer and raises AnswerError.
    """
    built = fields.whole(built, "built")
    given = opened(path, "path", limits.ANSWER_BYTES)
    try:
        return loaded.instance, read_answer(given, loaded.instance)
    except AnswerError as error:
        if not loaded.instance.cars:
            raise
        day = _whole_day(loaded, given, built, error)
        if day is None:
            raise
    return day, read_answer(given, day, quiet=True)


def _whole_day(loaded: Loaded, given: Opened, built: int, fault: AnswerError) -> Instance | None:
    """The order with the answer's built cars added. None if such cars do not explain its `fault`."""
    try:
        reloaded = loaded.with_plan(read_plan_file(given, "plan", loaded.reading, quiet=True))
    except InputError:  # the answer's own fault says more
        return None
    instance = reloaded.instance
    ordered = {car.id for car in instance.cars}
    by_line = split_by_line(instance, reloaded.plan)
    unlisted_by_line = [[car for car in line if car.id not in ordered] for line in by_line]
    unlisted = [car for line in unlisted_by_line for car in line]
    if not unlisted or any(car.id is None or car.car is None for car in unlisted):
        return None
    if not ordered <= {car.id for car in reloaded.plan}:
        return None

    # On each line, the cars up to the last unlisted one must have been built.
    must_be_built = [_last_unlisted_position(line, ordered) for line in by_line]
    most = max(must_be_built)
    called_built = _built_in_export(reloaded)
    for line, cars in zip(by_line, must_be_built, strict=True):
        if cars > (built or _evidently_built(line, ordered, called_built)):
            raise AnswerError(f"{fault}; if the first {most} cars are built, give --built {most}")
    if not built:
        Notes(given.file).doubt(
            f"it has {counted(len(unlisted), 'car')} that the order lacks, taken as built:"
            f" {some(car.id for car in unlisted)}",
            advice=f"say so with --built {most}",
        )
    return with_built(instance, unlisted_by_line)


def _last_unlisted_position(line: Sequence[PlannedCar], ordered: Collection[str]) -> int:
    """The position, from 1, of the line's last car that the order lacks. 0 if there is none."""
    return max((position for position, car in enumerate(line, 1) if car.id not in ordered), default=0)


def _evidently_built(
    line: Sequence[PlannedCar], ordered: Collection[str], called_built: Collection[str | None]
) -> int:
    """How many cars stand before the first ordered one, or up to the last that the export calls built."""
    before_ordered = next((at for at, car in enumerate(line) if car.id in ordered), len(line))
    positions_called_built = [position for position, car in enumerate(line, 1) if car.id in called_built]
    return max([before_ordered, *positions_called_built])


def _built_in_export(loaded: Loaded) -> set[str | None]:
    """The cars that `--where` left out, and that the export calls built.

    Only the columns that a selector names are looked at.
    """
    order = loaded.order
    if order is None or order.roles is None or order.roles.id_at is None:
        return set()
    description = order.traits.names.description
    export = description.tables[0]
    ordered = {car.id for car in loaded.instance.cars}
    built: set[str | None] = set()
    for name in description.named:
        column = export.named(name)
        if column is None:
            continue
        for car_id, cell in zip(export.cells(order.roles.id_at), export.cells(column), strict=True):
            if car_id not in ordered and fold(cell) in _WORDS_FOR_BUILT:
                built.add(car_id)
    return built
