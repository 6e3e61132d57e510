"""Write a result in the form that the file's ending asks for."""

import json

from satseq.formats.output import plain_ending, write_text
from satseq.formats.text import PathLike, printable
from satseq.result import Result


def write_result(result: Result, path: PathLike, *, format: str | None = None) -> None:
    """Write JSON or one type name a line. With no sequence, only JSON is written."""
    if format == "json" or plain_ending(path) == ".json":
        write_text(path, json.dumps(result.to_dict()) + "\n")
    elif result.sequence is not None:
        blocks = result.sequences or [result.sequence]
        write_text(path, "\n".join("".join(f"{printable(name)}\n" for name in block) for block in blocks))
