"""Plain text as rows of words."""

import csv
import re

from satseq.errors import InputError
from satseq.formats.tables.cells import table_of
from satseq.formats.tables.delimited import read_rows

Row = tuple[str, list[str]]  # the place, and the words

NUMERAL = re.compile(r"[-+]?[0-9]+(\.0+)?")
_HEADERS = (("source", "target"), ("from", "to"), ("node1", "node2"))
_TOP = 2000  # characters at the start of a file in which a header is looked for
# Comments, networkx's {attributes}, and Excel's line that names the separator.
_IGNORED = re.compile(r"""^\s*%.*|(^|\s)#.*|\s\{\s*(['"].*)?\}\s*$|^sep=.$""")
_FENCE = re.compile(r"^[ \t]*(```+|~~~+)[ \t]*[\w-]*[ \t]*$", re.M)
# A pair of brackets with no others inside, and what may stand outside all such pairs.
_GROUP = re.compile(r"[({\[]([^(){}\[\]]*)[)}\]]")
_AROUND_GROUPS = re.compile(r"\s*(\w+\s*=)?[\s,;(){}\[\]]*")


def without_fence(text: str) -> str:
    """The text without a Markdown code fence around all of it. Its lines keep their numbers."""
    fences = list(_FENCE.finditer(text))
    if not fences:
        return text
    first = fences[0]
    has_text_outside = text[: first.start()].strip() or text[fences[-1].end() :].strip()
    if len(fences) != 2 or has_text_outside:
        line = text.count("\n", 0, first.start()) + 1
        advice = "keep only what stands inside the fence"
        raise InputError("a code fence does not enclose the whole file", f"line {line}", advice=advice)
    return _FENCE.sub("", text)


def edge_table(text: str) -> list[Row] | None:
    """The pairs under a header such as `source,target`, if there is one. Other columns are ignored."""
    for keys in _HEADERS:
        if not _has_header(text, *keys):
            continue
        table = table_of(read_rows(text), keys)
        columns = [column for key in keys if (column := table.column([key])) is not None]
        if len(columns) != 2:
            continue
        rows = []
        for row in table.rows:
            if nodes := [cell for cell in map(row.cell, columns) if cell]:
                rows.append((row.place, nodes))
        return rows
    return None


def _has_header(text: str, one: str, other: str) -> bool:
    """Whether a line near the top, which is no comment, has both words and a separator."""
    header = rf"^(?=.*\b{one}\b)(?=.*\b{other}\b)(?![#%]).*[,;\t|]"
    return re.search(header, text[:_TOP], re.I | re.M) is not None


def bracketed_rows(text: str) -> list[Row] | None:
    """The innermost groups of text such as `A = {4, 5, 6}` or `[(1, 2), (2, 3)]`, if it is nothing else."""
    text = re.sub(r"(?m)^[ \t]*[#%].*", "", text)
    around = _GROUP.sub("", text)
    opened = sum(map(around.count, "({["))
    closed = sum(map(around.count, ")}]"))
    if around == text or opened != closed or not _AROUND_GROUPS.fullmatch(around):
        return None
    rows = []
    for number, group in enumerate(_GROUP.findall(text), 1):
        cells = re.split("[,;]", group) if re.search("[,;]", group) else group.split()
        unquoted = [cell.strip().strip("'\"") for cell in cells]
        if words := [word for word in unquoted if word]:
            rows.append((f"group {number}", words))
    return rows


def without_comment(line: str) -> str:
    """The line without its comment, and without networkx's `{attributes}`."""
    return _IGNORED.sub("", line).strip()


def word_rows(text: str) -> list[Row]:
    """Each line's place and words, without comments."""
    lines = [without_comment(line) for line in text.split("\n")]
    separator = _separator([line for line in lines if line])
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            cells = _cells(line, separator)
        except csv.Error as error:
            raise InputError(str(error), f"line {number}") from error
        words = [cell.strip() for cell in cells if cell.strip()]
        if words and tuple(word.lower() for word in words) not in _HEADERS:
            rows.append((f"line {number}", words))
    return rows


def _separator(lines: list[str]) -> str:
    """The tab, semicolon or comma that most of the lines have, or else a space."""
    for mark in "\t;,":
        if 2 * sum(mark in line for line in lines) > len(lines):
            return mark
    return " "


def _cells(line: str, separator: str) -> list[str]:
    """Split a line as CSV. One that lacks the separator is split at its spaces and tabs."""
    if separator == " " or separator not in line:
        line = line.replace("\t", " ")
        separator = " "
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def whole_numbers(words: list[str]) -> list[int] | None:
    """The words as numbers, or None if any is no whole number. A spreadsheet's `3.0` is one."""
    if all(re.fullmatch(r"[0-9]{1,15}(\.0+)?", word) for word in words):
        return [int(word.partition(".")[0]) for word in words]
    return None
