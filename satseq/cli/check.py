"""`satseq check`."""

import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import Exit
from satseq.cli.results import require_outputs, require_report, write_report
from satseq.cli.source import Source, takes_source
from satseq.errors import AnswerError, InputError, counted
from satseq.formats.io.text import reading
from satseq.model import limits
from satseq.views.evenness import evenness_words

if TYPE_CHECKING:
    from satseq.checking.sequences import Violation
    from satseq.formats.answers.sequences import Answer
    from satseq.model.certificates import Certificate
    from satseq.model.instance import Instance
    from satseq.views.overview import Overview

CHECK_FORMAT = "satseq-check/1"
_CNF_HEADER = re.compile(rb"\s*p\s+cnf\s+\d+\s+\d+\s*")


@takes_source
def check(
    source: Source,
    answer: Annotated[
        str, typer.Argument(metavar="ANSWER", help="A result, a plan, names, or a certificate.")
    ],
    built: options.Built = 0,
    output: options.Output = None,
    as_json: options.AsJson = False,
    soft: Annotated[
        bool,
        typer.Option("--soft", help="Let soft rules be broken: by a sequence, and in what a no must prove."),
    ] = False,
    max_clauses: options.MaxClauses = limits.CLAUSES,
) -> None:
    """Verify a sequence or a certificate, with no solver.

    Example:
        satseq check today.csv plan.xlsx --rules rules.csv
    """
    from satseq.formats.answers.sequences import Answer

    require_report(output, as_json)
    for file in (*source.files, answer):
        require_outputs(file, output)
    _refuse_cnf(source.file)
    try:
        instance, given = source.load_with_answer(answer, built)
        if isinstance(given, Answer):
            document, lines = _judged(instance, given, soft)
        else:
            document = _confirmed(instance, given, soft, max_clauses)
            lines = [f"valid: {document['reason']}{_bound_in_units(instance, given)}"]
    except AnswerError as error:
        document = {
            "valid": False,
            "status": "unknown",
            "cost": None,
            "violations": None,
            "reason": str(error),
        }
        lines = [f"rejected: {answer}: {error}"]
    write_report({"format": CHECK_FORMAT, **document}, lines, output, as_json)
    raise typer.Exit(Exit.DONE if document["valid"] else Exit.REJECTED)


def _refuse_cnf(file: str) -> None:
    """Refuse a formula as FILE, for someone who calls `check` like a DRAT checker."""
    if _is_cnf(file):
        cause = (
            "it is a CNF formula, but check takes an order and then its plan, its result, "
            "or the JSON file that satseq solve --certificate wrote"
        )
        advice = "check a bare DRAT proof with drat-trim, and a solver's model with satseq decode"
        raise InputError(cause, file=file, advice=advice)


def _is_cnf(file: str) -> bool:
    """Whether the file's first line after any comments is the header of DIMACS CNF."""
    if file == "-" or not os.path.isfile(file):  # a pipe can be read only once
        return False
    with reading(file) as stream:
        while line := stream.readline(limits.FILE_BYTES):
            if line.strip() and not line.startswith(b"c"):
                return _CNF_HEADER.fullmatch(line) is not None
    return False


def _confirmed(instance: "Instance", proof: "Certificate", soft: bool, max_clauses: int) -> dict[str, Any]:
    """Check a certificate, and give the JSON report. Raises AnswerError if it proves nothing."""
    from satseq.planning.certifying.check import soft_rules_used

    reason = satseq.check_certificate(instance, proof, max_clauses=max_clauses, soft=soft)
    if not isinstance(proof, satseq.BoundCertificate):
        soft_rules = soft_rules_used(instance, proof)
        return {"valid": True, "status": "infeasible", "reason": reason, "soft_rules": soft_rules}
    bound = {"lower_bounds": proof.bounds} if len(proof.bounds) > 1 else {"lower_bound": proof.bounds[0]}
    return {"valid": True, "status": "unknown", "reason": reason, **bound}


def _bound_in_units(instance: "Instance", proof: "Certificate") -> str:
    """A clause that gives a certificate's bound in the rules' own units, if those are not its steps."""
    from satseq.checking.units import CostUnits

    if not isinstance(proof, satseq.BoundCertificate):
        return ""
    units = CostUnits(instance)
    if not units.differ_from_steps(proof.bounds):
        return ""
    return f"; that counts steps, and is a cost of {units.explained(proof.bounds)}"


def _judged(instance: "Instance", answer: "Answer", soft: bool) -> tuple[dict[str, Any], list[str]]:
    """Check a sequence, and give the report both as JSON and as lines of text."""
    from satseq.views.overview import Overview

    report = satseq.check(instance, answer.sequence)
    fault = answer.fault(report, soft)
    document = {
        "valid": fault is None,
        "status": "unknown" if fault else "feasible",
        "reason": fault,
        "sequence": answer.sequence,
        "cost": report.cost,
        "costs": report.costs,
        "violations": [violation.to_dict() for violation in report.violations],
        "levelness": report.levelness,
    }
    cars = answer.cars or instance.car_ids(answer.sequence)
    if instance.cars:
        document["cars"] = cars
    overview = Overview(instance, answer.sequence, report.violations, cars)
    cost = overview.units.explained(report.costs)
    verdict = f"rejected: {fault}" if fault else "valid"
    is_wrong_claim = fault and answer.cost and not report.hard_cost
    if is_wrong_claim and overview.units.differ_from_steps(report.costs):
        verdict += f" steps, but has {report.cost}"
    measures = ", ".join([f"cost {cost}", *evenness_words(instance, answer.sequence)])
    summary = f"{verdict}; {counted(len(answer.sequence), 'car')}, {measures}"
    return document, [*_violation_lines(overview), summary]


def _violation_lines(overview: "Overview") -> Iterator[str]:
    """A line for each violation. Changes under a soft rule are expected, so they get one line in all."""
    from satseq.checking.units import shown

    instance = overview.instance
    changes_of_rule: dict[int, list[Violation]] = {}
    line_number = {part.name: number for number, part in enumerate(overview.parts)}
    for finding in sorted(overview.findings_by_rule, key=lambda found: line_number[found.violation.line]):
        violation = finding.violation
        if finding.ordinary:
            changes_of_rule.setdefault(violation.rule, []).append(violation)
        elif cars := overview.cars_named([finding]):
            yield f"{violation}; {cars}"
        else:
            yield str(violation)
    for index, changes in changes_of_rule.items():
        rule = f"{instance.rule_label(index)} ({instance.rules[index]})"
        cost = shown(instance.rules[index], sum(change.cost for change in changes))
        yield f"{rule}: {counted(len(changes), 'change')}, cost {cost}"
