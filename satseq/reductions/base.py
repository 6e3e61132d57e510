"""What every reduction offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from satseq.model.instance import Instance
from satseq.reductions.layout import layout


class Reduction(ABC):
    """A source as an instance, with the way from a witness to a sequence and back.

    `notes` tells how the source was changed first, if it was.
    """

    instance: Instance
    notes: tuple[str, ...] = ()

    @abstractmethod
    def forward(self, witness: Sequence[Any]) -> list[str]:
        """The sequence of a Hamiltonian path, or of a list of triples."""

    @abstractmethod
    def backward(self, sequence: Sequence[str]) -> list[Any]:
        """The path or the triples that a sequence spells."""

    def table(self, sequence: Sequence[str] | None = None) -> str:
        """A small instance's bit vectors and bounds, and a sequence of them, as the paper lays them out."""
        return "\n".join(layout(self.instance, sequence))
