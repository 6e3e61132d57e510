"""Tell a file's format by its content, and read it."""

from satseq.errors import located
from satseq.formats.csplib import parse_csplib
from satseq.formats.jsontext import parse_json
from satseq.formats.native import from_dict
from satseq.formats.text import PathLike, file_label, read_text
from satseq.model.instance import Instance


def load(path: PathLike) -> Instance:
    """Read an instance from a file, or from standard input for `-`."""
    text = read_text(path)
    with located(file=file_label(path)):
        if text.lstrip().startswith(("{", "[")):
            return from_dict(parse_json(text))
        return parse_csplib(text)
