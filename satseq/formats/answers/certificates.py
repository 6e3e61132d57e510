"""A certificate as one JSON file, and a DRAT certificate as the two files that other checkers read."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, assert_never

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.io.jsontext import dump_json, keyed, parse_json, require_format
from satseq.formats.io.output import write_text, writing
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.model import fields
from satseq.model.certificates import (
    BoundCertificate,
    BoundStep,
    Certificate,
    CountingCertificate,
    CountingTerm,
    ProofCertificate,
    WeightCertificate,
)
from satseq.model.limits import ANSWER_BYTES

CERTIFICATE_FORMATS = ("satseq-certificate/1", "satseq-certificate/2", "satseq-certificate/3")
_KINDS = {
    WeightCertificate: "weights",
    CountingCertificate: "counting",
    ProofCertificate: "drat",
    BoundCertificate: "bound",
}
_PLAIN_STEP = BoundStep(bound=0, costs=())
_REQUIRED_IN_STEP = ("bound", "costs")
_OPTIONAL_IN_STEP = [
    field.name for field in dataclasses.fields(BoundStep) if field.name not in _REQUIRED_IN_STEP
]
# Keys that later versions added, with their defaults. A default is left out, so that version 1 still fits.
_LATER_DEFAULTS = (("formula", "positions"), ("hard_only", False))
Item = TypeVar("Item")


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    """Write a certificate as JSON, in the earliest format version that can say it.

    Args:
        certificate: The `certificate` of a result.
        path: The file, or "-" for standard output.

    Raises:
        InputError: It is no certificate, or the file cannot be written.
    """
    if not isinstance(certificate, Certificate):
        raise InputError(f"expected a certificate, found {brief(certificate)}")
    content: dict[str, Any]
    if isinstance(certificate, BoundCertificate):
        content = {
            "bounds": certificate.bounds,
            "steps": [None if step is None else _step_json(step) for step in certificate.steps],
        }
    else:
        items = dataclasses.asdict(certificate).items()
        content = {key: value for key, value in items if (key, value) not in _LATER_DEFAULTS}
    heading = {"format": CERTIFICATE_FORMATS[_version(certificate) - 1], "kind": _KINDS[type(certificate)]}
    write_text(path, dump_json(heading | content))


def load_certificate(path: PathLike) -> Certificate:
    """Read a certificate, without checking what it claims.

    Args:
        path: A file that `save_certificate` or `--certificate` wrote, or "-" for standard input.

    Returns:
        The certificate, for `check_certificate`.

    Raises:
        InputError: The file cannot be read, or holds no certificate.
    """
    with located(file=file_label(path)):
        return certificate_from(fields.mapping(parse_json(read_text(path, ANSWER_BYTES)), ""))


def proof_path(cnf: PathLike) -> str:
    """Where the proof goes beside NAME.cnf: NAME.drat, compressed if the CNF is."""
    return re.sub(r"\.cnf(\.gz|\.xz)?$", r".drat\1", os.fspath(cnf), flags=re.IGNORECASE)


def save_cnf_and_proof(certificate: Certificate, cnf: PathLike) -> None:
    """Write a DRAT certificate as a CNF and a proof beside it. Neither is replaced until both are written."""
    if not isinstance(certificate, ProofCertificate):
        cause = f"a {_KINDS[type(certificate)]} certificate has no CNF and no proof; only a drat one does"
        raise InputError(cause, advice="satseq check verifies it, and satseq encode writes the order's CNF")
    with writing(cnf) as formula:
        formula.write(certificate.cnf.encode())
        formula.flush()
        write_text(proof_path(cnf), certificate.proof)


def certificate_from(document: Mapping[str, Any]) -> Certificate:
    """Build a certificate from its parsed JSON."""
    require_format(document.get("format"), *CERTIFICATE_FORMATS)
    match document.get("kind"):
        case "weights":
            keyed(document, ["format", "kind", "weights", "rules"], ["horizon"])
            return WeightCertificate(
                _by_type(document, "weights"), _numbers(document, "rules"), _horizon(document)
            )
        case "counting":
            keyed(document, ["format", "kind", "weights", "terms"])
            return CountingCertificate(_by_type(document, "weights"), _each(document, "terms", _read_term))
        case "bound":
            keyed(document, ["format", "kind", "bounds", "steps"])
            steps = _each(document, "steps", lambda step: None if step is None else _read_step(step))
            return BoundCertificate(_numbers(document, "bounds"), steps)
        case "drat":
            return _read_proof(document)
    raise InputError(unknown("kind", document.get("kind"), _KINDS.values()), "kind")


def _version(certificate: Certificate) -> int:
    """The earliest format version that can say the certificate."""
    match certificate:
        case WeightCertificate():
            return 1
        case CountingCertificate():
            return 2
        case BoundCertificate():
            return 3 if any(map(_has_contexts, certificate.steps)) else 2
        case ProofCertificate():
            if certificate.hard_only:
                return 3
            return 1 if certificate.formula == "positions" else 2
        case _:
            assert_never(certificate)


def _has_contexts(step: BoundStep | None) -> bool:
    """Whether the step, or any step that it uses, has `contexts`."""
    if step is None:
        return False
    return bool(step.contexts) or any(_has_contexts(used) for _, used in step.uses)


def _step_json(step: BoundStep) -> dict[str, Any]:
    """The step's JSON form, without the keys that are at their defaults."""
    given = {}
    for key in _OPTIONAL_IN_STEP:
        value = getattr(step, key)
        if value != getattr(_PLAIN_STEP, key):
            given[key] = value
    if step.uses:
        given["uses"] = [{"factor": factor, "step": _step_json(used)} for factor, used in step.uses]
    return {"bound": step.bound, "costs": step.costs, **given}


def _each(document: Mapping[str, Any], key: str, build: Callable[[Any], Item]) -> tuple[Item, ...]:
    """Build each item of the list under `key`, which may be missing."""
    items = fields.listed(document.get(key, ()), key)
    return tuple(fields.each_built(items, key, build))


def _numbers(document: Mapping[str, Any], key: str) -> tuple[int, ...]:
    return tuple(fields.whole(number, key) for number in fields.listed(document.get(key, ()), key))


def _by_type(document: Mapping[str, Any], key: str) -> dict[str, int]:
    """Read the object under `key`, which gives a whole number for each of some types."""
    numbers = fields.mapping(document.get(key, {}), key).items()
    return {name: fields.whole(number, f"{key}.{name}", None) for name, number in numbers}


def _horizon(document: Mapping[str, Any]) -> int | None:
    return None if document.get("horizon") is None else fields.whole(document["horizon"], "horizon", 1)


def _text_or_none(document: Mapping[str, Any], key: str) -> str | None:
    return None if document.get(key) is None else fields.text(document[key], key)


def _read_proof(document: Mapping[str, Any]) -> ProofCertificate:
    keyed(
        document,
        ["format", "kind", "cnf", "proof", "encoding", "implied", "symmetry"],
        ["formula", "hard_only"],
    )
    return ProofCertificate(
        cnf=fields.text(document["cnf"], "cnf"),
        proof=fields.text(document["proof"], "proof"),
        encoding=fields.text(document["encoding"], "encoding"),
        implied=fields.flag(document["implied"], "implied"),
        symmetry=fields.flag(document["symmetry"], "symmetry"),
        hard_only=fields.flag(document.get("hard_only", False), "hard_only"),
        formula=fields.text(document.get("formula", "positions"), "formula"),
    )


def _read_term(value: object) -> CountingTerm:
    term = keyed(value, ["rule", "first", "last", "side"], ["line", "value", "factor"])
    if term["side"] not in ("most", "least"):
        raise InputError(unknown("side", term["side"], ["most", "least"]), "side")
    return CountingTerm(
        rule=fields.whole(term["rule"], "rule"),
        line=_text_or_none(term, "line"),
        value=_text_or_none(term, "value"),
        first=fields.whole(term["first"], "first", 1),
        last=fields.whole(term["last"], "last", 1),
        side=term["side"],
        factor=fields.whole(term.get("factor", 1), "factor", 1),
    )


def _read_step(value: object) -> BoundStep:
    """Build a step of a bound's proof, with the steps that it uses, from its JSON form."""
    step = keyed(value, _REQUIRED_IN_STEP, _OPTIONAL_IN_STEP)
    return BoundStep(
        bound=fields.whole(step["bound"], "bound"),
        costs=_numbers(step, "costs"),
        only=_text_or_none(step, "only"),
        keeps=_numbers(step, "keeps"),
        scale=fields.whole(step.get("scale", 1), "scale", 1),
        prices=_by_type(step, "prices"),
        uses=_each(step, "uses", _read_use),
        earlier=_numbers(step, "earlier"),
        exhaustive=fields.flag(step.get("exhaustive", False), "exhaustive"),
        refutes=fields.flag(step.get("refutes", False), "refutes"),
        horizon=_horizon(step),
        contexts=_each(step, "contexts", _read_context),
    )


def _read_use(value: object) -> tuple[int, BoundStep]:
    use = keyed(value, ["factor", "step"])
    with located("step"):
        step = _read_step(use["step"])
    return fields.whole(use["factor"], "factor"), step


def _read_context(value: object) -> tuple[int, str]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f"expected a context's number and a type's name, found {brief(value)}")
    return fields.whole(value[0], ""), fields.text(value[1], "")
