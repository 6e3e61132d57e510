"""`satseq encode` and `satseq decode`."""

from pathlib import Path
from typing import Annotated

import typer

import satseq
from encoders.names import DEFAULT_ENCODING, ENCODINGS
from satseq.cli import options
from satseq.cli.console import Exit, say
from satseq.cli.limit import OutOfTime, within
from satseq.cli.options import FORMULA, OUTPUT, flag
from satseq.cli.results import Destination, require_outputs
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, located, require_choice
from satseq.model import limits


@takes_source
def encode(
    source: Source,
    output: Annotated[
        str | None,
        flag(OUTPUT, "- for standard output.  [default: NAME.cnf]", "--output", "-o", metavar="OUT"),
    ] = None,
    format: Annotated[
        str | None, flag(OUTPUT, "dimacs, wcnf, wcnf2022, opb, lp or mps.  [default: by OUT's ending]")
    ] = None,
    formula: Annotated[str, flag(FORMULA, "positions or walk.")] = "positions",
    encoding: Annotated[str, flag(FORMULA, f"{', '.join(ENCODINGS)}.")] = DEFAULT_ENCODING,
    implied: options.Implied = True,
    symmetry: options.Symmetry = True,
    corridor: Annotated[
        int | None, flag(FORMULA, "Keep counts within D of even; can lose solutions.", metavar="D")
    ] = None,
    pace: Annotated[bool, flag(FORMULA, "Lead a solver along an even sequence, from the front.")] = True,
    phase: Annotated[
        str, flag(FORMULA, "What the solver tries first: true (CaDiCaL, Kissat) or false (MiniSat, Glucose).")
    ] = "true",
    stats: Annotated[bool, flag(OUTPUT, "Show each constraint group's size.", "--stats")] = False,
    time_limit: options.TimeLimit = None,
    max_clauses: options.MaxClauses = limits.CLAUSES,
) -> None:
    """Write the order and its rules as a formula for another solver.

    Example:
        satseq encode order.json -o order.cnf --stats
    """
    from satseq.formats.formulas.export import CLAUSE_FORMATS, WITH_COSTS, format_of

    format = format_of(output or "", format)
    require_choice("phase", phase, ("true", "false"))
    if stats and format not in CLAUSE_FORMATS:
        raise InputError(f"--stats counts clauses, which the format {format} does not have")
    output = output or _default_output(source, format)
    require_outputs(source.file, output)
    try:
        with within(time_limit):
            encoded = satseq.encode(
                source.load(),
                formula=formula,
                encoding=encoding,
                implied=implied,
                symmetry=symmetry,
                corridor=corridor,
                costs=format in WITH_COSTS,
                max_clauses=max_clauses,
                pace=pace,
                phase=phase == "true",
            )
            with located(file=source.file):
                encoded.write(output, format)
    except OutOfTime:
        fate = "the output is incomplete" if output == "-" else f"{output} was not written"
        say(f"the time limit was reached: {fate}")
        raise typer.Exit(Exit.UNDECIDED) from None
    if stats:
        _show_sizes(encoded.stats())
    if output != "-":
        say(f"wrote {output}")


def _default_output(source: Source, format: str) -> str:
    """The instance's name with the format's ending."""
    ending = "cnf" if format == "dimacs" else format.removesuffix("2022")
    if source.file == "-":
        return f"instance.{ending}"
    return f"{source.instance or Path(source.file).resolve().stem}.{ending}"


def _show_sizes(groups: dict[str, dict[str, int]]) -> None:
    """Print the table of `--stats`: a row for each group of constraints, and their total."""
    columns = ("variables", "clauses", "literals")
    total = {column: sum(sizes[column] for sizes in groups.values()) for column in columns}
    say(f"{'group':<20}" + "".join(f"{column:>14}" for column in columns))
    for name, sizes in (groups | {"total": total}).items():
        say(f"{name:<20}" + "".join(f"{sizes[column]:>14,}" for column in columns))


def decode(
    formula: Annotated[str, typer.Argument(metavar="OUT.cnf", help="A file that encode wrote.")],
    solver_output: Annotated[str, typer.Argument(metavar="SOLVER_OUTPUT", help="- for standard input.")],
    output: options.Outputs = None,
    as_json: options.AsJson = False,
    columns: options.Columns = None,
) -> None:
    """Turn another solver's output into a checked sequence.

    Example:
        cadical order.cnf | satseq decode order.cnf -
    """
    destination = Destination.of(formula, output, as_json, None, columns=columns)
    require_outputs(solver_output, *output or ())
    destination.finish(satseq.decode(formula, solver_output))
