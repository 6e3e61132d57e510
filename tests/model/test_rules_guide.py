"""Each example in the tables of docs/guides/rules.md keeps and breaks its rule as the guide says."""

import re

import satseq
from satseq.model.rules import RULE_KINDS
from tests.support.commands import ROOT

GUIDE = (ROOT / "docs/guides/rules.md").read_text(encoding="utf-8")


def test_the_guide_shows_every_kind_kept_and_broken(tmp_path):
    (tmp_path / "cars.csv").write_text(re.search(r"\$ cat cars.csv\n([^$]*)", GUIDE)[1])
    kinds = set()
    for want, rule, *shown in re.findall(r"\| (.*) \| `(.*)` \| ([A-F]+) \| ([A-F]+) \|", GUIDE):
        ends = "cyclic" if "--ends cyclic" in want else "free"
        instance = satseq.load(tmp_path / "cars.csv", rule=[rule], ends=ends, count_column="none")
        type_of = {car.id: car.type for car in instance.cars}
        reports = [satseq.check(instance, [type_of[car] for car in cars]) for cars in shown]
        assert [report.valid for report in reports] == [True, False], rule
        kinds.add(instance.rules[0].kind)
    assert kinds == set(RULE_KINDS)
