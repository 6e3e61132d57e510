"""`check_certificate`."""

from satseq.errors import AnswerError, brief
from satseq.model import limits
from satseq.model.bound_certificate import BoundCertificate
from satseq.model.certificates import Certificate, ProofCertificate, WeightCertificate
from satseq.model.counting_certificate import CountingCertificate
from satseq.model.instance import Instance


def check_certificate(
    instance: Instance, certificate: Certificate, *, max_clauses: int = limits.CLAUSES
) -> str:
    """Say why no sequence exists, or none below a bound. Raises AnswerError if that is not proved."""
    if isinstance(certificate, BoundCertificate):
        from satseq.checking.certificates.bounds import check_bound

        return check_bound(instance, certificate)
    if isinstance(certificate, ProofCertificate):
        from satseq.planning.certifying.drat import check_proof

        return check_proof(instance, certificate, max_clauses)
    if isinstance(certificate, CountingCertificate):
        from satseq.checking.certificates.counting import check_counting

        order, most = check_counting(instance, certificate)
        rules = ", ".join(map(instance.rule_label, certificate.rules))
        return f"the order weighs {order}, but the bounds of {rules} add up to at most {most}"
    if not isinstance(certificate, WeightCertificate):
        raise AnswerError(f"expected a certificate, found {brief(certificate)}")
    from satseq.checking.certificates.weights import check_weights

    order, heaviest = check_weights(instance, certificate)
    if heaviest is None:
        return "no line of this length keeps the certificate's rules"
    return f"the order weighs {order}, but a line that keeps the certificate's rules at most {heaviest}"
