"""The exceptions and the warning that the library raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_LISTED_NAMES = 12


class SatseqError(Exception):
    """The base of every exception of this library."""


class _Message(Exception):
    """A message that reads `file: place: cause; advice`.

    `advice` has a clause for each thing to do. A command leaves out those that name a flag which it lacks.
    """

    def __init__(
        self,
        cause: str = "",
        place: str | None = None,
        file: str | None = None,
        *,
        advice: str | Iterable[str] = (),
    ) -> None:
        super().__init__(cause, place, file)
        self.cause = cause
        self.place = place
        self.file = file
        self.advice = (advice,) if isinstance(advice, str) else tuple(advice)

    def worded(self, advice: Iterable[str]) -> str:
        fault = ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)
        return "; ".join([fault, *filter(None, advice)])

    def __str__(self) -> str:
        return self.worded(self.advice)


class InputError(_Message, SatseqError, ValueError):
    """A file or an argument is wrong. It has a `cause`, and may have a `file`, a `place` and `advice`."""


class LimitError(InputError):
    """The input is past a stated limit."""


class AnswerError(SatseqError, ValueError):
    """A sequence has other cars than the order, or a certificate proves nothing."""


class MissingExtraError(SatseqError, ImportError):
    """The call needs an optional dependency."""


class InternalError(SatseqError):
    """A fault of satseq itself, such as an engine's answer that fails the checker."""


class InputWarning(_Message, UserWarning):
    """The input was read, but may not mean what it was taken to mean. It has the fields of `InputError`."""


@contextmanager
def located(
    place: str | None = None, *, file: str | None = None, join: str = ".", only: type[InputError] = InputError
) -> Iterator[None]:
    """Add the outer place, or the file, to an input error raised inside."""
    try:
        yield
    except only as error:
        if error.file is None:
            error.place = join.join(part for part in (place, error.place) if part) or None
            error.file = file
            error.args = (error.cause, error.place, error.file)
        raise


def brief(value: object) -> str:
    """A value as it is quoted in a message: escaped, and cut when long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def counted(number: int, noun: str, ending: str = "s") -> str:
    """As in "1 car" and "1,200 cars"."""
    return f"{number:,} {noun}{ending * (number != 1)}"


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The cause for a name that is not known, with a near one that is, or else the few that are."""
    from difflib import get_close_matches
    from itertools import islice

    candidates = {each.casefold(): each for each in islice(known, 2000)}
    nearest = get_close_matches(str(name)[:100].casefold(), candidates, n=1)
    if nearest:
        hint = f"; the nearest known is {brief(candidates[nearest[0]])}"
    elif len(candidates) <= _LISTED_NAMES:
        hint = (
            f"; known are {', '.join(map(brief, candidates.values()))}" if candidates else "; none is defined"
        )
    else:
        hint = ""
    return f"unknown {what} {brief(name)}{hint}"


def require_choice(what: str, name: str, choices: Iterable[str]) -> None:
    listed = list(choices)
    if name not in listed:
        raise InputError(f"unknown {what} {brief(name)}; choose from {', '.join(listed)}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = {"distributed": "dask[distributed]"}.get(module, module.partition(".")[0])
        raise MissingExtraError(
            f'this needs the extra "{extra}": run  pip install ".[{extra}]"  in a clone of satseq,'
            f' or  pip install "{package}"'
        ) from error
