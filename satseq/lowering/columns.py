"""Forms as columns of their fields, for sending a problem to a child process.

Half a million forms pickle several times faster as columns than one by one. The loops over the forms are
written with `map`, which keeps them out of the interpreter.
"""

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
    columns = {}
    for kind, alike in by_kind.items():
        columns[kind] = {field.name: list(map(attrgetter(field.name), alike)) for field in fields(kind)}
    return list(map(type, forms)), columns


def from_columns(kinds: Sequence[type], columns: Columns) -> tuple[Any, ...]:
    """Build again, in their order, the forms that `to_columns` took apart."""
    forms_of_kind = {}
    for kind, columns_of_kind in columns.items():
        forms: list[Any] = list(map(object.__new__, repeat(kind, kinds.count(kind))))
        for name, column in columns_of_kind.items():
            set_slot = getattr(kind, name).__set__  # unlike an assignment, this works on a frozen form
            deque(map(set_slot, forms, column), maxlen=0)  # runs the map, and keeps nothing
        forms_of_kind[kind] = iter(forms)
    return tuple([next(forms_of_kind[kind]) for kind in kinds])
