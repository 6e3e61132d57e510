"""The stated limits. Each is checked before the thing that it limits is built."""

from satseq.errors import LimitError

FILE_BYTES = 64 * 2**20
ANSWER_BYTES = 2**30  # proofs and models are larger than instances
CARS = 1_000_000
TYPES = 100_000
ROWS = CARS + TYPES  # of a text file, with room for what stands beside the cars
OPTIONS = 1_000_000
RULES = 1_000_000
NESTING = 50  # room for the deepest selector, in any file that holds an instance
SELECTOR_NESTING = 20
LINES = 1_000
WEIGHT = 10**9  # a penalty, a change's cost or a load
NUMBER = 10**15  # any other number
CELLS = 12_000_000  # of a table or a matrix of options
FORM_ENTRIES = 20_000_000  # pairs of a rule and a type or a place that it names
CLAUSES = 50_000_000
STATES = 2_000_000  # the default `state_budget`


def require_within(count: int, limit: int, what: str, place: str | None = None) -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what} are past the limit of {limit:,}", place)
