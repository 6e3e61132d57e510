"""One plan in many outputs, `render`, `check`'s report, advice and `--help`."""

import csv
import json
import pickle
import re
import shlex
import sys

import openpyxl
import pytest
import typer
from typer.testing import CliRunner

import satseq
from satseq.cli import main
from tests.support.commands import EXAMPLES, ROOT, run, run_json, saved
from tests.views.samples import painted

ORDER = EXAMPLES / "orders.csv", "--rules", EXAMPLES / "rules.csv"


def ids_in(path):
    if path.suffix == ".html":
        return re.findall(r"<tr><td>\d+</td><td>(.*?)</td>", path.read_text(encoding="utf-8"))
    if path.suffix == ".xlsx":
        return [row[1] for row in openpyxl.load_workbook(path)["plan"].values][1:]
    if path.suffix == ".json":
        return json.loads(path.read_text())["cars"]
    return [row["id"] for row in csv.DictReader(path.read_text().splitlines(), delimiter=";")]


def outputs(folder, name):
    paths = [folder / f"{name}.{ending}" for ending in ("xlsx", "html", "csv", "json")]
    return paths, [*(word for path in paths for word in ("-o", path)), "--separator", ";"]


def test_every_output_shows_one_sequence_and_render_moves_no_car(tmp_path):
    plans, flags = outputs(tmp_path, "plan")
    listed = run("solve", *ORDER, "--engine", "dp", "--shuffle", *flags, "-o", "-").stdout.split()
    assert (
        satseq.load(ORDER[0], rules=ORDER[2]).car_ids(json.loads(plans[3].read_text())["sequence"]) != listed
    )
    copies, flags = outputs(tmp_path, "copy")
    run("render", *ORDER, plans[0], *flags)
    assert [ids_in(path) for path in (*plans, *copies)] == [listed] * 8


def test_render_shows_a_plan_that_breaks_a_hard_rule_and_refuses_other_cars(tmp_path):
    order = saved(painted("RRw", satseq.Gap("roof", 1, hard=True)).instance, tmp_path)
    done = run("render", order, "-", input="V002\nV001\nV003\n")
    assert done.stdout == "V002\nV001\nV003\n" and "breaks a hard rule" in done.stderr
    assert "V009" in run("render", order, "-", input="V002\nV001\nV009\n", expect=1).stderr


def test_check_sums_up_changes_and_lists_the_rest(tmp_path):
    order = saved(painted("RWrw", satseq.Gap("roof", 1)).instance, tmp_path)
    assert run("check", order, "-", "--soft", input="R\nW\nr\nw\n").stdout.splitlines() == [
        "positions 1 to 2: rules[1] (roof: gaps of at least 1) is off by 1; cars V001, V002",
        "rules[0] (paint: no change): 3 changes, cost 3",
        "valid; 4 cars, cost 4, options at most 1.0 cars ahead or behind",
    ]


@pytest.mark.parametrize("kind", [satseq.InputError, satseq.InputWarning])
def test_a_command_gives_only_advice_that_it_can_take(kind, monkeypatch):
    problem = kind("a; b --json", "row 2", "f.csv", advice=["mend it", "or give --no-level"])
    whole = "f.csv: row 2: a; b --json; mend it; or give --no-level"
    assert str(pickle.loads(pickle.dumps(problem))) == whole
    monkeypatch.setattr(sys, "argv", ["satseq", "solve"])
    assert main._worded(problem) == whole
    monkeypatch.setattr(sys, "argv", ["satseq", "generate"])
    assert main._worded(problem) == "f.csv: row 2: a; b --json; mend it"


def test_no_summary_is_cut_short():
    assert "..." not in CliRunner().invoke(main._app("--help"), ["--help"]).output.partition("Commands:")[2]


@pytest.mark.parametrize("name", main._COMMANDS)
def test_help_groups_the_flags_and_ends_with_an_example_that_parses(name):
    app = main._app(name)
    groups = CliRunner().invoke(app, [name, "--help"]).output.split("\n\n")
    assert groups[-1].startswith("Example:\n")
    assert max(len(re.findall(r"^  -", group, re.M)) for group in groups) <= 12
    examples = re.findall(rf"satseq {name} ([^|<>#\n]*)", groups[-1])
    assert examples
    for example in examples:
        typer.main.get_command(app).commands[name].make_context(name, shlex.split(example))


def test_check_soft_accepts_only_a_no_that_rests_on_hard_rules():
    files = [ROOT / "tests/cases/certificates" / name for name in ("soft.json", "soft_certificate.json")]
    assert run_json("check", *files)["soft_rules"] == [0]
    assert run("check", *files, "--soft", expect=1).stdout.startswith("rejected")


def test_check_says_what_it_takes_when_given_a_cnf_and_a_drat_proof(tmp_path):
    (tmp_path / "bare.cnf").write_bytes(b"c by hand\r\n\r\np cnf 1 2\r\n1 0\r\n-1 0\r\n")
    (tmp_path / "proof.drat").write_text("0\n")
    run("encode", *ORDER, "-o", tmp_path / "encoded.cnf")
    for name in ("bare.cnf", "encoded.cnf"):
        message = run("check", name, "proof.drat", cwd=tmp_path, expect=2).stderr
        assert message.startswith(f"satseq: {name}: it is a CNF formula, but check takes an order")
        assert "solve --certificate" in message and "drat-trim" in message


def test_check_tells_a_cnf_by_its_content_and_not_by_its_name(tmp_path):
    order = saved(satseq.Instance([], [satseq.CarType("plain", 1)]), tmp_path, "order.cnf")
    (tmp_path / "plan.txt").write_text("plain\n")
    assert run_json("check", order, tmp_path / "plan.txt")["valid"]


@pytest.mark.parametrize("name", ["foo", "star:1000"])
def test_an_unknown_graph_lists_the_names_and_the_size_limit(name, tmp_path):
    message = run("verify-reduction", name, cwd=tmp_path, expect=2).stderr
    listed = re.fullmatch(r".*unknown graph .*; the names are (.*), and for N up to 999: (.*)\n", message)
    names = f"{listed[1]}, {listed[2]}".split(", ")
    assert {"petersen", "tutte", "star:N"} <= set(names)
    for known in (*(graph.replace(":N", ":5") for graph in names), "star:999"):
        (source,) = satseq.load_sources(known)
        assert source.nodes
