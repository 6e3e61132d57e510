"""The former place of these classes."""

from satseq.model.certificates import BoundCertificate as BoundCertificate, BoundStep as BoundStep
