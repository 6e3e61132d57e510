"""What every picture shows: the batches, which car has which option, and the cars of each violation."""

from dataclasses import dataclass

from satseq.formats.io.text import printable
from satseq.model.selectors import Selector
from satseq.views.overview import Batches, Finding, Overview, subjects_of

_LABEL = 24  # characters of a name that are shown
_BATCHES = 3  # attributes whose batches are shown


@dataclass(frozen=True)
class OptionGrid:
    """A picture's rows, with a cell for each car. A row is about an option or another selector."""

    batches: list[Batches]
    labels: list[str]
    held: list[list[bool]]  # by row: whether the car is selected
    marked: list[list[bool]]  # by row: whether the car is in a violation of a rule about that row
    broken: list[bool]  # whether the car is in any violation
    hidden: int  # the rows that were left out


def label(text: object) -> str:
    """A name as a picture shows it: printable, and cut if it is long."""
    shown = printable(str(text))
    return shown if len(shown) <= _LABEL else shown[: _LABEL - 1] + "…"


def grid_of(overview: Overview, rows: int) -> OptionGrid:
    """Make a grid of at most so many rows. Options with violations are the last to be left out."""
    subjects = overview.leading_subjects(rows)
    faults_of: dict[Selector, list[Finding]] = {subject: [] for subject in subjects}
    for fault in overview.faults:
        for subject in subjects_of(fault.rule):
            if subject in faults_of:
                faults_of[subject].append(fault)
    return OptionGrid(
        batches=overview.batches[:_BATCHES],
        labels=[label(subject) for subject in subjects],
        held=[overview.held(subject) for subject in subjects],
        marked=[_marked_cars(overview, faults_of[subject]) for subject in subjects],
        broken=_marked_cars(overview, overview.faults),
        hidden=len(overview.subjects) - len(subjects),
    )


def _marked_cars(overview: Overview, faults: list[Finding]) -> list[bool]:
    marked = [False] * len(overview.sequence)
    for start, stop in overview.marked(faults):
        marked[start:stop] = [True] * (stop - start)
    return marked
