"""`--where`: the rows of an order that are to be planned."""

from collections.abc import Sequence
from typing import NamedTuple

from satseq.errors import InputError, located
from satseq.formats.tables.names import Names
from satseq.formats.tables.selector_text import parse_selector
from satseq.formats.tables.traits import Traits
from satseq.model.rules import Quota
from satseq.model.selectors import selects


class _Seen(NamedTuple):
    name: str
    options: Sequence[str]
    attributes: dict[str, str]


def selected_rows(
    texts: Sequence[str], names: Names, types: Sequence[str], options: Sequence[Sequence[str]] | None = None
) -> list[bool]:
    """Whether each row passes every selector. `types` has each row's type, and `options` any that it has."""
    names.types = {name: [name] for name in types if name}
    selectors = []
    for text in texts:
        with located(f"--where {text}", join=": "):
            selectors.append(parse_selector(text, names))
    signatures = Traits.of([Quota(each, at_least=0) for each in selectors], names).signatures(names.tables[0])
    held = options or [own for own, _ in signatures]
    cars = (
        _Seen(name, own, dict(pairs)) for name, own, (_, pairs) in zip(types, held, signatures, strict=True)
    )
    passed = [all(selects(selector, car) for selector in selectors) for car in cars]
    if not any(passed):
        raise InputError("it selects no car", f"--where {' '.join(texts)}")
    return passed
