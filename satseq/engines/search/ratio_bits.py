"""Which bit of a word says what, for the ratios that `kernel.ratios` judges together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from satseq.lowering.forms import Capacity, Problem, Reach
from satseq.lowering.restating import as_windows

WORD_BITS = 63  # the kernel's integers are signed


class BitBlock(NamedTuple):
    """The shape of a ratio's bits. A window holds at most `members` members, so at least `others` others."""

    members: int
    others: int

    @classmethod
    def of(cls, form: Capacity | Reach) -> "BitBlock":
        return cls(form.limit, 1 if isinstance(form, Reach) else form.window - form.limit)

    @property
    def bits(self) -> int:
        return self.members * self.others

    @property
    def window(self) -> int:
        return self.members + self.others

    @property
    def stride(self) -> int:
        """The length of a row of bits: the shorter side, so that most ratios need only shifts by one."""
        return min(self.members, self.others)


class ShiftMasks(NamedTuple):
    """The bits that are filled in each way when one more car comes. `kernel.ratios.Shifts` uses them."""

    member_by_one: int
    other_by_one: int
    member_by_stride: int
    other_by_stride: int
    first_member: int


class _Bit(NamedTuple):
    """A bit that says that the `members`-th member from a cut comes after at most `others` other cars."""

    plain: int  # a word with only this bit set
    mirrored: int  # the same in a mirrored word
    members: int
    others: int
    member_shift: int  # how far it lies from the bit for one member less
    other_shift: int  # how far it lies from the bit for one other car less
    form: Capacity

    @property
    def cars(self) -> int:
        """How many of the cars nearest to the cut it speaks of."""
        return self.members + self.others


@dataclass(frozen=True)
class RatioBits:
    """The layout of one word, and the masks and tables that `kernel.ratios.Ratios` is built from.

    The forms share a stretch, a level and a penalty. Their strides are 1 or one other number.
    """

    forms: Sequence[Capacity | Reach]
    problem: Problem

    @property
    def form(self) -> Capacity | Reach:
        """One of the forms, for what they all share."""
        return self.forms[0]

    @cached_property
    def _windows(self) -> list[Capacity]:
        """The forms, with each reach restated as a capacity on the other cars."""
        return [as_windows(form, self.problem) for form in self.forms]

    @cached_property
    def _blocks(self) -> list[int]:
        """For each form, the mask of all its bits."""
        masks = []
        offset = 0
        for form in self.forms:
            bits = BitBlock.of(form).bits
            masks.append(((1 << bits) - 1) << offset)
            offset += bits
        return masks

    @cached_property
    def _bits(self) -> list[_Bit]:
        """Every bit of the word, form by form."""
        bits = []
        offset = 0
        for form in self._windows:
            shape = BitBlock.of(form)
            if shape.members <= shape.others:
                member_shift, other_shift = 1, shape.members
            else:
                member_shift, other_shift = shape.others, 1
            for members in range(1, shape.members + 1):
                for others in range(shape.others):
                    index = (members - 1) * member_shift + others * other_shift
                    plain = 1 << (offset + index)
                    mirrored = 1 << (offset + shape.bits - 1 - index)
                    bits.append(_Bit(plain, mirrored, members, others, member_shift, other_shift, form))
            offset += shape.bits
        return bits

    @property
    def stride(self) -> int:
        return max(BitBlock.of(form).stride for form in self.forms)

    @cached_property
    def reach(self) -> int:
        """The furthest apart that two cars share a window."""
        return max(form.window for form in self._windows) - 1

    @property
    def memberships(self) -> list[int]:
        """By class, all the bits of the ratios that it belongs to."""
        words = [0] * len(self.problem.classes)
        for form, block in zip(self._windows, self._blocks, strict=True):
            for car_class in form.loads:
                words[car_class] |= block
        return words

    @property
    def past(self) -> list[int]:
        """The memberships of the history's last cars, oldest first."""
        words = [0] * self.reach
        for form, block in zip(self._windows, self._blocks, strict=True):
            for age, load in enumerate(reversed(form.past[1 - form.window :]), 1):
                if load:
                    words[-age] |= block
        return words

    @property
    def in_history(self) -> int:
        """The cost that the history alone makes certain, in the windows that begin there."""
        return sum(
            max(sum(form.past[start:]) - form.limit, 0)
            for form in self._windows
            for start in range(form.first, min(form.last + 1, 0))
        )

    @property
    def full(self) -> int:
        """The bits that say that a window has all the members that it may hold."""
        return sum(bit.plain for bit in self._bits if bit.members == bit.form.limit)

    @property
    def shifts(self) -> ShiftMasks:
        return self._shifts(lambda bit: bit.plain)

    @property
    def mirrored_shifts(self) -> ShiftMasks:
        return self._shifts(lambda bit: bit.mirrored)

    def _shifts(self, word: Callable[[_Bit], int]) -> ShiftMasks:
        """Sort the bits by the shift that fills them, when a member comes and when another car does."""
        after_member = [bit for bit in self._bits if bit.members > 1]
        after_other = [bit for bit in self._bits if bit.others > 0]
        return ShiftMasks(
            member_by_one=sum(word(bit) for bit in after_member if bit.member_shift == 1),
            other_by_one=sum(word(bit) for bit in after_other if bit.other_shift == 1),
            member_by_stride=sum(word(bit) for bit in after_member if bit.member_shift > 1),
            other_by_stride=sum(word(bit) for bit in after_other if bit.other_shift > 1),
            first_member=sum(word(bit) for bit in self._bits if bit.members == 1),
        )

    @property
    def nearest(self) -> list[int]:
        """For each k, the bits that speak only of the k cars nearest to the cut."""
        return self._up_to(lambda bit: bit.cars, lambda bit: bit.plain)

    @property
    def mirrored_nearest(self) -> list[int]:
        return self._up_to(lambda bit: bit.cars, lambda bit: bit.mirrored)

    @property
    def too_early(self) -> list[int]:
        """For each k, the windows of the k-th car that begin too early to count."""
        return self._outside(lambda form: -form.first)

    @property
    def too_late(self) -> list[int]:
        """For each k, the windows of the k-th car from the end that end too late to count."""
        return self._outside(lambda form: form.last + form.window - form.size)

    def _outside(self, overhang: Callable[[Capacity], int]) -> list[int]:
        """For each k, the windows of the k-th car from an end that hang over it by more than `overhang`."""
        if self.form.cyclic:
            return [0] * (self.reach + 1)
        inside = self._up_to(lambda bit: max(bit.cars - overhang(bit.form), 0), lambda bit: bit.plain)
        all_bits = inside[-1]
        return [all_bits ^ bits for bits in inside]

    def _up_to(self, depth: Callable[[_Bit], int], word: Callable[[_Bit], int]) -> list[int]:
        """For each k up to the reach, the mask of the bits whose depth is at most k."""
        words = [0] * (self.reach + 1)
        for bit in self._bits:
            words[depth(bit)] |= word(bit)
        return list(accumulate(words, or_))

    @property
    def free_start(self) -> int:
        """The bits of the longest gaps that do not limit the cars before their first member."""
        pairs = zip(self.forms, self._blocks, strict=True)
        return sum(block for form, block in pairs if isinstance(form, Reach) and form.since is None)

    @property
    def free_end(self) -> int:
        """The bits of all the longest gaps, since none limits the cars after its last member."""
        pairs = zip(self.forms, self._blocks, strict=True)
        return sum(block for form, block in pairs if isinstance(form, Reach))
