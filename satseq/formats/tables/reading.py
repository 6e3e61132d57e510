"""All that a user can say about how a file is to be read. `load` describes each field."""

from collections.abc import Sequence
from dataclasses import dataclass

from satseq.errors import require_choice
from satseq.formats.io.text import PathLike
from satseq.model import fields
from satseq.model.instance import Ends
from satseq.model.rules.common import Measure

Texts = str | Sequence[str]


@dataclass(frozen=True)
class Reading:
    instance: str | None = None
    rules: PathLike | None = None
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
    after: PathLike | None = None
    measure: Measure | None = None
    ends: Ends | None = None
    text_encoding: str | None = None

    def __post_init__(self) -> None:
        if self.measure is not None:
            require_choice("measure", self.measure, ("amount", "count"))
        for name in ("earlier_first", "count_column", "id_column", "type_column", "skip_rows", "keep_rows"):
            if getattr(self, name) is not None:
                fields.text(getattr(self, name), name)

    def texts(self, name: str) -> list[str]:
        """A field that takes one text or several."""
        given = getattr(self, name) or ()
        return (
            [given]
            if isinstance(given, str)
            else [fields.text(text, name) for text in fields.listed(given, name)]
        )

    @property
    def adds_rules(self) -> bool:
        return any((self.rules, self.gaps, self.ratios, self.bans, self.rule, self.earlier_first))
