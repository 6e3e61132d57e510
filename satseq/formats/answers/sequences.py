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


@dataclass(frozen=True)
class Answer:
    """A sequence with the cost that its file claims. None claims only that the hard rules hold."""

    sequence: list[str]
    cars: list[str] | None = None
    cost: int | None = 0

    def fault(self, report: Report, soft: bool) -> str | None:
        """Why the answer does not keep its word, if it does not. With `soft`, only hard rules count."""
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
    file, data = opened(given, "path", limits.ANSWER_BYTES)
    with located(file=file):
        return parse_answer(data, instance, Notes(file, quiet))


def parse_answer(
    data: bytes | Sheets, instance: Instance, notes: Notes | None = None
) -> Answer | Certificate:
    known, notes = _labels(instance), notes or Notes()
    if not isinstance(data, bytes):
        return _from_sheets(instance, data, known, notes)
    if is_workbook(data):
        return _from_sheets(instance, read_sheets(data), known, notes)
    text = decode_text(data)
    lines = [
        line if line in known else line.strip() for line in text.split("\n") if line.strip() or line in known
    ]
    if lines and lines[0] not in known and lines[0][0] in "{[":
        return _from_json(instance, parse_json(text))
    known = repadded([car.id for car in instance.cars], lines) | known
    words = re.findall(r"[^\s,]+", text) if lines and lines[0] not in known else []
    if len(words) == instance.length > 1 and all(word in known for word in words):
        lines = words  # names in running text, as a terminal shows them
    if any(line in known for line in lines[:5]) or not any(re.search("[,;\t|]", line) for line in lines[:50]):
        if len(lines) == instance.length + 1 and lines[0] not in known:
            del lines[0]  # a plan trimmed to one column keeps its header
        return from_labels(instance, [known.get(line, line) for line in lines])
    return _from_sheets(instance, {"": read_rows(text)}, known, notes)


def _labels(instance: Instance) -> dict[str, str]:
    """Each type name and car id, by itself and as plain output spells it."""
    labels = [*instance.type_named, *(car.id for car in instance.cars)]
    return {
        spelled: label
        for spell in (str.strip, printable, str)
        for label in labels
        if (spelled := spell(label))
    }


def _from_json(instance: Instance, document: Any) -> Answer | Certificate:
    if not isinstance(document, Mapping):
        return from_labels(instance, _texts(document, "sequence"))
    if str(document.get("format")).startswith("satseq-certificate/"):
        return certificate_from(document)
    require_format(document.get("format", RESULT_FORMAT), RESULT_FORMAT)
    if document.get("sequence") is None and document.get("cars") is None:
        raise InputError("it holds no sequence", advice="to check a no, write a certificate when you solve")
    cost = 0 if document.get("cost") is None else fields.whole(document["cost"], "cost", 0, 10**60)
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


def _same_types(instance: Instance, claimed: list[str], found: list[str]) -> bool:
    """A table's types are named by their options, which depend on how its columns are read."""

    plain = [name for name, column in instance.origin.columns.items() if column.kind != "flag"]

    def words(name: str) -> set[str]:
        return set(re.split("[ +]", name)) - {"base", *" ".join(plain).split()}

    has_grown = any(car.columns for car in instance.cars) and not set(claimed) <= instance.type_named.keys()
    if not has_grown or len(claimed) != len(found):
        return claimed == found
    return all(words(old) <= words(new) for old, new in zip(claimed, found, strict=True))


def _texts(values: Any, place: str) -> list[str]:
    return [
        str(value) if type(value) is int else fields.text(value, place)
        for value in fields.listed(values, place)
    ]


def from_labels(instance: Instance, labels: list[str]) -> Answer:
    """The answer that lists these names: identifiers or type names, whichever more of them are."""
    ids = {car.id for car in instance.cars}
    as_ids = sum(label in ids for label in set(labels))
    if as_ids and as_ids >= sum(label in instance.type_named for label in set(labels)):
        return _from_ids(instance, labels)
    return Answer(labels)


def _from_ids(instance: Instance, ids: list[str]) -> Answer:
    type_of = {car.id: car.type for car in instance.cars}
    padded, seen = repadded(type_of, ids), set()
    ids = [padded.get(car_id, car_id) for car_id in ids]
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
    # Where hard rules are marked, a plan or a solution file claims a valid order, not a cost.
    is_marked = any(rule.hard for rule in instance.rules)
    return replace(answer, cost=None) if has_positions and is_marked else answer


def read_arrivals(path: PathLike, instance: Instance) -> Iterator[str]:
    """Type names or car ids. Standard input is read a line at a time, as the cars come."""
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
            if line.strip():
                yield known.get(line, known.get(line.strip(), line.strip()))
