from collections import Counter
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings

import satseq
from satseq.lowering.rules import lower
from satseq.model.rules import RULE_KINDS, Station
from satseq.planning.dispatching.greedy import dispatched
from satseq.runtime.clock import Clock
from tests.support import oracle
from tests.support.commands import EXAMPLES, run, run_json, start
from tests.support.tiny import FEATURES, tiny, tiny_instances

FOUR_TYPES = satseq.Instance.from_bits([[0, 0], [1, 0], [0, 1], [1, 1]], [50] * 4, [(1, None)] * 2)


def test_looking_ahead_does_not_leave_the_hard_cars_to_the_end():
    assert satseq.dispatch(FOUR_TYPES).cost == 0 < satseq.dispatch(FOUR_TYPES, strategy="paper").cost


@pytest.mark.parametrize("strategy", ["lookahead", "paper"])
@settings(max_examples=200)
@given(instance=tiny_instances(costs=True) | tiny_instances(costs=True, features=FEATURES))
def test_every_rule_kind_is_costed(strategy, instance):
    problem = lower(instance, costs=True)
    start = dispatched(instance, problem, Clock())
    assert Counter(start) == dict(enumerate(problem.counts))
    if instance.lines or instance.is_ring:
        with pytest.raises(satseq.InputError, match=r"one line|a ring"):
            satseq.dispatch(instance)
        return
    assert start == problem.class_sequence(satseq.dispatch(instance).sequence)
    result = satseq.dispatch(instance, strategy=strategy, buffer=2)
    hard, costs = oracle.costs(instance, result.sequence)
    assert (result.costs, result.status) == (costs, "unknown" if hard else "feasible")


def test_the_papers_rule_is_fewest_violations_then_goal_chasing():
    instance = satseq.generate(60, 4, kind="ratio", feasible=False, load=1, seed=2)
    weights = {"o1": 5, "o2": 1, "o3": 0.5, "o4": 1}
    sequence = satseq.dispatch(instance, strategy="paper", weights=weights).sequence

    def count(option, names):
        return sum(option in instance.type_named[name].options for name in names)

    def score(line):
        broken = sum(
            max(0, count(rule.option, line[-rule.window :]) - rule.at_most) for rule in instance.rules
        )
        norm = sum(
            weight * (count(option, line) / len(line) - count(option, sequence) / 60) ** 2
            for option, weight in weights.items()
        )
        return broken, round(norm, 10)

    for k in range(60):
        assert score(sequence[: k + 1]) == min(score([*sequence[:k], name]) for name in set(sequence[k:]))


def test_the_papers_rule_takes_the_least_overload():
    for seed in range(150):
        instance = tiny(seed, costs=True, features=["station"])
        rules = [replace(rule, hard=False, priority=1) for rule in instance.rules if rule.kind == "station"]
        if instance.lines:
            continue
        instance = replace(instance, rules=rules)
        sequence = satseq.dispatch(instance, strategy="paper").sequence

        def cost_at(place, order, instance=instance):
            violations = satseq.check(instance, order).violations
            return sum(found.cost for found in violations if found.positions[1] == place + 1)

        for place in range(len(sequence)):
            head, rest = sequence[:place], sequence[place:]
            others = ([*head, *rest[first:], *rest[:first]] for first in range(len(rest)))
            assert cost_at(place, sequence) == min(cost_at(place, order) for order in others), seed


def test_a_station_is_saved_and_kept_busy(tmp_path):
    types = [satseq.CarType(time, 10, [], {"time": time}) for time in ("0.5", "1.0", "1.5")]
    instance = satseq.Instance([], types, [Station(load="time", cycle=1, length=1.5, step=0.5)])
    dispatcher = satseq.Dispatcher(instance)
    dispatcher.build("1.5")
    dispatcher.save(tmp_path / "line.json")
    resumed = satseq.Dispatcher.load(tmp_path / "line.json")
    assert resumed.choose(["1.5", "0.5"]) == "0.5"
    while resumed.remaining:
        resumed.choose()
    assert satseq.check(instance, resumed.sequence).valid


def test_a_start_is_complete_when_the_time_is_up():
    problem = lower(FOUR_TYPES, costs=True)
    assert dispatched(FOUR_TYPES, problem, Clock(0)) == [0, 1, 2, 3] * 50


@pytest.mark.parametrize(
    "wrong", [{"arrivals": 5}, {"arrivals": [["0"]]}, {"on_choice": 5}, {"weights": 0}, {"seed": []}], ids=str
)
def test_wrong_arguments(wrong):
    with pytest.raises(satseq.InputError):
        satseq.dispatch(FOUR_TYPES, **wrong)


def test_bans_and_runs_are_seen_coming():
    types = [satseq.CarType("red", 6, ["a"], {"paint": "r"}), satseq.CarType("blue", 3, [], {"paint": "b"})]
    for rule in (satseq.Ban([7, 8, 9], "a"), satseq.Ban([1, 2, 3], type="red"), satseq.Run("paint", 2)):
        assert satseq.dispatch(satseq.Instance(["a"], types, [rule])).cost == 0


def test_a_choice_is_among_the_waiting_cars():
    arrivals = [name for name in "3210" for _ in range(50)]
    assert satseq.dispatch(FOUR_TYPES, buffer=1, arrivals=arrivals).sequence == arrivals
    sequence = satseq.dispatch(FOUR_TYPES, buffer=10, arrivals=arrivals).sequence
    assert all(
        sequence[:k].count(name) <= arrivals[: k + 9].count(name) for k in range(200) for name in "0123"
    )


@pytest.mark.parametrize(
    ("arrivals", "cause"),
    [(["3"] * 51, "arrival 51: more cars"), (["x"], "unknown type"), (["0"], "only 1 of")],
)
def test_wrong_arrivals(arrivals, cause):
    with pytest.raises(satseq.InputError, match=cause):
        satseq.dispatch(FOUR_TYPES, buffer=3, arrivals=arrivals)


def test_saved_and_resumed(tmp_path):
    instance = satseq.generate(80, 4, kind="mixed", feasible=False, load=1)
    instance = replace(instance, rules=[*instance.rules, satseq.Ban(range(25, 40), "o1")])
    dispatcher, whole = satseq.Dispatcher(instance), satseq.dispatch(instance)
    for _ in range(30):
        dispatcher.choose()
    dispatcher.save(tmp_path / "line.json")
    resumed = satseq.Dispatcher.load(tmp_path / "line.json")
    assert [resumed.choose() for _ in range(50)] == whole.sequence[30:] and not resumed.remaining
    later = sum(found.cost for found in whole.violations if found.positions[1] > 30)
    assert satseq.check(dispatcher.as_history(), whole.sequence[30:]).cost == later


def test_each_choice_is_printed_before_the_next_car_arrives():
    ids = [f"00{number}" for number in range(41, 51)]
    arguments = EXAMPLES / "orders.csv", "--rules", EXAMPLES / "rules.csv", "--buffer", 2
    with start("dispatch", *arguments, "--arrivals", "-", stdin=-1) as process:
        chosen = []
        for number, car in enumerate(ids):
            print(car, file=process.stdin, flush=True)
            chosen += [process.stdout.readline().strip()] if number else []
        chosen += process.communicate()[0].split()
    assert chosen == run_json("dispatch", *arguments)["cars"]
    assert (
        "standard input: arrival 2"
        in run("dispatch", *arguments, "--arrivals", "-", input="0041\n0041\n", expect=2).stderr
    )


def rest_after(instance, built):
    dispatcher = satseq.Dispatcher(instance)
    for name in built:
        dispatcher.build(name)
    return dispatcher.as_history()


def is_unbroken(instance, rule, built):
    """Whether the rule can still hold after these cars, if any cars at all may follow."""
    if rule.kind == "spread":  # its shares depend on the cars that follow
        orders = (order for order in oracle.all_orders(instance) if order[: len(built)] == built)
    else:
        endings = product(instance.type_named, repeat=instance.length - len(built))
        orders = (built + ending for ending in endings)
    return any(not oracle.violations(instance, rule, order) for order in orders)


def costs_agree(whole, built):
    """Compare every way to go on after `built`. False if the one rule is broken already, or is refused."""
    if not is_unbroken(whole, whole.rules[0], built):
        return False
    try:
        rest = rest_after(whole, built)
    except satseq.InputError as error:
        assert "history" in str(error)
        return False
    for ending in oracle.all_orders(rest):
        assert oracle.costs(rest, ending) == oracle.costs(whole, built + ending), (whole.rules, built, ending)
    return True


def test_every_way_to_go_on_costs_in_the_rest_what_it_costs_in_the_whole():
    compared = set()
    for seed in range(1000):
        instance = tiny(seed, costs=True, cars=5, features=FEATURES[:3] if seed % 5 == 4 else ())
        if instance.lines or not instance.length:
            continue
        orders = oracle.all_orders(instance)
        built = orders[seed % len(orders)][: 1 + seed // 2 % instance.length]
        compared.update(
            rule.kind for rule in instance.rules if costs_agree(replace(instance, rules=[rule]), built)
        )
    assert compared == RULE_KINDS.keys()


@pytest.mark.parametrize(
    "rule",
    [
        satseq.Ratio(each="paint", at_least=1, window=3),
        satseq.Ratio(each="paint", at_least=1, window=3, to=4, measure="count"),
        satseq.Gap(each="paint", max=2),
        satseq.Quota(each="paint", at_least=1, every=2),
        satseq.Spread(each="paint"),
        satseq.Run("paint", 2, history=False),
        satseq.Run(option="a", at_least=2, at_most=2, history=False, closed=True),
    ],
    ids=str,
)
def test_the_costs_agree_after_every_start_where_a_value_runs_out_or_a_run_goes_on(rule):
    for history in ([], [satseq.PastCar(["a"], {"paint": "blue"})]):
        whole = satseq.Instance(["a"], RED_AND_BLUE, [rule], "bounded", history)
        starts = {order[:done] for order in oracle.all_orders(whole) for done in range(1, 6)}
        assert sum(costs_agree(whole, built) for built in sorted(starts))


RED_AND_BLUE = [
    satseq.CarType("red", 1, [], {"paint": "red"}),
    satseq.CarType("blue", 4, ["a"], {"paint": "blue"}),
]


@pytest.mark.parametrize(
    "rule",
    [satseq.Ratio(each="paint", at_least=1, window=3, hard=True), satseq.Gap(each="paint", max=2, hard=True)],
    ids=str,
)
def test_the_rest_keeps_the_rule_of_a_value_that_is_used_up(rule):
    instance = satseq.Instance(["a"], RED_AND_BLUE, [rule], "bounded")
    assert oracle.valid_orders(instance)
    assert satseq.solve(rest_after(instance, ["red"]), workers=1).status == "infeasible"


@pytest.mark.parametrize("subject", [{"attribute": "paint"}, {"option": "a"}], ids=str)
def test_a_run_that_ignores_the_history_still_counts_the_built_cars(subject):
    rule = satseq.Run(at_most=2, history=False, hard=True, **subject)
    instance = satseq.Instance(
        ["a"], RED_AND_BLUE, [rule], history=[satseq.PastCar(["a"], {"paint": "blue"})]
    )
    assert oracle.valid_orders(rest_after(instance, ["blue"])) == [("blue", "red", "blue", "blue")]


@pytest.mark.parametrize(
    "rule",
    [
        satseq.Quota("a", at_least=2, at_most=2, every=5),
        satseq.Quota("a", at_least=8, from_=-9),
        satseq.Place("a", latest=8),
        satseq.Place("a", earliest=-8),
        satseq.Before("a", satseq.Not("a")),
        satseq.Follow("a", "a"),
        satseq.Spread("a"),
        satseq.Run(option="a", at_least=4),
    ],
    ids=str,
)
def test_lookahead_keeps_a_rule_that_stands_alone(rule):
    types = [satseq.CarType("plain", 12), satseq.CarType("special", 8, ["a"])]
    assert satseq.dispatch(satseq.Instance(["a"], types, [rule])).cost == 0


def test_the_time_limit_gives_unknown():
    result = satseq.dispatch(satseq.generate(50, 2), time_limit=0)
    assert (result.status, result.sequence) == ("unknown", None)
