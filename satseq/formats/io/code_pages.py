"""Tell the code page of text that is not Unicode, by whose alphabet its accented letters are."""

import re
import warnings

from satseq.errors import InputError, InputWarning

# Read as Windows-1252, these are a word of nothing but accents, a symbol that other code pages use for a
# letter, or UTF-8 mixed in.
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]|[\xc2\xc3][\x80-\xbf]|[\x82-\x9f][\x80-\xff]"
)
_WESTERN = ("äöüßéèàç", "àâæçéèêëîïôœùûüÿ", "áéíñóúüªº", "áàâãçéêíóôõúüªº", "àèéìòóù", "åæøäöéüš", "áéëïóöüè")
_OTHERS = (
    ("Czech", "cp1250", "áčďéěíňóřšťúůýž"),
    ("Slovak", "cp1250", "áäčďéíĺľňóôŕšťúýž"),
    ("Polish", "cp1250", "ąćęłńóśźż"),
    ("Hungarian", "cp1250", "áéíóöőúüű"),
    ("Romanian", "cp1250", "ăâîşţ"),
    ("Croatian or Slovene", "cp1250", "čćđšž"),
    ("Turkish", "cp1254", "âçğıİöşü"),
)
_TELLING_LETTERS = 4  # with fewer, a list of Western customers' names could fit by chance


def code_page(data: bytes) -> str:
    """Windows-1252, unless the letters are those of no Western language and of one other."""
    high = bytes(byte for byte in set(data) if byte > 127)
    odd = _NOT_WESTERN.search(data)
    if odd or not any(_fits(high, "cp1252", alphabet) for alphabet in _WESTERN):
        for language, page, alphabet in _OTHERS:
            if letters := _fits(high, page, alphabet):
                if letters >= _TELLING_LETTERS:
                    _doubt(f"read as {language} ({page})", "if that is wrong, give --text-encoding")
                    return page
                if not odd:
                    _doubt(
                        f"read as Western, but it could be {language}", f"if so, give --text-encoding {page}"
                    )
                    break
    if odd:
        line = data.count(b"\n", 0, odd.start()) + 1
        cause = "not UTF-8, and the code page cannot be told"
        raise InputError(cause, f"line {line}", advice=("save it as UTF-8", "or give --text-encoding"))
    return "cp1252"


def _fits(high: bytes, page: str, alphabet: str) -> int:
    """How many of the alphabet's letters these bytes are, or 0 if one is any other letter."""
    letters = {
        each if each == "İ" else each.lower() for each in high.decode(page, "replace") if each.isalpha()
    }
    return len(letters) if letters <= set(alphabet) else 0


def _doubt(reading: str, advice: str) -> None:
    warnings.warn(InputWarning(f"text that is not UTF-8 is {reading}", advice=advice), stacklevel=2)
