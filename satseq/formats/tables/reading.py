"""All that a user can say about how a file is to be read. `load` describes each field."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from satseq.errors import require_choice
from satseq.formats.io.text import PathLike
from satseq.model import fields
from satseq.model.instance import ENDS, Ends
from satseq.model.origin import Column
from satseq.model.rules.common import Measure

Texts = str | Sequence[str]

LISTS = ("gaps", "ratios", "bans", "rule", "days", "lines", "where")
ROLES = {"count": "count_column", "id": "id_column", "type": "type_column"}
TEXTS = ("instance", "earlier_first", *ROLES.values(), "skip_rows", "keep_rows", "text_encoding")


@dataclass(frozen=True)
class Reading:
    instance: str | None = None
    profile: PathLike | None = None
    rules: object = None
    gaps: Texts = ()
    ratios: Texts = ()
    bans: Texts = ()
    rule: Texts = ()
    earlier_first: str | None = None
    days: Texts = ()
    lines: Texts = ()
    where: Texts = ()
    count_column: str | None = None
    id_column: str | None = None
    type_column: str | None = None
    skip_rows: str | None = None
    keep_rows: str | None = None
    after: object = None
    measure: Measure | None = None
    ends: Ends | None = None
    text_encoding: str | None = None
    # Only a profile says these.
    columns: Mapping[str, Column] | None = None
    printed: Sequence[str] = ()
    folders: Mapping[str, str] = field(default_factory=dict)  # where the files that a `rule` names are

    def __post_init__(self) -> None:
        for name, choices in (("measure", ("amount", "count")), ("ends", ENDS)):
            if getattr(self, name) is not None:
                require_choice(name, fields.text(getattr(self, name), name), choices)
        for name in TEXTS:
            if getattr(self, name) is not None:
                fields.text(getattr(self, name), name)
        for name in LISTS:
            given = () if getattr(self, name) is None else getattr(self, name)
            texts = [given] * bool(given) if isinstance(given, str) else fields.listed(given, name)
            fields.settle(self, **{name: tuple(fields.text(text, name) for text in texts)})

    @property
    def roles(self) -> list[str | None]:
        """The names of the count, identifier and type columns: "none" for no column, and None to guess."""
        listed = {column.kind: name for name, column in (self.columns or {}).items()}
        given = {kind: getattr(self, key) for kind, key in ROLES.items()}
        return [
            listed.get(kind, "none") if name is None and self.columns is not None else name
            for kind, name in given.items()
        ]

    @property
    def adds_rules(self) -> bool:
        return self.rules is not None or any(
            (self.gaps, self.ratios, self.bans, self.rule, self.earlier_first)
        )

    @property
    def needs_tables(self) -> bool:
        """Whether it says more than an instance file can be given without the readers of tables."""
        others = (self.after, self.columns, self.skip_rows, self.keep_rows, *self.roles)
        return (
            self.adds_rules
            or any((self.days, self.lines, self.where))
            or any(each is not None for each in others)
        )
