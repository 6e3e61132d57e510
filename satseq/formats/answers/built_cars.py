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

_BUILT = {"built", "produced", "assembled", "done", "gebaut", "produziert", "montiert", "fertig"}


def answered(loaded: Loaded, path: object, built: int = 0) -> tuple[Instance, Answer | Certificate]:
    """The answer, and the instance that it answers, which includes any built cars that the order lacks.

    Such a car is built if it is among the first `built` of its line. Without that number, it is if it stands
    before all the order's cars, or no later than one that the export calls built. Any other may be a car on
    hold, so it is a fault of the answer and raises AnswerError.
    """
    built, given = fields.whole(built, "built"), opened(path, "path", limits.ANSWER_BYTES)
    try:
        return loaded.instance, read_answer(given, loaded.instance)
    except AnswerError as error:
        if not loaded.instance.cars or (day := _whole_day(loaded, given, built, error)) is None:
            raise
    return day, read_answer(given, day, quiet=True)


def _whole_day(loaded: Loaded, given: Opened, built: int, fault: AnswerError) -> Instance | None:
    try:
        again = loaded.with_plan(read_plan_file(given, "plan", loaded.reading, quiet=True))
    except InputError:  # the answer's own fault says more
        return None
    instance, ordered = again.instance, {car.id for car in again.instance.cars}
    by_line = split_by_line(instance, again.plan)
    unlisted = [[car for car in line if car.id not in ordered] for line in by_line]
    strangers = [car for line in unlisted for car in line]
    if not strangers or any(car.id is None or car.car is None for car in strangers):
        return None
    if not ordered <= {car.id for car in again.plan}:
        return None
    lasts = [line.index(own[-1]) + 1 if own else 0 for line, own in zip(by_line, unlisted, strict=True)]
    said = _built_in_export(again)
    known = [_built_part(line, ordered, said) for line in by_line]
    if any(last > (built or known[at]) for at, last in enumerate(lasts)):
        raise AnswerError(f"{fault}; if the first {max(lasts)} cars are built, give --built {max(lasts)}")
    if not built:
        Notes(given.file).doubt(
            f"it has {counted(len(strangers), 'car')} that the order lacks, taken as built:"
            f" {some(car.id for car in strangers)}",
            advice=f"say so with --built {max(lasts)}",
        )
    return with_built(instance, unlisted)


def _built_part(line: Sequence[PlannedCar], ordered: Collection[str], said: Collection[str | None]) -> int:
    """How many cars stand before the first ordered one, or up to the last that is said to be built."""
    leading = next((at for at, car in enumerate(line) if car.id in ordered), len(line))
    return max([leading, *(at for at, car in enumerate(line, 1) if car.id in said)])


def _built_in_export(loaded: Loaded) -> set[str | None]:
    """The cars that `--where` left out, and that a column which the selectors use calls built."""
    order = loaded.order
    if order is None or order.roles is None or order.roles.id_at is None:
        return set()
    description = order.traits.names.description
    table, planned = description.tables[0], {car.id for car in loaded.instance.cars}
    return {
        car
        for at in map(table.named, description.named)
        if at is not None
        for car, cell in zip(table.cells(order.roles.id_at), table.cells(at), strict=True)
        if car not in planned and fold(cell) in _BUILT
    }
