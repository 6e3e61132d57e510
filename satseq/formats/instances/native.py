"""The instance's own JSON form. Its keys are the fields of the model's classes."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, TypeVar

from satseq.errors import InputError, LimitError, unknown
from satseq.formats.io.jsontext import keyed, require_format
from satseq.model import fields, limits
from satseq.model.instance import Car, CarType, Instance, Line, PastCar, require_instance
from satseq.model.rules import RULE_KINDS, PerType, Rule
from satseq.model.selectors import Selector, selector_json

INSTANCE_FORMATS = ("satseq/1", "satseq/2", "satseq/3")
Built = TypeVar("Built")


def from_dict(document: Mapping[str, Any]) -> Instance:
    """Build an instance from its JSON form.

    Args:
        document: The parsed JSON, as docs/reference/instances.md describes it.

    Returns:
        The instance.

    Raises:
        InputError: A key or a value is wrong. The message gives its place.
    """
    format = fields.mapping(document, "").get("format", INSTANCE_FORMATS[0])
    if str(format).startswith("satseq-certificate/"):
        advice = "satseq check takes it after the order, and satseq convert writes a DRAT one as NAME.cnf"
        raise InputError("it is a certificate, not an order", advice=advice)
    require_format(format, *INSTANCE_FORMATS)
    keyed(document, ["types"], ["format", "options", "rules", "ends", "history", "cars", "lines"])
    instance = Instance(
        options=document.get("options", ()),
        types=_each(document, "types", limits.TYPES, lambda item: _build(CarType, item)),
        rules=_each(document, "rules", limits.RULES, rule_from_dict),
        ends=document.get("ends", "free"),
        history=_each(document, "history", limits.CARS, _past_car),
        cars=_each(document, "cars", limits.CARS, lambda item: _build(Car, item)),
        lines=_each(document, "lines", limits.LINES, _line),
    )
    instance.warn_of_absent_values()
    return instance


def require_small(text: str) -> None:
    """Count in the text itself: parsing a document that is far past a limit takes long and much memory."""
    for key, value, limit, what in (
        ("count", r"\d", limits.TYPES, "types"),
        ("kind", '"', limits.RULES, "rules"),
    ):
        found = re.finditer(rf'"{key}"\s*:\s*{value}', text) if text.count(f'"{key}"') > limit else ()
        if next(islice(found, limit, None), None):
            raise LimitError(f"there are more {what} than the limit of {limit:,}", what)
    for names in re.finditer(rf'"options"\s*:\s*\[[^\]]{{{3 * limits.OPTIONS},}}+', text):
        limits.require_within(text.count('"', *names.span()) // 2 - 1, limits.OPTIONS, "options", "options")


def to_dict(instance: Instance) -> dict[str, Any]:
    """Give an instance its JSON form.

    Args:
        instance: The order and its rules.

    Returns:
        Plain dicts and lists, in the earliest format version that can say it. Defaults are left out.

    Raises:
        InputError: `instance` is no Instance.
    """
    require_instance(instance)
    document: dict[str, Any] = {
        "format": INSTANCE_FORMATS[_version(instance) - 1],
        "options": list(instance.options),
        "types": [{**_given(each), "options": list(each.options)} for each in instance.types],
        "rules": [rule_to_dict(rule) for rule in instance.rules],
        "ends": instance.ends,
    }
    for key in ("history", "cars", "lines"):
        if getattr(instance, key):
            document[key] = _plain(getattr(instance, key))
    return document


def rule_to_dict(rule: Rule) -> dict[str, Any]:
    return {"kind": rule.kind, **_given(rule)}


def _version(instance: Instance) -> int:
    """The earliest version that can say the instance."""
    versions = {1, *(rule._format_version() for rule in instance.rules)}
    if instance.lines:
        versions.add(2)
    if instance.is_ring:
        versions.add(3)
    return max(versions)


def _each(document: Mapping[str, Any], key: str, limit: int, build: Callable[[Any], Built]) -> list[Built]:
    items = fields.listed(document.get(key, ()), key)
    limits.require_within(len(items), limit, "cars" if key == "history" else key, key)
    return fields.each_built(items, key, build)


def _field_defaults(kind: Any) -> dict[str, Any]:
    """Each JSON key's default, or MISSING, in the order in which the JSON form lists them."""
    last = ("step", "from_", "to", "line", "measure", "penalty", "hard", "priority")
    ordered = sorted(
        (each for each in dataclasses.fields(kind) if each.name not in ("note", "source")),
        key=lambda each: (
            each.kw_only and each.name not in ("each", "load"),
            last.index(each.name) if each.name in last else -1,
        ),
    )
    return {
        each.name.rstrip("_"): each.default
        if each.default_factory is dataclasses.MISSING
        else each.default_factory()
        for each in ordered
    }


DEFAULTS: dict[Any, dict[str, Any]] = {
    kind: _field_defaults(kind) for kind in (CarType, Car, PastCar, Line, *RULE_KINDS.values())
}
_REQUIRED = {
    kind: [key for key, default in defaults.items() if default is dataclasses.MISSING]
    for kind, defaults in DEFAULTS.items()
}
_FIELD_OF_KEY = {"from": "from_"}  # a word that Python keeps for itself


def _build(kind: Callable[..., Built], item: Any) -> Built:
    values = keyed(item, _REQUIRED[kind], DEFAULTS[kind])
    if "from" in values:
        values = {_FIELD_OF_KEY.get(key, key): value for key, value in values.items()}
    return kind(**values)


def rule_from_dict(item: Any) -> Rule:
    values = dict(fields.mapping(item, ""))
    if "kind" not in values:
        keyed(values, ["kind"], [key for kind in RULE_KINDS.values() for key in DEFAULTS[kind]])
    kind = values.pop("kind")
    if not isinstance(kind, str) or kind not in RULE_KINDS:
        raise InputError(unknown("rule kind", kind, RULE_KINDS), "kind")
    build: Callable[..., Rule] = RULE_KINDS[kind]
    return _build(build, values)


def _past_car(item: Any) -> PastCar:
    return _build(PastCar, item) if isinstance(item, Mapping) else PastCar(item)


def _line(item: Any) -> Line:
    history = _each(fields.mapping(item, ""), "history", limits.CARS, _past_car)
    return _build(Line, {**item, "history": history})


def _given(item: Any) -> dict[str, Any]:
    defaults = DEFAULTS[type(item)].items()
    values = ((key, getattr(item, _FIELD_OF_KEY.get(key, key)), default) for key, default in defaults)
    return {key: _plain(value) for key, value, default in values if value != default}


def _plain(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, Selector):
        return selector_json(value)
    if isinstance(value, PerType):
        return {"attribute": value.attribute}
    return list(value.options) if isinstance(value, PastCar) and not value.attributes else _given(value)
