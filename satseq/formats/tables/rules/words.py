"""Rules and lines as flags take them: `tow=2/5`, or `place option=Urgent latest=50 hard`."""

import re
from collections.abc import Collection, Mapping

from satseq.errors import InputError, brief, unknown
from satseq.formats.instances.native import DEFAULTS
from satseq.formats.tables.cells import key_of
from satseq.formats.tables.rules.keys import FLAG_KEYS, KEY_NAMED, KINDS, SHORT_KINDS, SORT, Cell
from satseq.formats.tables.rules.values import span_of
from satseq.model.rules import RULE_KINDS

# A word, in which quotes may enclose spaces.
_TOKEN = re.compile(r"""(?:"[^"]*"|(?<![^\s=])'[^']*'(?!\S)|\S)+""")
# A rule's value without a key, such as 1..3, 2/5 or 4,7.
_SHORT_VALUE = re.compile(r"[-\d,]*\.\.[-\d.,]*(/\d+)?|\d+/\d+|\d+(,\d+)*")
_FORMS = {"gap": "MIN..MAX", "ratio": "N/WINDOW", "ban": "POSITIONS"}  # for messages


def short_cells(kind: str, text: str) -> dict[str, Cell]:
    """The keys of a `--gap`, `--ratio` or `--ban`, whose text is SELECTOR=VALUE and perhaps @FROM..TO."""
    option, equals, value = text.rpartition("=")
    if not equals:
        raise InputError(f"expected OPTION={_FORMS[kind]}")
    value, at_sign, stretch = value.partition("@")
    cells = {"kind": Cell(kind), "option": Cell(option), "value": Cell(value.strip())}
    if at_sign:
        for key, position in zip(("from", "to"), span_of(stretch), strict=True):
            if position is not None:
                cells[key] = Cell(str(position))
    return cells


def worded_cells(text: str) -> dict[str, Cell]:
    """The keys of a rule in words: its kind, then KEY=VALUE and flags.

    The first key may be left out, as in `ratio tow 2/5` and `change Colour`.
    """
    kind, *words = _TOKEN.findall(text) or [""]
    kind = key_of(kind).removeprefix("kind=")
    if kind not in KINDS:
        raise InputError(unknown("rule kind", kind, KINDS))
    if kind in SHORT_KINDS and words and "=" in words[0] and _key(words[0], KEY_NAMED) is None:
        option, _, value = words[0].rpartition("=")
        if _SHORT_VALUE.fullmatch(value) and not value.isdigit():  # as in `ratio tow=2/5`
            words[:1] = [f"option={option}", f"value={value}"]
    subject = _first_key(kind)
    values = keyed_words(words, subject, KEY_NAMED | {"note": "note"}, FLAG_KEYS)
    first, _, last = values.get(subject, "").rpartition(" ")
    if first and _is_short_value(last, kind, values):  # as in `ratio tow 2/5`
        values[subject] = first
        values["value"] = last
    return {key: Cell(value) for key, value in {**values, "kind": kind}.items()}


def _is_short_value(word: str, kind: str, keys: Collection[str]) -> bool:
    """Whether the last word of a rule's subject is the rule's value, and no part of a name."""
    if kind not in (*SHORT_KINDS, "window", "place") or not _SHORT_VALUE.fullmatch(word):
        return False
    if word.isdigit():  # only a ban takes a lone number
        return kind == "ban" and "positions" not in keys
    return True


def _first_key(kind: str) -> str:
    """The key that may be left out before a rule's first value. It follows from the kind's fields."""
    if kind == SORT:
        return "attribute"
    keys = DEFAULTS[RULE_KINDS[kind]]
    return next((key for key in ("attribute", "load") if key in keys), "option")


def _key(word: str, keys: Mapping[str, str]) -> str | None:
    """The key that a word KEY=VALUE gives, if it is one of `keys`."""
    return keys.get(key_of(word.partition("=")[0].replace("-", " "))) if "=" in word else None


def keyed_words(
    words: list[str], first: str, keys: Mapping[str, str], flags: Collection[str] = ()
) -> dict[str, str]:
    """The text of each key in words such as KEY=VALUE. One of `flags` stands alone, and says yes.

    A value runs to the next key, so it may have spaces. Words before any key belong to `first`.
    """
    words_of: dict[str, list[str]] = {}

    def begin(key: str, word: str) -> None:
        if key in words_of:
            raise InputError(f"{key} is given twice")
        words_of[key] = [word]

    current: str | None = first
    for at, word in enumerate(words):
        if key := _key(word, keys):
            begin(key, word.partition("=")[2])
            current = key
        elif at > 0 and word.lower() in flags:
            begin(word.lower(), "yes")
            current = None
        elif current is None or (re.match(r"[\w-]+=", word) and current not in ("weights", "costs")):
            raise InputError(unknown("key", word.partition("=")[0], dict.fromkeys(keys.values())))
        else:
            words_of.setdefault(current, []).append(word)
    texts = {key: _without_quotes(" ".join(parts).strip()) for key, parts in words_of.items()}
    for key, text in texts.items():
        if not text:
            raise InputError(f"{brief(key)} has no value")
    return texts


def _without_quotes(text: str) -> str:
    """Take off a pair of single or double quotes that encloses the whole text."""
    return re.sub(r"""^(["'])((?:(?!\1).)*)\1$""", r"\2", text)


def line_words(text: str) -> dict[str, str]:
    """The keys of a `--line`, such as `north=700`, `north=rest`, or `south cars=500 builds=!electric`."""
    keys = {"name": "line", "line": "line", "cars": "cars", "builds": "builds"}
    words = _TOKEN.findall(text)
    at = next((at for at, word in enumerate(words) if "=" in word), None)
    if at is not None and _key(words[at], keys) is None:
        name, _, cars = words[at].rpartition("=")
        words[at : at + 1] = [name, f"cars={cars}"]
    return keyed_words(words, "line", keys)
