"""The JSON form of a bound's certificate."""

from collections.abc import Mapping
from dataclasses import fields as fields_of
from typing import Any

from satseq.errors import located
from satseq.formats.io.jsontext import keyed
from satseq.model import fields
from satseq.model.bound_certificate import BoundCertificate, BoundStep

_PLAIN = BoundStep(bound=0, costs=())
_OPTIONAL = [each.name for each in fields_of(BoundStep)][2:]


def bound_json(certificate: BoundCertificate) -> dict[str, Any]:
    return {"bounds": certificate.bounds, "steps": [step and _step_json(step) for step in certificate.steps]}


def _step_json(step: BoundStep) -> dict[str, Any]:
    given = {key: getattr(step, key) for key in _OPTIONAL if getattr(step, key) != getattr(_PLAIN, key)}
    if step.uses:
        given["uses"] = [{"factor": factor, "step": _step_json(used)} for factor, used in step.uses]
    return {"bound": step.bound, "costs": step.costs, **given}


def bound_from(document: Mapping[str, Any]) -> BoundCertificate:
    keyed(document, ["format", "kind", "bounds", "steps"], [])
    steps = enumerate(fields.listed(document["steps"], "steps"))
    return BoundCertificate(
        _numbers(document, "bounds"),
        tuple(None if step is None else _step(step, f"steps[{index}]") for index, step in steps),
    )


def _numbers(document: Mapping[str, Any], key: str) -> tuple[int, ...]:
    return tuple(fields.whole(number, key) for number in fields.listed(document.get(key, []), key))


def _step(value: object, place: str) -> BoundStep:
    with located(place):
        step = fields.mapping(value, "")
        keyed(step, ["bound", "costs"], _OPTIONAL)
        prices = fields.mapping(step.get("prices", {}), "prices").items()
        uses = enumerate(fields.listed(step.get("uses", []), "uses"))
        return BoundStep(
            bound=fields.whole(step["bound"], "bound"),
            costs=_numbers(step, "costs"),
            only=None if step.get("only") is None else fields.text(step["only"], "only"),
            keeps=_numbers(step, "keeps"),
            scale=fields.whole(step.get("scale", 1), "scale", 1),
            prices={name: fields.whole(price, f"prices.{name}", None) for name, price in prices},
            uses=tuple(_use(use, f"uses[{index}]") for index, use in uses),
            earlier=_numbers(step, "earlier"),
            exhaustive=fields.flag(step.get("exhaustive", False), "exhaustive"),
            refutes=fields.flag(step.get("refutes", False), "refutes"),
            horizon=None if step.get("horizon") is None else fields.whole(step["horizon"], "horizon", 1),
        )


def _use(value: object, place: str) -> tuple[int, BoundStep]:
    with located(place):
        use = fields.mapping(value, "")
        keyed(use, ["factor", "step"], [])
        return fields.whole(use["factor"], "factor"), _step(use["step"], "step")
