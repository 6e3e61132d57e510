"""The public functions describe themselves."""

import inspect
import re

import pytest

import satseq


def public_functions():
    for name in satseq.__all__:
        found = getattr(satseq, name)
        if inspect.isfunction(found):
            yield name, found
        elif inspect.isclass(found) and found.__name__ in ("Dispatcher", "Encoded", "Reduction", "Result"):
            methods = inspect.getmembers(found, inspect.isroutine)
            yield from ((f"{name}.{key}", each) for key, each in methods if not key.startswith("_"))


@pytest.mark.parametrize(
    ("name", "function"), [pytest.param(*each, id=each[0]) for each in public_functions()]
)
def test_a_docstring_mentions_every_argument(name, function):
    words = set(re.findall(r"\w+", inspect.getdoc(function) or ""))
    assert words and not set(inspect.signature(function).parameters) - words - {"self"}
