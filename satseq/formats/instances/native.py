"""The instance's own JSON form. Its keys are the fields of the model's classes."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from satseq.errors import InputError, unknown
from satseq.formats.io.jsontext import keyed, require_format
from satseq.model import fields, limits
from satseq.model.instance import Car, CarType, Instance, Line, PastCar, require_instance
from satseq.model.rules import RULE_KINDS, PerType, Rule
from satseq.model.selectors import Selector, selector_json

INSTANCE_FORMATS = ("satseq/1", "satseq/2", "satseq/3", "satseq/4")
Built = TypeVar("Built")
_UNSAVED_FIELDS = ("note", "source")
# The order of an object's keys: first the positional fields and the keywords that stand in for one, then the
# other keywords, and at the end `_LAST_FIELDS`.
_STAND_INS = ("each", "load")
_LAST_FIELDS = ("step", "from_", "to", "line", "measure", "penalty", "hard", "priority")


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
        "types": [{**_given(car_type), "options": list(car_type.options)} for car_type in instance.types],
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
    """Build each item of the list under `key`, which may be missing, and has at most `limit` items."""
    items = fields.listed(document.get(key, ()), key)
    limits.require_within(len(items), limit, "cars" if key == "history" else key, key)
    return fields.each_built(items, key, build)


def _field_defaults(kind: Any) -> dict[str, Any]:
    """Each JSON key's default, or MISSING, in the order in which the JSON form lists them."""
    saved = [field for field in dataclasses.fields(kind) if field.name not in _UNSAVED_FIELDS]
    defaults = {}
    for field in sorted(saved, key=_key_order):
        key = field.name.rstrip("_")
        if field.default_factory is dataclasses.MISSING:
            defaults[key] = field.default
        else:
            defaults[key] = field.default_factory()
    return defaults


def _key_order(field: dataclasses.Field[Any]) -> tuple[bool, int]:
    is_keyword = field.kw_only is True and field.name not in _STAND_INS
    rank = _LAST_FIELDS.index(field.name) if field.name in _LAST_FIELDS else -1
    return is_keyword, rank


DEFAULTS: dict[Any, dict[str, Any]] = {
    kind: _field_defaults(kind) for kind in (CarType, Car, PastCar, Line, *RULE_KINDS.values())
}
_REQUIRED = {
    kind: [key for key, default in defaults.items() if default is dataclasses.MISSING]
    for kind, defaults in DEFAULTS.items()
}
_FIELD_OF_KEY = {"from": "from_"}  # a word that Python keeps for itself


def _build(kind: Callable[..., Built], item: Any) -> Built:
    """Build one of the model's classes from a JSON object whose keys are its fields."""
    values = keyed(item, _REQUIRED[kind], DEFAULTS[kind])
    if "from" in values:
        values = {_FIELD_OF_KEY.get(key, key): value for key, value in values.items()}
    return kind(**values)


def rule_from_dict(item: Any) -> Rule:
    values = dict(fields.mapping(item, ""))
    if "kind" not in values:
        keys_of_any_kind = [key for kind in RULE_KINDS.values() for key in DEFAULTS[kind]]
        keyed(values, ["kind"], keys_of_any_kind)  # it raises, and names a misspelt key if there is one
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
    """The JSON object for one of the model's objects: the fields that differ from their defaults."""
    given = {}
    for key, default in DEFAULTS[type(item)].items():
        value = getattr(item, _FIELD_OF_KEY.get(key, key))
        if value != default:
            given[key] = _plain(value)
    return given


def _plain(value: Any) -> Any:
    """A field's value as JSON's lists, objects, text and numbers."""
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, Selector):
        return selector_json(value)
    if isinstance(value, PerType):
        return {"attribute": value.attribute}
    if isinstance(value, PastCar) and not value.attributes:
        return list(value.options)
    return _given(value)
