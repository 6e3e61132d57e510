"""Find near misses: spellings that are equal once accents, punctuation and leading zeros are set aside.

Libéré and LIBERE are a near miss, and so are Grün and Gruen, AB-13 and AB13, and 0042 and 42. They may be one
thing or two, so whoever finds a near miss names it to the user.
"""

import re
import unicodedata
from collections.abc import Collection, Iterable

# How a letter is spelled out on a keyboard that lacks it.
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_LEADING_ZEROS = re.compile(r"(?<![0-9])0+(?=[0-9])")
# Unicode's categories of punctuation, spaces, invisible characters and accents that stand alone.
# Other symbols carry meaning, as in the trim S+.
_SET_ASIDE = ("P", "Z", "Cc", "Cf", "Sk")
_LONGEST_HALF = 20  # characters of a code that is cut in two; trying more is slow on long remarks


def without_accents(text: str) -> str:
    """The text in small letters and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return _ACCENTS.sub("", letters).translate(_PLAIN_LETTERS)


def skeletons(text: str) -> set[str]:
    """What is left of a text without accents, punctuation and leading zeros.

    Grün leaves both grun and gruen. A text of punctuation alone leaves nothing.
    """
    if text.isascii() and text.isalnum():  # the usual case, quickly
        return {_LEADING_ZEROS.sub("", text.lower())}
    spellings = [text]
    if not text.isascii():
        spellings.append(unicodedata.normalize("NFC", text).casefold().translate(_SPELLED_OUT))
    left = {_without_punctuation(without_accents(spelling)) for spelling in spellings}
    return {_LEADING_ZEROS.sub("", skeleton) for skeleton in left if skeleton}


def _without_punctuation(text: str) -> str:
    if text.isalnum():
        return text
    return "".join(mark for mark in text if not unicodedata.category(mark).startswith(_SET_ASIDE))


def near_misses(texts: Iterable[str]) -> list[list[str]]:
    """The groups of two or more of these distinct texts that are linked by a shared skeleton."""
    place_of = {text: at for at, text in enumerate(texts)}
    first_with: dict[str, str] = {}
    group_of: dict[str, set[str]] = {}
    for text in place_of:
        for skeleton in skeletons(text):
            first = first_with.setdefault(skeleton, text)
            if first != text:
                group = group_of.setdefault(first, {first})
                for member in list(group_of.get(text, [text])):
                    group.add(member)
                    group_of[member] = group
    groups = {id(group): group for group in group_of.values()}
    ordered = [sorted(group, key=place_of.__getitem__) for group in groups.values()]
    return sorted(ordered, key=lambda group: place_of[group[0]])


def cut_in_two(texts: Iterable[str]) -> dict[tuple[str, str], str]:
    """Each pair of these texts that is near a third once it is joined, with that third."""
    text_of = {skeleton: text for text in texts for skeleton in skeletons(text)}
    return {
        (text_of[skeleton[:cut]], text_of[skeleton[cut:]]): text
        for skeleton, text in text_of.items()
        for cut in range(1, min(len(skeleton), _LONGEST_HALF))
        if skeleton[:cut] in text_of and skeleton[cut:] in text_of
    }


class NearIndex:
    """Some texts, among which the near misses of another can be looked up."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._with_skeleton: dict[str, list[str]] = {}
        for text in texts:
            for skeleton in skeletons(text):
                self._with_skeleton.setdefault(skeleton, []).append(text)

    def near(self, text: str) -> list[str]:
        """The texts that share a skeleton with this one."""
        found = {other for skeleton in skeletons(text) for other in self._with_skeleton.get(skeleton, ())}
        return sorted(found)


def paired(wanted: Collection[str], offered: Collection[str]) -> dict[str, str]:
    """Map each wanted name to the offered name that is near it, where neither is near any other."""
    wanted_index = NearIndex(wanted)
    offered_index = NearIndex(offered)
    pairs = {}
    for name in wanted:
        fits = offered_index.near(name)
        if len(fits) == 1 and wanted_index.near(fits[0]) == [name]:
            pairs[name] = fits[0]
    return pairs
