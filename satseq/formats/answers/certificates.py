"""A certificate as one JSON file."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from satseq.errors import InputError, located, unknown
from satseq.formats.answers.bound_certificates import bound_from, bound_json
from satseq.formats.io.jsontext import dump_json, keyed, parse_json, require_format
from satseq.formats.io.output import write_text
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.model import fields
from satseq.model.bound_certificate import BoundCertificate
from satseq.model.certificates import Certificate, ProofCertificate, WeightCertificate
from satseq.model.counting_certificate import CountingCertificate, CountingTerm
from satseq.model.limits import ANSWER_BYTES

CERTIFICATE_FORMAT = "satseq-certificate/1"
SECOND_FORMAT = "satseq-certificate/2"  # written only where the first cannot say it
_KINDS = {
    WeightCertificate: "weights",
    CountingCertificate: "counting",
    ProofCertificate: "drat",
    BoundCertificate: "bound",
}


def save_certificate(certificate: Certificate, path: PathLike) -> None:
    kind = _KINDS[type(certificate)]
    content = bound_json(certificate) if isinstance(certificate, BoundCertificate) else asdict(certificate)
    document = {"format": CERTIFICATE_FORMAT, "kind": kind, **content}
    if document.get("formula") == "positions":
        del document["formula"]
    if "formula" in document or kind in ("counting", "bound"):
        document["format"] = SECOND_FORMAT
    write_text(path, dump_json(document))


def load_certificate(path: PathLike) -> Certificate:
    with located(file=file_label(path)):
        return certificate_from(fields.mapping(parse_json(read_text(path, ANSWER_BYTES)), ""))


def certificate_from(document: Mapping[str, Any]) -> Certificate:
    if document.get("format") != SECOND_FORMAT:
        require_format(document.get("format"), CERTIFICATE_FORMAT)
    if document.get("kind") == "weights":
        keyed(document, ["format", "kind", "weights", "rules"], ["horizon"])
        return WeightCertificate(
            _weights(document),
            tuple(fields.whole(index, "rules") for index in fields.listed(document["rules"], "rules")),
            None if document.get("horizon") is None else fields.whole(document["horizon"], "horizon", 1),
        )
    if document.get("kind") == "counting":
        keyed(document, ["format", "kind", "weights", "terms"], [])
        terms = enumerate(fields.listed(document["terms"], "terms"))
        return CountingCertificate(_weights(document), tuple(_term(term, index) for index, term in terms))
    if document.get("kind") == "bound":
        return bound_from(document)
    if document.get("kind") != "drat":
        raise InputError(unknown("kind", document.get("kind"), list(_KINDS.values())), "kind")
    keyed(document, ["format", "kind", "cnf", "proof", "encoding", "implied", "symmetry"], ["formula"])
    cnf, proof, encoding = (fields.text(document[key], key) for key in ("cnf", "proof", "encoding"))
    implied, symmetry = (fields.flag(document[key], key) for key in ("implied", "symmetry"))
    formula = fields.text(document.get("formula", "positions"), "formula")
    return ProofCertificate(cnf, proof, encoding, implied, symmetry, formula)


def _weights(document: Mapping[str, Any]) -> dict[str, int]:
    weights = fields.mapping(document["weights"], "weights").items()
    return {name: fields.whole(weight, f"weights.{name}", None) for name, weight in weights}


def _term(value: object, index: int) -> CountingTerm:
    with located(f"terms[{index}]"):
        term = fields.mapping(value, "")
        keyed(term, ["rule", "first", "last", "side"], ["line", "value", "factor"])
        if term["side"] not in ("most", "least"):
            raise InputError(unknown("side", term["side"], ["most", "least"]), "side")
        line, named = (
            None if term.get(key) is None else fields.text(term[key], key) for key in ("line", "value")
        )
        first, last, factor = (fields.whole(term.get(key, 1), key, 1) for key in ("first", "last", "factor"))
        rule = fields.whole(term["rule"], "rule")
    return CountingTerm(
        rule=rule, line=line, value=named, first=first, last=last, side=term["side"], factor=factor
    )
