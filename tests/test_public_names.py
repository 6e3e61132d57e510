"""The public functions describe themselves, and refuse arguments of the wrong kind."""

import inspect
import re
import typing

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


def test_type_hints_resolve():
    classes = filter(inspect.isclass, (getattr(satseq, name) for name in satseq.__all__))
    for each in (*dict(public_functions()).values(), *classes):
        typing.get_type_hints(each)


def switches_and_callbacks():
    for name, function in public_functions():
        for key, parameter in inspect.signature(function).parameters.items():
            if re.search("bool|Callable", str(parameter.annotation)):
                yield name, key


@pytest.mark.parametrize(("name", "key"), list(switches_and_callbacks()))
def test_a_switch_or_a_callback_of_another_type_is_refused(name, key):
    order = satseq.Instance([], [satseq.CarType("plain", 2)])
    (graph,) = satseq.load_sources("path:3")
    arguments = {
        "check_certificate": [order, None],
        "generate": [5, 1],
        "load_sources": ["path:3"],
        "reduce": [graph],
        "replan": [order, None],
        "sweep": [[graph]],
        "verify_reduction": [graph],
    }
    with pytest.raises(satseq.InputError, match=f"^{key}: expected"):
        answer = getattr(satseq, name)(*arguments.get(name, [order]), **{key: "no"})
        next(answer)  # a generator checks when it starts


def test_a_warning_needs_no_argument():
    assert str(satseq.InputWarning()) == ""


def test_check_takes_identifiers():
    cars = [{"id": "A1", "roof": 1}, {"id": "A2", "roof": 1}, {"id": "A3", "roof": 0}]
    instance = satseq.load(cars, gaps=["roof=1.."])
    assert satseq.check(instance, satseq.solve(instance, workers=1).cars).valid
    assert satseq.check(instance, ["A1", "A2", "A3"]).cost == 1
    with pytest.raises(satseq.AnswerError, match="position 3: the car 'A1' is there twice"):
        satseq.check(instance, ["A1", "A3", "A1"])
    with pytest.raises(satseq.AnswerError, match="position 2: unknown car 'B7'"):
        satseq.check(instance, ["A1", "B7", "A2"])
