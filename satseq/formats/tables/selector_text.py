"""Selectors as text, such as `roof&!(engine:diesel|S403)`."""

import re
from collections.abc import Iterator, Sequence
from typing import assert_never

from satseq.errors import InputError, LimitError, brief
from satseq.formats.tables.cells import fold, key_of
from satseq.formats.tables.columns import moments_of
from satseq.formats.tables.names import Names
from satseq.model import limits
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector

_LONGEST_NAME = 200  # how far ahead a name with marks in it is looked for; each try searches the columns
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_WORD = re.compile(r'(?:"(?:[^"]|"")*"|\([^()&|]*\)|[^()&|])+')
_NEEDS_NO_QUOTES = re.compile(r'[^\s&|!():"]([^&|!():"]*[^\s&|!():"])?')


def parse_selector(text: str, names: Names) -> Selector:
    """Read a selector from text.

    A column's values bind tightest, then `!`, `&` and `|`. A name that the order knows wins over these marks.
    """
    if names.is_option(text):
        return names.option(text)
    parser = _Parser(text, names)
    selector = parser.any_of(0)
    if parser.rest:
        raise parser.fault("& or |")
    return simplified(selector)


class _Parser:
    """A recursive descent parser of one selector. `rest` is the text that it has yet to read."""

    def __init__(self, text: str, names: Names) -> None:
        self.text = text
        self.rest = text.strip()
        self.names = names

    def fault(self, expected: str) -> InputError:
        found = brief(self.rest) if self.rest else "its end"
        return InputError(f"expected {expected} in the selector {brief(self.text)}, found {found}")

    def take(self, mark: str) -> bool:
        """Pass over `mark` if it comes next, and say whether it did."""
        if not self.rest.startswith(mark):
            return False
        self.rest = self.rest[len(mark) :].lstrip()
        return True

    def any_of(self, depth: int) -> Selector:
        """Read selectors that are joined by `|`."""
        parts = [self.all_of(depth)]
        while self.take("|"):
            parts.append(self.all_of(depth))
        return AnyOf(parts) if len(parts) > 1 else parts[0]

    def all_of(self, depth: int) -> Selector:
        """Read selectors that are joined by `&`."""
        parts = [self.single(depth)]
        while self.take("&"):
            parts.append(self.single(depth))
        return AllOf(parts) if len(parts) > 1 else parts[0]

    def single(self, depth: int) -> Selector:
        """Read a negation, a selector in brackets, or one word."""
        if depth > 2 * limits.SELECTOR_NESTING:
            raise LimitError(f"the selector's nesting is past the limit of {limits.SELECTOR_NESTING}")
        word = self.known_word()
        if word is None:
            if self.take("!"):
                return Not(self.single(depth + 1))
            if self.take("("):
                inner = self.any_of(depth + 1)
                if not self.take(")"):
                    raise self.fault("')'")
                return inner
            match = _WORD.match(self.rest)
            if not match:
                raise self.fault("an option or COLUMN:VALUE")
            word = match[0]
        self.take(word)
        return self.leaf(word.strip())

    def further_values(self, column: str) -> Iterator[str]:
        """Read the further values of a column that follow its first, each after a `|`.

        In !Engine:diesel|hybrid&roof, hybrid is an engine too, so ! and & apply to both.
        """
        while self.rest.startswith("|"):
            before = self.rest
            self.take("|")
            match = _WORD.match(self.rest)
            word = match[0] if match and self.rest[0] not in "!(" else ""
            following = self.rest[len(word) :]
            if following and not following.startswith("|"):  # the mark may be part of a name
                word = self.known_word() or word
            if not self.is_value(column, word.strip()):
                self.rest = before
                return
            self.take(word)
            yield unquoted(word)

    def is_value(self, column: str, word: str) -> bool:
        """Whether a word after `|` is a further value of this column.

        It is, unless the column lacks it and it is an option, another column's code, or COLUMN:VALUE.
        """
        names = self.names
        value = unquoted(word)
        if not word or names.means_id(column):
            return value in (names.ids or ())
        table_column = names.type_column if names.means_type(column) else column
        if table_column and names.is_column(table_column) and names.values(table_column).has(value):
            return True
        if not names.means_type(column) and not names.is_column(column):
            return False
        is_moment = moments_of(value.strip(".").partition("..")[0])  # its colon is that of a time
        looks_like_pair = self.column_and_value(word) or ":" in word
        is_pair = looks_like_pair and not _QUOTED.fullmatch(word) and not is_moment
        is_code = any(fold(value) in names.values(other).codes for other in names.holders(value))
        return not (is_pair or is_code or names.is_option(value))

    def known_word(self) -> str | None:
        """Find a name that has a selector's marks in it, such as `B&O` or `Length (mm):4200`.

        Returns the longest start of `rest` that has such a mark and that the order knows, if there is one.
        """
        ends = [match.start() for match in re.finditer(r"[&|)]|$", self.rest[:_LONGEST_NAME])]
        for word in (self.rest[:end] for end in reversed(ends)):
            if re.search(r"[&|!()]", word) and self.knows(word.strip()):
                return word
        return None

    def knows(self, word: str) -> bool:
        """Whether the order has this word as an option, as COLUMN:VALUE, or as a value."""
        names = self.names
        if names.is_option(word):
            return True
        if pair := self.column_and_value(word):
            column, value = pair
            if names.is_column(column):
                has_marks = re.search(r"[&|()]", value)
                return not has_marks or names.values(column).has(value)
        return bool(names.holders(word))

    def column_and_value(self, word: str) -> tuple[str, str] | None:
        """Split COLUMN:VALUE or COLUMN=VALUE after the longest name of a column, or else after id or type."""
        names = self.names
        splits = [(unquoted(word[: mark.start()]), word[mark.end() :]) for mark in re.finditer("[:=]", word)]
        for column, value in reversed(splits):
            if names.is_column(column) or names.is_option(column):
                return column, unquoted(value)
        for column, value in splits:
            if names.means_id(column) or key_of(column) == "type":
                return column, unquoted(value)
        return None

    def leaf(self, word: str) -> Selector:
        """The selector for one word: an option, a value alone, or a column with its values."""
        names = self.names
        if names.is_option(word):
            return names.bare(word)
        if _QUOTED.fullmatch(word):
            return names.bare(unquoted(word))
        pair = self.column_and_value(word)
        if pair is None:
            if ":" in word and not names.holders(word):
                names.column(unquoted(word.partition(":")[0]))  # refuses an unknown column
            return names.bare(word)
        column, first_value = pair
        values = [first_value, *self.further_values(column)]
        if names.means_id(column):
            return AnyOf([names.with_id(value) for value in values])
        if names.means_type(column):
            return AnyOf([names.of_type(value) for value in values])
        return AnyOf([names.having(column, value) for value in values])


def unquoted(text: str) -> str:
    match = _QUOTED.fullmatch(text.strip())
    return match[1].replace('""', '"') if match else text.strip()


def simplified(selector: Selector) -> Selector:
    """The same cars, without needless nesting, and with the values of one attribute in one list."""
    match selector:
        case str() | HasValue() | OfType():
            return selector
        case Not():
            return Not(simplified(selector.selector))
        case AnyOf() | AllOf():
            return _flattened(selector)
        case _:
            assert_never(selector)


def _flattened(selector: AnyOf | AllOf) -> Selector:
    """Simplify a combination's parts, take in those of its own kind, and drop repeated ones."""
    parts: list[Selector] = []
    for part in map(simplified, selector.names):
        if isinstance(part, AnyOf | AllOf) and part.key == selector.key:
            parts += part.names
        else:
            parts.append(part)
    if isinstance(selector, AnyOf):
        parts = _joined(parts)
    parts = list(dict.fromkeys(parts))
    return parts[0] if len(parts) == 1 else type(selector)(parts)


def _joined(parts: Sequence[Selector]) -> list[Selector]:
    """Replace each alternative on an attribute by one that lists all that attribute's values."""
    values: dict[str, list[str]] = {}
    for part in parts:
        if isinstance(part, HasValue):
            values.setdefault(part.attribute, []).extend(part.values)
    lists = {attribute: HasValue(attribute, listed) for attribute, listed in values.items()}
    return [lists[part.attribute] if isinstance(part, HasValue) else part for part in parts]


def selector_text(selector: Selector, inner: bool = False) -> str:
    """The text that `parse_selector` reads. An `inner` selector is a part of another."""
    match selector:
        case str():
            return quoted(selector) if inner else selector
        case OfType():
            return f"type:{quoted(selector.name)}"
        case Not():
            return f"!{selector_text(selector.selector, inner=True)}"
        case HasValue():
            mark = "|"
            parts = [f"{quoted(selector.attribute)}:{quoted(value)}" for value in selector.values]
        case AnyOf() | AllOf():
            mark = "|" if isinstance(selector, AnyOf) else "&"
            parts = [selector_text(part, inner=True) for part in selector.names]
        case _:
            assert_never(selector)
    return f"({mark.join(parts)})" if inner and len(parts) > 1 else mark.join(parts)


def quoted(name: str) -> str:
    """The name, in quotes if a selector would otherwise misread it."""
    return name if _NEEDS_NO_QUOTES.fullmatch(name) else '"' + name.replace('"', '""') + '"'
