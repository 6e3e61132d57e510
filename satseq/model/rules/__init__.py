"""The rule kinds. A kind's fields are its JSON keys, which docs/reference/instances.md defines."""

from typing import get_args

from satseq.model.rules.batches import Change, Run
from satseq.model.rules.loads import LoadRule, Station, Window
from satseq.model.rules.positions import Ban, Before, PerType, Place, Quota, Spread
from satseq.model.rules.spacing import Follow, Gap, Ratio

Rule = Gap | Ratio | Window | Ban | Change | Run | Quota | Place | Before | Follow | Spread | Station
RULE_KINDS: dict[str, type[Rule]] = {kind.kind: kind for kind in get_args(Rule)}

__all__ = [
    "RULE_KINDS",
    "Ban",
    "Before",
    "Change",
    "Follow",
    "Gap",
    "LoadRule",
    "PerType",
    "Place",
    "Quota",
    "Ratio",
    "Rule",
    "Run",
    "Spread",
    "Station",
    "Window",
]
