"""Tell the code page of text that is not Unicode, by the alphabet that its accented letters fit."""

import re
import warnings

from satseq.errors import InputError, InputWarning

# Bytes that make no sense when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{3}"  # three accented letters or symbols in a row
    rb"|[\x81\x8d\x8f\x90\x9d]"  # a byte that stands for no character
    rb"|[A-Za-z][\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z]"  # within a word, a symbol that is a letter elsewhere
    rb"|[\xc2\xc3][\x80-\xbf]"  # UTF-8 mixed in
    rb"|[\x82-\x9f][\x80-\xff]"  # what looks like a character of two bytes
)
# The accented letters of each language.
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
    """Guess the code page: Windows-1252, unless the letters fit no Western language and do fit another."""
    non_ascii = bytes(byte for byte in set(data) if byte > 127)
    nonsense = _NOT_WESTERN.search(data)
    if not nonsense and any(_letters_fitting(non_ascii, "cp1252", alphabet) for alphabet in _WESTERN):
        return "cp1252"
    for language, page, alphabet in _OTHERS:
        letters = _letters_fitting(non_ascii, page, alphabet)
        if letters >= _TELLING_LETTERS:
            _doubt(f"read as {language} ({page})", "if that is wrong, give --text-encoding")
            return page
        if letters and not nonsense:
            _doubt(f"read as Western, but it could be {language}", f"if so, give --text-encoding {page}")
            return "cp1252"
    if nonsense:
        line = data.count(b"\n", 0, nonsense.start()) + 1
        cause = "not UTF-8, and the code page cannot be told"
        raise InputError(cause, f"line {line}", advice=("save it as UTF-8", "or give --text-encoding"))
    return "cp1252"


def _letters_fitting(non_ascii: bytes, page: str, alphabet: str) -> int:
    """How many of the alphabet's letters these bytes are, or 0 if one is any other letter."""
    letters = set()
    for character in non_ascii.decode(page, "replace"):
        if character == "İ":  # its lower case is two characters
            letters.add(character)
        elif character.isalpha():
            letters.add(character.lower())
    return len(letters) if letters <= set(alphabet) else 0


def _doubt(reading: str, advice: str) -> None:
    warnings.warn(InputWarning(f"text that is not UTF-8 is {reading}", advice=advice), stacklevel=2)
