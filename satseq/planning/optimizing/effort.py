"""What a worker is told about how far to search."""

from collections.abc import Sequence
from dataclasses import dataclass

from satseq.lowering.forms import Fixed, Problem


@dataclass(frozen=True)
class Effort:
    """A level that has reached its bound needs no more work. `work` limits each level, if it is given."""

    seconds: float
    bounds: Sequence[int]
    work: int | None = None

    def floors(self, problem: Problem) -> list[int]:
        """The bounds from level 0 on, less the fixed costs, which search leaves out."""
        floors = [0, *self.bounds]
        for form in problem.forms:
            if isinstance(form, Fixed) and form.level:
                floors[form.level] -= form.amount * form.penalty
        return floors
