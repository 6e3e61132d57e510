"""Selectors as text, such as `roof&!(engine:diesel|S403)`."""

import re
from collections.abc import Iterator, Sequence

from satseq.errors import InputError, LimitError, brief
from satseq.formats.tables.cells import fold, key_of
from satseq.formats.tables.columns import moments_of
from satseq.formats.tables.names import Names
from satseq.model import limits
from satseq.model.selectors import AllOf, AnyOf, HasValue, Not, OfType, Selector

_LONGEST_NAME = 200
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_WORD = re.compile(r'(?:"(?:[^"]|"")*"|\([^()&|]*\)|[^()&|])+')
_PLAIN = re.compile(r'[^\s&|!():"]([^&|!():"]*[^\s&|!():"])?')


def parse_selector(text: str, names: Names) -> Selector:
    """A column's values bind tightest, then `!`, `&` and `|`. A known name wins over these marks."""
    if names.is_option(text):
        return names.option(text)
    parser = _Parser(text, names)
    selector = parser.either(0)
    if parser.rest:
        raise parser.fault("& or |")
    return simplified(selector)


class _Parser:
    def __init__(self, text: str, names: Names) -> None:
        self.text, self.rest, self.names = text, text.strip(), names

    def fault(self, expected: str) -> InputError:
        found = brief(self.rest) if self.rest else "its end"
        return InputError(f"expected {expected} in the selector {brief(self.text)}, found {found}")

    def take(self, mark: str) -> bool:
        if found := self.rest.startswith(mark):
            self.rest = self.rest[len(mark) :].lstrip()
        return found

    def either(self, depth: int) -> Selector:
        parts = [self.both(depth)]
        while self.take("|"):
            parts.append(self.both(depth))
        return AnyOf(parts) if len(parts) > 1 else parts[0]

    def both(self, depth: int) -> Selector:
        parts = [self.single(depth)]
        while self.take("&"):
            parts.append(self.single(depth))
        return AllOf(parts) if len(parts) > 1 else parts[0]

    def single(self, depth: int) -> Selector:
        if depth > 2 * limits.SELECTOR_NESTING:
            raise LimitError(f"the selector's nesting is past the limit of {limits.SELECTOR_NESTING}")
        word = self.known_word()
        if word is None and self.take("!"):
            return Not(self.single(depth + 1))
        if word is None and self.take("("):
            inner = self.either(depth + 1)
            if not self.take(")"):
                raise self.fault("')'")
            return inner
        if word is None and (match := _WORD.match(self.rest)):
            word = match[0]
        if word is None:
            raise self.fault("an option or COLUMN:VALUE")
        self.take(word)
        return self.leaf(word.strip())

    def further_values(self, column: str) -> Iterator[str]:
        """In !Engine:diesel|hybrid&roof, hybrid is an engine too, so ! and & apply to both."""
        while self.rest.startswith("|"):
            before = self.rest
            self.take("|")
            match = _WORD.match(self.rest)
            word = match[0] if match and self.rest[0] not in "!(" else ""
            if self.rest[len(word) :][:1] not in ("", "|"):
                word = self.known_word() or word
            if not self.is_value(column, word.strip()):
                self.rest = before
                return
            self.take(word)
            yield unquoted(word)

    def is_value(self, column: str, word: str) -> bool:
        """It is, unless the column lacks it and it is an option, another column's code, or COLUMN:VALUE."""
        names, value = self.names, unquoted(word)
        if not word or names.means_id(column):
            return value in (names.ids or ())
        own = (names.type_column if names.means_type(column) else column) or None
        if own and names.is_column(own) and names.values(own).has(value):
            return True
        if not names.means_type(column) and not names.is_column(column):
            return False
        has_time = moments_of(value.strip(".").partition("..")[0])
        is_pair = (
            not _QUOTED.fullmatch(word) and (self.column_and_value(word) or ":" in word) and not has_time
        )
        is_code = any(fold(value) in names.values(other).codes for other in names.holders(value))
        return not (is_pair or is_code or names.is_option(value))

    def known_word(self) -> str | None:
        """The longest start that the order knows as it stands, such as `B&O` or `Length (mm):4200`."""
        ends = [match.start() for match in re.finditer(r"[&|)]|$", self.rest[:_LONGEST_NAME])]
        for word in (self.rest[:end] for end in reversed(ends)):
            if re.search(r"[&|!()]", word) and self.knows(word.strip()):
                return word
        return None

    def knows(self, word: str) -> bool:
        names, pair = self.names, self.column_and_value(word)
        if names.is_option(word):
            return True
        if pair and names.is_column(pair[0]):
            has_marks = re.search(r"[&|()]", pair[1])
            return not has_marks or names.values(pair[0]).has(pair[1])
        return bool(names.holders(word))

    def column_and_value(self, word: str) -> tuple[str, str] | None:
        pairs = [(unquoted(word[: mark.start()]), word[mark.end() :]) for mark in re.finditer("[:=]", word)]
        names = self.names
        known = (pair for pair in reversed(pairs) if names.is_column(pair[0]) or names.is_option(pair[0]))
        found = next(known, None) or next(
            (pair for pair in pairs if names.means_id(pair[0]) or key_of(pair[0]) == "type"), None
        )
        return found and (found[0], unquoted(found[1]))

    def leaf(self, word: str) -> Selector:
        names = self.names
        if names.is_option(word) or _QUOTED.fullmatch(word):
            return names.bare(word if names.is_option(word) else unquoted(word))
        pair = self.column_and_value(word)
        if pair is None and ":" in word and not names.holders(word):
            names.column(unquoted(word.partition(":")[0]))  # says which columns there are
        if pair is None:
            return names.bare(word)
        column, values = pair[0], [pair[1], *self.further_values(pair[0])]
        by_name = (
            names.with_id if names.means_id(column) else names.of_type if names.means_type(column) else None
        )
        return AnyOf([by_name(value) if by_name else names.having(column, value) for value in values])


def unquoted(text: str) -> str:
    match = _QUOTED.fullmatch(text.strip())
    return match[1].replace('""', '"') if match else text.strip()


def simplified(selector: Selector) -> Selector:
    """The same cars, without needless nesting, and with the values of one attribute in one list."""
    if isinstance(selector, Not):
        return Not(simplified(selector.selector))
    if not isinstance(selector, AnyOf | AllOf):
        return selector
    parts: list[Selector] = []
    for part in map(simplified, selector.names):
        parts += part.names if isinstance(part, AnyOf | AllOf) and part.key == selector.key else [part]
    parts = list(dict.fromkeys(_joined(parts) if isinstance(selector, AnyOf) else parts))
    return parts[0] if len(parts) == 1 else type(selector)(parts)


def _joined(parts: Sequence[Selector]) -> list[Selector]:
    values: dict[str, list[str]] = {}
    for part in parts:
        if isinstance(part, HasValue):
            values.setdefault(part.attribute, []).extend(part.values)
    lists = {attribute: HasValue(attribute, own) for attribute, own in values.items()}
    return [lists[part.attribute] if isinstance(part, HasValue) else part for part in parts]


def selector_text(selector: Selector, inner: bool = False) -> str:
    """The text that `parse_selector` reads."""
    match selector:
        case str():
            return quoted(selector) if inner else selector
        case OfType():
            return f"type:{quoted(selector.name)}"
        case Not():
            return f"!{selector_text(selector.selector, True)}"
        case HasValue():
            mark, parts = "|", [f"{quoted(selector.attribute)}:{quoted(value)}" for value in selector.values]
        case _:
            mark = "|" if isinstance(selector, AnyOf) else "&"
            parts = [selector_text(part, True) for part in selector.names]
    return f"({mark.join(parts)})" if inner and len(parts) > 1 else mark.join(parts)


def quoted(name: str) -> str:
    return name if _PLAIN.fullmatch(name) else '"' + name.replace('"', '""') + '"'
