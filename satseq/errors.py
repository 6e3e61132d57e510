"""The exceptions and the warning that the library raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

_QUOTED_CHARACTERS = 60  # of a value in a message
_LISTED_NAMES = 12  # a message lists the known names if there are no more than this
# The search for a near name looks at no more than this, so that a message never takes long.
_COMPARED_NAMES = 2000
_COMPARED_CHARACTERS = 100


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
        """The whole message, with the given advice in place of its own."""
        fault = ": ".join(str(part) for part in (self.file, self.place, self.cause) if part)
        clauses = [clause for clause in advice if clause]
        return "; ".join([fault, *clauses])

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
    """Add the outer place, or the file, to an input error raised inside.

    `join` stands between the outer place and the error's own. An error that names its file is left as it is.
    """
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
    if len(text) <= _QUOTED_CHARACTERS:
        return text
    return text[: _QUOTED_CHARACTERS - len("...")] + "..."


def counted(number: int, noun: str, ending: str = "s") -> str:
    """A number with its noun in the singular or plural, as in "1 car" and "1,200 cars"."""
    if number == 1:
        return f"{number:,} {noun}"
    return f"{number:,} {noun}{ending}"


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and suggest a near one that is, or else list the few that are."""
    from difflib import get_close_matches
    from itertools import islice
    from unicodedata import normalize

    cause = f"unknown {what} {brief(name)}"
    candidates = {candidate.casefold(): candidate for candidate in islice(known, _COMPARED_NAMES)}
    if not candidates:
        return f"{cause}; none is defined"
    for candidate in candidates.values():
        if candidate != str(name) and normalize("NFC", candidate) == normalize("NFC", str(name)):
            return f"{cause}; a known one looks the same, but Unicode spells its accents in another way"
    nearest = get_close_matches(str(name)[:_COMPARED_CHARACTERS].casefold(), candidates, n=1)
    if nearest:
        return f"{cause}; the nearest known is {brief(candidates[nearest[0]])}"
    if len(candidates) <= _LISTED_NAMES:
        return f"{cause}; known are {', '.join(map(brief, candidates.values()))}"
    return cause


def require_choice(what: str, name: str, choices: Iterable[str]) -> None:
    listed = list(choices)
    if name not in listed:
        raise InputError(f"unknown {what} {brief(name)}; choose from {', '.join(listed)}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = "dask[distributed]" if module == "distributed" else module.partition(".")[0]
        raise MissingExtraError(
            f'this needs the extra "{extra}": run  pip install ".[{extra}]"  in a clone of satseq,'
            f' or  pip install "{package}"'
        ) from error
