"""The instance's own JSON form. Its keys are the fields of the model's classes."""

import dataclasses
import re
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, TypeVar

from satseq.errors import InputError, LimitError, located, unknown
from satseq.formats.io.jsontext import keyed, require_format
from satseq.model import fields, limits
from satseq.model.instance import Car, CarType, Instance, PastCar
from satseq.model.rules import RULE_KINDS, AllOf, AnyOf, Rule

INSTANCE_FORMAT = "satseq/1"
Built = TypeVar("Built")


def from_dict(document: Mapping[str, Any]) -> Instance:
    """The instance that a parsed JSON document describes."""
    require_format(fields.mapping(document, "").get("format", INSTANCE_FORMAT), INSTANCE_FORMAT)
    keyed(document, ["types"], ["format", "options", "rules", "ends", "history", "cars"])
    return Instance(
        options=document.get("options", ()),
        types=_each(document, "types", limits.TYPES, lambda item: _build(CarType, item)),
        rules=_each(document, "rules", limits.RULES, rule_from_dict),
        ends=document.get("ends", "free"),
        history=_each(document, "history", limits.CARS, _past_car),
        cars=_each(document, "cars", limits.CARS, lambda item: _build(Car, item)),
    )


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
    """The instance as a JSON document. Defaults are left out."""
    document: dict[str, Any] = {
        "format": INSTANCE_FORMAT,
        "options": list(instance.options),
        "types": [{**_given(each), "options": list(each.options)} for each in instance.types],
        "rules": [rule_to_dict(rule) for rule in instance.rules],
        "ends": instance.ends,
    }
    if instance.history:
        document["history"] = [_given(car) if car.attributes else [*car.options] for car in instance.history]
    if instance.cars:
        document["cars"] = [_given(car) for car in instance.cars]
    return document


def rule_to_dict(rule: Rule) -> dict[str, Any]:
    return {"kind": rule.kind, **_given(rule)}


def _each(document: Mapping[str, Any], key: str, limit: int, build: Callable[[Any], Built]) -> list[Built]:
    items = fields.listed(document.get(key, ()), key)
    limits.require_within(len(items), limit, "cars" if key == "history" else key, key)
    built: list[Built] = []
    try:
        built.extend(map(build, items))
    except InputError:
        with located(f"{key}[{len(built)}]"):
            raise
    return built


def _field_defaults(kind: Any) -> dict[str, Any]:
    """Each field's default, or MISSING, in the order in which the JSON form lists them."""
    common = ("penalty", "hard", "priority")
    ordered = sorted(dataclasses.fields(kind), key=lambda each: (each.kw_only, each.name in common))
    return {
        each.name: each.default if each.default_factory is dataclasses.MISSING else each.default_factory()
        for each in ordered
    }


_DEFAULTS: dict[Any, dict[str, Any]] = {
    kind: _field_defaults(kind) for kind in (CarType, Car, PastCar, *RULE_KINDS.values())
}
_REQUIRED = {
    kind: [key for key, default in defaults.items() if default is dataclasses.MISSING]
    for kind, defaults in _DEFAULTS.items()
}


def _build(kind: Callable[..., Built], item: Any) -> Built:
    return kind(**keyed(item, _REQUIRED[kind], _DEFAULTS[kind]))


def rule_from_dict(item: Any) -> Rule:
    values = dict(fields.mapping(item, ""))
    if "kind" not in values:
        keyed(values, ["kind"], [key for kind in RULE_KINDS.values() for key in _DEFAULTS[kind]])
    kind = values.pop("kind")
    if not isinstance(kind, str) or kind not in RULE_KINDS:
        raise InputError(unknown("rule kind", kind, RULE_KINDS), "kind")
    build: Callable[..., Rule] = RULE_KINDS[kind]
    return _build(build, values)


def _past_car(item: Any) -> PastCar:
    return _build(PastCar, item) if isinstance(item, Mapping) else PastCar(item)


def _given(item: Any) -> dict[str, Any]:
    values = ((key, getattr(item, key), default) for key, default in _DEFAULTS[type(item)].items())
    return {key: _plain(value) for key, value, default in values if value != default}


def _plain(value: Any) -> Any:
    if isinstance(value, AnyOf | AllOf):
        return {value.key: list(value.names)}
    if isinstance(value, dict):
        return dict(value)
    return list(value) if isinstance(value, tuple) else value
