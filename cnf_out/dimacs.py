"""DIMACS CNF and WCNF writers."""

from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from cnf_out.formula import Clauses, Formula, Literals, with_terminators

_MACHINE_WORD = 8  # bytes; numpy looks up entries of this width fastest


def write_dimacs(formula: Clauses, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    _write_comments(stream, comments)
    stream.write(b"p cnf %d %d\n" % (formula.variables, formula.clauses))
    words = _LiteralWords(formula.variables)
    for run in formula.terminated_clauses():
        stream.write(words.text(run))


def write_wcnf(formula: Formula, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write WCNF with a `p wcnf` line, in which hard clauses carry the top weight."""
    clauses = formula.clauses + sum(len(literals) for _, literals in formula.soft)
    _write_comments(stream, comments)
    stream.write(b"p wcnf %d %d %d\n" % (formula.variables, clauses, formula.top))
    _write_weighted(formula, stream, b"%d " % formula.top)


def write_wcnf2022(formula: Formula, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write WCNF as the MaxSAT Evaluation has it since 2022: no `p` line, and `h` before each hard clause."""
    _write_comments(stream, comments)
    _write_weighted(formula, stream, b"h ")


def _write_weighted(formula: Formula, stream: BinaryIO, hard: bytes) -> None:
    """Write the hard clauses, each after the given mark, and then the soft ones with their weights."""
    words = _LiteralWords(formula.variables)
    for run in formula.terminated_clauses():
        stream.write(words.weighted_text(run, hard))
    for weight, literals in formula.soft:
        unit_clauses = with_terminators(literals[:, None]).ravel()
        stream.write(words.weighted_text(unit_clauses, b"%d " % weight))


def _write_comments(stream: BinaryIO, comments: Iterable[str]) -> None:
    for comment in comments:
        if not (comment.isascii() and comment.isprintable()):
            raise ValueError(f"a comment must be one line of printable ASCII: {comment!r}")
        stream.write(b"c %s\n" % comment.encode())


class _LiteralWords:
    """The text of every literal, padded with NUL to one width.

    A run of clauses then becomes text by one table look-up and one pass that drops the padding.
    """

    def __init__(self, variables: int) -> None:
        digits = len(str(variables))
        width = max(_MACHINE_WORD, digits + 2)  # with a sign and a space
        numbers = np.arange(variables + 1, dtype=np.int32)
        letters = np.zeros((2 * variables + 1, width), np.uint8)
        for place in range(digits):
            shifted = numbers // 10**place
            letters[: variables + 1, digits - place] = np.where(shifted, shifted % 10 + ord("0"), 0)
        letters[:, digits + 1] = ord(" ")
        letters[variables + 1 :] = letters[variables:0:-1]  # negative indices reach the negative literals
        letters[variables + 1 :, 0] = ord("-")
        letters[0] = list(b"0\n".ljust(width, b"\0"))  # the terminator ends the line
        self._words = letters.view(np.uint64 if width == _MACHINE_WORD else f"V{width}").ravel()

    def text(self, literals: Literals) -> bytes:
        """A line for each clause in a run of terminated clauses."""
        return self._words[literals].tobytes().translate(None, b"\0")

    def weighted_text(self, literals: Literals, weight: bytes) -> bytes:
        """As `text`, with the weight before each line."""
        text = self.text(literals)
        if not text:
            return text
        inner_line_ends = text.count(b"\n") - 1
        return weight + text.replace(b"\n", b"\n" + weight, inner_line_ends)
