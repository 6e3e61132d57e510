"""What an instance remembers of the table that it was read from. It changes no cost, and is not saved."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Column:
    """One column as a profile describes it. A setting that is left empty takes its default.

    `same` has groups of spellings that stand for the first of their group. `different` has spellings that are
    values of their own, however near they are to another.
    """

    kind: str = "text"
    blank: Sequence[str] = ()
    yes: Sequence[str] = ()
    no: Sequence[str] = ()
    separator: Sequence[str] = ()
    decimal: str | None = None
    unit: str | None = None
    format: str | None = None
    day_first: bool | None = None
    same: Sequence[Sequence[str]] = ()
    different: Sequence[str] = ()


@dataclass(frozen=True)
class Origin:
    """The columns of the table that an order came from, and how they were read.

    With it, a plan shows the planner's own columns, and later plans and selectors are read as the order was.

    Attributes:
        columns: The table's columns, from left to right, under the keys that `Car.columns` has.
        codes: The column and the code of each option that stands for one code of a list.
        printed: The columns that the profile chooses for the printed list.
        days: Each date with the number of cars built on it, earliest first. The number holds for each line.
        stated: The columns as a profile lists them, which plans must fit too. None without a profile.
    """

    columns: Mapping[str, Column] = field(default_factory=dict)
    codes: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    printed: Sequence[str] = ()
    days: Sequence[tuple[datetime.date, int]] = ()
    stated: Mapping[str, Column] | None = None

    def column_of_kind(self, kind: str) -> str | None:
        """The name of the first column of this kind, such as "id", or None."""
        return next((name for name, column in self.columns.items() if column.kind == kind), None)
