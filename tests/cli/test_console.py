"""Progress on a terminal and in a log."""

import io
import re
import sys
from types import SimpleNamespace

import pytest

from satseq.cli import console


class Terminal(io.StringIO):
    def isatty(self):
        return True

    @property
    def text(self):
        """All that was written, without colours and cursor moves."""
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", self.getvalue())


@pytest.fixture(autouse=True)
def _capable_terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    for name in ("TTY_COMPATIBLE", "TTY_INTERACTIVE", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)


def test_a_terminal_shows_the_latest_message_as_it_is_and_output_stays_apart(monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(sys, "stdout", output := io.StringIO())
    with console.progress_line() as show:
        show("rule [bold]roof[/bold] \x07")
        print("the plan")
    assert "rule [bold]roof[/bold]" in terminal.text and "\x07" not in terminal.text
    assert output.getvalue() == "the plan\n" and "the plan" not in terminal.text


@pytest.mark.parametrize("output_kind", [Terminal, io.StringIO])
def test_a_bar_counts_and_makes_way_only_for_output_to_a_terminal(monkeypatch, output_kind):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(sys, "stdout", output := output_kind())
    with console.progress_bar(7) as (advance, paused):
        advance(2)
        with paused():
            # A bar hides the cursor for as long as it is drawn.
            has_made_way = terminal.getvalue().count("\x1b[?25l") == terminal.getvalue().count("\x1b[?25h")
            print("a row")
        advance(3)
    assert has_made_way == output.isatty()
    assert "5/7" in terminal.text and output.getvalue() == "a row\n"


def test_a_log_leaves_a_pause_between_messages(monkeypatch, capsys):
    now = 100.0
    monkeypatch.setattr(console, "time", SimpleNamespace(monotonic=lambda: now))
    with console.progress_line(log_every=10) as show:
        for message in "abcde":
            now += 6
            show(message)
    assert capsys.readouterr().err == " 12.0 s  b\n 24.0 s  d\n"


def test_without_a_terminal_or_a_log_nothing_is_shown(capsys):
    with console.progress_line() as show, console.progress_bar(3) as (advance, paused), paused():
        advance(1)
    assert show is None and capsys.readouterr() == ("", "")
