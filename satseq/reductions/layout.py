"""An instance as the paper lays it out: a column for each bit vector, and a row for each component."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from satseq.model.instance import Instance
from satseq.model.rules import Gap

# A larger table could not be read on a screen.
_COMPONENTS = 100
_COLUMNS = 80


def runs(sequence: Sequence[str]) -> list[tuple[str, str]]:
    """The type of each run of equal cars, and its label, such as `g*4`."""
    lengths = ((name, len(list(run))) for name, run in groupby(sequence))
    return [(name, name if length == 1 else f"{name}*{length}") for name, length in lengths]


def layout(instance: Instance, sequence: Sequence[str] | None) -> Iterator[str]:
    """The vectors with their quantities and the bounds, and then the sequence, if there is one."""
    batches = runs(sequence or ())
    if len(instance.options) > _COMPONENTS or max(len(instance.types), len(batches)) > _COLUMNS:
        yield f"too large to show: the limits are {_COMPONENTS} components and {_COLUMNS} columns"
        return

    def bits(option: str, names: Sequence[str]) -> list[str]:
        return ["1" if option in instance.type_named[name].options else "0" for name in names]

    names = [car_type.name for car_type in instance.types]
    gaps = [(str(rule.option), rule.min, rule.max) for rule in instance.rules if isinstance(rule, Gap)]
    quantities = [str(car_type.count) for car_type in instance.types]
    rows = [["vector", *names, "|", "min", "max"], ["quantity", *quantities, "|", "", ""]]
    for option, least, most in gaps:
        rows.append([option, *bits(option, names), "|", str(least), "-" if most is None else str(most)])
    yield from _aligned(rows)
    if batches:
        placed, labels = zip(*batches, strict=True)
        rows = [["sequence", *labels]]
        rows += [[option, *bits(option, placed)] for option, _, _ in gaps]
        yield ""
        yield from _aligned(rows)


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    """The rows as lines, with the first column flush left and the others flush right."""
    title_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for title, *cells in rows:
        padded = [cell.rjust(width) for cell, width in zip(cells, widths, strict=True)]
        yield " ".join([title.ljust(title_width + 1), *padded]).rstrip()
