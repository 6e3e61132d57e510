"""The former home of `counting_argument`."""

from satseq.engines.counting_argument import Claim, CountingArgument as Tally, Shortage, bits

__all__ = ["Claim", "Shortage", "Tally", "bits"]
