"""The selectable cardinality encodings. This module is light, so that a command line can list them."""

from typing import NamedTuple


class Encoding(NamedTuple):
    """Where a cardinality encoding comes from, and how well it propagates."""

    pysat_name: str | None  # None for the networks of this package
    propagates: bool  # unit propagation sets every other input false once the bound is reached


ENCODINGS = {
    "cardnet": Encoding(None, propagates=True),
    "seqcounter": Encoding("seqcounter", propagates=True),
    "totalizer": Encoding("totalizer", propagates=True),
    "mtotalizer": Encoding("kmtotalizer", propagates=False),
}
DEFAULT_ENCODING = "cardnet"


def least_size(size: int, bound: int, encoding: str) -> int:
    """A cheap underestimate of the clauses, to refuse a formula before its template is drafted."""
    narrow = min(bound, size - bound)
    if narrow <= 1:
        return 1
    if encoding == "seqcounter":
        return size * narrow
    if encoding == "totalizer":
        return size * size // 4
    return size
