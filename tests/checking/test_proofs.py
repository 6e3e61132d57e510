import random
import re
from dataclasses import replace

import pytest

import satseq
from satseq import AnswerError
from satseq.compiler.passes import compile_problem
from satseq.compiler.settings import Settings
from satseq.engines.sat.engine import prove
from satseq.engines.sat.proofs import cnf_text
from satseq.lowering.rules import lower
from satseq.planning.certifying.drat import refutation_fault
from tests.checking.test_certificates import TRIANGLES
from tests.support.commands import EXAMPLES, run


@pytest.fixture(params=["python", "native"])
def engine(request):
    if request.param == "native":
        pytest.importorskip("cdclkit_native", reason="dratify's native engine has no wheel for this platform")
    return request.param


def forgery(a, x):
    return [f"{a} 0", f"{x} {-a} 0", f"d {x} {-a} 0", f"{-x} 0", "0"]


def test_a_deleted_reason_proves_nothing(engine):
    plant = satseq.load(EXAMPLES / "plant.json")
    cnf = cnf_text(compile_problem(lower(plant), Settings()))
    fresh = int(cnf.split()[2]) + 1
    forged = satseq.ProofCertificate(cnf, "\n".join(forgery(fresh, fresh + 1)), "cardnet", True, True)
    assert "does not refute" in refutation_fault(forged.cnf, forged.proof, engine)
    with pytest.raises(AnswerError, match="does not refute"):
        satseq.check_certificate(plant, forged)


def test_no_made_up_proof_refutes_a_satisfiable_formula(engine):
    chance = random.Random(1)

    def clause(variables):
        chosen = chance.sample(range(1, variables + 1), chance.randint(1, 3))
        return [chance.choice([-each, each]) for each in chosen]

    for _ in range(1500):
        model = {chance.choice([-each, each]) for each in range(1, 5)}
        clauses = [each for each in (clause(4) for _ in range(chance.randint(1, 8))) if model & set(each)]
        lines = [" ".join(map(str, [*each, 0])) for each in clauses]
        cnf, steps = "\n".join([f"p cnf 6 {len(lines)}", *lines]), []
        for _ in range(chance.randint(0, 6)):
            if lines and chance.random() < 0.4:
                steps.append(f"d {chance.choice(lines)}")
            elif chance.random() < 0.2:
                steps += forgery(*chance.sample([-6, -5, -1, 1, 2, 5, 6], 2))[:-1]
            else:
                lines.append(" ".join(map(str, [*clause(6), 0])))
                steps.append(lines[-1])
        assert refutation_fault(cnf, "\n".join([*steps, "0"]), engine)


def test_a_proof_may_define_a_variable(engine):
    assert not refutation_fault("p cnf 2 4\n1 2 0\n1 -2 0\n-1 2 0\n-1 -2 0\n", "3 0\n1 0\n0\n", engine)


def test_another_compilers_cnf_earns_a_new_trial():
    earlier = replace(prove(lower(TRIANGLES), Settings(symmetry=False)), symmetry=True)
    assert "proved again" in satseq.check_certificate(TRIANGLES, earlier)
    with pytest.raises(AnswerError, match="has a sequence"):
        satseq.check_certificate(replace(TRIANGLES, rules=[]), earlier)
    with pytest.raises(AnswerError, match="does not refute"):
        satseq.check_certificate(TRIANGLES, replace(earlier, proof="0\n"))


def test_convert_writes_the_cnf_and_the_proof_beside_it(tmp_path, engine):
    satseq.save_certificate(prove(lower(TRIANGLES), Settings()), tmp_path / "why.json")
    run("convert", tmp_path / "why.json", "-o", tmp_path / "why.cnf")
    cnf, proof = ((tmp_path / name).read_text() for name in ("why.cnf", "why.drat"))
    assert re.fullmatch(r"((d )?(-?[1-9][0-9]* )*0\n)+", proof)
    assert refutation_fault(cnf, proof, engine) is None


def test_convert_writes_no_cnf_for_anything_else(tmp_path):
    satseq.save_certificate(satseq.WeightCertificate({}, ()), tmp_path / "why.json")
    for source, output, cause in (
        (tmp_path / "why.json", "why.cnf", "only a drat one"),
        (tmp_path / "why.json", "why.txt", "it is a certificate, not an order"),
        (EXAMPLES / "plant.json", "why.cnf", "satseq encode"),
    ):
        assert cause in run("convert", source, "-o", tmp_path / output, expect=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["why.json"]
