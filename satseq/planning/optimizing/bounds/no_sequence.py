"""The certificate of an order whose hard rules cannot hold."""

from satseq.compiler.settings import Settings
from satseq.engines.outcome import undecided
from satseq.engines.schedule import Schedule
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower
from satseq.model.certificates import Certificate, ProofCertificate
from satseq.model.instance import Instance
from satseq.planning.certifying.produce import certify
from satseq.runtime.clock import Clock


def certify_hard_rules(instance: Instance, hard: Problem, clock: Clock) -> Certificate | None:
    """A DRAT proof is about all the rules, so it says that much only if all are hard."""
    if all(rule.hard for rule in instance.rules):
        return certify(instance, Schedule(lower(instance), Settings()), undecided(""), clock)
    proof = certify(instance, Schedule(hard, Settings()), undecided(""), clock)
    return None if isinstance(proof, ProofCertificate) else proof
