"""The JSON data of PyCSP3's car sequencing model."""

from collections.abc import Mapping
from typing import Any

from satseq.errors import located
from satseq.formats.instances.ratio_form import RatioForm
from satseq.formats.io.jsontext import dump_json, keyed
from satseq.model import fields, limits
from satseq.model.instance import Instance


def is_pycsp3(document: Any) -> bool:
    return (
        isinstance(document, Mapping)
        and "types" not in document
        and bool({"classes", "carClasses", "limits"} & document.keys())
    )


def from_pycsp3(document: Mapping[str, Any]) -> Instance:
    """Read the classes and their ratios, under either of the model's two pairs of keys."""
    if "carClasses" in document:
        classes_key, limits_key = "carClasses", "optionLimits"
    else:
        classes_key, limits_key = "classes", "limits"
    keyed(document, [classes_key, limits_key])
    classes = fields.listed(document[classes_key], classes_key)
    ratios = fields.listed(document[limits_key], limits_key)
    limits.require_within(len(classes), limits.TYPES, "types", classes_key)
    limits.require_within(len(ratios), limits.OPTIONS, "options", limits_key)
    counts = []
    bits = []
    for index, item in enumerate(classes):
        with located(f"{classes_key}[{index}]"):
            keyed(item, ["demand", "options"])
            counts.append(fields.whole(item["demand"], "demand"))
            bits.append(fields.listed(item["options"], "options"))
    at_most = []
    windows = []
    for index, item in enumerate(ratios):
        with located(f"{limits_key}[{index}]"):
            keyed(item, ["num", "den"])
            at_most.append(fields.whole(item["num"], "num"))
            windows.append(fields.whole(item["den"], "den", 1))
    return RatioForm(counts, bits, at_most, windows, at_least=[0] * len(windows)).instance()


def pycsp3_text(instance: Instance) -> str:
    form = RatioForm.of(instance, "PyCSP3's format")
    classes = [{"demand": count, "options": bits} for count, bits in zip(form.counts, form.bits, strict=True)]
    ratios = [{"num": most, "den": window} for most, window in zip(form.at_most, form.windows, strict=True)]
    return dump_json({"classes": classes, "limits": ratios})
