import pytest

import satseq
from satseq import CarType, Change, Follow, Instance, Ratio

TYPES = [CarType("sport", 6, ["sunroof"], {"paint": "red"}), CarType("base", 4, [], {"paint": "blue"})]
CROWDED = Ratio("sunroof", at_most=2, window=5, hard=True)
COUNTED = (
    "6 of the 10 cars have sunroof, but rules[{}] (sunroof: at most 2 in any 5 cars) leaves room for only 4"
)


@pytest.mark.parametrize("engine", ["auto", "sat", "dp", "flow", "mip"])
def test_every_engine_gives_the_counts(engine):
    assert satseq.solve(Instance(["sunroof"], TYPES, [CROWDED]), engine=engine).reason == COUNTED.format(0)


def test_optimize_speaks_of_the_hard_rules():
    assert satseq.optimize(Instance(["sunroof"], TYPES, [Change("paint"), CROWDED])).reason == COUNTED.format(
        1
    )


def test_without_a_count_the_rule_is_still_named():
    result = satseq.solve(Instance(["sunroof"], TYPES, [Follow("sunroof", "sunroof")]))
    assert result.reason == "no order of the 10 cars keeps rules[0] (sunroof: never followed by sunroof)"
