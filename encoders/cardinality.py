"""At most k of each row of literals."""

from functools import lru_cache

from cnf_out.formula import Formula, Literals
from encoders.names import ENCODINGS, least_size
from encoders.networks import network_at_most
from encoders.template import Template


def at_most(formula: Formula, rows: Literals, bound: int, encoding: str) -> None:
    """At most `bound` literals are true along the last axis."""
    size = rows.shape[-1]
    if bound < 0:
        formula.add_rows(rows[..., :0])  # the empty clause
    elif bound == 0:
        formula.add(-rows)
    elif bound < size and rows.size:
        row_count = rows.size // size
        formula.expect(row_count * least_size(size, bound, encoding))
        at_most_template(size, bound, encoding).stamp(formula, rows)


def at_least(formula: Formula, rows: Literals, bound: int, encoding: str) -> None:
    """At least `bound` literals are true along the last axis."""
    at_most(formula, -rows, rows.shape[-1] - bound, encoding)


@lru_cache(maxsize=256)
def at_most_template(size: int, bound: int, encoding: str) -> Template:
    """The clauses for at most `bound` of `size` inputs.

    It takes only 0 < bound < size, since PySAT's encoders mishandle the trivial bounds.
    """
    pysat_name = ENCODINGS[encoding].pysat_name
    if pysat_name is None:
        return network_at_most(size, bound)
    from pysat.card import CardEnc, EncType

    cnf = CardEnc.atmost(list(range(1, size + 1)), bound, top_id=size, encoding=getattr(EncType, pysat_name))
    return Template(size, cnf.nv, cnf.clauses)
