"""What `explain` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from satseq.formats.instances.native import rule_to_dict
from satseq.model.instance import Instance
from satseq.planning.explaining.naming import CARS_IN_A_LINE, counted, rule_words

EXPLANATION_FORMAT = "satseq-explanation/1"
_GOALS = "Only goals conflict, and no hard rule; `satseq optimize` finds the sequence that misses them least."


@dataclass(frozen=True)
class Remedy:
    """One change, with the changed instance and a checked sequence for it.

    `kind` is loosen or remove (`subject` is a rule's index), drop or add (a type's name), hold (the cars in
    words), or slots or move (a line's name, or "any"). `smallest` says that the same change by one less is
    proved not to help. `cars` are the identifiers of those held back or dropped. `instance` lacks the rules
    that the explanation has `left_out`.
    """

    kind: str
    subject: int | str
    amount: int
    description: str
    smallest: bool
    instance: Instance = field(repr=False)
    sequence: list[str] = field(repr=False)
    cars: list[str] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        keys = ("kind", "subject", "amount", "description", "smallest", "sequence", "cars")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`conflict` indexes those of `all_rules` that cannot hold together; `minimal` says that each is needed.

    `left_out` indexes the less important rules, which the sequences need not keep. `goals_only` says that
    the hard rules can all hold, and `more_conflicts` that the rules outside the conflict cannot.
    """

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
    left_out: list[int] = field(default_factory=list)
    goals_only: bool = False
    more_conflicts: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": EXPLANATION_FORMAT,
            "status": self.status,
            "sequence": self.sequence,
            "conflict": self.conflict,
            "rules": [rule_to_dict(self.instance.all_rules[index]) for index in self.conflict],
            "minimal": self.minimal,
            "reason": self.reason,
            "changes": [change.to_dict() for change in self.changes],
            "changes_complete": self.changes_complete,
            "left_out": self.left_out,
            "goals_only": self.goals_only,
            "more_conflicts": self.more_conflicts,
            "seconds": round(self.seconds, 3),
        }

    def lines(self) -> list[str]:
        """The explanation in words."""
        if self.status != "infeasible":
            return [f"{self.status}: {self.reason}"]
        return self.conflict_lines() + self._change_lines()

    def conflict_lines(self) -> list[str]:
        """The first part of `lines`, which is final before the changes are tried."""
        instance = self.instance
        hard = all(instance.all_rules[index].hard for index in self.conflict)
        return [
            "No sequence exists.",
            "",
            f"These {'hard ' * hard}rules conflict" + (":" if self.minimal else " (not proved minimal):"),
            *(f"  {instance.rule_label(index)}  {rule_words(instance, index)}" for index in self.conflict),
            "",
            self.reason or "",
            "",
            *([_GOALS, ""] if self.goals_only else []),
        ]

    def _change_lines(self) -> list[str]:
        lines = []
        for each in self.changes:
            lines.append(f"  {each.description}{' (not proved smallest)' * (not each.smallest)}")
            if each.kind == "hold" and len(each.cars) > CARS_IN_A_LINE:
                rows = (each.cars[start : start + 5] for start in range(0, len(each.cars), 5))
                lines += (f"      {', '.join(row)}" for row in rows)
        aside = f", with {counted(len(self.left_out), 'less important rule')} left to `satseq optimize`"
        heading = f"Any one of these changes gives a sequence{aside * bool(self.left_out)}:"
        others = ["Other rules conflict too: mend these, and explain again."] * self.more_conflicts
        undecided = [] if self.changes_complete else ["Some changes were not decided in time."]
        return [heading if lines else "No single change was found to help.", *lines, *others, *undecided]
