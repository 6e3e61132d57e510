"""Check a DRAT certificate. Only a proof about the CNF that this instance compiles to is ever believed."""

import re
from contextlib import suppress
from functools import partial
from importlib import import_module

from satseq.compiler.settings import Settings
from satseq.engines import jobs
from satseq.engines.sat.proofs import is_cnf_of
from satseq.errors import AnswerError, InternalError, import_extra
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower
from satseq.model.certificates import ProofCertificate
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Task

_OTHER_CNF = "the certificate's CNF is not the one that this instance compiles to"

# The solver's budget for proving a claim again grows with the given proof, so a short forgery costs little.
_LEAST_CONFLICTS = 200_000
_CONFLICTS_PER_STEP = 20
_MOST_CONFLICTS = 2**31 - 1  # the solver takes a 32-bit number


def check_proof(instance: Instance, certificate: ProofCertificate, max_clauses: int) -> str:
    """Say why no sequence exists, or raise AnswerError."""
    import_extra("dratify", "proof")
    problem = lower(instance.hard_part() if certificate.hard_only else instance)
    settings = Settings(
        certificate.encoding,
        certificate.implied,
        certificate.symmetry,
        max_clauses=max_clauses,
        formula=certificate.formula,
    )
    fault = refutation_fault(certificate.cnf, certificate.proof)
    if is_cnf_of(problem, settings, certificate.cnf):
        if fault:
            raise AnswerError(fault)
        return "the CNF is this instance's, and the DRAT proof refutes it"
    # An earlier compiler's CNF cannot be told from a forged one, so the claim must be proved again.
    if fault:
        raise AnswerError(f"{_OTHER_CNF}, and {fault}")
    header = re.search(r"^p cnf (\d{1,18}) ", certificate.cnf, re.MULTILINE)
    if certificate.formula == "positions" and (not header or int(header[1]) < problem.length):
        raise AnswerError(f"{_OTHER_CNF}: it has fewer variables than the order has cars")
    steps = certificate.proof.count("\n")
    _prove_again(problem, settings, _LEAST_CONFLICTS + _CONFLICTS_PER_STEP * steps)
    return (
        f"{_OTHER_CNF} in this version, so it was set aside:"
        " the claim was proved again, and the new DRAT proof was checked"
    )


def _prove_again(problem: Problem, settings: Settings, conflicts: int) -> None:
    """Refute the problem anew within so many conflicts and check that proof, or raise AnswerError."""
    work = partial(jobs.sat_refutation, problem, settings, min(conflicts, _MOST_CONFLICTS))
    fresh = call(Task("sat", work), Clock())
    if fresh is True:  # satisfiable
        raise AnswerError(f"{_OTHER_CNF}, and the instance has a sequence")
    if fresh is False:  # undecided
        raise AnswerError(f"{_OTHER_CNF}, and the claim was not proved again within {conflicts:,} conflicts")
    if fault := refutation_fault(fresh.cnf, fresh.proof):
        raise InternalError(f"the solver's own proof fails: {fault}")


def refutation_fault(cnf: str, proof: str, engine: str = "auto") -> str | None:
    """Why the proof does not refute the CNF; None if it does.

    dratify keeps what a deleted clause has implied, which is unsound together with RAT steps. So the proof
    is checked without RAT steps, which is enough for satseq's own, and if that fails, without deletions.
    """
    dratify = import_extra("dratify", "proof")
    with suppress(ImportError):  # dratify's native engine comes in this package, which has few platforms
        dratify.register_native(import_module("cdclkit_native"))
    try:
        formula = dratify.parse_dimacs(cnf)
        verdict = dratify.check_proof(formula, proof, check_rat=False, engine=engine)
        if not verdict.ok and verdict.failed_clause:
            verdict = dratify.check_proof(formula, proof, apply_deletions=False, engine=engine)
    except ValueError as error:
        return f"the proof cannot be read: {error}"
    return None if verdict.ok else f"the proof does not refute the CNF: {verdict.reason}"
