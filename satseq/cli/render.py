"""`satseq render`."""

from dataclasses import replace
from typing import Annotated

import typer

from satseq.cli import options
from satseq.cli.results import Destination, require_outputs
from satseq.cli.source import Source, takes_source
from satseq.errors import AnswerError, InputError


@takes_source
def render(
    source: Source,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A plan of FILE's cars, in any form but a page.")
    ],
    built: options.Built = 0,
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    format: options.PlanFormat = None,
    separator: options.Separator = None,
    columns: options.Columns = None,
) -> None:
    """Write a plan in another form, and move no car.

    Example:
        satseq render today.csv plan.xlsx --profile plant.toml -o plan.html
    """
    from satseq.checking.sequences import require_same_cars
    from satseq.formats.answers.sequences import Answer
    from satseq.result import checked_result

    destination = Destination.of(source, output, as_json, format, separator=separator, columns=columns)
    require_outputs(plan, *output or ())
    try:
        instance, answer = source.load_with_answer(plan, built)
        if not isinstance(answer, Answer):
            raise InputError("it is a certificate, not a plan", file=plan)
        require_same_cars(instance, answer.sequence)
    except AnswerError as error:
        raise AnswerError(f"{plan}: {error}") from error
    destination.require_columns(instance)
    result = checked_result(instance, answer.sequence, "given", strict=False)
    destination.write(replace(result, cars=answer.cars or result.cars))
