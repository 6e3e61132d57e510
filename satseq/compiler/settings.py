"""The compiler's switches."""

from dataclasses import dataclass

from encoders.names import DEFAULT_ENCODING, ENCODINGS
from satseq.errors import require_choice
from satseq.model import fields, limits

FORMULAS = ("positions", "walk", "gaps")


@dataclass(frozen=True)
class Settings:
    """How a problem is turned into clauses.

    `implied` adds the prefix counters and the other implied constraints, and `symmetry` breaks symmetries.
    `corridor` keeps every prefix count that near its even share, which can lose solutions. `lean` encodes a
    long window by its prefix counter alone, where it has one. Without a `formula`, the sat engine chooses.
    """

    encoding: str = DEFAULT_ENCODING
    implied: bool = True
    symmetry: bool = True
    corridor: int | None = None
    max_clauses: int = limits.CLAUSES
    lean: bool = False
    formula: str | None = None

    def __post_init__(self) -> None:
        require_choice("encoding", self.encoding, ENCODINGS)
        if self.formula is not None:
            require_choice("formula", self.formula, FORMULAS)
        fields.flag(self.implied, "implied")
        fields.flag(self.symmetry, "symmetry")
        fields.whole(self.max_clauses, "max_clauses", 1)
        if self.corridor is not None:
            fields.whole(self.corridor, "corridor", 1)
