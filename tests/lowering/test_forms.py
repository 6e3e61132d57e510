import random
from dataclasses import replace
from typing import get_args

from satseq import check
from satseq.lowering.forms import Capacity, Fixed, Form, Pairs, Workload
from satseq.lowering.machines import machine_of
from satseq.lowering.restating import long_runs_as_windows
from satseq.lowering.rings import straightened
from satseq.lowering.rules import lower
from tests.support import form_costs, oracle
from tests.support.tiny import FEATURES, tiny


def shuffled(seeds, features=FEATURES, hard=False):
    """Each seed with its instance, that instance lowered, and a sequence of classes."""
    for seed in range(seeds):
        instance = tiny(seed, costs=True, cars=8, features=features)
        instance = replace(instance, rules=[replace(rule, hard=hard) for rule in instance.rules])
        problem = lower(instance, costs=True)
        sequence = [member for member, count in enumerate(problem.counts) for _ in range(count)]
        for attempt in range(3):
            random.Random(seed + attempt).shuffle(sequence)
            yield seed, instance, problem, sequence


def test_the_forms_and_the_checker_cost_what_the_rules_do():
    for seed, instance, problem, sequence in shuffled(700, (*FEATURES, "ring")):
        names = problem.type_names(sequence)
        expected = sum(oracle.costs(instance, names)[1])
        assert form_costs.cost(problem, sequence) == check(instance, names).cost == expected, seed
        restated = problem.with_forms(list(long_runs_as_windows(problem.forms, problem)))
        assert form_costs.cost(restated, sequence) == expected, seed
        assert expected <= sum(form.worst_cost(problem) for form in problem.forms), seed


def test_the_seeds_reach_every_form():
    """So that a new form cannot pass the tests here by never being met."""
    met = {type(form) for _, _, problem, _ in shuffled(300) for form in problem.forms}
    assert met == set(get_args(Form))


def test_renumbering_the_classes_changes_no_cost():
    for seed, _, problem, sequence in shuffled(300):
        classes = range(len(problem.classes))
        new = dict(zip(classes, random.Random(seed).sample(classes, len(classes)), strict=True))
        renamed = [new[member] for member in sequence]
        for form in problem.forms:
            expected = form_costs.violations(form, sequence)
            assert form_costs.violations(form.renumbered(new), renamed) == expected, seed


def test_a_reversible_form_costs_the_same_backwards():
    for seed, _, problem, sequence in shuffled(300):
        for form in (form for form in problem.forms if form.is_reversible):
            backwards = sequence.copy()
            backwards[form.start : form.stop] = reversed(sequence[form.start : form.stop])
            assert form_costs.violations(form, backwards) == form_costs.violations(form, sequence), seed


def test_a_straightened_ring_never_costs_more():
    cheaper = 0
    for seed, _, problem, sequence in shuffled(300, ["ring"]):
        straight = straightened(problem)
        saved = form_costs.cost(problem, sequence) - form_costs.cost(straight, sequence)
        assert saved >= 0 and not straight.is_ring, seed
        cheaper += saved > 0
        if problem.rotates:
            assert form_costs.cost(problem, sequence[1:] + sequence[:1]) == form_costs.cost(problem, sequence)
    assert cheaper


def read(form, sequence):
    """What the form's machine charges, and whether it allows every car."""
    machine = machine_of(form, len(sequence))
    state, cost, allowed = machine.start, machine.start_cost(), True
    for place, member in enumerate(sequence):
        symbol = machine.symbol(member)
        cost += machine.cost(state, symbol, place)
        allowed &= machine.allows(state, symbol)
        state = machine.advance(state, symbol)
    return cost, allowed


def test_machines_never_overstate_a_cost():
    for seed, _, problem, sequence in shuffled(300):
        for form in (form for form in problem.forms if not isinstance(form, Fixed)):
            cost, expected = read(form, sequence)[0], form_costs.violations(form, sequence)
            exact = isinstance(form, Capacity | Pairs | Workload) or getattr(form, "least", 0)
            assert cost == expected if exact else cost <= expected, seed


def test_machines_allow_exactly_what_keeps_a_hard_form():
    for seed, _, problem, sequence in shuffled(300, hard=True):
        for form in (form for form in problem.forms if not isinstance(form, Fixed)):
            assert read(form, sequence)[1] == (not form_costs.violations(form, sequence)), seed
