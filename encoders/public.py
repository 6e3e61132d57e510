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
        bound: A whole number from 0.
        top_id: The largest variable in use. New ones lie above it and above every literal.
        vpool: An `IDPool` that gives the new variables, in place of `top_id`.
        encoding: "cardnet", "seqcounter", "totalizer" or "mtotalizer", or the `EncType` of one.
        lits: `CardEnc`'s name for `literals`.

    Returns:
        The clauses. Their `nv` is never below `top_id` or a literal, so it can be the next `top_id`.

    Raises:
        ValueError: An argument is not as described, or both `top_id` and `vpool` are given.
    """
    return _encoded(_either(literals, lits), None, bound, top_id, vpool, encoding, lower=False)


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
        literals: As for `at_most`.
        bound: A whole number from 0 to the number of literals.
        top_id: As for `at_most`.
        vpool: As for `at_most`.
        encoding: As for `at_most`.
        lits: `CardEnc`'s name for `literals`.

    Returns:
        The clauses, as for `at_most`.

    Raises:
        ValueError: An argument is not as described, or both `top_id` and `vpool` are given.
    """
    return _encoded(_either(literals, lits), None, bound, top_id, vpool, encoding, lower=True)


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
        literals: As for `at_most`. Fewer than `window` have no window, and so give no clauses.
        window: A whole number from 1.
        bound: A whole number from 0.
        top_id: As for `at_most`.
        vpool: As for `at_most`.
        encoding: With "cardnet", overlapping windows share clauses. The others encode each window alone.
        lits: `CardEnc`'s name for `literals`.

    Returns:
        The clauses, as for `at_most`.

    Raises:
        ValueError: An argument is not as described, or both `top_id` and `vpool` are given.
    """
    return _encoded(
        _either(literals, lits), _whole(window, "window", 1), bound, top_id, vpool, encoding, lower=False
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
        literals: As for `sliding_at_most`.
        window: A whole number from 1.
        bound: A whole number from 0 to `window`.
        top_id: As for `at_most`.
        vpool: As for `at_most`.
        encoding: As for `sliding_at_most`.
        lits: `CardEnc`'s name for `literals`.

    Returns:
        The clauses, as for `at_most`.

    Raises:
        ValueError: An argument is not as described, or both `top_id` and `vpool` are given.
    """
    return _encoded(
        _either(literals, lits), _whole(window, "window", 1), bound, top_id, vpool, encoding, lower=True
    )


def _encoded(
    literals: Any, window: int | None, bound: Any, top_id: Any, vpool: Any, encoding: Any, *, lower: bool
) -> CNF:
    """Encode over the variables 1 to n, then rename those to the literals, and the others to new ones."""
    inputs, bound = _literals(literals), _whole(bound, "bound", 0)
    window = len(inputs) if window is None else window
    if lower and bound > window:
        raise ValueError(f"bound {bound} cannot be reached by {window} literals")
    encoding = _encoding_name(encoding)
    if vpool is not None and not isinstance(vpool, IDPool):
        raise ValueError(f"vpool must be a pysat.formula.IDPool, not {vpool!r}")
    if vpool is not None and top_id is not None:
        raise ValueError("give top_id or vpool, not both")
    top = max([0 if top_id is None else _whole(top_id, "top_id", 0), *map(abs, inputs)])
    if top > _LARGEST_VARIABLE:
        raise ValueError(f"the variable {top} is past the largest that solvers take, {_LARGEST_VARIABLE}")

    formula = Formula()
    row = formula.new_variables(1, len(inputs))
    sliding.sliding_at_most(
        formula, -row if lower else row, window, window - bound if lower else bound, encoding
    )
    fresh = _new_variables(formula.variables - len(inputs), top, vpool)
    names = np.array([0, *inputs, *fresh], np.int64)
    renamed = np.concatenate([names, -names[:0:-1]])  # negative indices reach the negations
    cnf = CNF()
    cnf.clauses = [clause for block in formula.blocks for clause in renamed[block].tolist()]
    cnf.nv = max([top, *fresh, 0 if vpool is None else vpool.top])
    return cnf


def _either(literals: Iterable[int] | None, lits: Iterable[int] | None) -> Iterable[int] | None:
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
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise ValueError(f"{name} must be an integer, not {value!r}")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)
