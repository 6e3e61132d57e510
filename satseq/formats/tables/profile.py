"""The profile: a TOML file that says once how a plant's export is read."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from satseq.errors import InputError, brief, located, unknown
from satseq.formats.io.jsontext import keyed, require_format
from satseq.formats.io.text import PathLike, file_label, read_text
from satseq.formats.tables.cells import fold, key_of
from satseq.formats.tables.columns import SETTINGS, is_blank
from satseq.formats.tables.reading import LISTS, ROLES, TEXTS, Reading
from satseq.model import fields
from satseq.model.origin import Column

_FIRST_FORMAT = "satseq-profile/1"
_SECOND_FORMAT = "satseq-profile/2"  # adds the settings `same` and `different`
_MOST_BYTES = 2**22
_PATHS = ("rules", "after")
_KEYS = (*_PATHS, *LISTS, *TEXTS, "measure", "ends")
_LIST_SETTINGS = ("blank", "yes", "no", "separator", "different")
_HEAD = """\
# How satseq reads this export. Correct what is wrong, and give the file to any command with --profile.
# Paths are relative to this file. A flag replaces a key with one value, and adds to a key with a list."""
_LEGEND = """\
# The kinds are id, count, type, text, flag (with yes and no), codes (with separator), number (with decimal
# and unit) and date (with format, such as "%d.%m.%Y"). Any kind takes blank, the words for an empty cell.
# Text, type, codes and number take same = [["Grün", "GRUEN"]] and different = ["042", "42"] for spellings,
# which need the format satseq-profile/2. A column that is not listed is text. Only the columns that a run
# uses must be there and fit their kinds."""


def with_profile(flags: Reading, path: PathLike) -> Reading:
    """The profile's reading, in which `flags` replace the single values and add to the lists."""
    text = read_text(path, _MOST_BYTES)
    with located(file=file_label(path)):
        profile = _parsed(text, os.path.dirname(os.fspath(path)))
    changes: dict[str, Any] = {key: value for key in _KEYS if (value := getattr(flags, key)) is not None}
    changes |= {key: (*getattr(profile, key), *getattr(flags, key)) for key in LISTS}
    return replace(profile, profile=path, **changes)


def _parsed(text: str, folder: str) -> Reading:
    """The reading that a profile's text gives. Its paths are relative to `folder`."""
    try:
        document = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).removesuffix(")").partition(" (at ")
        advice = "text, and a column's name with spaces or accents, stands in straight quotes"
        if "\\" in cause:
            advice = "write paths with / in place of \\"
        raise InputError(f"not a valid TOML profile: {cause}", place or None, advice=advice) from error
    if not document:
        raise InputError("the profile is empty", advice="satseq inspect -o writes one")
    stated_format = document.pop("format", _SECOND_FORMAT)
    require_format(stated_format, _FIRST_FORMAT, _SECOND_FORMAT)
    keyed(document, [], [*_KEYS, "print", "columns"])
    for key in _PATHS & document.keys():
        document[key] = os.path.join(folder, fields.name(document[key], key))
    for key in {"skip_rows", "keep_rows"} & document.keys():
        document[key] = ",".join(_texts(document[key], key))
    columns = _columns(fields.mapping(document.pop("columns", {}), "columns"))
    if stated_format == _FIRST_FORMAT and _format_for(columns.values()) == _SECOND_FORMAT:
        raise InputError(
            f"same and different are not part of {_FIRST_FORMAT}",
            "format",
            advice=f"write format = {_toml(_SECOND_FORMAT)}",
        )
    printed = _texts(document.pop("print", ()), "print")
    reading = Reading(**document, columns=columns, printed=printed)
    return replace(reading, folders=dict.fromkeys(reading.rule, folder))


def _format_for(columns: Iterable[Column]) -> str:
    """The earliest format that can describe these columns."""
    written = (column for column in columns if "different" in SETTINGS[column.kind])
    has_spellings = any(column.same or column.different for column in written)
    return _SECOND_FORMAT if has_spellings else _FIRST_FORMAT


def _groups(value: Any) -> tuple[tuple[str, ...], ...]:
    """Read the setting `same`, which lists groups of spellings."""
    if not isinstance(value, list) or not all(isinstance(group, list) and len(group) > 1 for group in value):
        raise InputError('expected groups of spellings, such as [["Grün", "GRUEN"], ["0042", "42"]]', "same")
    return tuple(tuple(spelling.strip() for spelling in _texts(group, "same")) for group in value)


def _require_one_meaning(column: Column) -> None:
    """Refuse a spelling that stands in two groups of `same`, or two of one group that are `different`."""
    group_of: dict[str, int] = {}
    for at, group in enumerate(column.same):
        for spelling in group:
            if group_of.setdefault(fold(spelling), at) != at:
                raise InputError(f"{brief(spelling)} stands in two groups", "same", advice="join them")
            if spelling and is_blank(column, spelling):
                raise InputError(
                    f"{brief(spelling)} is blank too", "same", advice='write "" for any blank cell'
                )
        both = {fold(spelling) for spelling in column.different if group_of.get(fold(spelling)) == at}
        if len(both) > 1:
            raise InputError(
                f"{' and '.join(map(brief, sorted(both)))} cannot be both the same and different"
            )


def _texts(value: Any, place: str) -> tuple[str, ...]:
    """The texts of a key that takes one text or a list of them."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(fields.label(item, place) for item in items)


def _columns(entries: Mapping[str, Any]) -> dict[str, Column]:
    """Read the profile's table `[columns]`, in which an entry is a kind, or a kind with settings."""
    columns: dict[str, Column] = {}
    for name, entry in entries.items():
        with located(f"column {brief(name)}", join=", "):
            if name in (*LISTS, *_PATHS, "print") and isinstance(entry, list):
                raise InputError("expected a kind, found a list", advice=f"put {name} above [columns]")
            column = _column({"kind": entry} if isinstance(entry, str) else fields.mapping(entry, ""))
            for other, earlier in columns.items():
                if key_of(other) == key_of(name):
                    raise InputError(f"it is listed already, as {brief(other)}")
                if column.kind == earlier.kind and column.kind in ROLES:
                    raise InputError(f"{brief(other)} is the {column.kind} already, and there is only one")
            columns[name] = column
    return columns


def _column(entry: Mapping[str, Any]) -> Column:
    """Read one column's kind and settings, and refuse settings that cannot work."""
    if "kind" not in entry:
        raise InputError("it has no kind", advice="a name with a full stop in it stands in quotes")
    if (kind := key_of(fields.text(entry["kind"], "kind"))) not in SETTINGS:
        raise InputError(unknown("kind", kind, SETTINGS))
    keyed(entry, ["kind"], ["blank", *SETTINGS[kind]])
    settings: dict[str, Any] = {}
    for key, value in entry.items():
        if key in _LIST_SETTINGS:
            settings[key] = _texts(value, key)
        elif key == "same":
            settings[key] = _groups(value)
        elif key == "day_first":
            settings[key] = fields.flag(value, key)
        else:
            settings[key] = fields.name(value, key)
    column = replace(Column(**settings), kind=kind)
    if column.decimal not in (None, ",", "."):
        raise InputError(f'expected "," or ".", found {brief(column.decimal)}', "decimal")
    if "" in column.separator:
        raise InputError("it cannot be empty", "separator")
    if both := set(map(key_of, column.yes)) & set(map(key_of, [*column.no, *column.blank, ""])):
        raise InputError(f"{brief(next(iter(both)))} cannot mean both yes and no")
    if column.format and not _is_date_format(column.format):
        raise InputError(f"expected a format such as '%d.%m.%Y', found {brief(column.format)}", "format")
    _require_one_meaning(column)
    return column


def _is_date_format(format: str) -> bool:
    """Whether a date survives being written and read in this format, or it is a time of day alone."""
    moment = datetime.datetime(2026, 12, 21, tzinfo=datetime.UTC)
    with suppress(ValueError, re.error):
        read = datetime.datetime.strptime(moment.strftime(format), format)
        return read.date() == moment.date() or ("%" in format and not re.search("%[^HIMSp]", format))
    return False


def profile_text(reading: Reading, columns: Mapping[str, tuple[Column, str]], folder: str) -> str:
    """A profile for `folder` that gives this reading. Each column comes with a comment."""
    profile_format = _format_for(column for column, _ in columns.values())
    lines = [_HEAD, f"format = {_toml(profile_format)}"]
    for key in _KEYS:
        value = getattr(reading, key)
        if key in _PATHS and value is not None:
            value = _relative(value, folder)
        if key == "rule":
            value = [_with_relative_costs(text, reading.folders.get(text, ""), folder) for text in value]
        if value:
            lines.append(f"{key} = {_toml(value)}")
    lines.append("# The columns of the printed list.")
    if reading.printed:
        lines.append(f"print = {_toml(reading.printed)}")
    else:
        lines.append(f"# print = {_toml(list(columns)[:4])}")
    return "\n".join([*lines, "", _LEGEND, "[columns]", *_column_lines(columns), ""])


def _relative(path: PathLike, folder: str) -> str:
    try:
        return os.path.relpath(os.path.realpath(path), os.path.realpath(folder)).replace(os.sep, "/")
    except ValueError:  # on another drive
        return os.path.abspath(path)


def _with_relative_costs(text: str, old_folder: str, folder: str) -> str:
    """A rule in words, with the path of its file of costs made relative to `folder`."""

    def moved(match: re.Match[str]) -> str:
        path = os.path.join(old_folder, match[1].strip("\"'"))
        return f'costs="{_relative(path, folder)}"' if os.path.isfile(path) else match[0]

    return re.sub(r"""costs=("[^"]*"|'[^']*'|[^=]*?\.\w+(?!\S))""", moved, text)


def _column_lines(columns: Mapping[str, tuple[Column, str]]) -> Iterator[str]:
    """The lines of the profile's table `[columns]`."""
    for name, (column, comment) in columns.items():
        settings = {key: getattr(column, key) for key in (*SETTINGS[column.kind], "blank")}
        terms = [f"{key} = {_toml(value)}" for key, value in settings.items() if value or value is False]
        entry = f"{{ kind = {_toml(column.kind)}, {', '.join(terms)} }}" if terms else _toml(column.kind)
        key = name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)
        yield f"{key} = {entry}  # {comment}"


def _toml(value: object) -> str:
    """A value as TOML. JSON's texts, lists and truth values are TOML's too, but for one control character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
