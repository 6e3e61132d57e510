"""Flags that several commands share, and the groups in which `--help` lists them."""

from typing import Annotated, Any

import typer

OUTPUT = "Output"
RULES = "Rules"
READING = "Reading FILE"
EFFORT = "Time and cores"
ENGINE = "Engine"
FORMULA = "Formula"
GROUPS = (OUTPUT, RULES, READING, EFFORT, ENGINE, FORMULA)  # in the order of `--help`


def flag(group: str | None, help: str, *names: str, metavar: str | None = None, **more: Any) -> Any:
    """A typer option that `--help` lists under the heading `group`."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=group, **more)


Output = Annotated[
    str | None, flag(OUTPUT, "Write here, not to standard output.", "--output", "-o", metavar="OUT")
]
Outputs = Annotated[
    list[str] | None,
    flag(OUTPUT, "Write the plan here; give it again for each other form.", "--output", "-o", metavar="OUT"),
]
AsJson = Annotated[bool, flag(OUTPUT, "Print the result as JSON.", "--json")]
PlanFormat = Annotated[
    str | None, flag(OUTPUT, "text, json, csv, xlsx, html or renault.  [default: by OUT's ending]")
]
Separator = Annotated[
    str | None, flag(OUTPUT, "Between a CSV plan's cells: , ; | or tab.  [default: ,]", metavar="MARK")
]
Columns = Annotated[
    str | None, flag(OUTPUT, "The columns of the printed list, in the page and workbook.", metavar="A,B,C")
]
InstanceFormat = Annotated[
    str | None, flag(OUTPUT, "json, csplib, pycsp3, dzn, dzn-confs, csv or xlsx.  [default: by OUT's ending]")
]
Shuffle = Annotated[
    bool, flag(None, "Put cars that the rules treat alike in random order, not in the file's.", "--shuffle")
]
Built = Annotated[
    int, flag(None, "As given to replan: the plan's first N cars need not be in FILE.", metavar="N")
]
TimeLimit = Annotated[
    float | None, flag(EFFORT, "Stop after this long, reading included.", metavar="SECONDS")
]
Workers = Annotated[int | None, flag(EFFORT, "Cores to use.  [default: all]")]
Seed = Annotated[int, flag(EFFORT, "Seed of every random choice.")]
MaxClauses = Annotated[int, flag(FORMULA, "Refuse formulas estimated to be larger than this.")]
Implied = Annotated[bool, flag(FORMULA, "Add prefix counters as implied constraints.")]
Symmetry = Annotated[bool, flag(FORMULA, "Break the symmetries of reversal and, on a ring, rotation.")]
