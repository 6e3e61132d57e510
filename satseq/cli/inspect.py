"""`satseq inspect`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from satseq.cli import options
from satseq.cli.console import say
from satseq.cli.results import require_outputs, write_report
from satseq.cli.source import Source, takes_source
from satseq.errors import InputError, counted, located

if TYPE_CHECKING:
    from satseq.formats.tables.inspection import ColumnView


@takes_source
def inspect(
    source: Source,
    output: Annotated[
        str | None,
        options.flag(options.OUTPUT, "Write this reading as a profile.", "--output", "-o", metavar="TOML"),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Show how the columns and rules are read, and solve nothing.

    Example:
        satseq inspect today.csv --rules rules.csv --where Status:released -o plant.toml
    """
    from satseq.formats.io.output import plain_ending, write_text
    from satseq.formats.tables import inspection

    if output not in (None, "-") and plain_ending(output) in (".json", ".csv", ".xlsx", ".html"):
        raise InputError("inspect writes a profile", file=output, advice="name it as in plant.toml")
    for file in source.files:
        require_outputs(file, output)
    loaded = source.loaded()
    instance = loaded.instance
    columns = inspection.column_views(instance, loaded.order)
    rules = [inspection.rule_view(instance, index) for index in range(len(instance.rules))]
    if output is not None:
        with located(file=source.file):
            text = inspection.as_profile(loaded.order, columns, source.reading, output)
        write_text(output, text)
        if output == "-":
            return
        say(f"wrote {output}; correct it, and give it with --profile")
    document = {
        "format": inspection.INSPECTION_FORMAT,
        "cars": instance.length,
        "types": len(instance.types),
        "columns": {name: view.column.kind for name, view in columns.items()},
        "values": {name: view.values for name, view in columns.items()},
        "rules": rules,
    }
    weights = [inspection.weight_words(instance, index) for index in range(len(instance.rules))]
    write_report(document, list(_lines(instance.length, columns, rules, weights)), None, as_json)


def _lines(
    cars: int,
    columns: "Mapping[str, ColumnView]",
    rules: Sequence[Mapping[str, Any]],
    weights: Sequence[str | None],
) -> Iterator[str]:
    """The report as text: the totals, a line for each column, and two or three for each rule."""
    yield f"{counted(cars, 'car')}, {counted(len(columns), 'column')}, {counted(len(rules), 'rule')}"
    width = max(map(len, columns), default=0)
    for name, view in columns.items():
        yield f"  {name:{width}}  {view.column.kind:6}  {view.words}"
    for rule, weight in zip(rules, weights, strict=True):
        facts = [rule["text"]]
        if rule["hard"]:
            facts.append("hard")
        if rule["selected"] is not None:
            facts.append(f"selects {counted(rule['selected'], 'car')}")
        if rule["full"] is not None:
            facts.append(f"{rule['full']:.0%} of its capacity of {rule['capacity']:,}")
        yield rule["label"]
        yield "  " + "; ".join(facts)
        if weight:
            yield f"  {weight}"
