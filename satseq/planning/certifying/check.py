"""`check_certificate`: hand a certificate to its judge, and say what was confirmed."""

from collections.abc import Iterable
from typing import assert_never

from satseq.errors import AnswerError, brief
from satseq.model import fields, limits
from satseq.model.certificates import (
    BoundCertificate,
    Certificate,
    CountingCertificate,
    ProofCertificate,
    WeightCertificate,
)
from satseq.model.instance import Instance, require_instance

_NAMED_RULES = 5  # a message names so many rules, and counts the rest


def check_certificate(
    instance: Instance, certificate: Certificate, *, max_clauses: int = limits.CLAUSES, soft: bool = False
) -> str:
    """Verify that no sequence exists, or none that costs less than a bound.

    Args:
        instance: The order and its rules.
        certificate: The `certificate` of a result, or what `load_certificate` gives.
        max_clauses: The most clauses to compile for a DRAT proof's CNF.
        soft: Rules that are not hard may be broken, so a no must rest on hard rules alone.

    Returns:
        What is proved, and why. For a no, it says whether soft rules are used.

    Raises:
        AnswerError: The certificate does not prove its claim about this instance.
        LimitError: It is too large to check.
        MissingExtraError: It is a DRAT proof, and the extra "proof" is not installed.
    """
    require_instance(instance)
    fields.flag(soft, "soft")
    if not isinstance(certificate, Certificate):
        raise AnswerError(f"expected a certificate, found {brief(certificate)}")
    if isinstance(certificate, BoundCertificate):
        from satseq.checking.certificates.bounds import check_bound

        return check_bound(instance, certificate)
    used = soft_rules_used(instance, certificate)
    if not used:
        return f"{_refutation(instance, certificate, max_clauses)}; it rests on hard rules alone"
    noun = "soft rules" if len(used) > 1 else "a soft rule"
    uses = f"it uses {noun}, {_labels(instance, used)}"
    if soft:
        raise AnswerError(f"{uses}, so it does not show that the hard rules cannot hold")
    reason = _refutation(instance, certificate, max_clauses)
    return f"{reason}; {uses}, so the hard rules alone may still hold"


def soft_rules_used(instance: Instance, certificate: Certificate) -> list[int]:
    """The indices of the soft rules that the certificate assumes to hold."""
    rules = instance.all_rules
    soft = [index for index, rule in enumerate(rules) if not rule.hard]
    match certificate:
        case WeightCertificate() | CountingCertificate():
            named = set(certificate.rules)
            return [index for index in soft if index in named]
        case ProofCertificate():
            return [] if certificate.hard_only else soft
        case BoundCertificate():
            return []  # a bound charges for soft rules, and assumes none
        case _:
            assert_never(certificate)


def _labels(instance: Instance, rules: Iterable[int]) -> str:
    """Name the first few rules. Each label comes once, since a flag or row can give many rules."""
    labels = list(dict.fromkeys(map(instance.rule_label, rules)))
    text = ", ".join(labels[:_NAMED_RULES])
    if len(labels) > _NAMED_RULES:
        text += f" and {len(labels) - _NAMED_RULES:,} more"
    return text


def _refutation(
    instance: Instance,
    certificate: WeightCertificate | CountingCertificate | ProofCertificate,
    max_clauses: int,
) -> str:
    """Have the certificate's judge confirm that no sequence exists, and say why."""
    # The judges are imported on their own paths, since some need numpy or the compiler.
    match certificate:
        case ProofCertificate():
            from satseq.planning.certifying.drat import check_proof

            return check_proof(instance, certificate, max_clauses)
        case CountingCertificate():
            from satseq.checking.certificates.counting import check_counting

            order, most = check_counting(instance, certificate)
            rules = _labels(instance, certificate.rules)
            return f"the order weighs {order}, but the bounds of {rules} add up to at most {most}"
        case WeightCertificate():
            from satseq.checking.certificates.weights import check_weights

            order, heaviest = check_weights(instance, certificate)
            if heaviest is None:
                return "no sequence of this length keeps the certificate's rules"
            valid = "a sequence that keeps the certificate's rules"
            return f"the order weighs {order}, but {valid} at most {heaviest}"
        case _:
            assert_never(certificate)
