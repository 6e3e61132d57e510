"""Which format an output's name and flags ask for."""

import os
from collections.abc import Sequence

from satseq.errors import InputError, brief, require_choice
from satseq.formats.io.output import plain_ending
from satseq.formats.io.text import PathLike

FORMATS = ("text", "json", "csv", "xlsx", "html", "renault")
_PLANS = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".html": "html", ".htm": "html", ".sol": "renault"}
# Other programs would take such a file for damaged if it held plain text.
_FOREIGN = (
    ".png .svg .pdf .xls .xlsm .xlsb .xltx .ods .fods .numbers .doc .docx .odt .rtf .pages .ppt .pptx .odp "
    ".jpg .jpeg .gif .bmp .tif .tiff .webp .eps .ps .xps .xml .xhtml .mht .mhtml .zip .7z .tar .tgz "
    ".bz2 .zst .parquet .feather .sqlite .db .mdb .accdb .dbf .pkl .npy .npz"
)
_SEPARATORS = {
    ",": ",",
    ";": ";",
    "|": "|",
    "\t": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "tab": "\t",
}


def ending_of(path: PathLike) -> str:
    """A path's ending. Raises InputError for what is no path."""
    if not isinstance(path, str | os.PathLike) or not isinstance(os.fspath(path), str):
        raise InputError(f"expected a file's name, found {brief(path)}")
    return plain_ending(path)


def plan_format(path: PathLike, named: str | None = None, default: str = "text") -> str:
    """The format of a plan: the one that is `named`, else its ending's, else the `default`."""
    ending = ending_of(path)
    if not named and ending in _FOREIGN.split():
        cause = f"a plan cannot be written as {ending}, only as .xlsx, .csv, .html, .json, .sol or .txt"
        if ending == ".pdf":
            cause += "; for a PDF, print the .html page from a browser"
        elif ending in (".png", ".svg"):
            cause += "; satseq plot draws pictures"
        raise InputError(cause, file=os.fspath(path))
    chosen = named or _PLANS.get(ending, default)
    require_choice("format", chosen, FORMATS)
    return chosen


def plan_formats(paths: Sequence[str], named: str | None, default: str) -> dict[str, str]:
    """Each output's format. Among several, `named` is for those whose ending does not say."""
    if paths.count("-") > 1:
        raise InputError("standard output can take only one of the outputs")
    formats = {}
    for path in paths:
        ending_decides = len(paths) > 1 and plain_ending(path) in _PLANS
        formats[path] = plan_format(path, None if ending_decides else named, default)
    return formats


def separator_of(separator: str | None, format: str) -> str:
    """The mark between a CSV plan's cells. Only those that satseq can read again are allowed."""
    if separator is None:
        return ","
    if format != "csv":
        raise InputError(f"only a CSV plan has a separator, and this is {format}", advice="give -o NAME.csv")
    if not isinstance(separator, str) or separator not in _SEPARATORS:
        raise InputError(f"unknown separator {brief(separator)}; choose from ',', ';', '|' and 'tab'")
    return _SEPARATORS[separator]


def report_format(path: PathLike, as_json: bool) -> str:
    """A report is text or JSON. With `as_json`, the ending has no say."""
    ending = plain_ending(path)
    if as_json or ending == ".json":
        return "json"
    if ending in _FOREIGN.split() or _PLANS.get(ending) in ("csv", "xlsx", "html"):
        raise InputError(
            f"a report cannot be written as {ending}, only as .txt or .json", file=os.fspath(path)
        )
    return "text"
