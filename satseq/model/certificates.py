"""The kinds of certificate."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from satseq.model.bound_certificate import BoundCertificate
from satseq.model.counting_certificate import CountingCertificate


@dataclass(frozen=True)
class WeightCertificate:
    """Under these weights per type name, the order is heavier than any line that keeps `rules`.

    Types not listed weigh 0. `rules` indexes the instance's rules. With `horizon`, it is enough that the
    line keeps what their gaps and ratios demand of that many consecutive cars.
    """

    weights: Mapping[str, int]
    rules: tuple[int, ...]
    horizon: int | None = None


@dataclass(frozen=True)
class ProofCertificate:
    """A DRAT refutation of the instance's CNF, with the switches that the CNF was compiled under."""

    cnf: str = field(repr=False)
    proof: str = field(repr=False)
    encoding: str
    implied: bool
    symmetry: bool
    formula: str = "positions"


Certificate = WeightCertificate | CountingCertificate | ProofCertificate | BoundCertificate
