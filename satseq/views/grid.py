"""What every picture shows: which car has which option, and which cars take part in a violation."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from satseq.checking.sequences import Violation
from satseq.formats.io.text import printable
from satseq.model.instance import Instance

_LABEL = 24


@dataclass(frozen=True)
class Grid:
    """One row per option shown. `marked` has one more row, for any violation at the position."""

    labels: list[str]
    held: list[list[bool]]
    marked: list[list[bool]]
    hidden: int


def label(text: object) -> str:
    shown = printable(str(text))
    return shown if len(shown) <= _LABEL else shown[: _LABEL - 1] + "…"


def grid_of(instance: Instance, sequence: Sequence[str], violations: Sequence[Violation], rows: int) -> Grid:
    """With more options than rows, those with violations are shown first."""
    broken = Counter(name for found in violations for name in instance.rules[found.rule].option_names())
    chosen = set(sorted(instance.options, key=lambda option: option not in broken)[:rows])
    options = [option for option in instance.options if option in chosen]
    has = {each.name: chosen.intersection(each.options) for each in instance.types}
    edges = {option: [0] * (len(sequence) + 1) for option in (*options, None)}
    for found in violations:
        first, last = found.positions
        for option in chosen.intersection(instance.rules[found.rule].option_names()) | {None}:
            edges[option][max(first, 1) - 1] += 1
            edges[option][last] -= 1
    return Grid(
        [label(option) for option in options],
        [[option in has[name] for name in sequence] for option in options],
        [[depth > 0 for depth in accumulate(row[:-1])] for row in edges.values()],
        len(instance.options) - len(options),
    )
