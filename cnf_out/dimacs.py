"""DIMACS CNF and WCNF writers."""

from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from cnf_out.formula import Formula, Literals

_CHUNK_LITERALS = 2**18


def write_dimacs(formula: Formula, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    _write_comments(stream, comments)
    stream.write(b"p cnf %d %d\n" % (formula.variables, formula.clauses))
    words = _LiteralWords(formula.variables)
    for block in formula.blocks:
        words.write(stream, block)


def write_wcnf(formula: Formula, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """The form with a `p wcnf` line, in which hard clauses carry the top weight."""
    clauses = formula.clauses + sum(len(literals) for _, literals in formula.soft)
    _write_comments(stream, comments)
    stream.write(b"p wcnf %d %d %d\n" % (formula.variables, clauses, formula.top))
    _write_weighted(formula, stream, b"%d " % formula.top)


def write_wcnf2022(formula: Formula, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """The MaxSAT Evaluation's form since 2022: no `p` line, and `h` before each hard clause."""
    _write_comments(stream, comments)
    _write_weighted(formula, stream, b"h ")


def _write_weighted(formula: Formula, stream: BinaryIO, hard: bytes) -> None:
    words = _LiteralWords(formula.variables)
    for block in formula.blocks:
        words.write(stream, block, hard)
    for weight, literals in formula.soft:
        words.write(stream, literals[:, None], b"%d " % weight)


def _write_comments(stream: BinaryIO, comments: Iterable[str]) -> None:
    for comment in comments:
        if not (comment.isascii() and comment.isprintable()):
            raise ValueError(f"a comment must be one line of printable ASCII: {comment!r}")
        stream.write(b"c %s\n" % comment.encode())


class _LiteralWords:
    """The text of every literal, padded with NUL to one width.

    A block of clauses then becomes text by one table look-up and one pass that drops the padding.
    """

    def __init__(self, variables: int) -> None:
        digits = len(str(variables))
        width = max(8, digits + 2)
        numbers = np.arange(variables + 1, dtype=np.int32)
        letters = np.zeros((2 * variables + 1, width), np.uint8)
        for place in range(digits):
            shifted = numbers // 10**place
            letters[: variables + 1, digits - place] = np.where(shifted, shifted % 10 + ord("0"), 0)
        letters[:, digits + 1] = ord(" ")
        letters[variables + 1 :] = letters[variables:0:-1]  # negative indices reach the negative literals
        letters[variables + 1 :, 0] = ord("-")
        letters[0, :2], letters[0, 2:] = list(b"0\n"), 0
        self._words = letters.view(np.uint64 if width == 8 else f"V{width}").ravel()

    def write(self, stream: BinaryIO, block: Literals, prefix: bytes = b"") -> None:
        step = max(1, _CHUNK_LITERALS // block.shape[1])
        for start in range(0, len(block), step):
            rows = block[start : start + step]
            ended = np.zeros((len(rows), rows.shape[1] + 1), np.intp)
            ended[:, :-1] = rows
            text = self._words[ended].tobytes().translate(None, b"\0")
            stream.write(prefix + text.replace(b"\n", b"\n" + prefix, len(rows) - 1) if prefix else text)
