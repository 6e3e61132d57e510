"""The former place of these classes."""

from satseq.model.certificates import CountingCertificate as CountingCertificate, CountingTerm as CountingTerm
