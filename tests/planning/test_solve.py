"""`solve` and `generate` as a user calls them."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, islice

import pytest
from hypothesis import given, strategies

import satseq
from satseq.compiler.settings import Settings
from satseq.engines.sat.backends import BACKENDS
from satseq.engines.schedule import Schedule
from satseq.lowering.rules import lower
from tests.support import oracle
from tests.support.commands import ENVIRONMENT, EXAMPLES, ROOT, run, run_json, saved

PLANT = EXAMPLES / "plant.json"
MEDIUM = satseq.generate(60, 3, kind="mixed", seed=4)
TWINS = satseq.Instance(
    ["a"],
    [satseq.CarType("x", 1, ["a"]), satseq.CarType("y", 1, ["a"]), satseq.CarType("z", 2)],
    [satseq.Gap("a", 1)],
)


def test_plain_output_checks(tmp_path):
    (tmp_path / "names").write_text(run("solve", PLANT).stdout)
    assert run("check", PLANT, tmp_path / "names").stdout.startswith("valid; 20 cars, cost 0")
    (tmp_path / "names").write_text("".join(sorted((tmp_path / "names").read_text().splitlines(True))))
    assert (
        "rules[0] (sunroof: gaps of 1 to 3) is off by 1"
        in run("check", PLANT, tmp_path / "names", expect=1).stdout
    )


def test_names_pasted_from_a_terminal_check():
    run("check", PLANT, "-", input=", ".join(run("solve", PLANT).stdout.split()))


def test_json_of_a_no():
    result = run_json("solve", EXAMPLES / "overbooked.json", expect=20)
    assert (result["status"], result["sequence"], result["cost"]) == ("infeasible", None, None)


@pytest.mark.parametrize("solver", BACKENDS)
def test_every_back_end(solver):
    result = satseq.solve(MEDIUM, solver=solver, workers=1)
    assert (result.status, result.engine) == ("feasible", "sat")
    assert satseq.solve(satseq.load(EXAMPLES / "overbooked.json"), solver=solver).status == "infeasible"


@pytest.mark.parametrize("options", [{}, {"solver": "kissat"}, {"engine": "dp"}])
def test_listing_gives_distinct_sequences_of_type_names(options):
    result = satseq.solve(TWINS, count=0, **options)
    assert sorted(map(tuple, result.sequences)) == oracle.valid_orders(TWINS) and result.count == 6
    some = satseq.solve(TWINS, count=4, **options)
    assert len(set(map(tuple, some.sequences))) == 4 and some.count is None


def test_the_total(tmp_path):
    assert run_json("solve", saved(TWINS, tmp_path), "--total")["count"] == 6


@pytest.mark.parametrize("options", [{"workers": 1}, {"workers": 2}, {"engine": "sat"}])
def test_the_total_falls_back_on_listing(options):
    pairs = range(1, 9)  # Langford's problem
    types = [satseq.CarType(str(gap), 2) for gap in pairs]
    instance = satseq.Instance([], types, [satseq.Gap(satseq.OfType(str(gap)), gap, gap) for gap in pairs])
    result = satseq.solve(instance, total=True, level=False, **options)
    assert (result.count, result.engine) == (300, "sat")


def test_listing_counts_the_types_of_a_class_and_states_its_budget():
    assert satseq.solve(TWINS, total=True, solver="kissat").count == 6
    result = satseq.solve(MEDIUM, total=True, state_budget=1000)
    assert result.status == "unknown" and "listing passed its budget" in result.reason


def test_shuffle_lets_any_car_come_first():
    types = [satseq.CarType(name, 2, options) for name, options in (("x", ["a"]), ("y", []), ("z", []))]
    cars = [satseq.Car(f"{each.name}{index}", each.name) for each in types for index in (1, 2)]
    instance = satseq.Instance(["a"], types, [satseq.Gap("a", 1)], cars=cars)
    results = [satseq.solve(instance, shuffle=True, seed=seed) for seed in range(50)]
    assert {result.cars[0] for result in results} == {car.id for car in cars}
    assert all([car[0] for car in result.cars] == result.sequence for result in results)
    assert satseq.solve(instance, shuffle=True, seed=3).cars == results[3].cars


def test_many_rare_rules_go_straight_to_sat():
    edges = list(combinations(range(45), 2))[::9]
    types = [
        satseq.CarType(f"n{node}", 1, [str(edge) for edge in edges if node in edge]) for node in range(45)
    ]
    instance = satseq.Instance(list(map(str, edges)), types, [satseq.Gap(str(edge), 9) for edge in edges])
    for workers in (1, 2):
        names = [task.name for task in Schedule(lower(instance), Settings(), workers).tasks("auto")]
        assert names[:2] == ["search", "sat"] and set(names) == {"search", "sat"}


@pytest.mark.parametrize(("workers", "before"), [(1, []), (2, ["search"])])
def test_a_small_formula_has_its_turn_before_flows_and_long_searches(workers, before):
    schedule = Schedule(lower(satseq.load(ROOT / "tests/cases/sturdy/rota.json")), Settings(), workers)
    *earlier, early = islice(schedule.tasks("auto"), workers)
    assert [task.name for task in earlier] == before and early.name == "sat"
    assert early.work(report=lambda _: None).status == "feasible"


@pytest.mark.parametrize(("cars", "third"), [(60, "sat"), (2000, "flow")])
def test_under_ratios_alone_flows_come_first(cars, third):
    schedule = Schedule(lower(satseq.generate(cars, 3, kind="ratio")), Settings(max_clauses=10**5))
    assert [task.name for task in islice(schedule.tasks("auto"), 3)] == ["flow", "search", third]


def test_a_long_line_by_sat_alone():
    assert satseq.solve(satseq.generate(800, 4), engine="sat").status == "feasible"


def test_one_worker_and_a_seed_repeat():
    runs = [satseq.solve(satseq.generate(300, 6), workers=1, seed=seed).sequence for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_from_a_thread():
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(satseq.solve, MEDIUM).result().status == "feasible"


@pytest.mark.parametrize("level", [False, True])
def test_light_paths_import_nothing_heavy(level):
    call = f"satseq.solve(satseq.load({str(PLANT)!r}), level={level})"
    script = f"import satseq, sys, satseq.cli.main; {call}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], env=ENVIRONMENT, text=True).split()
    assert not {"numpy", "highspy", "networkx", "matplotlib", "openpyxl"} & set(loaded)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([PLANT, "--solver", "oracle"], "unknown solver 'oracle'; choose from kissat404"),
        ([PLANT, "--encoding", "bdd"], "unknown encoding 'bdd'"),
        ([PLANT, "--engine", "dp", "--solver", "cadical"], "needs the engine sat"),
        ([PLANT, "--time-limit", "nan"], "time limit"),
        ([PLANT, "--workers", "0"], "workers: must be at least 1"),
        ([PLANT, "--gap", "tow=3..1"], "--gap tow=3..1: min 3 is above max 1"),
        ([PLANT, "-o", PLANT], "it is also the input"),
        (["missing.json"], "missing.json: cannot read it"),
    ],
)
def test_bad_usage(arguments, message):
    assert message in run("solve", *arguments, expect=2).stderr


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(satseq.MissingExtraError, match=r'pip install "\.\[plot\]"'):
        satseq.plot(TWINS, list("xzyz"))


@given(strategies.integers(0, 999), strategies.sampled_from(["free", "bounded"]), strategies.floats(0.1, 1))
def test_generated_instances_are_feasible_and_seeded(seed, ends, load):
    shape = {"kind": "mixed", "ends": ends, "load": load, "seed": seed}
    assert satseq.generate(14, 3, **shape) == satseq.generate(14, 3, **shape)
    assert satseq.solve(satseq.generate(14, 3, **shape)).status == "feasible"


def test_generate_into_solve():
    assert (
        len(run_json("solve", "-", input=run("generate", "--cars", 30, "--seed", 1).stdout)["sequence"]) == 30
    )
