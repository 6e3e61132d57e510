"""What every picture shows: the batches, which car has which option, and the cars of each violation."""

from dataclasses import dataclass

from satseq.formats.io.text import printable
from satseq.model.selectors import Selector
from satseq.views.overview import Batches, Finding, Overview, subjects_of

_LABEL = 24
_BATCHES = 3


@dataclass(frozen=True)
class OptionGrid:
    """One row per option or selector shown. `marked` has one more row, for any violation at the position."""

    batches: list[Batches]
    labels: list[str]
    held: list[list[bool]]
    marked: list[list[bool]]
    hidden: int


def label(text: object) -> str:
    shown = printable(str(text))
    return shown if len(shown) <= _LABEL else shown[: _LABEL - 1] + "…"


def grid_of(overview: Overview, rows: int) -> OptionGrid:
    """With more options than rows, those with violations are shown first."""
    subjects = overview.leading_subjects(rows)
    faults: dict[Selector | None, list[Finding]] = {subject: [] for subject in (*subjects, None)}
    for fault in overview.faults:
        for subject in (*subjects_of(fault.rule), None):
            faults.get(subject, []).append(fault)
    marked = [[False] * len(overview.sequence) for _ in faults]
    for row, found in zip(marked, faults.values(), strict=True):
        for start, stop in overview.marked(found):
            row[start:stop] = [True] * (stop - start)
    return OptionGrid(
        overview.batches[:_BATCHES],
        [*map(label, subjects)],
        [*map(overview.held, subjects)],
        marked,
        len(overview.subjects) - len(subjects),
    )
