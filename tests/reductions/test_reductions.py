import json
import subprocess
import sys
from itertools import pairwise

import networkx as nx
import pytest

import satseq
from tests.support.commands import ENVIRONMENT, run


def test_the_repairs_hold_on_every_graph_up_to_six_nodes():
    found = list(satseq.sweep(satseq.all_graphs(6)))
    assert len(found) == 2 * 208 and all(each.agree for each in found)


def test_theorem_3_1_as_printed_fails_on_71_graphs():
    done = run("verify-reduction", "--all-graphs", 6, "--as-printed", "--json", expect=1)
    wrong = [line for line in map(json.loads, done.stdout.splitlines()) if not line["agree"]]
    assert len(wrong) == 71 and {line["reduction"] for line in wrong} == {"hampath-gap"}
    assert all(line["sequencing_answer"] and line["counterexample"]["sequence"] for line in wrong)


def test_theorem_2_as_printed_says_no_to_a_yes():
    (printed,) = satseq.verify_reduction([4, 4, 4], as_printed=True)
    assert (printed.source_answer, printed.sequencing_answer, printed.agree) == (True, False, False)
    assert satseq.verify_reduction([4, 4, 4])[0].witness == [[4, 4, 4]]


def test_the_papers_inequalities_are_wrong_as_printed():
    def printed(bits, least, most):
        windows = lambda size: [sum(bits[k - size : k]) for k in range(size + 1, len(bits) + 1)]  # noqa: E731
        return all(ones <= 1 for ones in windows(least)), all(ones >= 2 for ones in windows(most))

    def status(bits, least, most):
        instance = satseq.Instance.from_bits([[0], [1]], [bits.count(0), bits.count(1)], [(least, most)])
        return satseq.solve(instance, engine="mip").status

    assert printed([1, 1], 1, 3)[0] and status([1, 1], 1, 3) == "infeasible"
    assert not printed([1, 0, 0, 1, 0, 0, 1], 2, 3)[1] and status([1, 0, 0, 1, 0, 0, 1], 2, 3) == "feasible"


@pytest.mark.parametrize(
    ("graph", "answer"),
    [
        (nx.Graph(), True),
        (nx.empty_graph(1), True),
        (nx.empty_graph(2), False),
        (nx.path_graph(2), True),
        (nx.complete_graph(6), True),
        (nx.grid_2d_graph(2, 3), True),
        (nx.MultiGraph([(1, "1"), (1, "1"), ("1", "1"), ("1", "(gap)"), ("(gap)", "")]), True),
    ],
)
def test_any_graph_with_any_labels(graph, answer):
    for each in satseq.verify_reduction(graph):
        assert each.agree and each.sequencing_answer is answer
        assert not answer or (
            len(each.witness) == len(graph) and all(graph.has_edge(*step) for step in pairwise(each.witness))
        )


@pytest.mark.parametrize(
    ("items", "answer", "note"),
    [
        ([6, 6, 7, 6, 7, 8], True, None),
        ([6, 6, 6, 6, 7, 9], False, None),
        ([4, 4, 5], True, "scaled by 4"),
        ([1, 1, 4, 2, 2, 2], True, "shifted by 6"),
        ([13, 13, 13] * 2, True, "shifted by 3"),
    ],
)
def test_three_partition(items, answer, note):
    (found,) = satseq.verify_reduction(items)
    assert found.agree and found.sequencing_answer is answer
    assert note in found.notes[0] if note else not found.notes


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([1, 2], "multiple of 3"),
        ([1, 1, 1, 1, 1, 2], "does not divide"),
        ({"items": [1, 1, 1], "bound": 4}, "do not make"),
        (nx.DiGraph(), "directed"),
    ],
)
def test_bad_sources(source, cause):
    with pytest.raises(satseq.InputError, match=cause):
        satseq.verify_reduction(source)


def test_random_families_have_both_answers():
    for family in (satseq.random_graphs(12, 7, seed=1), satseq.random_partitions(4, 2, 20, seed=1)):
        found = list(satseq.sweep(family, workers=1))
        assert all(each.agree for each in found) and {each.source_answer for each in found} == {True, False}


def test_a_timeout_is_undecided():
    line = json.loads(
        run(
            "verify-reduction", "tutte", "--reduction", "hampath-gap", "--time-limit", 0, "--json", expect=3
        ).stdout
    )
    assert (line["sequencing_answer"], line["agree"]) == (None, None)


def test_witnesses_and_reduce(tmp_path):
    (tmp_path / "tour").write_text("TYPE : TOUR\nTOUR_SECTION\n2 3\n4 0 1\n-1\nEOF\n")
    assert (
        run("verify-reduction", "cycle:5", "--witness", tmp_path / "tour").stdout.count("path: 2 3 4 0 1")
        == 2
    )
    assert (
        "no edge from 4 to 0"
        in run("verify-reduction", "path:5", "--witness", tmp_path / "tour", expect=2).stderr
    )
    run("reduce", "star:4", "--reduction", "hampath-spacing", "-o", tmp_path / "star.json")
    run("solve", tmp_path / "star.json", expect=20)


def test_graph6_on_standard_input():
    lines = run("verify-reduction", "-", "--reduction", "hampath-spacing", "--json", input="Bw\nCF\n").stdout
    assert [json.loads(line)["source_answer"] for line in lines.splitlines()] == [True, False]


def test_a_sweep_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import satseq\nprint(len(list(satseq.sweep(satseq.all_graphs(5), workers=2))))"
    )
    assert (
        subprocess.check_output([sys.executable, tmp_path / "script.py"], env=ENVIRONMENT).strip() == b"104"
    )
