import json

import networkx as nx
import pytest

import satseq
from tests.support.commands import run


def test_the_question_and_the_tables_are_shown():
    shown = run(
        "verify-reduction", "path:3", "path:3", "star:4", "--reduction", "hampath-spacing", "--show"
    ).stdout
    assert shown.count("question:   is there a path through all nodes?") == 3
    assert shown.count("  0~2       1 0 1 |   1   -\n") == 2 and shown.count("\n  sequence  ") == 2
    assert "  2~3       0 0 1 1 |   1   -\n" in shown


def test_a_table_shortens_runs():
    reduced = satseq.reduce([4, 4, 4])
    rows = [line.split() for line in reduced.table(reduced.forward([[4, 4, 4]])).split("\n")]
    assert ["quantity", "1", "1", "1", "2", "2", "24", "|"] in rows
    assert ["solid", "1", "1", "1", "1", "1", "0", "|", "4", "5"] in rows
    assert " ".join(rows[10]) == "sequence p g*4 e1 g*4 s g*4 e2 g*4 s g*4 e3 g*4 p"
    assert "too large" in satseq.reduce(nx.path_graph(30), "hampath-spacing").table()


def test_the_sequence_that_a_cause_speaks_of_is_given():
    (found,) = satseq.verify_reduction([4, 4, 4], as_printed=True)
    broken = satseq.check(satseq.reduce([4, 4, 4], as_printed=True).instance, found.sequence).violations[0]
    assert str(broken) in found.counterexample["cause"]
    assert json.loads(json.dumps(found.to_dict()))["sequence"] == found.sequence


def test_the_sequence_that_a_note_speaks_of_is_printed():
    shown = run("verify-reduction", "petersen", "--as-printed", "--reduction", "hampath-gap").stdout
    lines = dict(line.strip().split(": ", 1) for line in shown.splitlines())
    nodes = lines["sequence"].split(" (gap) ")
    assert sorted(nodes) == list("0123456789")
    if "note" in lines:
        *_, left, _, right = lines["note"].split()
        assert nodes.index(left) + 1 == nodes.index(right)


@pytest.mark.parametrize("engine", ["auto", "dp", "mip"])
def test_other_engines(engine):
    for graph, answer in ((nx.path_graph(4), True), (nx.star_graph(3), False)):
        (found,) = satseq.verify_reduction(graph, "hampath-spacing", engine=engine, workers=1)
        assert found.agree and found.sequencing_answer is answer


def test_the_engine_reaches_solve():
    with pytest.raises(satseq.InputError, match="needs the engine sat"):
        list(satseq.sweep([nx.path_graph(3)], engine="dp", solver="glucose"))


def test_a_formula_past_the_limit_is_left_out_unless_all_are():
    with pytest.raises(satseq.LimitError, match="--max-clauses"):
        satseq.verify_reduction(nx.petersen_graph(), max_clauses=10)
    (found,) = satseq.verify_reduction(nx.petersen_graph(), formula="positions", max_clauses=6000)
    assert found.agree and "hampath-gap is left out" in found.notes[0]
