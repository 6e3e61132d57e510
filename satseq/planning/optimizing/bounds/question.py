"""The former home of `request`."""

from satseq.planning.optimizing.bounds.request import BoundRequest as Question, Findings

__all__ = ["Findings", "Question"]
