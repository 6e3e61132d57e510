"""Integer linear programs as sparse rows, with OPB, LP and MPS writers."""

import math
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

Columns = NDArray[np.int64]
Terms = list[tuple[int, int]]  # coefficient, column


class LinearProgram:
    """Integer variables from 0 to a bound, and rows `sum <= limit` or `sum == limit`."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.upper: list[int] = []
        self.blocks: list[tuple[Columns, Columns, Columns, bool]] = []

    def new_variables(self, name: str, *shape: int, upper: int = 1) -> Columns:
        first = len(self.names)
        self.names += ["_".join(map(str, (name, *index))) for index in np.ndindex(shape)]
        self.upper += [upper] * math.prod(shape)
        return np.arange(first, len(self.names), dtype=np.int64).reshape(shape)

    def add(self, columns: Columns, factors: ArrayLike, limits: ArrayLike, *, equal: bool = False) -> None:
        """One row per row of `columns`. A column may stand once in a row, or with the factor 0."""
        coefficients = np.broadcast_to(np.asarray(factors, np.int64), columns.shape)
        sides = np.broadcast_to(np.asarray(limits, np.int64), len(columns))
        self.blocks.append((columns, coefficients, sides, equal))

    def rows(self) -> Iterator[tuple[Terms, int, bool]]:
        for columns, factors, limits, equal in self.blocks:
            for row, row_factors, limit in zip(columns, factors, limits.tolist(), strict=True):
                terms = zip(row_factors.tolist(), row.tolist(), strict=True)
                # The formats have no empty sum.
                yield [term for term in terms if term[0]] or [(0, 0)], limit, equal


def _write_lines(stream: BinaryIO, lines: Iterable[str]) -> None:
    stream.writelines(f"{line}\n".encode() for line in lines)


def write_opb(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """For programs whose variables are all binary; column c is written `x{c + 1}`."""
    rows = sum(len(block[0]) for block in program.blocks)
    _write_lines(stream, [f"* #variable= {len(program.names)} #constraint= {rows}"])
    _write_lines(stream, (f"* {comment}" for comment in comments))
    for terms, limit, equal in program.rows():
        sign = 1 if equal else -1
        total = " ".join(f"{sign * factor:+d} x{column + 1}" for factor, column in terms)
        _write_lines(stream, [f"{total} {'=' if equal else '>='} {sign * limit} ;"])


def write_lp(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    names = program.names
    _write_lines(stream, (f"\\ {comment}" for comment in comments))
    _write_lines(stream, ["Minimize", f" cost: 0 {names[0]}", "Subject To"])
    for number, (terms, limit, equal) in enumerate(program.rows()):
        words = [f"{'-' if factor < 0 else '+'} {abs(factor)} {names[column]}" for factor, column in terms]
        total = "\n  ".join(" ".join(words[start : start + 8]) for start in range(0, len(words), 8))
        _write_lines(stream, [f" r{number}: {total} {'=' if equal else '<='} {limit}"])
    bounds = (f" 0 <= {name} <= {upper}" for name, upper in zip(names, program.upper, strict=True))
    _write_lines(stream, ["Bounds", *bounds, "General", *(f" {name}" for name in names), "End"])


def write_mps(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Free-format MPS. CBC needs the word FREE to take it so."""
    _write_lines(stream, [*(f"* {comment}" for comment in comments), "NAME program FREE", "ROWS", " N cost"])
    entries: list[list[tuple[int, int]]] = [[] for _ in program.names]
    limits = []
    for number, (terms, limit, equal) in enumerate(program.rows()):
        _write_lines(stream, [f" {'E' if equal else 'L'} r{number}"])
        limits.append(f" rhs r{number} {limit}")
        for factor, column in terms:
            entries[column].append((number, factor))
    _write_lines(stream, ["COLUMNS", " begin 'MARKER' 'INTORG'"])
    for name, column_entries in zip(program.names, entries, strict=True):
        lines = [f" {name} r{row} {factor}" for row, factor in column_entries]
        _write_lines(stream, lines or [f" {name} cost 0"])
    bounds = (f" UP bound {name} {upper}" for name, upper in zip(program.names, program.upper, strict=True))
    _write_lines(stream, [" end 'MARKER' 'INTEND'", "RHS", *limits, "BOUNDS", *bounds, "ENDATA"])
