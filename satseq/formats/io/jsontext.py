"""JSON as every reader here needs it: bounded, with no silent duplicate keys, and clear errors."""

import json
import re
from collections.abc import Collection, Mapping
from functools import cache
from itertools import accumulate
from typing import Any

from satseq.errors import InputError, LimitError, brief, unknown
from satseq.model import fields, limits

RESULT_FORMAT = "satseq-result/1"
_STRINGS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?')
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}
_CONTAINERS = 3_000_000  # the most lists and objects in a document
_SCANNED_FOR_NESTING = 100_000  # characters; further on, the parser's own limit on recursion serves


def parse_json(text: str) -> Any:
    """Parse JSON within the limits. Any fault, a key given twice included, is an InputError."""
    limits.require_within(text.count("{") + text.count("["), _CONTAINERS, "lists and objects")
    limits.require_within(text.count(","), limits.CELLS, "values")
    _require_shallow(text[:_SCANNED_FOR_NESTING])
    try:
        return json.loads(text, object_pairs_hook=_distinct_keys)
    except json.JSONDecodeError as error:
        cut = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        cause = "the file is cut short" if cut else error.msg.removesuffix(" at")
        raise InputError(f"not valid JSON: {cause}", f"line {error.lineno}, column {error.colno}") from error
    except RecursionError:
        raise _too_deep() from None
    except InputError:
        raise
    except ValueError as error:
        raise LimitError("a number has too many digits") from error


def require_short_lists(text: str, keys: Collection[str], limit: int, what: str) -> None:
    """Refuse a list of more than `limit` items under one of these keys, without building any item."""
    if len(text) < 2 * limit:  # an item and its comma take two characters or more
        return
    for key in keys:
        for opening in re.finditer(rf'"{key}"\s*:\s*\[', text):
            if re.compile(rf"(?:{_item_pattern()},){{{limit}}}+").match(text, opening.end()):
                raise LimitError(f"there are more {what} than the limit of {limit:,}", key)


@cache
def _item_pattern() -> str:
    """A regular expression for one item of a list, nested up to three deep. A deeper one ends the count."""
    string = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
    inside = r'[^][{}"]*+'  # what stands between strings and brackets within a container
    outside = r'[^][{}",]*+'  # the same outside one, where a comma ends the item
    part = string
    for _ in range(3):
        part = rf"{string}|[\[{{]{inside}(?:(?:{part}){inside})*+[\]}}]"
    return rf"{outside}(?:(?:{part}){outside})?+"


def _too_deep() -> LimitError:
    return LimitError(f"the nesting is past the limit of {limits.NESTING}")


def _require_shallow(text: str) -> None:
    brackets = re.findall(r"[][{}]", _STRINGS.sub("", text))
    if max(accumulate(_DEPTH_CHANGE[bracket] for bracket in brackets), default=0) > limits.NESTING:
        raise _too_deep()


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build an object from its pairs, and refuse a key that is given twice."""
    document = dict(pairs)
    if len(document) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {brief(key)} is given twice in one object")
            seen.add(key)
    return document


def keyed(value: Any, required: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """Validate an object that must have all the required keys and no unknown one."""
    document = fields.mapping(value, "")
    for key in document:
        if key not in required and key not in optional:
            raise InputError(unknown("key", key, [*required, *optional]))
    for key in required:
        if key not in document:
            raise InputError(f"the key {key!r} is missing")
    return document


def require_format(found: Any, *expected: str) -> None:
    if found not in expected:
        known = " and ".join(map(repr, expected))
        raise InputError(f"this version of satseq reads {known}, found {brief(found)}", "format")


def dump_json(document: Mapping[str, Any]) -> str:
    """Write JSON for people to read: one key a line, and one line for each item of a list of objects."""
    encode = json.JSONEncoder(ensure_ascii=False).encode

    def value_text(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {encode(item)}" for item in value) + "\n  ]"
        return encode(value)

    lines = (f"  {encode(key)}: {value_text(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"
