"""Read an answer: a result's JSON, a certificate, a plan table, `rank;Ident` lines, or one name a line."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from satseq.checking.sequences import Report, require_same_cars
from satseq.errors import AnswerError, InputError, brief, located, unknown
from satseq.formats.answers.certificates import certificate_from
from satseq.formats.answers.plan_tables import listed_cars, repadded
from satseq.formats.io.jsontext import RESULT_FORMAT, parse_json, require_format
from satseq.formats.io.text import (
    PathLike,
    decode_lines,
    decode_text,
    file_label,
    path_text,
    printable,
    reading,
)
from satseq.formats.tables.cells import Sheets
from satseq.formats.tables.delimited import read_rows
from satseq.formats.tables.inputs import Readable, opened
from satseq.formats.tables.notes import Notes
from satseq.formats.tables.workbook import is_workbook, read_sheets
from satseq.model import fields, limits
from satseq.model.certificates import Certificate
from satseq.model.instance import Instance, require_instance

# Text is a list of names if one of its first few lines is a known name, or none of many has a delimiter.
_LINES_TRIED_AS_NAMES = 5
_LINES_TRIED_AS_TABLE = 50
_HIGHEST_CLAIM = 10**60  # a cost may lie far past the limit on single numbers


@dataclass(frozen=True)
class Answer:
    """A sequence with the cost that its file claims. A cost of None claims only that the hard rules hold."""

    sequence: list[str]
    cars: list[str] | None = None
    cost: int | None = 0

    def fault(self, report: Report, soft: bool) -> str | None:
        """Why the answer's claim is false, or None if it is true. With `soft`, only hard rules count."""
        if report.hard_cost:
            return "it breaks a hard rule"
        if soft or self.cost in (None, report.cost):
            return None
        return f"it claims a cost of {self.cost}" if self.cost else "it breaks rules"


def load_sequence(path: Readable, instance: Instance) -> list[str]:
    """Read the sequence of an answer: a plan, a JSON result, or a name on each line.

    Args:
        path: The answer, as a path, an open file, a list of dicts or a data frame.
        instance: The order that it answers. Its profile, if it was loaded with one, governs a plan.

    Returns:
        The type name of each position.

    Raises:
        InputError: It cannot be read, or is a certificate.
        AnswerError: Its cars are not those of the instance.
    """
    require_instance(instance)
    given = opened(path, "path", limits.ANSWER_BYTES)
    if not isinstance(answer := read_answer(given, instance), Answer):
        raise InputError("it is a certificate, not a sequence", file=given.file)
    require_same_cars(instance, answer.sequence)
    return answer.sequence


def read_answer(given: object, instance: Instance, quiet: bool = False) -> Answer | Certificate:
    """Read an answer from a path, an open file or rows. With `quiet`, doubts are not raised as warnings."""
    file, data = opened(given, "path", limits.ANSWER_BYTES)
    with located(file=file):
        return parse_answer(data, instance, Notes(file, quiet))


def parse_answer(
    data: bytes | Sheets, instance: Instance, notes: Notes | None = None
) -> Answer | Certificate:
    """Tell an answer's format by its content, and read it."""
    known = _labels(instance)
    notes = notes or Notes()
    if not isinstance(data, bytes):
        return _from_sheets(instance, data, known, notes)
    if is_workbook(data):
        return _from_sheets(instance, read_sheets(data), known, notes)
    return _from_text(instance, decode_text(data), known, notes)


def _from_text(instance: Instance, text: str, known: dict[str, str], notes: Notes) -> Answer | Certificate:
    """Read text that is JSON, a list of names or a delimited table."""
    lines = _filled_lines(text, known)
    if lines and lines[0] not in known and lines[0].startswith(("{", "[")):
        return _from_json(instance, parse_json(text))
    known = repadded([car.id for car in instance.cars], lines) | known
    if lines and lines[0] not in known and instance.length > 1:
        words = re.findall(r"[^\s,]+", text)
        if len(words) == instance.length and all(word in known for word in words):
            lines = words  # names in running text, as a terminal shows them
    has_names = any(line in known for line in lines[:_LINES_TRIED_AS_NAMES])
    has_delimiters = any(re.search("[,;\t|]", line) for line in lines[:_LINES_TRIED_AS_TABLE])
    if has_delimiters and not has_names:
        return _from_sheets(instance, {"": read_rows(text)}, known, notes)
    if len(lines) == instance.length + 1 and lines[0] not in known:
        del lines[0]  # a plan trimmed to one column keeps its header
    return from_labels(instance, [known.get(line, line) for line in lines])


def _filled_lines(text: str, known: Mapping[str, str]) -> list[str]:
    """The lines that are not blank, trimmed. A known name keeps its spaces."""
    lines = []
    for line in text.split("\n"):
        if line in known:
            lines.append(line)
        elif line.strip():
            lines.append(line.strip())
    return lines


def _labels(instance: Instance) -> dict[str, str]:
    """A table for looking up each type name and car id: trimmed, as plain output spells it, or exact."""
    labels = [*instance.type_named, *(car.id for car in instance.cars)]
    label_of = {}
    for spell in (str.strip, printable, str):  # where two clash, the later spelling wins
        for label in labels:
            if spelling := spell(label):
                label_of[spelling] = label
    return label_of


def _from_json(instance: Instance, document: Any) -> Answer | Certificate:
    """Read a list of names, a certificate, or a result, whose cars, sequence and lines must agree."""
    if not isinstance(document, Mapping):
        return from_labels(instance, _texts(document, "sequence"))
    if str(document.get("format")).startswith("satseq-certificate/"):
        return certificate_from(document)
    require_format(document.get("format", RESULT_FORMAT), RESULT_FORMAT)
    if document.get("sequence") is None and document.get("cars") is None:
        raise InputError("it holds no sequence", advice="to check a no, write a certificate when you solve")
    cost = 0 if document.get("cost") is None else fields.whole(document["cost"], "cost", 0, _HIGHEST_CLAIM)
    sequence = None if document.get("sequence") is None else _texts(document["sequence"], "sequence")
    if sequence is not None and document.get("lines") is not None and instance.lines:
        parts = zip(instance.lines, instance.split(sequence), strict=True)
        if document["lines"] != {line.name: part for line, part in parts}:
            raise AnswerError("its lines are not its sequence, cut to the lines' lengths")
    if document.get("cars") is None or not instance.cars:
        return Answer(sequence or [], None, cost)
    named = _from_ids(instance, _texts(document["cars"], "cars"))
    if sequence is not None and not _same_types(instance, sequence, named.sequence):
        raise AnswerError("its cars are not of the types that its sequence lists")
    return Answer(named.sequence, named.cars, cost)


def _same_types(instance: Instance, claimed: list[str], actual: list[str]) -> bool:
    """Whether the types that an answer lists are those of its cars.

    A table's types are named by their options, which depend on how its columns are read. So if a claimed
    name is not known, it is enough that each actual name has all the words of the claimed one.
    """
    names_are_made_up = any(car.columns for car in instance.cars)
    all_known = set(claimed) <= instance.type_named.keys()
    if not names_are_made_up or all_known or len(claimed) != len(actual):
        return claimed == actual
    ignored = {"base"}  # the name of a type that has no option
    for name, column in instance.origin.columns.items():
        if column.kind != "flag":
            ignored.update(name.split())

    def words(name: str) -> set[str]:
        return set(re.split("[ +]", name)) - ignored

    return all(words(old) <= words(new) for old, new in zip(claimed, actual, strict=True))


def _texts(values: Any, place: str) -> list[str]:
    return [fields.label(value, place) for value in fields.listed(values, place)]


def from_labels(instance: Instance, labels: list[str]) -> Answer:
    """The answer that lists these names. They are read as identifiers, unless more are names of types."""
    ids = {car.id for car in instance.cars}
    known_ids = ids.intersection(labels)
    known_types = instance.type_named.keys() & labels
    if known_ids and len(known_ids) >= len(known_types):
        return _from_ids(instance, labels)
    return Answer(labels)


def _from_ids(instance: Instance, ids: list[str]) -> Answer:
    """The answer that lists these identifiers. Raises AnswerError for an unknown or a repeated one."""
    type_of = {car.id: car.type for car in instance.cars}
    padded = repadded(type_of, ids)
    ids = [padded.get(car_id, car_id) for car_id in ids]
    seen = set()
    for position, car_id in enumerate(ids, 1):
        if car_id not in type_of:
            raise AnswerError(f"position {position}: {unknown('car', car_id, type_of)}")
        if car_id in seen:
            raise AnswerError(f"position {position}: the car {brief(car_id)} is there twice")
        seen.add(car_id)
    return Answer([type_of[car_id] for car_id in ids], ids)


def _from_sheets(instance: Instance, sheets: Sheets, known: Mapping[str, str], notes: Notes) -> Answer:
    labels, has_positions = listed_cars(instance, sheets, known, notes)
    answer = from_labels(instance, labels)
    # If some rules are hard, a table with positions claims only to keep those, and claims no cost.
    has_hard_rules = any(rule.hard for rule in instance.rules)
    return replace(answer, cost=None) if has_positions and has_hard_rules else answer


def read_arrivals(path: PathLike, instance: Instance) -> Iterator[str]:
    """Yield the type name or id of each arriving car. Standard input is read a line at a time."""
    if path_text(path) != "-":
        try:
            answer = read_answer(path, instance)
        except AnswerError as error:
            raise InputError(str(error), file=file_label(path)) from error
        if not isinstance(answer, Answer):
            raise InputError("it is a certificate, not a list of cars", file=file_label(path))
        yield from answer.cars or answer.sequence
        return
    known = _labels(instance)
    with reading(path) as stream:
        for line in decode_lines(stream):
            trimmed = line.strip()
            if trimmed:
                name = line if line in known else trimmed
                yield known.get(name, name)
