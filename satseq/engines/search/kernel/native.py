"""The kernel's machine types, its tables and its random numbers."""

from array import array
from collections.abc import Iterable
from typing import TYPE_CHECKING

import cython

if TYPE_CHECKING:
    Int = int
    Unsigned = int
    Ints = array[int]
    Reals = array[float]
else:
    Int = cython.typedef(cython.longlong)
    Unsigned = cython.typedef(cython.ulonglong)
    Ints = cython.typedef(cython.p_longlong)
    Reals = cython.typedef(cython.p_double)


@cython.cclass
class Tables:
    """Owns tables of numbers. Compiled, a table is a bare pointer; in plain Python it checks its indices."""

    arrays: list[object]

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=True)
    def integers(self, values: Iterable[int], repeat: Int = 1) -> Ints:
        """A table of the values, `repeat` times over."""
        table = array("q", values) * repeat
        if cython.compiled:
            return cython.cast(Ints, self._address(table))
        return table

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=True)
    def zeros(self, size: Int) -> Ints:
        return self.integers([0], size)

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=True)
    def reals(self, values: Iterable[float], repeat: Int = 1) -> Reals:
        table = array("d", values) * repeat
        if cython.compiled:
            return cython.cast(Reals, self._address(table))
        return table

    @cython.final
    @cython.cfunc
    @cython.exceptval(check=True)
    def _address(self, table: object) -> cython.size_t:
        """Keep the table alive as long as this object, and return where its numbers lie."""
        if self.arrays is None:
            self.arrays = []
        self.arrays.append(table)
        return table.buffer_info()[0]  # type: ignore


@cython.final
@cython.cclass
class Random:
    """Knuth's 64-bit linear congruential generator (MMIX). Only the high 31 bits are used."""

    state: Unsigned

    def __init__(self, seed: int) -> None:
        self.state = (seed + 1) * 0x9E3779B97F4A7C15 % 2**64  # the golden ratio spreads nearby seeds

    @cython.cfunc
    def below(self, bound: Int) -> Int:
        """Draw a number from 0 to before `bound`."""
        multiplier: Unsigned = 6364136223846793005
        increment: Unsigned = 1442695040888963407
        self.state = self.state * multiplier + increment
        if not cython.compiled:
            self.state %= 2**64
        high_bits: Int = self.state >> 33
        return (high_bits * bound) >> 31


@cython.cfunc
@cython.inline
def popcount(bits: Int) -> Int:
    """Count the set bits. Compilers know this idiom, and use one instruction where the processor has it."""
    twos: Unsigned = 0x5555555555555555
    fours: Unsigned = 0x3333333333333333
    eights: Unsigned = 0x0F0F0F0F0F0F0F0F
    ones: Unsigned = 0x0101010101010101
    sums: Unsigned = bits
    sums -= (sums >> 1) & twos
    sums = (sums & fours) + ((sums >> 2) & fours)
    sums = ((sums + (sums >> 4)) & eights) * ones
    if not cython.compiled:
        sums %= 2**64
    return sums >> 56


@cython.cfunc
@cython.inline
def rank(ascending: Ints, count: Int, number: Int) -> Int:
    """How many of the table's first `count` entries are below `number`."""
    below: Int = 0
    while count > 1:
        half = count >> 1
        # A product, since a branch here is guessed wrong half of the time.
        below += half * (ascending[below + half - 1] < number)
        count -= half
    return below + 1 if count > 0 and ascending[below] < number else below
