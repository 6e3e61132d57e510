import io
from xml.etree import ElementTree

import pytest
from rich.console import Console

import satseq
from satseq.model.colours import named_colour
from satseq.views.terminal import show_line
from tests.support.commands import EXAMPLES, run, saved
from tests.views.samples import AWKWARD, NAMES, ONE_LINE, TWO_LINES, given, of_every_kind, painted


def chart(result, width=80, with_names=False):
    console = Console(file=io.StringIO(), width=width)
    show_line(result, with_names=with_names, console=console)
    return console.file.getvalue().splitlines()


def test_the_terminal_chart_marks_options_and_violations():
    instance = satseq.Instance.from_bits([[1], [0]], [3, 2], [(1, None)])
    result = satseq.dispatch(instance, buffer=1, arrivals=list("01100"))
    assert chart(result)[1:] == ["o1     █··██", "broken    !!"]


def test_the_terminal_chart_stays_compact_and_plain():
    lines = chart(satseq.dispatch(satseq.generate(2000, 5)))
    assert len(lines) <= 30 and max(map(len, lines)) <= 80
    assert [line.split()[0] for line in chart(satseq.dispatch(AWKWARD))[1:5]] == [*NAMES[:3], "two\\nlines"]


def test_the_notebook_table_escapes_names():
    table = ElementTree.fromstring(f"<div>{satseq.dispatch(AWKWARD)._repr_html_()}</div>")
    assert len(table.findall("table")[1]) == 9 and table.find(".//b") is None


def test_plots(tmp_path):
    pytest.importorskip("matplotlib")
    satseq.plot(AWKWARD, satseq.dispatch(AWKWARD).sequence, tmp_path / "line.svg")
    texts = {element.text for element in ElementTree.parse(tmp_path / "line.svg").iter()}
    assert set(NAMES[:3]) <= texts
    run("plot", EXAMPLES / "overbooked.json", cwd=tmp_path)
    run("plot", "petersen", cwd=tmp_path)
    assert all(
        (tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("overbooked.png", "petersen.png")
    )


def test_the_terminal_shows_batches_and_a_change_of_colour_is_not_broken():
    assert chart(ONE_LINE)[1:] == ["paint  |red|whit", "roof   █··█··██·", "broken      !!!!"]


def test_the_terminal_shows_each_line():
    lines = chart(TWO_LINES, with_names=True)
    assert [lines[0], *lines[4:6]] == [
        "position, line, car",
        "       4, north, V004",
        "       1, south, V005",
    ]
    assert lines[-5:] == ["line south", "       1", "paint  |whit", "roof   ··██·", "broken  !!!!"]


@pytest.mark.parametrize("names", [["1", "0", "2"], ["a, b", 'say "x"', "c;d", "two words"], NAMES])
def test_a_copy_of_the_terminals_list_can_be_checked(tmp_path, names):
    instance = satseq.Instance([], [satseq.CarType(name, 1) for name in sorted(names)])
    listed = chart(given(instance, names), with_names=True)[: len(names) + 1]
    (tmp_path / "copy").write_text("\n".join(listed))
    assert satseq.load_sequence(tmp_path / "copy", instance) == names


def test_the_notebook_shows_batches_and_lines():
    rows = ElementTree.fromstring(f"<div>{TWO_LINES._repr_html_()}</div>").findall("table")[1]
    assert [cell.text for cell in rows[7]] == ["3", "south", "V007", "W", "white", "●", "!"]
    assert [row[2].text for row in rows if row[-1].text == "!"] == ["V007", "V008"]
    assert named_colour("red") in rows[1][4].get("style")


def test_a_figure_shows_batches_and_lines():
    colours = pytest.importorskip("matplotlib.colors")
    result = painted("rwwRr", lines=[satseq.Line("north", 3), satseq.Line("south", 2)])
    north, south, _ = satseq.plot(result.instance, result.sequence).axes
    assert (north.get_ylabel(), south.get_ylabel()) == ("line north", "line south")
    assert [label.get_text() for label in north.get_yticklabels()] == ["paint", "roof"]
    painted_in = [*map(colours.to_hex, north.collections[0].get_facecolor())]
    assert painted_in == [named_colour("red"), named_colour("white")]


@pytest.mark.filterwarnings("ignore::satseq.InputWarning")
def test_every_kind_of_rule_is_shown_as_broken_just_when_it_is():
    for result in of_every_kind():
        rules = [result.instance.all_rules[found.rule] for found in result.violations]
        broken = any(rule.kind != "change" or rule.hard for rule in rules)
        assert any(line.startswith("broken") for line in chart(result)) == broken
        assert ("<td>!</td>" in result._repr_html_()) == broken


def test_plot_says_when_its_time_ran_out(tmp_path):
    pytest.importorskip("matplotlib")
    order = saved(satseq.generate(60, 8, feasible=False, load=1), tmp_path)
    done = run("plot", order, "--time-limit", 0, cwd=tmp_path)
    assert "the time limit of 0 s was reached" in done.stderr
