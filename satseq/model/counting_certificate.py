"""The certificate that adds up what the rules say of single windows and blocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

Side = Literal["most", "least"]


@dataclass(frozen=True, kw_only=True)
class CountingTerm:
    """What `all_rules[rule]` allows at most, or needs at least, in the positions `first` to `last` of `line`.

    `value` picks the cars where the rule speaks of several sets: a value of its attribute, or for a `before`
    rule "option" or "then".
    """

    rule: int
    line: str | None = None
    value: str | None = None
    first: int
    last: int
    side: Side = "most"
    factor: int = 1


@dataclass(frozen=True)
class CountingCertificate:
    """Under these weights per type name, the order is heavier than the sum of the terms lets a line be."""

    weights: Mapping[str, int]
    terms: tuple[CountingTerm, ...]

    @property
    def rules(self) -> tuple[int, ...]:
        return tuple(sorted({term.rule for term in self.terms}))
