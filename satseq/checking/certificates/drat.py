"""Check a DRAT certificate: its CNF must be this instance's, and the proof must refute it."""

import io

from cnf_out.dimacs import write_dimacs
from satseq.compiler.passes import compile_problem
from satseq.compiler.settings import Settings
from satseq.errors import AnswerError, import_extra
from satseq.lowering.rules import lower
from satseq.model.certificates import ProofCertificate
from satseq.model.instance import Instance


def check_proof(instance: Instance, certificate: ProofCertificate, max_clauses: int) -> None:
    dratify = import_extra("dratify", "proof")
    settings = Settings(certificate.encoding, certificate.implied, certificate.symmetry, None, max_clauses)
    expected = io.BytesIO()
    write_dimacs(compile_problem(lower(instance), settings), expected)
    if expected.getvalue().decode() != certificate.cnf:
        raise AnswerError("the certificate's CNF is not the one that this instance compiles to")
    try:
        verdict = dratify.check_proof(dratify.parse_dimacs(certificate.cnf), certificate.proof)
    except ValueError as error:
        raise AnswerError(f"the proof cannot be read: {error}") from error
    if not verdict.ok:
        raise AnswerError(f"the proof does not refute the CNF: {verdict.reason}")
