"""Which format an output's name and flags ask for."""

import os
from collections.abc import Sequence

from satseq.errors import InputError, brief, require_choice
from satseq.formats.io.output import plain_ending
from satseq.formats.io.text import PathLike

FORMATS = ("text", "json", "csv", "xlsx", "html", "renault")
_PLANS = {".json": "json", ".csv": "csv", ".xlsx": "xlsx", ".html": "html", ".htm": "html", ".sol": "renault"}
_PICTURES = ".png .svg .pdf"
# Other programs would take such a file for damaged if it held plain text.
_FOREIGN = (
    f"{_PICTURES} .xls .xlsm .xlsb .xltx .ods .fods .numbers .doc .docx .odt .rtf .pages .ppt .pptx .odp "
    ".jpg .jpeg .gif .bmp .tif .tiff .webp .eps .ps .xps .xml .xhtml .mht .mhtml .zip .7z .tar .tgz "
    ".bz2 .zst .parquet .feather .sqlite .db .mdb .accdb .dbf .pkl .npy .npz"
)
_SEPARATORS = {",": ",", ";": ";", "|": "|", "\t": "\t", "\\t": "\t"}
_SEPARATORS |= {"comma": ",", "semicolon": ";", "tab": "\t"}


def ending_of(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike) or not isinstance(os.fspath(path), str):
        raise InputError(f"expected a file's name, found {brief(path)}")
    return plain_ending(path)


def plan_format(path: PathLike, named: str | None = None, default: str = "text") -> str:
    ending = ending_of(path)
    if not named and ending in _FOREIGN.split():
        hint = "; satseq plot draws pictures" if ending in _PICTURES.split() else ""
        hint = "; for a PDF, print the .html page from a browser" if ending == ".pdf" else hint
        cause = f"a plan cannot be written as {ending}, only as .xlsx, .csv, .html, .json, .sol or .txt{hint}"
        raise InputError(cause, file=os.fspath(path))
    chosen = named or _PLANS.get(ending, default)
    require_choice("format", chosen, FORMATS)
    return chosen


def plan_formats(paths: Sequence[str], named: str | None, default: str) -> dict[str, str]:
    """Each output's format. Among several, `named` is for those whose ending does not say."""
    if paths.count("-") > 1:
        raise InputError("standard output can take only one of the outputs")
    several = len(paths) > 1
    return {
        path: plan_format(path, None if several and plain_ending(path) in _PLANS else named, default)
        for path in paths
    }


def separator_of(separator: str | None, format: str) -> str:
    """Only marks that satseq can read again."""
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
