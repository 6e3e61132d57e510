"""The data files of the MiniZinc benchmarks' car sequencing models."""

import re
from typing import NamedTuple

from satseq.errors import InputError, brief, unknown
from satseq.formats.instances.ratio_form import RatioForm
from satseq.model import limits
from satseq.model.instance import Instance


class _Dialect(NamedTuple):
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
        "n_classes",
        "option_max_per_block",
        "option_block_size",
        "cars_in_class",
        "class_option_need",
        "classes",
    ),
    "dzn-confs": _Dialect(
        "n_confs",
        "max_caps",
        "k",
        "n_cars_by_confs",
        "confs",
        "configurations",
        "min_caps",
        "options_ordering",
    ),
}
_READ_ONLY = _Dialect(
    "ncarconfigs", "at_most", "per_slots", "demand", "requires", "", options="noptions", cars=""
)


def is_minizinc(text: str) -> bool:
    head = text[:100_000]
    assignments = re.findall(
        r"(?:^|(?<=;))[ \t]*[A-Za-z]\w*[ \t]*=[ \t]*(?:\d+[ \t]*;|\[|array\dd)", head, re.M
    )
    return len(assignments) > 2 or bool(re.search(r"\bn_(cars|options|classes|confs)\s*=", head, re.I))


def parse_minizinc(text: str) -> Instance:
    values = _assignments(text)
    dialect = max([*DIALECTS.values(), _READ_ONLY], key=lambda each: len(values.keys() & set(each)))
    known = [name for name in dialect if name and name != dialect.rows]
    if len(values.keys() - known) > 1:
        found, expected = ", ".join(list(values)[:12]), ", ".join(known)
        raise InputError(f"these MiniZinc names are not known: it has {found}, and expected are {expected}")
    for name, (place, _) in values.items():
        if name not in known:
            raise InputError(unknown("name", name, known), place)

    def numbers(name: str, size: int) -> list[int]:
        if name not in values:
            raise InputError(f"{name} is missing")
        place, found = values[name]
        if len(found) != size:
            raise InputError(f"expected {size} numbers for {name}, found {len(found)}", place)
        return found

    (width,), (classes,) = numbers(dialect.options, 1), numbers(dialect.classes, 1)
    counts, flat = numbers(dialect.counts, classes), numbers(dialect.bits, classes * width)
    if dialect.cars and sum(counts) != (cars := numbers(dialect.cars, 1)[0]):
        raise InputError(f"n_cars is {cars}, but these add up to {sum(counts)}", values[dialect.counts][0])
    at_most, windows = numbers(dialect.at_most, width), numbers(dialect.windows, width)
    at_least = numbers(dialect.at_least, width) if dialect.at_least else [0] * width
    bits = [flat[index * width : (index + 1) * width] for index in range(classes)]
    return RatioForm(counts, bits, at_most, windows, at_least).instance()


def _assignments(text: str) -> dict[str, tuple[str, list[int]]]:
    """Each name's place and numbers."""
    limits.require_within(text.count(","), limits.CELLS, "numbers")
    text = re.sub(r"%[^\n]*|/\*.*?(?:\*/|\Z)", lambda match: "\n" * match[0].count("\n"), text, flags=re.S)
    text = text.lower()
    _require_small_sizes(text)
    values: dict[str, tuple[str, list[int]]] = {}
    line = 1
    for statement in text.split(";"):
        leading = statement[: len(statement) - len(statement.lstrip())]
        place = f"line {line + leading.count(chr(10))}"
        line += statement.count("\n")
        if not statement.strip():
            continue
        name, _, value = (part.strip() for part in statement.partition("="))
        if array := re.fullmatch(r"(?:array\dd\s*\([^[]*)?\[(.*)\]\s*\)?", value, re.S):
            value = array[1]
        elif not value or "[" in value:
            raise InputError(
                f"expected NAME = VALUE, found {brief(statement.strip())}; is the file cut short?", place
            )
        words = [{"true": "1", "false": "0"}.get(word, word) for word in re.split(r"[\s,|]+", value) if word]
        for word in words:
            if not re.fullmatch(r"[0-9]{1,15}(\.0+)?", word):
                raise InputError(f"expected a whole number in {brief(name)}, found {brief(word)}", place)
        if name in values:
            raise InputError(f"{brief(name)} is given twice", place)
        values[name] = place, [int(word.partition(".")[0]) for word in words]
    return values


def _require_small_sizes(text: str) -> None:
    """Check the sizes that the file announces, wherever they stand, before its arrays are read."""
    sizes = {}
    for dialect in (*DIALECTS.values(), _READ_ONLY):
        sizes[dialect.cars] = limits.CARS, "cars"
        sizes[dialect.classes] = limits.TYPES, "types"
        sizes[dialect.options] = limits.OPTIONS, "options"
    for name, (limit, what) in sizes.items():
        if name and (found := re.search(rf"{name}\s*=\s*([0-9]{{1,15}})", text)):
            line = 1 + text.count("\n", 0, found.start())
            limits.require_within(int(found[1]), limit, what, f"line {line}")


def minizinc_text(instance: Instance, name: str) -> str:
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
