"""DRAT proofs that a problem has no line."""

import io

from cnf_out.dimacs import write_dimacs
from cnf_out.formula import Formula
from satseq.compiler.passes import compile_problem
from satseq.compiler.settings import Settings
from satseq.engines.sat.backends import INCREMENTAL_SOLVER
from satseq.lowering.forms import Problem
from satseq.model.certificates import ProofCertificate


def cnf_text(problem: Problem, settings: Settings) -> str:
    """The CNF that a certificate with these switches holds."""
    return _text(compile_problem(problem, settings))


def refutation(problem: Problem, settings: Settings, conflicts: int | None = None) -> ProofCertificate | str:
    """A proof, or why there is none."""
    from satseq.engines.sat.calls import loaded, satisfiable

    formula = compile_problem(problem, settings)
    with loaded(formula, INCREMENTAL_SOLVER, with_proof=True) as solver:
        verdict = satisfiable(solver, conflicts)
        if verdict is None:
            return f"the claim was not proved within {conflicts:,} conflicts"
        if verdict:
            return "the instance has a sequence"
        proof = "\n".join([*solver.get_proof(), "0", ""])
    switches = settings.encoding, settings.implied, settings.symmetry, settings.formula
    return ProofCertificate(_text(formula), proof, *switches)


def _text(formula: Formula) -> str:
    stream = io.BytesIO()
    write_dimacs(formula, stream)
    return stream.getvalue().decode()
