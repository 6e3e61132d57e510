"""What `satseq verify-reduction` prints."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import typer

from satseq.cli.console import Exit, progress_bar, say
from satseq.errors import counted
from satseq.formats.io.text import printable

if TYPE_CHECKING:
    from satseq.reductions.verifying import Verification

Shown = tuple["Verification", str | None]  # with its table, if that was asked for

_ANSWERS = {True: "yes", False: "no", None: "undecided"}
_VERDICTS = {True: "agree", False: "DISAGREE", None: "undecided"}
_SHOWN_IN_FULL = 12  # in a longer sweep, only what does not agree is shown


def report(verifications: Iterable[Shown], total: int | None, output: str | None, as_json: bool) -> None:
    """Write each line as it comes, then the summary, and exit."""
    from satseq.formats.io.output import plain_ending, writing
    from satseq.reductions.verifying import overall

    as_json = as_json or plain_ending(output or "") in (".json", ".jsonl")
    verdicts: Counter[tuple[str, bool | None]] = Counter()
    yes: Counter[str] = Counter()
    with writing(output or "-") as stream:

        def write(lines: Iterable[str]) -> None:
            stream.write("".join(f"{printable(line)}\n" for line in lines).encode())
            stream.flush()

        with progress_bar(total) as (advance, paused):
            previous = None
            for each, table in verifications:
                few = max(verdicts.total() + 1, total or 0) <= _SHOWN_IN_FULL
                if as_json or few or table or each.agree is not True:
                    with paused():
                        write([_json(each, table)] if as_json else _lines(each, table))
                verdicts[each.reduction, each.agree] += 1
                yes[each.reduction] += each.source_answer is True
                advance(each.source != previous)
                previous = each.source
        for name in yes:
            counts = ", ".join(
                f"{verdicts[name, agree]:,} {word.lower()}" for agree, word in _VERDICTS.items()
            )
            summary = f"{name}: {counts}; the source's answer is yes for {yes[name]:,}"
            if as_json:
                say(summary)
            else:
                write([summary])
    verdict = overall(agree for _, agree in verdicts)
    raise typer.Exit({True: Exit.DONE, False: Exit.REJECTED, None: Exit.UNDECIDED}[verdict])


def _json(each: "Verification", table: str | None) -> str:
    return json.dumps(each.to_dict() | ({"table": table} if table else {}), default=str)


def _lines(each: "Verification", table: str | None) -> Iterator[str]:
    from satseq.reductions.layout import runs

    sizes = ", ".join(counted(count, what[:-1]) for what, count in each.sizes.items()) or "not built"
    yield f"{each.source} under {each.reduction}{' as printed' * each.as_printed}: {_VERDICTS[each.agree]}"
    yield f"  question:   {each.question}"
    yield f"  source:     {_ANSWERS[each.source_answer]} ({each.source_seconds:.2f} s)"
    yield f"  sequencing: {_ANSWERS[each.sequencing_answer]} ({each.sequencing_seconds:.2f} s; {sizes})"
    if each.witness is not None:
        what = "triples" if each.reduction == "3partition" else "path"
        yield f"  {what}: {' '.join(map(str, each.witness))}"
    yield from (f"  note: {note}" for note in each.notes)
    for key, value in (each.counterexample or {}).items():
        if value is not None and key != "sequence":
            yield f"  {key}: {' '.join(map(str, value)) if isinstance(value, list) else value}"
    if each.sequence and (each.as_printed or each.agree is False):  # a cause or a note may speak of it
        yield f"  sequence: {' '.join(label for _, label in runs(each.sequence))}"
    if table:
        yield from ("", *(f"  {line}".rstrip() for line in table.split("\n")), "")
