"""What a sequence of classes costs under the forms, read from their docstrings."""

from itertools import groupby, pairwise

from satseq.lowering import forms


def capacity(form, cars):
    loads = [form.loads.get(car, 0) for car in cars]
    if form.cyclic:
        assert form.window < form.size and (form.first, form.last, form.past) == (0, form.size - 1, ())
        return [sum((loads * 2)[k : k + form.window]) - form.limit for k in range(form.size)]
    return [sum(loads[start:stop]) - room for start, stop, room in form.spans()]


def reach(form, cars):
    marks = [] if form.since is None else [-1 - form.since]
    marks += [place for place, car in enumerate(cars) if car in form.members]
    return [later - earlier - 1 - form.limit for earlier, later in pairwise(marks)]


def runs(form, cars):
    values = [form.previous] * form.run + [form.values.get(car, forms.NO_VALUE) for car in cars]
    if form.cyclic:
        assert not (form.run or form.free_start or form.free_end or form.closed)
        cut = next(k for k, value in enumerate(values) if value != values[k - 1])
        values = values[cut:] + values[:cut]
    found = [(value, len(list(run))) for value, run in groupby(values)]
    if form.free_end or not (form.most is not None or form.closed or form.cyclic):
        del found[-1]
    if form.free_start and found and found[0][0] == form.previous:
        del found[0]
    lengths = [length for value, length in found if value != forms.NO_VALUE]
    return [form.least - length if form.most is None else length - form.most for length in lengths]


def count(form, cars):
    held = [(span, sum(car in form.members for car in cars[span.start : span.stop])) for span in form.spans]
    return [max(span.least - members, members - span.most) for span, members in held]


def placement(form, cars):
    return [form.violations(car, place) for place, car in enumerate(cars)]


def pairs(form, cars):
    assert not form.cyclic or (form.within < form.size and not form.past)
    values = [form.values[car] for car in cars]
    past = values if form.cyclic else list(form.past)
    return [
        form.violations(earlier, later)
        for place, later in enumerate(values)
        for earlier in (past + values[:place])[-form.within :]
    ]


def precedence(form, cars):
    return [car in form.followers and not form.leaders.isdisjoint(cars[k:]) for k, car in enumerate(cars)]


def workload(form, cars):
    behind = form.behind
    for car in cars:
        done = behind + form.loads.get(car, 0)
        yield done - form.length
        behind = max(0, min(done, form.length) - form.cycle)


def fixed(form, _):
    return [form.amount]


KINDS = {
    each.__name__: each
    for each in (capacity, reach, runs, count, placement, pairs, precedence, workload, fixed)
}


def violations(form, sequence):
    sizes = KINDS[type(form).__name__.lower()](form, list(sequence[form.start : form.stop]))
    return sum(map(form.measured, sizes))


def cost(problem, sequence):
    """Of all levels together."""
    return sum(form.penalty * violations(form, sequence) for form in problem.forms)
