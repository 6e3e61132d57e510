"""Lower bounds never pass brute force, and their certificates prove what they claim and no more."""

import json
import random
from contextlib import suppress
from dataclasses import replace

import pytest

import satseq
from satseq import (
    AnswerError,
    CarType,
    Change,
    Gap,
    Instance,
    Line,
    PastCar,
    PerType,
    Place,
    Quota,
    Ratio,
    Run,
)
from satseq.checking.certificates.bounds import LevelCheck
from satseq.checking.certificates.readings import RuleReaders
from satseq.checking.certificates.recursion import cheapest_sequence
from satseq.checking.certificates.rule_states import WholeOrder
from satseq.engines.flow import pricing, stationary
from satseq.lowering.rules import lower
from satseq.model.certificates import BoundStep
from satseq.planning.optimizing.best_so_far import BestSoFar
from satseq.planning.optimizing.bounds import rounds
from satseq.planning.optimizing.bounds.request import ROUNDS, BoundRequest
from satseq.planning.optimizing.counting_bounds import counted_bounds, counted_steps
from satseq.planning.optimizing.messages import Bound, Candidate
from tests.support import oracle
from tests.support.commands import EXAMPLES, run, run_json
from tests.support.tiny import tiny


def reports_of(instance, level=1, given=(), known=None, most_rounds=ROUNDS):
    request, reports = BoundRequest(lower(instance, costs=True), level, given, known, instance=instance), []
    while request.findings.rounds < most_rounds:
        rounds.run(request, reports.append)
    return reports


def best_bound(instance, *topic, **options):
    return [each for each in reports_of(instance, *topic, **options) if isinstance(each, Bound)][-1]


def valid_costs(instance):
    found = (oracle.costs(instance, order) for order in oracle.all_orders(instance))
    return [tuple(levels) for hard, levels in found if not hard]


def painted(rules, history="", lines=(), **counts):
    types = [
        CarType(name, count, ["a"] * ("_a" in name), {"paint": name[0]}) for name, count in counts.items()
    ]
    return Instance(
        ["a"], types, rules, history=[PastCar([], {"paint": each}) for each in history], lines=lines
    )


def proofs_against_brute_force(seeds, **shape):
    """For each bound above 0, whether it has a proof."""
    proofs = []
    for seed in seeds:
        instance = tiny(seed, costs=True, **shape)
        if not (costs := valid_costs(instance)) or not instance.length:
            continue
        least = [min(level) for level in zip(*costs, strict=True)]
        assert all(map(int.__le__, counted_bounds(lower(instance, costs=True)), least)), seed
        for level, best in enumerate(min(costs), 1):
            for given, cost in {(min(costs)[: level - 1], best), ((), least[level - 1])}:
                bounds = reports_of(instance, level, given, most_rounds=1)
                assert all(bound.cost <= cost for bound in bounds), seed
                proofs += [bound.proof is not None for bound in bounds[-1:]]
    return proofs


def test_bounds_never_pass_brute_force():
    proofs = proofs_against_brute_force(range(260))
    assert len(proofs) > 100 and sum(proofs) > 0.95 * len(proofs)


def with_history(rules, history, selected, others, ends="free"):
    types = [CarType("a", selected, ["a"], {"paint": "r"}), CarType("b", others, [], {"paint": "g"})]
    past = [PastCar(["a"] * (each == "a"), {"paint": "r" if each == "a" else "g"}) for each in history]
    return Instance(["a"], types, rules, history=past, ends=ends)


def test_a_gap_far_longer_than_its_line_has_a_proof():
    # The best line is a, b, b, b, b, a: its two gaps hold 4 cars together.
    bound = best_bound(with_history([Gap("a", min=40)], "ba", 2, 4))
    assert bound.cost == bound.proof.bound == 2 * 40 - 4


def test_costs_that_the_order_fixes_have_proofs_and_are_read_exactly():
    for seed in range(120):
        chance = random.Random(seed)
        measure, least = chance.choice(["amount", "count"]), chance.choice([0, 1, 5, 8, 40])
        rule = chance.choice(
            [
                Gap("a", min=least, max=least + 1, measure=measure),
                Gap(each="paint", min=least, max=least + 1, measure=measure),
                Gap("a", max=chance.randint(0, 1), measure=measure),
                Quota("a", at_least=2, at_most=2, measure=measure),
            ]
        )
        history, ends = chance.choice(["", "a", "bb", "abbb"]), chance.choice(["free", "free", "bounded"])
        counts = chance.randint(0, 3), chance.randint(1, 3)
        instance = with_history([rule, Change("paint", priority=2)], history, *counts, ends)
        best = min(valid_costs(instance))
        for level in (1, 2):
            bounds = reports_of(instance, level, best[: level - 1], most_rounds=1)
            assert all(bound.proof and bound.cost <= best[level - 1] for bound in bounds), seed
        reading = RuleReaders(instance, by_totals=True)
        reading.add(rule, dict.fromkeys(instance.values_of("paint") if rule.each else [None], 1))
        reading.readers.append(WholeOrder([each.count for each in reading.types]))
        assert cheapest_sequence(reading, {}) == best[0], seed


@pytest.mark.parametrize(("sign", "side"), [(1, "at_most"), (-1, "at_least")])
def test_a_counted_window_with_loads_below_0_has_a_proof(sign, side):
    types = [CarType(f"t{work}", 3, [], {"work": str(sign * work)}) for work in (-1, 4)]
    rule = satseq.Window(load="work", window=4, measure="count", **{side: 0})
    instance = Instance([], types, [rule])
    [step] = counted_steps(lower(instance, costs=True), 1)
    LevelCheck(instance, []).confirm(step)
    assert step.bound == 1 <= min(valid_costs(instance))[0]


def test_a_counted_window_longer_than_its_line_has_a_proof():
    rule = satseq.Window(weights={"a": 3}, window=5, at_most=4, measure="count")
    instance = with_history([rule], "ba", 3, 1)
    [step] = counted_steps(lower(instance, costs=True), 1)
    LevelCheck(instance, []).confirm(step)
    assert step.bound == 1 <= min(valid_costs(instance))[0]


def test_changes_with_costs_histories_and_lines_never_pass_brute_force():
    tight = 0
    for seed in range(150):
        chance = random.Random(seed)
        counts = {
            name: chance.randint(0, most) for name, most in (("r", 3), ("r_a", 2), ("g", 1), ("b_a", 1))
        }
        costs = {old: {new: chance.choice([0, 1, 2, 2, 5]) for new in "rgb" if new != old} for old in "rgbw"}
        rules = [
            Change("paint", chance.choice([{}, costs]), measure=chance.choice(["amount", "count"])),
            Run("paint", chance.randint(1, 3), chance.random() < 0.7, hard=True),
            chance.choice(
                [Run(option="a", at_most=1, hard=True), Ratio("a", at_most=2, window=4, hard=True)]
            ),
        ]
        pasts = [chance.choice(["", "r", "rr", "rrr", "g", "w"]) for _ in range(2)]
        instance = painted(rules, pasts[0], **counts)
        if seed % 2:
            north = chance.randint(0, instance.length)
            parts = zip("ns", (north, instance.length - north), pasts, strict=True)
            instance = painted(rules, "", [Line(a, b, painted([], c).history) for a, b, c in parts], **counts)
        if instance.length and (valid := valid_costs(instance)):
            bounds = reports_of(instance, most_rounds=1)
            assert all(bound.cost <= min(valid)[0] and bound.proof for bound in bounds), seed
            tight += counted_bounds(lower(instance, costs=True)) == list(min(valid)) > [0]
    assert tight > 25


@pytest.mark.parametrize(("history", "changes"), [("", 8), ("r", 8), ("g", 9), ("r" * 10, 10)])
def test_counting_the_blocks_of_a_colour(history, changes):
    instance = painted([Change("paint"), Run("paint", 10, hard=True)], history, r=45, g=9, b=3)
    assert counted_bounds(lower(instance, costs=True)) == [changes]


def test_due_places_are_counted_without_a_table_of_places():
    types = [CarType(f"t{due}", 1, [], {"due": str(max(1, due - 2))}) for due in range(1, 2001)]
    bound = best_bound(Instance([], types, [Place(latest=PerType("due"))]))
    assert (bound.cost, bound.proof.bound) == (1 + 2 * 1998,) * 2


def test_every_tiny_optimum_has_a_certificate_and_a_raised_one_is_rejected(tmp_path):
    for seed in range(150):
        instance = tiny(seed, costs=True)
        if not (costs := valid_costs(instance)):
            continue
        result = satseq.optimize(instance, certificate=True)
        satseq.save_certificate(result.certificate, tmp_path / "bound.json")
        certificate = satseq.load_certificate(tmp_path / "bound.json")
        assert result.certified and certificate == result.certificate and certificate.bounds == min(costs), (
            seed
        )
        satseq.check_certificate(instance, certificate)
        for level, step in enumerate(certificate.steps):
            bounds, steps = list(certificate.bounds), list(certificate.steps)
            bounds[level] += 1
            for steps[level] in (step, step and replace(step, bound=step.bound + 1)):
                with pytest.raises(AnswerError):
                    satseq.check_certificate(instance, satseq.BoundCertificate(tuple(bounds), tuple(steps)))


def test_no_made_up_step_passes_brute_force():
    accepted = 0
    for seed in range(200):
        instance, chance = tiny(seed, costs=True), random.Random(seed)
        if not (costs := valid_costs(instance)):
            continue
        level = chance.randrange(len(instance.priorities))
        best, check, steps = min(costs), LevelCheck(instance, min(costs)[:level]), []
        for _ in range(25):
            rules = chance.sample(range(len(instance.all_rules)), chance.randint(0, len(instance.all_rules)))
            own = [at for at in rules if instance.all_rules[at].priority == instance.priorities[level]]
            step = BoundStep(
                bound=chance.choice([1, 1, 2, best[level] + 1]),
                costs=tuple(own),
                keeps=tuple(at for at in rules if at not in own),
                only=chance.choice([None, None, None, "t0"]),
                scale=chance.randint(1, 3),
                prices={each.name: chance.randint(-2, 2) for each in instance.types if chance.random() < 0.5},
                uses=tuple((chance.randint(1, 4), each) for each in steps[-2:] if chance.random() < 0.5),
                earlier=tuple(chance.randint(0, 3) for _ in range(level)),
                refutes=chance.random() < 0.2,
            )
            with suppress(AnswerError):
                check.confirm(step)
                steps.append(step)
        assert all(step.bound <= best[level] for step in steps), seed
        accepted += len(steps)
    assert accepted > 100


# Each red car needs a block of its own once the first level costs nothing.
TWO_LEVELS = painted([Ratio("a", at_most=1, window=2), Change("paint", priority=2)], "g", r_a=10, g=20, b=10)


def test_a_later_level_is_bounded_given_the_earlier_one():
    assert best_bound(TWO_LEVELS, 2).cost == 2
    assert best_bound(TWO_LEVELS, 2, (0,)).cost == 19


def test_a_bound_that_takes_costs_as_given_waits_for_a_line_that_has_them():
    problem, so_far = lower(TWO_LEVELS, costs=True), BestSoFar(TWO_LEVELS, (shown := []).append, True)
    so_far.begin(problem)
    so_far.offer(["g"] * 20 + ["r_a"] * 10 + ["b"] * 10, "start")
    so_far.receive(problem, Bound(2, 19, (0,)), "bounds")
    assert (so_far.result().lower_bound, so_far.result().cost) == (2, 11)
    so_far.offer(["r_a", "g"] * 10 + ["g"] * 10 + ["b"] * 10, "start")
    assert shown[-1] == "best cost [0, 21], lower bound [0, 19], gap 9.5% at priority 2"
    assert so_far.result().to_dict()["certified"] is False


def test_a_large_product_is_priced_in_parts_and_gives_a_line_at_the_bound(monkeypatch):
    instance = satseq.generate(50, 3, kind="ratio", feasible=False, load=1, types=8, seed=1)
    whole = best_bound(instance, most_rounds=1)
    monkeypatch.setattr(pricing, "_NEAR_ARCS", 30)
    monkeypatch.setattr(stationary, "_WHOLE_ARCS", 30)
    monkeypatch.setattr(stationary, "_FRESH_ARCS", 30)
    *_, bound, line = reports_of(instance)
    assert isinstance(line, Candidate) and bound.proof and bound.cost == whole.cost
    assert satseq.check(instance, lower(instance, costs=True).type_names(line.sequence)).cost == bound.cost


def test_hard_rules_that_cannot_hold_have_a_certificate():
    instance = painted([Change("paint"), Run("paint", 2, hard=True)], r=9, g=1)
    result = satseq.optimize(instance, certificate=True)
    assert (result.status, result.certified) == ("infeasible", True)
    assert "weighs" in satseq.check_certificate(instance, result.certificate)


def test_a_certificate_from_the_command_line(tmp_path):
    source, path = EXAMPLES / "overbooked.json", tmp_path / "bound.json"
    assert run_json("optimize", source, "--certificate", path)["certified"] is True
    assert json.loads(path.read_text())["format"] == "satseq-certificate/2"
    assert run_json("check", source, path)["lower_bound"] == 1
    assert "rejected" in run("check", EXAMPLES / "plant.json", path, expect=1).stdout


def test_rounds_end_when_the_bound_has_stopped_rising():
    problem = lower(satseq.generate(60, 10, kind="ratio", load=0.3, seed=3), costs=True)
    rounds.run(request := BoundRequest(problem, 1, patience=0), [].append)
    assert request.findings.rounds == ROUNDS and not request.findings.priced
