"""The kernel's classes as plain Python. The compiled module has the same names."""

from satseq.engines.search.kernel.annealer import Annealer
from satseq.engines.search.kernel.goals import Displacement, Unevenness
from satseq.engines.search.kernel.members import Distances, Precedences
from satseq.engines.search.kernel.moves import State
from satseq.engines.search.kernel.pairs import Neighbours
from satseq.engines.search.kernel.positions import Blocks, Prefixes, Ranges
from satseq.engines.search.kernel.ratios import Ratios
from satseq.engines.search.kernel.runs import RunLengths
from satseq.engines.search.kernel.stations import Stations
from satseq.engines.search.kernel.term import Term
from satseq.engines.search.kernel.windows import Windows

__all__ = [
    "Annealer",
    "Blocks",
    "Displacement",
    "Distances",
    "Neighbours",
    "Precedences",
    "Prefixes",
    "Ranges",
    "Ratios",
    "RunLengths",
    "State",
    "Stations",
    "Term",
    "Unevenness",
    "Windows",
]
