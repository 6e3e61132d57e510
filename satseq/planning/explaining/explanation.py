"""What `explain` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from satseq.formats.instances.native import rule_to_dict
from satseq.model.instance import Instance

EXPLANATION_FORMAT = "satseq-explanation/1"


@dataclass(frozen=True)
class Remedy:
    """One change, with the changed instance and a checked sequence for it.

    `kind` is loosen or remove (`subject` is a rule's index), or drop or add (a type's name). `smallest` says
    that the same change by one less is proved not to help.
    """

    kind: str
    subject: int | str
    amount: int
    description: str
    smallest: bool
    instance: Instance = field(repr=False)
    sequence: list[str] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = ("kind", "subject", "amount", "description", "smallest", "sequence")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`conflict` indexes rules that cannot hold together; `minimal` says that each is proved necessary."""

    instance: Instance = field(repr=False)
    status: Literal["feasible", "infeasible", "unknown"]
    conflict: list[int] = field(default_factory=list)
    minimal: bool = False
    reason: str | None = None
    changes: list[Remedy] = field(default_factory=list)
    changes_complete: bool = True
    sequence: list[str] | None = field(default=None, repr=False)
    seconds: float = 0.0
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": EXPLANATION_FORMAT,
            "status": self.status,
            "sequence": self.sequence,
            "conflict": self.conflict,
            "rules": [rule_to_dict(self.instance.rules[index]) for index in self.conflict],
            "minimal": self.minimal,
            "reason": self.reason,
            "changes": [change.to_dict() for change in self.changes],
            "changes_complete": self.changes_complete,
            "seconds": round(self.seconds, 3),
        }

    def lines(self) -> list[str]:
        """The explanation in words."""
        if self.status != "infeasible":
            return [f"{self.status}: {self.reason}"]
        return self.conflict_lines() + self._change_lines()

    def conflict_lines(self) -> list[str]:
        """The first part of `lines`, which is final before the changes are tried."""
        return [
            "No sequence exists.",
            "",
            "These rules conflict" + (":" if self.minimal else " (not proved minimal):"),
            *(f"  rules[{index}]  {self.instance.rules[index]}" for index in self.conflict),
            "",
            self.reason or "",
            "",
        ]

    def _change_lines(self) -> list[str]:
        lines = [
            f"  {each.description}{' (not proved smallest)' * (not each.smallest)}" for each in self.changes
        ]
        heading = (
            "Any one of these changes gives a sequence:" if lines else "No single change was found to help."
        )
        undecided = [] if self.changes_complete else ["Some changes were not decided in time."]
        return [heading, *lines, *undecided]
