"""The kernel's classes as plain Python. The compiled module has the same names."""

from satseq.engines.search.kernel.annealer import Annealer
from satseq.engines.search.kernel.goals import Displacement, Unevenness
from satseq.engines.search.kernel.members import Distances, Leaders
from satseq.engines.search.kernel.moves import State
from satseq.engines.search.kernel.pairs import NearbyPairs
from satseq.engines.search.kernel.positions import Blocks, Prefixes, Ranges
from satseq.engines.search.kernel.ratios import Ratios
from satseq.engines.search.kernel.runs import RunLengths
from satseq.engines.search.kernel.stations import Overloads
from satseq.engines.search.kernel.term import Term
from satseq.engines.search.kernel.windows import WindowLoads

__all__ = [
    "Annealer",
    "Blocks",
    "Displacement",
    "Distances",
    "Leaders",
    "NearbyPairs",
    "Overloads",
    "Prefixes",
    "Ranges",
    "Ratios",
    "RunLengths",
    "State",
    "Term",
    "Unevenness",
    "WindowLoads",
]
