"""The rule kinds. A kind's fields are its JSON keys, which docs/reference/instances.md defines."""

from satseq.model.rules.batches import Change, Run
from satseq.model.rules.positions import Ban, Before, PerType, Place, Quota, Spread
from satseq.model.rules.spacing import Follow, Gap, Ratio, Window

Rule = Gap | Ratio | Window | Ban | Change | Run | Quota | Place | Before | Follow | Spread
RULE_KINDS: dict[str, type[Rule]] = {
    kind.kind: kind for kind in (Gap, Ratio, Window, Ban, Change, Run, Quota, Place, Before, Follow, Spread)
}

__all__ = [
    "RULE_KINDS",
    "Ban",
    "Before",
    "Change",
    "Follow",
    "Gap",
    "PerType",
    "Place",
    "Quota",
    "Ratio",
    "Rule",
    "Run",
    "Spread",
    "Window",
]
