"""Which bit of a word says what, for the ratios that `kernel.ratios` judges together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.lowering.restating import as_windows

WORD_BITS = 63  # the kernel's integers are signed


class BitBlock(NamedTuple):
    """A window may hold `members` members, and so must hold `others` other cars."""

    members: int
    others: int

    @classmethod
    def of(cls, form: Capacity | Reach) -> "BitBlock":
        return cls(form.limit, 1 if isinstance(form, Reach) else form.window - form.limit)

    @property
    def bits(self) -> int:
        return self.members * self.others

    @property
    def stride(self) -> int:
        """Bits stand in rows of the shorter side, so that most ratios need only shifts by one."""
        return min(self)


class _Bit(NamedTuple):
    """The `members`-th member from a cut comes after at most `others` other cars."""

    plain: int
    mirrored: int
    members: int
    others: int
    member_shift: int
    other_shift: int
    form: Capacity

    @property
    def cars(self) -> int:
        return self.members + self.others


@dataclass(frozen=True)
class RatioBits:
    """The forms share a stretch, a level and a penalty. Their strides are 1 or one other number."""

    forms: Sequence[Capacity | Reach]
    problem: Problem

    @property
    def form(self) -> Capacity | Reach:
        return self.forms[0]

    @cached_property
    def _windows(self) -> list[Capacity]:
        return [as_windows(form, self.problem) for form in self.forms]

    @cached_property
    def _blocks(self) -> list[int]:
        """Each form's bits."""
        offsets = accumulate((BitBlock.of(form).bits for form in self.forms), initial=0)
        return [
            (1 << BitBlock.of(form).bits) - 1 << at for form, at in zip(self.forms, offsets, strict=False)
        ]

    @cached_property
    def _bits(self) -> list[_Bit]:
        return list(self._laid_out())

    def _laid_out(self) -> Iterator[_Bit]:
        offset = 0
        for form in self._windows:
            shape = BitBlock.of(form)
            shifts = (1, shape.members) if shape.members <= shape.others else (shape.others, 1)
            for members in range(1, shape.members + 1):
                for others in range(shape.others):
                    index = (members - 1) * shifts[0] + others * shifts[1]
                    plain, mirrored = 1 << offset + index, 1 << offset + shape.bits - 1 - index
                    yield _Bit(plain, mirrored, members, others, *shifts, form)
            offset += shape.bits

    @property
    def stride(self) -> int:
        return max(BitBlock.of(form).stride for form in self.forms)

    @cached_property
    def reach(self) -> int:
        return max(form.window for form in self._windows) - 1

    @property
    def members(self) -> list[int]:
        words = [0] * len(self.problem.classes)
        for form, block in zip(self._windows, self._blocks, strict=True):
            for member in form.loads:
                words[member] |= block
        return words

    @property
    def past(self) -> list[int]:
        """As `members`, for the history's last cars."""
        words = [0] * self.reach
        for form, block in zip(self._windows, self._blocks, strict=True):
            for age, load in enumerate(reversed(form.past[1 - form.window :]), 1):
                words[-age] |= block * load
        return words

    @property
    def in_history(self) -> int:
        return sum(
            max(sum(form.past[start:]) - form.limit, 0)
            for form in self._windows
            for start in range(form.first, min(form.last + 1, 0))
        )

    @property
    def full(self) -> int:
        return sum(bit.plain for bit in self._bits if bit.members == bit.form.limit)

    @property
    def shifts(self) -> list[int]:
        return self._shifts(lambda bit: bit.plain)

    @property
    def mirrored_shifts(self) -> list[int]:
        return self._shifts(lambda bit: bit.mirrored)

    def _shifts(self, word: Callable[[_Bit], int]) -> list[int]:
        """In the order of the fields of `Shifts`."""
        masks = [0] * 5
        for bit in self._bits:
            masks[4 if bit.members == 1 else 2 * (bit.member_shift > 1)] |= word(bit)
            masks[1 + 2 * (bit.other_shift > 1)] |= word(bit) * (bit.others > 0)
        return masks

    @property
    def nearest(self) -> list[int]:
        return self._up_to(lambda bit: bit.cars, lambda bit: bit.plain)

    @property
    def mirrored_nearest(self) -> list[int]:
        return self._up_to(lambda bit: bit.cars, lambda bit: bit.mirrored)

    @property
    def too_early(self) -> list[int]:
        return self._outside(lambda form: -form.first)

    @property
    def too_late(self) -> list[int]:
        return self._outside(lambda form: form.last + form.window - form.size)

    def _outside(self, overhang: Callable[[Capacity], int]) -> list[int]:
        """[k]: the windows of the k-th car from an end that hang over it by more than the form counts."""
        inside = self._up_to(lambda bit: max(bit.cars - overhang(bit.form), 0), lambda bit: bit.plain)
        return [0 if self.form.cyclic else inside[-1] ^ bits for bits in inside]

    def _up_to(self, depth: Callable[[_Bit], int], word: Callable[[_Bit], int]) -> list[int]:
        words = [0] * (self.reach + 1)
        for bit in self._bits:
            words[depth(bit)] |= word(bit)
        return list(accumulate(words, or_))

    @property
    def free_start(self) -> int:
        pairs = zip(self.forms, self._blocks, strict=True)
        return sum(block for form, block in pairs if isinstance(form, Reach) and form.since is None)

    @property
    def free_end(self) -> int:
        return sum(
            block for form, block in zip(self.forms, self._blocks, strict=True) if isinstance(form, Reach)
        )
