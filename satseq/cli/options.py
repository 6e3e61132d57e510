"""Arguments that several commands share."""

from typing import Annotated

import typer

Output = Annotated[
    str | None, typer.Option("--output", "-o", metavar="OUT", help="Write here, not to standard output.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop after this long, reading included.")
]
Workers = Annotated[int | None, typer.Option(help="Cores to use.  [default: all]")]
Seed = Annotated[int, typer.Option(help="Seed of every random choice.")]
MaxClauses = Annotated[int, typer.Option(help="Refuse formulas estimated to be larger than this.")]
Implied = Annotated[bool, typer.Option(help="Add prefix counters as implied constraints.")]
Symmetry = Annotated[bool, typer.Option(help="Break the symmetry between a line and its reverse.")]
PlanFormat = Annotated[
    str | None, typer.Option(help="text, json, csv, xlsx, html or renault.  [default: by OUT's ending]")
]
Separator = Annotated[
    str | None, typer.Option(metavar="MARK", help="Between a CSV plan's cells: , ; | or tab.  [default: ,]")
]
InstanceFormat = Annotated[
    str | None,
    typer.Option(help="json, csplib, pycsp3, dzn, dzn-confs, csv or xlsx.  [default: by OUT's ending]"),
]
