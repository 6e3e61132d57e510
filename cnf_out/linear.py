"""Integer linear programs as sparse rows, with OPB, LP and MPS writers."""

import math
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

Columns = NDArray[np.int64]
Terms = list[tuple[int, int]]  # coefficient, column

_TERMS_PER_LINE = 8  # the LP format limits the length of a line


class LinearProgram:
    """Integer variables from 0 to a bound, and rows `sum <= limit` or `sum == limit`."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.upper: list[int] = []
        self.blocks: list[tuple[Columns, Columns, Columns, bool]] = []  # columns, factors, limits, equal

    def new_variables(self, name: str, *shape: int, upper: int = 1) -> Columns:
        """An array of this shape, filled with new columns. Each is named for its index, as in `x_2_5`."""
        first = len(self.names)
        self.names += ["_".join(map(str, (name, *index))) for index in np.ndindex(shape)]
        self.upper += [upper] * math.prod(shape)
        return np.arange(first, len(self.names), dtype=np.int64).reshape(shape)

    def add(self, columns: Columns, factors: ArrayLike, limits: ArrayLike, *, equal: bool = False) -> None:
        """Add one row per row of `columns`. A column may stand once in a row, or with the factor 0."""
        coefficients = np.broadcast_to(np.asarray(factors, np.int64), columns.shape)
        sides = np.broadcast_to(np.asarray(limits, np.int64), len(columns))
        self.blocks.append((columns, coefficients, sides, equal))

    def rows(self) -> Iterator[tuple[Terms, int, bool]]:
        """Each row as its terms, its limit and whether it is an equation."""
        for columns, factors, limits, equal in self.blocks:
            for row, row_factors, limit in zip(columns, factors, limits.tolist(), strict=True):
                pairs = zip(row_factors.tolist(), row.tolist(), strict=True)
                terms = [(factor, column) for factor, column in pairs if factor]
                if not terms:
                    terms = [(0, 0)]  # the formats have no empty sum
                yield terms, limit, equal


def _write_lines(stream: BinaryIO, lines: Iterable[str]) -> None:
    stream.writelines(f"{line}\n".encode() for line in lines)


def write_opb(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write a program whose variables are all binary in the OPB format. Column c is `x{c + 1}`."""
    rows = sum(len(columns) for columns, *_ in program.blocks)
    _write_lines(stream, [f"* #variable= {len(program.names)} #constraint= {rows}"])
    _write_lines(stream, (f"* {comment}" for comment in comments))
    for terms, limit, equal in program.rows():
        sign = 1 if equal else -1  # OPB has no <=
        relation = "=" if equal else ">="
        total = " ".join(f"{sign * factor:+d} x{column + 1}" for factor, column in terms)
        _write_lines(stream, [f"{total} {relation} {sign * limit} ;"])


def write_lp(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write a program in CPLEX's LP format, with an objective of 0."""
    names = program.names
    _write_lines(stream, (f"\\ {comment}" for comment in comments))
    _write_lines(stream, ["Minimize", f" cost: 0 {names[0]}", "Subject To"])
    for number, (terms, limit, equal) in enumerate(program.rows()):
        words = [f"{'-' if factor < 0 else '+'} {abs(factor)} {names[column]}" for factor, column in terms]
        starts = range(0, len(words), _TERMS_PER_LINE)
        total = "\n  ".join(" ".join(words[start : start + _TERMS_PER_LINE]) for start in starts)
        relation = "=" if equal else "<="
        _write_lines(stream, [f" r{number}: {total} {relation} {limit}"])
    bounds = (f" 0 <= {name} <= {upper}" for name, upper in zip(names, program.upper, strict=True))
    _write_lines(stream, ["Bounds", *bounds, "General", *(f" {name}" for name in names), "End"])


def write_mps(program: LinearProgram, stream: BinaryIO, comments: Iterable[str] = ()) -> None:
    """Write a program as free-format MPS. CBC needs the word FREE to take it so."""
    _write_lines(stream, [*(f"* {comment}" for comment in comments), "NAME program FREE", "ROWS", " N cost"])
    entries: list[list[tuple[int, int]]] = [[] for _ in program.names]  # by column: row and factor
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
