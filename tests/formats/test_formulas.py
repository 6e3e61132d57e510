import gzip
import lzma
import re
import shutil
import subprocess
from itertools import product

import highspy
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver

import satseq
from tests.support import oracle
from tests.support.commands import EXAMPLES, run, run_json, saved
from tests.support.tiny import tiny

PLANT = EXAMPLES / "plant.json"


def test_dimacs_is_strict_and_equals_the_formula(tmp_path):
    encoded = satseq.encode(satseq.generate(300, 4))
    encoded.write(tmp_path / "out.cnf")
    lines = (tmp_path / "out.cnf").read_text(encoding="ascii").splitlines()
    header = next(index for index, line in enumerate(lines) if not line.startswith("c "))
    assert lines[header] == f"p cnf {encoded.variables} {len(lines) - header - 1}"
    assert all(re.fullmatch(r"(-?[1-9]\d* )+0", line) for line in lines[header + 1 :])
    assert CNF(from_file=str(tmp_path / "out.cnf")).clauses == encoded.to_pysat().clauses
    assert sum(group["clauses"] for group in encoded.stats().values()) == encoded.clauses


def test_the_same_bytes_in_every_process_and_packing(tmp_path):
    assert "prefix counters" in run("encode", PLANT, "--stats", cwd=tmp_path).stderr
    plain = (tmp_path / "plant.cnf").read_bytes()
    assert run("encode", PLANT, "-o", "-").stdout.encode() == plain
    for ending, module in (("gz", gzip), ("xz", lzma)):
        for name in "ab":
            satseq.encode(satseq.load(PLANT)).write(tmp_path / f"{name}.cnf.{ending}")
        packed = (tmp_path / f"a.cnf.{ending}").read_bytes()
        assert packed == (tmp_path / f"b.cnf.{ending}").read_bytes() and module.decompress(packed) == plain


@pytest.mark.parametrize("solver", ["cadical", "minisat"])
@pytest.mark.parametrize(("example", "code"), [("plant.json", 0), ("overbooked.json", 20)])
def test_round_trip_through_a_real_solver(tmp_path, solver, example, code):
    if not shutil.which(solver):
        pytest.skip(f"{solver} is not installed")
    formula, answer = tmp_path / "f.cnf.gz", tmp_path / "answer"
    run("encode", EXAMPLES / example, "-o", formula)
    if solver == "cadical":
        answer.write_bytes(subprocess.run([solver, "--strict", formula], capture_output=True).stdout)
    else:
        subprocess.run([solver, formula, answer], capture_output=True)
    result = run_json("decode", formula, answer, expect=code)
    assert code or satseq.check(satseq.load(EXAMPLES / example), result["sequence"]).valid


def test_decode_judges_what_it_is_given(tmp_path):
    formula, answer = tmp_path / "f.cnf", tmp_path / "answer"
    satseq.encode(satseq.load(PLANT), corridor=2).write(formula)
    for text in ("s UNSATISFIABLE\n", "INDET\n"):
        answer.write_text(text)
        assert satseq.decode(formula, answer).status == "unknown"
    answer.write_text("SAT\n1 21 0\n")
    assert "2 cars at position 1" in run("decode", formula, answer, expect=1).stderr
    answer.write_text("s SATISFIABLE\nv 1 two 0\n")
    assert "answer: line 2" in run("decode", formula, answer, expect=2).stderr
    formula.write_text("p cnf 1 1\n1 0\n")
    assert "no variable map" in run("decode", formula, answer, expect=2).stderr


def test_names_cannot_break_out_of_comments(tmp_path):
    name = "two\nlines 1 0 ü"
    encoded = satseq.encode(satseq.Instance([], [satseq.CarType(name, 2)]))
    encoded.write(tmp_path / "f.cnf")
    with Solver(bootstrap_with=CNF(from_file=str(tmp_path / "f.cnf"))) as solver:
        assert solver.solve()
        (tmp_path / "answer").write_text("SAT\n" + " ".join(map(str, solver.get_model())))
    assert satseq.decode(tmp_path / "f.cnf", tmp_path / "answer").sequence == [name] * 2


def test_wcnf_optimum_is_the_cost(tmp_path):
    run("encode", EXAMPLES / "overbooked.json", "--format", "wcnf", cwd=tmp_path)
    with RC2(WCNF(from_file=str(tmp_path / "overbooked.wcnf"))) as maxsat:
        bits = "".join("01"[literal > 0] for literal in maxsat.compute())
        (tmp_path / "answer").write_text(f"o {maxsat.cost}\ns OPTIMUM FOUND\nv {bits}\n")
        assert satseq.decode(tmp_path / "overbooked.wcnf", tmp_path / "answer").cost == maxsat.cost == 1


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_highs_reads_the_integer_program(tmp_path, ending):
    for seed in range(150):
        satseq.encode(tiny(seed)).write(tmp_path / f"model.{ending}")
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        assert solver.readModel(str(tmp_path / f"model.{ending}")) != highspy.HighsStatus.kError
        solver.run()
        solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert solved == bool(oracle.valid_orders(tiny(seed))), seed


def test_opb_has_the_instances_solutions(tmp_path):
    instance = satseq.Instance.from_bits([[1], [0]], [2, 2], [(0, 1)])
    run("encode", saved(instance, tmp_path), "-o", tmp_path / "f.opb")
    header, *lines = (tmp_path / "f.opb").read_text().splitlines()
    rows = [line.split() for line in lines if line[0] != "*"]
    assert header == f"* #variable= 16 #constraint= {len(rows)}"

    def holds(row, bits):
        total = sum(
            int(factor) * bits[int(name[1:]) - 1]
            for factor, name in zip(row[:-3:2], row[1:-3:2], strict=True)
        )
        return total == int(row[-2]) if row[-3] == "=" else total >= int(row[-2])

    lines = {bits[:4] for bits in product((0, 1), repeat=16) if all(holds(row, bits) for row in rows)}
    assert len(lines) == len(oracle.valid_orders(instance)) == 5
