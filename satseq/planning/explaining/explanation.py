"""What `explain` returns."""

import shlex
from dataclasses import dataclass, field
from typing import Any, Literal

from satseq.errors import counted
from satseq.formats.instances.native import rule_to_dict
from satseq.model.instance import Instance
from satseq.planning.explaining.naming import rule_words

EXPLANATION_FORMAT = "satseq-explanation/1"
_GOALS = "Only goals conflict, and no hard rule; `satseq optimize` finds the sequence that misses them least."


@dataclass(frozen=True)
class Remedy:
    """One change, with the changed instance and a checked sequence for it.

    Attributes:
        kind: loosen, remove, hold, drop, add, slots or move.
        subject: A rule's index (loosen, remove), the cars in words (hold), a type's name (drop, add), or a
            line's name or "any" (slots, move).
        amount: The size of the change. Loads and times count in their rule's steps.
        description: The change in words.
        smallest: The same change by one less is proved not to help.
        instance: The changed instance, without the rules that the explanation has `left_out`.
        sequence: Type names that keep all its rules.
        cars: The identifiers of the cars that are held back or dropped.
        where: The selector for `--where` that leaves those cars out, or None if there are none.
    """

    kind: str
    subject: int | str
    amount: int
    description: str
    smallest: bool
    instance: Instance = field(repr=False)
    sequence: list[str] = field(repr=False)
    cars: list[str] = field(default_factory=list, repr=False)
    where: str | None = field(default=None, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """One entry of the explanation's `changes`."""
        keys = ("kind", "subject", "amount", "description", "smallest", "sequence", "cars", "where")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why an order has no sequence, and what would help.

    Attributes:
        instance: The order and its rules.
        status: "infeasible" if there is something to explain.
        conflict: The indices in `all_rules` of rules that cannot hold together.
        minimal: Each of them is proved necessary.
        reason: The cause, in one sentence.
        changes: Single changes that give a sequence, the smallest first.
        changes_complete: Every change was decided in time.
        sequence: A valid sequence, if the status is "feasible".
        seconds: The time taken.
        interrupted: Ctrl-C ended the work.
        left_out: The indices of the less important rules, which the sequences need not keep.
        goals_only: The hard rules are known to hold together.
        more_conflicts: The rules outside the conflict were found to conflict too.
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
        """The object that `--json` prints."""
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
        rules = "hard rules" if hard else "rules"
        caveat = "" if self.minimal else " (not proved minimal)"
        lines = ["No sequence exists.", "", f"These {rules} conflict{caveat}:"]
        lines += [f"  {instance.rule_label(index)}  {rule_words(instance, index)}" for index in self.conflict]
        lines += ["", self.reason or "", ""]
        if self.goals_only:
            lines += [_GOALS, ""]
        return lines

    def _change_lines(self) -> list[str]:
        lines = [self._change_heading()]
        for change in self.changes:
            caveat = "" if change.smallest else " (not proved smallest)"
            lines.append(f"  {change.description}{caveat}")
            if change.where:
                lines.append(f"      --where {shlex.quote(change.where)}")
        if self.more_conflicts:
            lines.append("Other rules conflict too: mend these, and explain again.")
        if not self.changes_complete:
            lines.append("Some changes were not decided in time.")
        return lines

    def _change_heading(self) -> str:
        if not self.changes:
            return "No single change was found to help."
        heading = "Any one of these changes gives a sequence"
        if self.left_out:
            heading += (
                f", with {counted(len(self.left_out), 'less important rule')} left to `satseq optimize`"
            )
        return f"{heading}:"
