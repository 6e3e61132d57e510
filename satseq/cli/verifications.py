"""What `satseq verify-reduction` prints."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NoReturn

import typer

from satseq.cli.console import Exit, progress_bar, say
from satseq.errors import counted
from satseq.formats.io.text import printable

if TYPE_CHECKING:
    from satseq.reductions.verifying import Verification

Shown = tuple["Verification", str | None]  # with its table, if that was asked for

_ANSWERS = {True: "yes", False: "no", None: "undecided"}
_VERDICTS = {True: "agree", False: "DISAGREE", None: "undecided"}
_EXITS = {True: Exit.DONE, False: Exit.REJECTED, None: Exit.UNDECIDED}
_SHOWN_IN_FULL = 12  # in a longer sweep, only what does not agree is shown


def report(verifications: Iterable[Shown], total: int | None, output: str | None, as_json: bool) -> NoReturn:
    """Write each line as it comes, then the summary, and exit."""
    from satseq.formats.io.output import plain_ending, writing
    from satseq.reductions.verifying import overall

    as_json = as_json or plain_ending(output or "") in (".json", ".jsonl")
    verdicts: Counter[tuple[str, bool | None]] = Counter()
    yes_answers: Counter[str] = Counter()
    with writing(output or "-") as stream:

        def write(lines: Iterable[str]) -> None:
            stream.write("".join(f"{printable(line)}\n" for line in lines).encode())
            stream.flush()

        with progress_bar(total) as (advance, paused):
            previous_source = None
            for verification, table in verifications:
                is_short = max(verdicts.total() + 1, total or 0) <= _SHOWN_IN_FULL
                if as_json or is_short or table or verification.agree is not True:
                    with paused():
                        write([_json(verification, table)] if as_json else _lines(verification, table))
                verdicts[verification.reduction, verification.agree] += 1
                if verification.source_answer:
                    yes_answers[verification.reduction] += 1
                if verification.source != previous_source:
                    advance(1)
                previous_source = verification.source
        for name in dict.fromkeys(reduction for reduction, _ in verdicts):
            counts = [f"{verdicts[name, agree]:,} {word.lower()}" for agree, word in _VERDICTS.items()]
            summary = f"{name}: {', '.join(counts)}; the source's answer is yes for {yes_answers[name]:,}"
            if as_json:
                say(summary)
            else:
                write([summary])
    verdict = overall(agree for _, agree in verdicts)
    raise typer.Exit(_EXITS[verdict])


def _json(verification: "Verification", table: str | None) -> str:
    return json.dumps(verification.to_dict() | ({"table": table} if table else {}), default=str)


def _lines(verification: "Verification", table: str | None) -> Iterator[str]:
    """One verification as text: the verdict, both answers, and what supports them."""
    from satseq.reductions.layout import runs

    counts = [counted(count, noun.removesuffix("s")) for noun, count in verification.sizes.items()]
    sizes = ", ".join(counts) or "not built"
    reduction = f"{verification.reduction} as printed" if verification.as_printed else verification.reduction
    sequencing_answer = _ANSWERS[verification.sequencing_answer]
    yield f"{verification.source} under {reduction}: {_VERDICTS[verification.agree]}"
    yield f"  question:   {verification.question}"
    yield f"  source:     {_ANSWERS[verification.source_answer]} ({verification.source_seconds:.2f} s)"
    yield f"  sequencing: {sequencing_answer} ({verification.sequencing_seconds:.2f} s; {sizes})"
    if verification.witness is not None:
        what = "triples" if verification.reduction == "3partition" else "path"
        yield f"  {what}: {' '.join(map(str, verification.witness))}"
    yield from (f"  note: {note}" for note in verification.notes)
    for key, value in (verification.counterexample or {}).items():
        if value is not None and key != "sequence":
            yield f"  {key}: {' '.join(map(str, value)) if isinstance(value, list) else value}"
    # A cause or a note may speak of the sequence.
    if verification.sequence and (verification.as_printed or verification.agree is False):
        yield f"  sequence: {' '.join(label for _, label in runs(verification.sequence))}"
    if table:
        yield ""
        yield from (f"  {line}".rstrip() for line in table.split("\n"))
        yield ""
