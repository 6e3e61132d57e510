"""The data files of the MiniZinc benchmarks' car sequencing models."""

import re
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.instances.ratio_form import RatioForm
from satseq.model import limits
from satseq.model.instance import Instance


class _Dialect(NamedTuple):
    """What one model calls each parameter. The name is empty for a parameter that the model lacks."""

    classes: str
    at_most: str
    windows: str
    counts: str
    bits: str
    rows: str  # the index set that the model gives the matrix
    at_least: str = ""
    ordering: str = ""
    options: str = "n_options"
    cars: str = "n_cars"


DIALECTS = {
    "dzn": _Dialect(
        classes="n_classes",
        at_most="option_max_per_block",
        windows="option_block_size",
        counts="cars_in_class",
        bits="class_option_need",
        rows="classes",
    ),
    "dzn-confs": _Dialect(
        classes="n_confs",
        at_most="max_caps",
        windows="k",
        counts="n_cars_by_confs",
        bits="confs",
        rows="configurations",
        at_least="min_caps",
        ordering="options_ordering",
    ),
}
# A third model, whose files are read but never written.
_READ_ONLY = _Dialect(
    classes="ncarconfigs",
    at_most="at_most",
    windows="per_slots",
    counts="demand",
    bits="requires",
    rows="",
    options="noptions",
    cars="",
)
_READABLE = (*DIALECTS.values(), _READ_ONLY)

_ASSIGNMENT = re.compile(r"(?:^|(?<=;))[ \t]*[A-Za-z]\w*[ \t]*=[ \t]*(?:\d+[ \t]*;|\[|array\dd)", re.M)
_KNOWN_SIZE = re.compile(r"\bn_(cars|options|classes|confs)\s*=", re.I)
_COMMENT = re.compile(r"%[^\n]*|/\*.*?(?:\*/|\Z)", re.S)
_ARRAY = re.compile(r"(?:array\dd\s*\([^[]*)?\[(.*)\]\s*\)?", re.S)  # [...], or array2d(..., [...])
_BOOLEANS = {"true": "1", "false": "0"}
_SCANNED = 100_000  # how many characters are looked at to tell the format
_NAMES_SHOWN = 12  # in a message


def is_minizinc(text: str) -> bool:
    """Whether the text has three assignments of numbers or arrays, or one to a size of these models."""
    head = text[:_SCANNED]
    return len(_ASSIGNMENT.findall(head)) >= 3 or _KNOWN_SIZE.search(head) is not None


def parse_minizinc(text: str) -> Instance:
    """Read a data file of any of the known models."""
    assignments = _assignments(text)
    dialect = _dialect_of(assignments)

    def numbers(name: str, size: int) -> list[int]:
        if name not in assignments:
            raise InputError(f"{name} is missing")
        place, given = assignments[name]
        if len(given) != size:
            raise InputError(f"expected {size} numbers for {name}, found {len(given)}", place)
        return given

    (width,) = numbers(dialect.options, 1)
    (classes,) = numbers(dialect.classes, 1)
    counts = numbers(dialect.counts, classes)
    all_bits = numbers(dialect.bits, classes * width)
    if dialect.cars:
        (cars,) = numbers(dialect.cars, 1)
        if sum(counts) != cars:
            place, _ = assignments[dialect.counts]
            raise InputError(f"n_cars is {cars}, but these add up to {sum(counts)}", place)
    at_most = numbers(dialect.at_most, width)
    windows = numbers(dialect.windows, width)
    at_least = numbers(dialect.at_least, width) if dialect.at_least else [0] * width
    bits = [all_bits[index * width : (index + 1) * width] for index in range(classes)]
    return RatioForm(counts, bits, at_most, windows, at_least).instance()


def _dialect_of(assignments: dict[str, tuple[str, list[int]]]) -> _Dialect:
    """The dialect that has most of the assigned names. Raises InputError unless it has them all."""
    dialect = max(_READABLE, key=lambda candidate: len(assignments.keys() & set(candidate)))
    known = [name for name in dialect if name and name != dialect.rows]
    unknown_names = [name for name in assignments if name not in known]
    if len(unknown_names) > 1:
        given = ", ".join(list(assignments)[:_NAMES_SHOWN])
        expected = ", ".join(known)
        raise InputError(f"these MiniZinc names are not known: it has {given}, and expected are {expected}")
    if unknown_names:
        (name,) = unknown_names
        place, _ = assignments[name]
        raise InputError(unknown("name", name, known), place)
    return dialect


def _assignments(text: str) -> dict[str, tuple[str, list[int]]]:
    """The place and the numbers of each assignment, by its name in lower case."""
    limits.require_within(text.count(","), limits.CELLS, "numbers")
    # A comment leaves its line ends behind, so that lines keep their numbers.
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text).lower()
    _require_small_sizes(text)
    assignments: dict[str, tuple[str, list[int]]] = {}
    line = 1
    for statement in text.split(";"):
        leading_space = statement.removesuffix(statement.lstrip())
        first_line = line + leading_space.count("\n")
        line += statement.count("\n")
        if not statement.strip():
            continue
        place = f"line {first_line}"
        name, numbers = _name_and_numbers(statement.strip(), place)
        if name in assignments:
            raise InputError(f"{brief(name)} is given twice", place)
        assignments[name] = place, numbers
    return assignments


def _name_and_numbers(statement: str, place: str) -> tuple[str, list[int]]:
    """Parse NAME = VALUE. An array's numbers come row after row, and true and false are 1 and 0."""
    name, _, value = (part.strip() for part in statement.partition("="))
    if array := _ARRAY.fullmatch(value):
        value = array[1]
    elif not value or "[" in value:
        raise InputError(f"expected NAME = VALUE, found {brief(statement)}; is the file cut short?", place)
    words = [_BOOLEANS.get(word, word) for word in re.split(r"[\s,|]+", value) if word]
    for word in words:
        if not re.fullmatch(r"[0-9]{1,15}(\.0+)?", word):
            raise InputError(f"expected a whole number in {brief(name)}, found {brief(word)}", place)
    return name, [int(word.partition(".")[0]) for word in words]


def _require_small_sizes(text: str) -> None:
    """Check the sizes that the file announces, wherever they stand, before its arrays are read."""
    sizes = {}
    for dialect in _READABLE:
        sizes[dialect.cars] = limits.CARS, "cars"
        sizes[dialect.classes] = limits.TYPES, "types"
        sizes[dialect.options] = limits.OPTIONS, "options"
    for name, (limit, what) in sizes.items():
        if name and (match := re.search(rf"{name}\s*=\s*([0-9]{{1,15}})", text)):
            line = 1 + text.count("\n", 0, match.start())
            limits.require_within(int(match[1]), limit, what, f"line {line}")


def minizinc_text(instance: Instance, name: str) -> str:
    """Write the instance as a data file in the dialect `name`, with only that dialect's parameters."""
    dialect = DIALECTS[name]
    form = RatioForm.of(instance, f"the format {name}", lower_bounds=bool(dialect.at_least))
    matrix = ",\n".join(", ".join(map(str, bits)) for bits in form.bits if bits)
    values = {
        "n_cars": instance.length,
        "n_options": len(form.windows),
        dialect.classes: len(form.counts),
        dialect.at_least: form.at_least,
        dialect.at_most: form.at_most,
        dialect.windows: form.windows,
        dialect.counts: form.counts,
        dialect.bits: f"array2d({dialect.rows}, options, [\n{matrix}])",
        dialect.ordering: list(range(1, len(form.windows) + 1)),
    }
    return "".join(f"{key} = {value};\n" for key, value in values.items() if key)
