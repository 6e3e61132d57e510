"""Every export goes through a real reader, and its answer comes back."""

import shutil
import subprocess
from dataclasses import replace

import highspy
import networkx
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import satseq
from cnf_out.solver_output import parse_solver_output
from satseq import InputError
from tests.support.commands import EXAMPLES, ROOT, run, run_json, saved

CASES = ROOT / "tests" / "cases"
PLANT, OVERBOOKED = (satseq.load(EXAMPLES / f"{name}.json") for name in ("plant", "overbooked"))
COMMANDS = {
    "cadical": "cadical --strict FORMULA",
    "minisat": "minisat FORMULA ANSWER",
    "clasp": "clasp FORMULA",
    "cbc": "cbc FORMULA solve solution ANSWER",
    "glpsol lp": "glpsol --lp FORMULA -o ANSWER",
    "glpsol mps": "glpsol --freemps FORMULA -o ANSWER",
}


def answered(solver, formula):
    answer = formula.with_name("answer")
    words = COMMANDS[solver].split()
    if not shutil.which(words[0]):
        pytest.skip(f"{words[0]} is not installed")
    command = [{"FORMULA": formula, "ANSWER": answer}.get(word, word) for word in words]
    printed = subprocess.run(command, capture_output=True, timeout=100).stdout
    if "ANSWER" not in words:
        answer.write_bytes(printed)
    return satseq.decode(formula, answer)


@pytest.mark.parametrize(
    ("solver", "ending", "formula"),
    [
        *((solver, "cnf", formula) for solver in ("cadical", "minisat") for formula in ("positions", "walk")),
        ("clasp", "opb", "positions"),
        ("cbc", "lp", "positions"),
        ("cbc", "mps", "positions"),
        ("glpsol lp", "lp", "positions"),
        ("glpsol mps", "mps", "positions"),
    ],
)
def test_a_yes_and_a_no_come_back(tmp_path, solver, ending, formula):
    spaced = satseq.Instance.from_bits([[1, 0], [0, 1], [0, 0]], [4, 4, 4], [(1, 2), (2, 3)])
    for instance, status in ((spaced, "feasible"), (OVERBOOKED, "infeasible")):
        satseq.encode(instance, formula=formula).write(tmp_path / f"f.{ending}")
        assert answered(solver, tmp_path / f"f.{ending}").status == status


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_every_style_of_highs_comes_back(tmp_path, ending):
    formula, answer = tmp_path / f"f.{ending}", tmp_path / "answer"
    for instance, seconds, status in (
        (PLANT, 99, "feasible"),
        (OVERBOOKED, 99, "infeasible"),
        (PLANT, 0, "unknown"),
    ):
        satseq.encode(instance).write(formula)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.readModel(str(formula))
        solver.setOptionValue("time_limit", float(seconds))
        solver.run()
        for style in (0, 1, 4):
            solver.writeSolution(str(answer), style)
            assert satseq.decode(formula, answer).status == status


def test_a_relaxation_is_no_answer(tmp_path):
    formula, answer = tmp_path / "f.lp", tmp_path / "answer"
    satseq.encode(PLANT).write(formula)
    answer.write_text(
        "Stopped on time (no integer solution - continuous used) - objective value 0\n 0 x_0_0 0.5 0"
    )
    assert satseq.decode(formula, answer).status == "unknown"
    for row, cause in (
        ("x_0_0 0.5", "not 0 or 1"),
        ("x_0_99 1", "no variable x_0_99"),
        ("x_0_0 one", "a value"),
    ):
        answer.write_text(f"Optimal - objective value 0\n 0 {row} 0\n")
        with pytest.raises(InputError, match=cause):
            satseq.decode(formula, answer)


def test_both_forms_of_wcnf_hold_the_same(tmp_path):
    run("encode", EXAMPLES / "overbooked.json", "--format", "wcnf2022", cwd=tmp_path)
    satseq.encode(OVERBOOKED).write(tmp_path / "old.wcnf")
    new, old = (WCNF(from_file=str(tmp_path / f"{name}.wcnf")) for name in ("overbooked", "old"))
    assert (new.hard, new.soft, new.wght) == (old.hard, old.soft, old.wght)
    assert "\np " not in (tmp_path / "overbooked.wcnf").read_text()
    with RC2(new) as maxsat:
        (tmp_path / "answer").write_text("v " + " ".join(map(str, maxsat.compute())))
    assert satseq.decode(tmp_path / "overbooked.wcnf", tmp_path / "answer").cost == 1
    assert answered("clasp", tmp_path / "old.wcnf").cost == 1


def test_the_last_whole_model_counts():
    assert satseq.decode(CASES / "refused/two_models.wcnf", CASES / "refused/two_models.out").cost == 1
    for text in (
        "v 1 2\nv 3\nv 0\nv -1 2 -3 0",
        "v x1 x2\nv x3\nv -x1 x2\nv -x3",
        "o 2\nv 111\no 1\nv 010",
        "v -1 2 -3 0\nv 1 2",
    ):
        assert parse_solver_output(text).model == [-1, 2, -3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("s SATISFIABLE\ns UNSATISFIABLE", "answer: it gives two different answers"),
        ("s UNSATISFIABLE\nv 1 -2 0", "answer: it gives two different answers"),
        ("c still searching", "answer: it holds no answer"),
        ("s SATISFIABLE\nSegmentation fault", "answer: line 2: expected a status or literals"),
    ],
)
def test_output_without_one_clear_answer_is_refused(tmp_path, text, cause):
    satseq.encode(PLANT).write(tmp_path / "f.cnf")
    (tmp_path / "answer").write_text(text)
    with pytest.raises(InputError, match=cause):
        satseq.decode(tmp_path / "f.cnf", tmp_path / "answer")


def test_heavy_weights_fit_or_are_refused(tmp_path):
    heavy = satseq.load(CASES / "misread/heavy_weights.json")
    coprime = [replace(rule, penalty=10**9 - step) for rule in heavy.rules for step in (0, 1)]
    with pytest.raises(InputError, match="less than 2"):
        satseq.encode(replace(heavy, rules=coprime)).write(tmp_path / "f.wcnf")
    assert not list(tmp_path.iterdir())
    satseq.encode(heavy).write(tmp_path / "f.wcnf")
    assert WCNF(from_file=str(tmp_path / "f.wcnf")).topw < 2**31
    assert answered("clasp", tmp_path / "f.wcnf").costs == [2_000_000, 2_000_000, 3_000_000]


def test_the_walk_formula_from_the_command_line(tmp_path):
    source = saved(satseq.reduce(networkx.petersen_graph(), "hampath-gap").instance, tmp_path)
    assert "connectivity" in run("encode", source, "--formula", "walk", "--stats", cwd=tmp_path).stderr
    formula = tmp_path / "instance.cnf"
    assert formula.read_text().startswith("c format satseq-cnf/2\n")
    sequence = answered("cadical", formula).sequence
    assert run_json("decode", formula, tmp_path / "answer")["sequence"] == sequence
    (tmp_path / "answer").write_text("v 1 2 0")
    with pytest.raises(satseq.AnswerError):
        satseq.decode(formula, tmp_path / "answer")


@pytest.mark.parametrize(
    ("name", "switches", "cause"),
    [
        ("f.wcnf", {"formula": "walk"}, "no costs"),
        ("f.lp", {"formula": "walk"}, "needs the format dimacs"),
        ("f.cnf", {"formula": "walk", "corridor": 2}, "no corridor"),
        ("f.pdf", {}, "cannot be written as .pdf"),
        ("f.smt2.gz", {}, "cannot be written as .smt2"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, switches, cause):
    with pytest.raises(InputError, match=cause):
        satseq.encode(OVERBOOKED, **switches).write(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_time_limit_leaves_the_old_file(tmp_path):
    source, formula = saved(satseq.generate(5000, 5), tmp_path), tmp_path / "f.cnf.xz"
    formula.write_text("old")
    assert "time limit" in run("encode", source, "-o", formula, "--time-limit", 0, expect=3).stderr
    assert formula.read_text() == "old" and len(list(tmp_path.iterdir())) == 2
