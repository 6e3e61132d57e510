from itertools import product

import numpy as np

from satseq.lowering.forms import Workload


def test_numbers_and_arrays_follow_the_definition():
    form = Workload({}, cycle=3, length=5, stop=4)
    behinds, loads = range(form.slack + 1), range(9)
    afters = form.behind_after(np.array(behinds)[:, None], np.array(loads))
    overloads = form.overload(np.array(behinds)[:, None], np.array(loads))
    for behind, load in product(behinds, loads):
        assert form.behind_after(behind, load) == afters[behind, load] == max(min(behind + load, 5) - 3, 0)
        assert form.overload(behind, load) == overloads[behind, load] == max(behind + load - 5, 0)


def test_a_team_that_never_waits_does_the_greatest_work():
    form = Workload({}, cycle=3, length=5, behind=1, stop=4)
    behind, done = form.behind, 0
    for _ in range(form.size):
        done += 100 - form.overload(behind, 100)
        behind = form.behind_after(behind, 100)
    assert done == form.greatest_work
