"""An answer that covers the whole day, as `replan` writes it, although the order lists only the open cars."""

from contextlib import suppress

from satseq.errors import AnswerError, InputError, counted
from satseq.formats.answers.earlier_plans import with_built
from satseq.formats.answers.plan_files import read_plan_file
from satseq.formats.answers.sequences import Answer, read_answer
from satseq.formats.instances.loading import Loaded
from satseq.formats.tables.inputs import Opened, opened
from satseq.formats.tables.notes import Notes, some
from satseq.model import fields, limits
from satseq.model.certificates import Certificate
from satseq.model.instance import Instance


def answered(loaded: Loaded, path: object, built: int = 0) -> tuple[Instance, Answer | Certificate]:
    """The answer, and the instance that it answers, which includes any built cars that the order lacks.

    Such a car is built if it is among the first `built` of its line, or stands before all the order's cars.
    Any other is a fault of the answer, and raises AnswerError.
    """
    built, given = fields.whole(built, "built"), opened(path, "path", limits.ANSWER_BYTES)
    try:
        return loaded.instance, read_answer(given, loaded.instance)
    except AnswerError as error:
        if not loaded.instance.cars or (day := _whole_day(loaded, given, built, error)) is None:
            raise
    return day, read_answer(given, day, quiet=True)


def _whole_day(loaded: Loaded, given: Opened, built: int, fault: AnswerError) -> Instance | None:
    again = None
    with suppress(InputError):  # the answer's own fault says more
        again = loaded.with_plan(read_plan_file(given, "plan", loaded.reading, quiet=True))
    if again is None:
        return None
    instance, ordered = again.instance, {car.id for car in again.instance.cars}
    by_line = [
        [car for car in again.plan if not instance.lines or car.line == line.name]
        for line in instance.assembly_lines
    ]
    unlisted = [[car for car in line if car.id not in ordered] for line in by_line]
    strangers = [car for line in unlisted for car in line]
    if not strangers or any(car.id is None or car.car is None for car in strangers):
        return None
    if not ordered <= {car.id for car in again.plan}:
        return None
    lasts = [line.index(own[-1]) + 1 if own else 0 for line, own in zip(by_line, unlisted, strict=True)]
    if any(last > (built or len(own)) for last, own in zip(lasts, unlisted, strict=True)):
        raise AnswerError(f"{fault}; if the first {max(lasts)} cars are built, give --built {max(lasts)}")
    if not built:
        cause = f"it begins with {counted(len(strangers), 'car')} that the order lacks, taken as built"
        Notes(given.file).doubt(
            f"{cause}: {some(car.id for car in strangers)}", advice=f"say so with --built {max(lasts)}"
        )
    return with_built(instance, unlisted)
