"""What every reduction offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from satseq.model.instance import Instance
from satseq.reductions.layout import layout


class Reduction(ABC):
    """A source as an instance, with the way from a witness to a sequence and back.

    Attributes:
        instance: The sequencing instance.
        notes: How the source was changed first, if it was.
    """

    instance: Instance
    notes: tuple[str, ...] = ()

    @abstractmethod
    def forward(self, witness: Sequence[Any]) -> list[str]:
        """The sequence of type names that a `witness` becomes: a Hamiltonian path, or a list of triples."""

    @abstractmethod
    def backward(self, sequence: Sequence[str]) -> list[Any]:
        """The nodes or the triples that a `sequence` of type names spells. They are not checked."""

    def table(self, sequence: Sequence[str] | None = None) -> str:
        """A small instance's bit vectors and bounds, and any `sequence`, as text in the paper's layout."""
        return "\n".join(layout(self.instance, sequence))
