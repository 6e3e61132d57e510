"""`satseq convert` and `satseq generate`."""

from typing import TYPE_CHECKING, Annotated, cast

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import say
from satseq.cli.options import flag
from satseq.cli.results import require_outputs
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, located
from satseq.model import fields

if TYPE_CHECKING:
    from satseq.model.instance import Ends

_ORDER = "The order"


@takes_source
def convert(
    source: Source,
    target: Annotated[str | None, typer.Argument(metavar="[OUT]", help="The same as -o.")] = None,
    output: options.Output = None,
    format: options.InstanceFormat = None,
) -> None:
    """Write the order and rules in another format, unless that would lose a rule.

    With a DRAT certificate as FILE and NAME.cnf as OUT, write its CNF, and its proof as NAME.drat.

    Example:
      satseq convert orders.csv --rules rules.csv -o plant.json
      satseq convert why.json -o why.cnf
    """
    from satseq.formats.instances.saving import instance_format
    from satseq.formats.io.output import plain_ending

    if target and output:
        raise InputError("name the output once, as OUT or with -o")
    path = target or output or "-"
    require_outputs(source.file, path)
    if not format and plain_ending(path) == ".cnf":
        _export_proof(source.file, path)
        return
    instance_format(path, format)  # refuses a bad format before the order is read
    instance = source.load()
    with located(file=source.file):
        satseq.save(instance, path, format)


def _export_proof(file: str, cnf: str) -> None:
    """Write the CNF of the certificate in `file`, and its DRAT proof beside it."""
    from satseq.formats.answers.certificates import certificate_from, proof_path, save_cnf_and_proof
    from satseq.formats.io.jsontext import parse_json
    from satseq.formats.io.text import decode_text, file_label, read_bytes
    from satseq.model.limits import ANSWER_BYTES

    require_outputs(file, cnf, proof_path(cnf))
    data = read_bytes(file, ANSWER_BYTES)
    with located(file=file_label(file)):
        if b"satseq-certificate/" not in data.replace(b"\0", b""):  # UTF-16 has a zero byte after each letter
            cause = "only a certificate can be converted to .cnf"
            raise InputError(cause, advice="satseq encode writes the CNF of an order")
        save_cnf_and_proof(certificate_from(fields.mapping(parse_json(decode_text(data)), "")), cnf)
    say(f"wrote {cnf} and {proof_path(cnf)}")


def generate(
    cars: Annotated[int, flag(_ORDER, "The number of cars.")] = 100,
    option_count: Annotated[int, flag(_ORDER, "The number of options.", "--options")] = 5,
    kind: Annotated[str, flag(_ORDER, "The rules: gap, ratio or mixed.")] = "gap",
    feasible: Annotated[
        bool, flag(_ORDER, "Count the cars off a valid sequence, or draw them.", "--feasible/--random")
    ] = True,
    load: Annotated[float, flag(_ORDER, "The share of each station's capacity in use.")] = 0.85,
    types: Annotated[int | None, flag(_ORDER, "With --random, at most this many types.")] = None,
    ends: Annotated[str, flag(_ORDER, "free, bounded or cyclic.")] = "free",
    seed: Annotated[int, flag(_ORDER, "Seed of every random choice.")] = 0,
    output: options.Output = None,
    format: options.InstanceFormat = None,
) -> None:
    """Make up an order and its rules from a seed.

    Example:
      satseq generate --cars 200 --kind ratio -o order.json
    """
    require_outputs("-", output)
    instance = satseq.generate(
        cars,
        option_count,
        kind=kind,
        feasible=feasible,
        load=load,
        types=types,
        ends=cast("Ends", ends),
        seed=seed,
    )
    satseq.save(instance, output or "-", format)
