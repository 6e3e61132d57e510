"""Rules and lines as flags take them: `tow=2/5`, or `place option=Urgent latest=50 hard`."""

import re
from collections.abc import Collection, Mapping

from satseq.errors import InputError, brief, unknown
from satseq.formats.instances.native import DEFAULTS
from satseq.formats.tables.cells import key_of
from satseq.formats.tables.rules.keys import FLAG_KEYS, KEY_NAMED, KINDS, SHORT_KINDS, SORT, Cell
from satseq.formats.tables.rules.values import span_of
from satseq.model.rules import RULE_KINDS

_TOKEN = re.compile(r"""(?:"[^"]*"|(?<![^\s=])'[^']*'(?!\S)|\S)+""")
_SHORT_VALUE = re.compile(r"[-\d,]*\.\.[-\d.,]*(/\d+)?|\d+/\d+|\d+(,\d+)*")
_FORMS = {"gap": "MIN..MAX", "ratio": "N/WINDOW", "ban": "POSITIONS"}


def short_cells(kind: str, text: str) -> dict[str, Cell]:
    """`text` is SELECTOR=VALUE, and then perhaps @FROM..TO."""
    option, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(f"expected OPTION={_FORMS[kind]}")
    value, at, stretch = value.partition("@")
    ends = zip(("from", "to"), span_of(stretch), strict=True) if at else ()
    own = {"kind": kind, "option": option, "value": value.strip()}
    return {key: Cell(str(text)) for key, text in (*own.items(), *ends) if text is not None}


def worded_cells(text: str) -> dict[str, Cell]:
    """The kind, then KEY=VALUE and flags. The first key may be left out: `ratio tow 2/5`, `change Colour`."""
    kind, *words = _TOKEN.findall(text) or [""]
    kind = key_of(kind).removeprefix("kind=")
    if kind not in KINDS:
        raise InputError(unknown("rule kind", kind, KINDS))
    if kind in SHORT_KINDS and words and "=" in words[0] and _key(words[0], KEY_NAMED) is None:
        option, _, value = words[0].rpartition("=")
        words[:1] = (
            [f"option={option}", f"value={value}"]
            if _SHORT_VALUE.fullmatch(value) and not value.isdigit()
            else words[:1]
        )
    subject = _first_key(kind)
    values = keyed_words(words, subject, KEY_NAMED | {"note": "note"}, FLAG_KEYS)
    first, _, last = values.get(subject, "").rpartition(" ")
    if (
        first
        and kind in (*SHORT_KINDS, "window", "place")
        and _SHORT_VALUE.fullmatch(last)
        and ((kind == "ban" and "positions" not in values) or not last.isdigit())
    ):
        values |= {subject: first, "value": last}
    return {key: Cell(value) for key, value in {**values, "kind": kind}.items()}


def _first_key(kind: str) -> str:
    """The key that may be left out before a rule's first value. It follows from the kind's fields."""
    if kind == SORT:
        return "attribute"
    keys = DEFAULTS[RULE_KINDS[kind]]
    return next((key for key in ("attribute", "load") if key in keys), "option")


def _key(word: str, keys: Mapping[str, str]) -> str | None:
    return keys.get(key_of(word.partition("=")[0].replace("-", " "))) if "=" in word else None


def keyed_words(
    words: list[str], first: str, keys: Mapping[str, str], flags: Collection[str] = ()
) -> dict[str, str]:
    """A value runs to the next key, so it may have spaces. Words before any key belong to `first`."""
    values: dict[str, list[str]] = {}
    current: str | None = first
    for at, word in enumerate(words):
        key = _key(word, keys)
        if key or (at and word.lower() in flags):
            if (key or word.lower()) in values:
                raise InputError(f"{key or word.lower()} is given twice")
            values[key or word.lower()] = [word.partition("=")[2] if key else "yes"]
            current = key
        elif current is None or (re.match(r"[\w-]+=", word) and current not in ("weights", "costs")):
            raise InputError(unknown("key", word.partition("=")[0], dict.fromkeys(keys.values())))
        else:
            values.setdefault(current, []).append(word)
    texts = {
        key: re.sub(r"""^(["'])((?:(?!\1).)*)\1$""", r"\2", " ".join(own).strip())
        for key, own in values.items()
    }
    for key in (key for key, text in texts.items() if not text):
        raise InputError(f"{brief(key)} has no value")
    return texts


def line_words(text: str) -> dict[str, str]:
    """`north=700`, `north=rest`, or `south cars=500 builds=!electric`."""
    keys = {"name": "line", "line": "line", "cars": "cars", "builds": "builds"}
    words = _TOKEN.findall(text)
    at = next((at for at, word in enumerate(words) if "=" in word), None)
    if at is not None and _key(words[at], keys) is None:
        name, _, cars = words[at].rpartition("=")
        words[at : at + 1] = [name, f"cars={cars}"]
    return keyed_words(words, "line", keys)
