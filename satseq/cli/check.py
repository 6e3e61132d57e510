"""`satseq check`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

import satseq
from satseq.cli import options
from satseq.cli.console import Exit
from satseq.cli.results import require_outputs, require_report, write_report
from satseq.cli.source import Source, takes_source
from satseq.errors import AnswerError, counted
from satseq.model import limits
from satseq.views.evenness import evenness_words

if TYPE_CHECKING:
    from satseq.checking.sequences import Report, Violation
    from satseq.formats.answers.sequences import Answer
    from satseq.model.instance import Instance

CHECK_FORMAT = "satseq-check/1"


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
        bool, typer.Option("--soft", help="Accept violations of rules that are not hard.")
    ] = False,
    max_clauses: options.MaxClauses = limits.CLAUSES,
) -> None:
    """Verify a sequence or a certificate, with no solver.

    Example:
        satseq check today.csv plan.xlsx --rules rules.csv
    """
    from satseq.formats.answers.sequences import Answer, read_answer
    from satseq.model.bound_certificate import BoundCertificate

    require_report(output, as_json)
    require_outputs(source.file, output)
    require_outputs(answer, output)
    try:
        given = read_answer(answer, instance := source.load())
        if isinstance(given, Answer):
            document, lines = _judged(instance, given, soft)
        else:
            reason = satseq.check_certificate(instance, given, max_clauses=max_clauses)
            document, lines = {"valid": True, "status": "infeasible", "reason": reason}, [f"valid: {reason}"]
            if isinstance(given, BoundCertificate):
                several = len(given.bounds) > 1
                bound = {"lower_bounds": given.bounds} if several else {"lower_bound": given.bounds[0]}
                document |= {"status": "unknown", **bound}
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


def _judged(instance: "Instance", answer: "Answer", soft: bool) -> tuple[dict[str, Any], list[str]]:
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
    if instance.cars:
        document["cars"] = answer.cars or instance.car_ids(answer.sequence)
    levels = f" {report.costs}" if len(report.costs) > 1 else ""
    verdict = f"rejected: {fault}" if fault else "valid"
    measures = ", ".join([f"cost {report.cost}{levels}", *evenness_words(instance, answer.sequence)])
    return document, [*_listed(instance, report), f"{verdict}; {len(answer.sequence)} cars, {measures}"]


def _listed(instance: "Instance", report: "Report") -> Iterator[str]:
    """Each violation, but for the changes under a soft rule: those are expected, so they are summed up."""
    from satseq.views.overview import counts_changes

    changes: dict[int, list[Violation]] = {}
    for found in report.violations:
        if counts_changes(instance.all_rules[found.rule]):
            changes.setdefault(found.rule, []).append(found)
        else:
            yield str(found)
    for index, all_found in changes.items():
        rule, cost = f"{instance.rule_label(index)} ({instance.rules[index]})", sum(x.cost for x in all_found)
        yield f"{rule}: {counted(len(all_found), 'change')}, cost {cost}"
