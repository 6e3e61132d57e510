import io
from xml.etree import ElementTree

import pytest
from rich.console import Console

import satseq
from satseq.views.terminal import show_line
from tests.support.commands import EXAMPLES, run

NAMES = ["<b>", "[red]x", "$a^$", "two\nlines"]
AWKWARD = satseq.Instance(NAMES, [satseq.CarType(name, 2, [name]) for name in NAMES], [satseq.Gap("<b>", 9)])


def chart(result, width=80):
    console = Console(file=io.StringIO(), width=width)
    show_line(result, with_names=False, console=console)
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
