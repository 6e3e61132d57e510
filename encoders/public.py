"""The encoders in the manner of `pysat.card.CardEnc`: lists of signed literals in, and a CNF out."""

import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from pysat.card import EncType
from pysat.formula import CNF, IDPool

from cnf_out.formula import Formula
from encoders import sliding
from encoders.names import DEFAULT_ENCODING, ENCODINGS

_LARGEST_VARIABLE = 2**31 - 1
_ENCODING_OF_TYPE = {
    EncType.cardnetwrk: "cardnet",
    EncType.seqcounter: "seqcounter",
    EncType.totalizer: "totalizer",
    EncType.mtotalizer: "mtotalizer",
    EncType.kmtotalizer: "mtotalizer",
}


def at_most(
    literals: Iterable[int] | None = None,
    bound: int = 1,
    top_id: int | None = None,
    vpool: IDPool | None = None,
    encoding: str | int = DEFAULT_ENCODING,
    *,
    lits: Iterable[int] | None = None,
) -> CNF:
    """At most `bound` of the literals are true.

    Args:
        literals: Non-zero integers, negative for a negated variable. One that is repeated counts each time.
        bound: How many may be true, from 0.
        top_id: The largest variable in use. New ones lie above it and above every literal.
        vpool: An `IDPool` that gives the new variables, in place of `top_id`.
        encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer", or the `EncType` of one.
        lits: `CardEnc`'s name for `literals`. Give one of the two.

    Returns:
        The clauses. Their `nv` is never below `top_id` or a literal, so it can be the next `top_id`.

    Raises:
        ValueError: An argument is not as described, both `top_id` and `vpool` are given, or both `literals`
            and `lits` are.
    """
    return _encoded(_either(literals, lits), None, bound, top_id, vpool, encoding, is_lower_bound=False)


def at_least(
    literals: Iterable[int] | None = None,
    bound: int = 1,
    top_id: int | None = None,
    vpool: IDPool | None = None,
    encoding: str | int = DEFAULT_ENCODING,
    *,
    lits: Iterable[int] | None = None,
) -> CNF:
    """At least `bound` of the literals are true.

    Args:
        literals: Non-zero integers, negative for a negated variable. One that is repeated counts each time.
        bound: How many must be true, from 0 to the number of literals.
        top_id: The largest variable in use. New ones lie above it and above every literal.
        vpool: An `IDPool` that gives the new variables, in place of `top_id`.
        encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer", or the `EncType` of one.
        lits: `CardEnc`'s name for `literals`. Give one of the two.

    Returns:
        The clauses. Their `nv` is never below `top_id` or a literal, so it can be the next `top_id`.

    Raises:
        ValueError: An argument is not as described, both `top_id` and `vpool` are given, or both `literals`
            and `lits` are.
    """
    return _encoded(_either(literals, lits), None, bound, top_id, vpool, encoding, is_lower_bound=True)


def sliding_at_most(
    literals: Iterable[int] | None = None,
    window: int | None = None,
    bound: int = 1,
    top_id: int | None = None,
    vpool: IDPool | None = None,
    encoding: str | int = DEFAULT_ENCODING,
    *,
    lits: Iterable[int] | None = None,
) -> CNF:
    """Of every `window` consecutive literals, at most `bound` are true.

    Args:
        literals: Non-zero integers in the order of the row, negative for a negated variable. Fewer than
            `window` have no window, and so give no clauses.
        window: How many consecutive literals make a window, from 1.
        bound: How many may be true in each window, from 0.
        top_id: The largest variable in use. New ones lie above it and above every literal.
        vpool: An `IDPool` that gives the new variables, in place of `top_id`.
        encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer", or the `EncType` of one. With
            "cardnet", overlapping windows share clauses. The others encode each window alone.
        lits: `CardEnc`'s name for `literals`. Give one of the two.

    Returns:
        The clauses. Their `nv` is never below `top_id` or a literal, so it can be the next `top_id`.

    Raises:
        ValueError: An argument is not as described, both `top_id` and `vpool` are given, or both `literals`
            and `lits` are.
    """
    literals = _either(literals, lits)
    return _encoded(
        literals, _whole(window, "window", 1), bound, top_id, vpool, encoding, is_lower_bound=False
    )


def sliding_at_least(
    literals: Iterable[int] | None = None,
    window: int | None = None,
    bound: int = 1,
    top_id: int | None = None,
    vpool: IDPool | None = None,
    encoding: str | int = DEFAULT_ENCODING,
    *,
    lits: Iterable[int] | None = None,
) -> CNF:
    """Of every `window` consecutive literals, at least `bound` are true.

    Args:
        literals: Non-zero integers in the order of the row, negative for a negated variable. Fewer than
            `window` have no window, and so give no clauses.
        window: How many consecutive literals make a window, from 1.
        bound: How many must be true in each window, from 0 to `window`.
        top_id: The largest variable in use. New ones lie above it and above every literal.
        vpool: An `IDPool` that gives the new variables, in place of `top_id`.
        encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer", or the `EncType` of one. With
            "cardnet", overlapping windows share clauses. The others encode each window alone.
        lits: `CardEnc`'s name for `literals`. Give one of the two.

    Returns:
        The clauses. Their `nv` is never below `top_id` or a literal, so it can be the next `top_id`.

    Raises:
        ValueError: An argument is not as described, both `top_id` and `vpool` are given, or both `literals`
            and `lits` are.
    """
    literals = _either(literals, lits)
    return _encoded(
        literals, _whole(window, "window", 1), bound, top_id, vpool, encoding, is_lower_bound=True
    )


def _encoded(
    literals: Any,
    window: int | None,
    bound: Any,
    top_id: Any,
    vpool: Any,
    encoding: Any,
    *,
    is_lower_bound: bool,
) -> CNF:
    """Check the arguments and encode the constraint. Without a window, all the literals form one."""
    inputs = _literals(literals)
    bound = _whole(bound, "bound", 0)
    if window is None:
        window = len(inputs)
    if is_lower_bound and bound > window:
        raise ValueError(f"bound {bound} cannot be reached by {window} literals")
    encoding = _encoding_name(encoding)
    top = _top_variable(inputs, top_id, vpool)

    formula = Formula()
    row = formula.new_variables(1, len(inputs))
    if is_lower_bound:
        sliding.sliding_at_most(formula, -row, window, window - bound, encoding)
    else:
        sliding.sliding_at_most(formula, row, window, bound, encoding)
    return _renamed(formula, inputs, top, vpool)


def _top_variable(inputs: list[int], top_id: Any, vpool: Any) -> int:
    """The largest variable among the literals and `top_id`, above which new ones must lie."""
    if vpool is not None and not isinstance(vpool, IDPool):
        raise ValueError(f"vpool must be a pysat.formula.IDPool, not {vpool!r}")
    if vpool is not None and top_id is not None:
        raise ValueError("give top_id or vpool, not both")
    top = max(map(abs, inputs), default=0)
    if top_id is not None:
        top = max(top, _whole(top_id, "top_id", 0))
    if top > _LARGEST_VARIABLE:
        raise ValueError(f"the variable {top} is past the largest that solvers take, {_LARGEST_VARIABLE}")
    return top


def _renamed(formula: Formula, inputs: list[int], top: int, vpool: IDPool | None) -> CNF:
    """The formula with the caller's literals for its first variables, and new variables for the others."""
    helpers = _new_variables(formula.variables - len(inputs), top, vpool)
    names = np.array([0, *inputs, *helpers], np.int64)
    renamed = np.concatenate([names, -names[:0:-1]])  # negative indices reach the negations
    cnf = CNF()
    cnf.clauses = [clause for block in formula.blocks for clause in renamed[block].tolist()]
    cnf.nv = max([top, *helpers])
    if vpool is not None:
        cnf.nv = max(cnf.nv, vpool.top)
    return cnf


def _either(literals: Iterable[int] | None, lits: Iterable[int] | None) -> Iterable[int] | None:
    """The literals, under whichever of their two names they were given."""
    if literals is not None and lits is not None:
        raise ValueError("give literals or lits, not both")
    return lits if literals is None else literals


def _encoding_name(encoding: Any) -> str:
    if isinstance(encoding, str) and encoding in ENCODINGS:
        return encoding
    if type(encoding) is int and encoding in _ENCODING_OF_TYPE:
        return _ENCODING_OF_TYPE[encoding]
    raise ValueError(
        f"encoding must be one of {', '.join(ENCODINGS)} or the EncType of one, not {encoding!r}"
    )


def _new_variables(count: int, top: int, vpool: IDPool | None) -> list[int]:
    """Variables above `top`, taken from the pool if there is one."""
    if vpool is None:
        return list(range(top + 1, top + count + 1))
    # The literals need not have come from the pool, and it must never hand them out again.
    vpool.top = max(vpool.top, top)
    return [vpool.id() for _ in range(count)]


def _literals(literals: Any) -> list[int]:
    if isinstance(literals, str | bytes) or not isinstance(literals, Iterable):
        raise ValueError(f"literals must be a list of integers, not {literals!r}")
    inputs = [_whole(literal, "a literal", None) for literal in literals]
    if 0 in inputs:
        raise ValueError("0 is not a literal: variables count from 1")
    return inputs


def _whole(value: Any, name: str, least: int | None) -> int:
    """Check that the argument called `name` is an integer, and no less than `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise ValueError(f"{name} must be an integer, not {value!r}")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)
