"""Plain text as rows of words."""

import csv
import re

from satseq.errors import InputError
from satseq.formats.tables.cells import table_of
from satseq.formats.tables.delimited import read_rows

Row = tuple[str, list[str]]  # the place, and the words

NUMERAL = re.compile(r"[-+]?[0-9]+(\.0+)?")
_HEADERS = (("source", "target"), ("from", "to"), ("node1", "node2"))
_IGNORED = re.compile(r"""^\s*%.*|(^|\s)#.*|\s\{\s*(['"].*)?\}\s*$|^sep=.$""")
_GROUP = re.compile(r"[({\[]([^(){}\[\]]*)[)}\]]")
_AROUND_GROUPS = re.compile(r"\s*(\w+\s*=)?[\s,;(){}\[\]]*")


def edge_table(text: str) -> list[Row] | None:
    """The pairs under a header such as `source,target`, if there is one. Other columns are ignored."""
    for keys in _HEADERS:
        if re.search(rf"^(?=.*\b{keys[0]}\b)(?=.*\b{keys[1]}\b)(?![#%]).*[,;\t|]", text[:2000], re.I | re.M):
            table = table_of(read_rows(text), keys)
            columns = [column for key in keys if (column := table.column([key])) is not None]
            if len(columns) == 2:
                pairs = ((row.place, [*filter(None, map(row.cell, columns))]) for row in table.rows)
                return [(place, nodes) for place, nodes in pairs if nodes]
    return None


def bracketed_rows(text: str) -> list[Row] | None:
    """The innermost groups of text such as `A = {4, 5, 6}` or `[(1, 2), (2, 3)]`, if it is nothing else."""
    text = re.sub(r"(?m)^[ \t]*[#%].*", "", text)
    around = _GROUP.sub("", text)
    opened, closed = (sum(map(around.count, marks)) for marks in ("({[", ")}]"))
    if around == text or opened != closed or not _AROUND_GROUPS.fullmatch(around):
        return None
    rows = []
    for number, group in enumerate(_GROUP.findall(text), 1):
        words = re.split("[,;]", group) if re.search("[,;]", group) else group.split()
        if words := [word for each in words if (word := each.strip().strip("'\""))]:
            rows.append((f"group {number}", words))
    return rows


def without_comment(line: str) -> str:
    """Also without networkx's `{attributes}`."""
    return _IGNORED.sub("", line).strip()


def word_rows(text: str) -> list[Row]:
    """Each line's place and words, without comments."""
    lines = [without_comment(line) for line in text.split("\n")]
    filled = [line for line in lines if line]
    separator = next((mark for mark in "\t;," if 2 * sum(mark in line for line in filled) > len(filled)), " ")
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            spaced = line.replace("\t", " ") if separator == " " or separator not in line else line
            cells = next(
                csv.reader(
                    [spaced], delimiter=separator if separator in line else " ", skipinitialspace=True
                ),
                [],
            )
        except csv.Error as error:
            raise InputError(str(error), f"line {number}") from error
        words = [cell.strip() for cell in cells if cell.strip()]
        if words and tuple(word.lower() for word in words) not in _HEADERS:
            rows.append((f"line {number}", words))
    return rows


def whole_numbers(words: list[str]) -> list[int] | None:
    if all(re.fullmatch(r"[0-9]{1,15}(\.0+)?", word) for word in words):
        return [int(word.partition(".")[0]) for word in words]
    return None
