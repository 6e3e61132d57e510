"""Forms as columns of their fields. Half a million pickle several times faster so than one by one."""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import fields
from itertools import repeat
from operator import attrgetter
from typing import Any

Columns = Mapping[type, Mapping[str, list[Any]]]


def to_columns(forms: Sequence[Any]) -> tuple[list[type], Columns]:
    """Each form's kind, and for each kind the values of each field."""
    by_kind: dict[type, list[Any]] = defaultdict(list)
    for form in forms:
        by_kind[type(form)].append(form)
    return list(map(type, forms)), {
        kind: {field.name: list(map(attrgetter(field.name), own)) for field in fields(kind)}
        for kind, own in by_kind.items()
    }


def from_columns(kinds: Sequence[type], columns: Columns) -> tuple[Any, ...]:
    built = {}
    for kind, values in columns.items():
        forms: list[Any] = list(map(object.__new__, repeat(kind, kinds.count(kind))))
        for name, column in values.items():
            deque(map(getattr(kind, name).__set__, forms, column), maxlen=0)  # the slot, past `frozen`
        built[kind] = iter(forms)
    return tuple([next(built[kind]) for kind in kinds])
