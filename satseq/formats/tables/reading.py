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

# The fields that take several texts, that name the column with each role, and that take one text.
LISTS = ("gaps", "ratios", "bans", "rule", "days", "lines", "where")
ROLES = {"count": "count_column", "id": "id_column", "type": "type_column"}
TEXTS = ("instance", "earlier_first", *ROLES.values(), "skip_rows", "keep_rows", "text_encoding")


@dataclass(frozen=True)
class Reading:
    """How a file is to be read, as flags, the arguments of `load` and a profile say."""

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
            fields.store(self, **{name: _as_texts(getattr(self, name), name)})

    @property
    def roles(self) -> list[str | None]:
        """The names of the count, identifier and type columns: "none" for no column, and None to guess."""
        listed = {column.kind: name for name, column in (self.columns or {}).items()}
        names = []
        for kind, key in ROLES.items():
            name = getattr(self, key)
            if name is None and self.columns is not None:  # with a profile, nothing is guessed
                name = listed.get(kind, "none")
            names.append(name)
        return names

    @property
    def adds_rules(self) -> bool:
        rule_flags = (self.gaps, self.ratios, self.bans, self.rule, self.earlier_first)
        return self.rules is not None or any(rule_flags)

    @property
    def needs_tables(self) -> bool:
        """Whether applying it to an instance file takes the readers of tables."""
        if self.adds_rules or self.days or self.lines or self.where:
            return True
        settings = (self.after, self.columns, self.skip_rows, self.keep_rows, *self.roles)
        return any(setting is not None for setting in settings)


def _as_texts(given: object, name: str) -> tuple[str, ...]:
    """The texts of a field that was given as nothing, as one text or as several."""
    if given is None:
        return ()
    if isinstance(given, str):
        return (fields.text(given, name),) if given else ()
    return tuple(fields.text(text, name) for text in fields.listed(given, name))
