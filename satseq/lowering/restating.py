"""One form said by others, for the engines that know those better."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from satseq.lowering.forms import Capacity, Form, Problem, Reach, Runs


def as_windows(form: Capacity | Reach, problem: Problem) -> Capacity:
    """A reach costs one for each window of limit + 1 cars without a member, except at its free ends."""
    if isinstance(form, Capacity):
        return form
    others = {member: 1 for member in range(len(problem.classes)) if member not in form.members}
    since, window = form.since or 0, form.limit + 1
    return Capacity(others, window, form.limit, -since, form.size - window, (1,) * since, **form.setting)


def classes_by_value(form: Runs) -> dict[int, frozenset[int]]:
    grouped = defaultdict(list)
    for member, value in form.values.items():
        grouped[value].append(member)
    return {value: frozenset(members) for value, members in grouped.items()}


def long_runs_as_windows(forms: Iterable[Form], problem: Problem) -> Iterator[Form]:
    """A run's cars above `most` are as many as its full windows of one more."""
    for form in forms:
        if (
            not isinstance(form, Runs)
            or form.most is None
            or form.counted
            or form.free_start
            or form.free_end
        ):
            yield form
            continue
        for value, members in classes_by_value(form).items():
            run, last = form.run * (value == form.previous), form.size - form.most - 1
            if form.cyclic:  # a run that is not all the ring has no more than size - 1 cars
                last = form.size - 1 if last > 0 else -1
            if last >= -run and problem.total(members) + run > form.most:
                loads = dict.fromkeys(sorted(members), 1)
                past = (1,) * run
                yield Capacity(
                    loads, form.most + 1, form.most, -run, last, past, cyclic=form.cyclic, **form.setting
                )
