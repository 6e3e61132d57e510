import copy
import json

import numpy as np
import pytest
from hypothesis import given

import satseq
from tests.support.commands import EXAMPLES
from tests.support.tiny import tiny_instances

PLANT = json.loads((EXAMPLES / "plant.json").read_text())


@pytest.mark.filterwarnings("ignore::satseq.InputWarning")
@given(tiny_instances(costs=True))
def test_json_round_trip(instance):
    assert satseq.from_dict(json.loads(json.dumps(satseq.to_dict(instance)))) == instance


def test_from_bits():
    instance = satseq.Instance.from_bits(np.array([[1, 0], [1, 1]]), np.array([2, 1]), [(1, 3), (0, None)])
    assert instance.types == (satseq.CarType("0", 2, ["o1"]), satseq.CarType("1", 1, ["o1", "o2"]))
    assert instance.rules == (satseq.Gap("o1", 1, 3), satseq.Gap("o2"))
    with pytest.raises(satseq.InputError, match=r"vectors\[0\]: expected 1 bits"):
        satseq.Instance.from_bits([[2]], [1], [(1, 2)])


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["rulez"], [], "unknown key 'rulez'; the nearest known is 'rules'"),
        (["rules", 0, "mni"], 1, "rules[0]: unknown key 'mni'; the nearest known is 'min'"),
        (["rules", 0, "min"], 4, "rules[0]: min 4 is above max 3"),
        (["rules", 0, "min"], True, "rules[0].min: expected a whole number, found True"),
        (
            ["rules", 0, "option"],
            "sunrof",
            "rules[0]: unknown option 'sunrof'; the nearest known is 'sunroof'",
        ),
        (["rules", 0, "option"], {"any": []}, "rules[0].option.any: needs at least one option"),
        (["rules", 0, "kind"], "gaps", "rules[0].kind: unknown rule kind 'gaps'"),
        (["rules", 1, "window"], 0, "rules[1].window: must be at least 1, found 0"),
        (["rules", 1, "at_least"], 3, "rules[1]: at_least 3 is above at_most 2"),
        (["rules", 1, "penalty"], 0, "rules[1].penalty: must be at least 1"),
        (["rules", 3, "positions"], [0], "rules[3].positions: must be at least 1"),
        (["rules", 3], {"kind": "change", "attribute": "paint"}, "type 'city' has no attribute 'paint'"),
        (["types", 1, "name"], "city", "types[1]: the type name 'city' is given twice"),
        (["types", 1, "count"], 1.5, "types[1].count: expected a whole number"),
        (["types", 1, "count"], 10**9, "cars are past the limit of 1,000,000"),
        (["types", 1, "options"], "tow", "types[1].options: expected a list"),
        (["history"], [["roof"]], "history[0]: unknown option 'roof'"),
        (["cars"], [{"id": "1", "type": "city"}], "cars: type 'city' has count 7, but 1 cars are listed"),
        (["ends"], "open", 'ends: expected "free", "bounded" or "cyclic"'),
        (["format"], "satseq/9", "format: this version of satseq reads 'satseq/1'"),
    ],
)
def test_faults_name_their_place_and_cause(path, value, message):
    target = document = copy.deepcopy(PLANT)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    with pytest.raises(satseq.InputError) as caught:
        satseq.from_dict(document)
    assert message in str(caught.value)


def test_every_public_name_loads():
    assert all(getattr(satseq, name) for name in satseq.__all__)
