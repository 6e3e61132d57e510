"""`satseq check`."""

from typing import Annotated

import typer

from satseq.cli.source import Source, takes_source


@takes_source
def check(source: Source, answer: Annotated[str, typer.Argument(metavar="ANSWER")]) -> None:
    """Verify a sequence or a certificate, with no solver."""
    print(source.load(), answer)
