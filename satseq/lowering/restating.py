"""One form said by others, for the engines that know those better."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from satseq.lowering.forms import Capacity, Form, Problem, Reach, Runs


def as_windows(form: Capacity | Reach, problem: Problem) -> Capacity:
    """Restate a reach as a capacity. A capacity is returned as it is.

    A reach costs one for each window of limit + 1 cars without a member, except at its free ends.
    """
    if isinstance(form, Capacity):
        return form
    others = {car_class: 1 for car_class in range(len(problem.classes)) if car_class not in form.members}
    since = form.since or 0
    window = form.limit + 1
    return Capacity(
        others, window, form.limit, first=-since, last=form.size - window, past=(1,) * since, **form.setting
    )


def classes_by_value(form: Runs) -> dict[int, frozenset[int]]:
    """For each value, the classes that form its runs."""
    grouped = defaultdict(list)
    for car_class, value in form.values.items():
        grouped[value].append(car_class)
    return {value: frozenset(classes) for value, classes in grouped.items()}


def long_runs_as_windows(forms: Iterable[Form], problem: Problem) -> Iterator[Form]:
    """The same forms, with each plain limit on the length of runs restated as a capacity for each value."""
    for form in forms:
        if isinstance(form, Runs) and form.most is not None and _costs_each_excess_car(form):
            yield from _run_windows(form, form.most, problem)
        else:
            yield form


def _costs_each_excess_car(form: Runs) -> bool:
    return not (form.counted or form.free_start or form.free_end)


def _run_windows(form: Runs, most: int, problem: Problem) -> Iterator[Capacity]:
    """A run's cars above `most` are as many as its full windows of `most` + 1 cars."""
    window = most + 1
    if not form.cyclic:
        last = form.size - window
    elif form.size > window:
        last = form.size - 1
    else:
        last = -1  # no window can be full, since a run on a ring has at most size - 1 cars
    for value, classes in classes_by_value(form).items():
        begun = form.run if value == form.previous else 0
        if last >= -begun and problem.total(classes) + begun > most:
            loads = dict.fromkeys(sorted(classes), 1)
            past = (1,) * begun
            yield Capacity(loads, window, most, -begun, last, past, cyclic=form.cyclic, **form.setting)
