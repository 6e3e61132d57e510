"""Names made up for types and options."""

from collections.abc import Iterable


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number added where two would be the same."""
    taken: dict[str, int] = {"": 0}  # how often each has been asked for
    for wanted in names:
        name = wanted
        while name in taken:
            taken[wanted] += 1
            name = f"{wanted} ({taken[wanted]})"
        taken[name] = 1
    return list(taken)[1:]
