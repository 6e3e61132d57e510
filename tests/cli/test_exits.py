"""Whatever ends a command becomes one message and its exit code."""

import os
import signal
import subprocess

import pytest

import satseq
from satseq.cli import main
from satseq.errors import AnswerError, InputError, InternalError
from tests.support.commands import COMMAND, ENVIRONMENT, EXAMPLES, run

UNFORESEEN = "satseq: internal error: KeyError('x') (set SATSEQ_TRACEBACK=1 to see where)\n"


def run_failing(monkeypatch, error):
    def command(**_):
        raise error

    monkeypatch.setattr(main, "_set_up_process", lambda: None)  # the tests keep their own signal handlers
    monkeypatch.setattr(main, "_app", lambda _: command)
    main.main()


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (AnswerError("a car is missing"), 1, "satseq: rejected: a car is missing\n"),
        (InputError("it is empty"), 2, "satseq: it is empty\n"),
        (InternalError("two engines differ"), 70, "satseq: internal error: two engines differ\n"),
        (MemoryError(), 70, "satseq: out of memory\n"),
        (KeyError("x"), 70, UNFORESEEN),
        (KeyboardInterrupt(), 130, ""),
        (Exception("Caught keyboard interrupt"), 130, ""),
    ],
)
def test_each_failure_has_its_code_and_message(monkeypatch, capsys, error, code, message):
    monkeypatch.delenv("SATSEQ_TRACEBACK", raising=False)
    with pytest.raises(SystemExit) as stop:
        run_failing(monkeypatch, error)
    assert (stop.value.code, capsys.readouterr()) == (code, ("", message))


def test_a_traceback_can_be_asked_for(monkeypatch):
    monkeypatch.setenv("SATSEQ_TRACEBACK", "1")
    with pytest.raises(KeyError):
        run_failing(monkeypatch, KeyError("x"))


def test_a_signal_ends_with_the_shells_code_for_it():
    with pytest.raises(SystemExit) as stop:
        main._terminate(signal.SIGTERM, None)
    assert stop.value.code == 143


def into_a_closed_pipe(*arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        buffered = ENVIRONMENT | {"PYTHONUNBUFFERED": ""}
        command = [*COMMAND, *arguments]
        return subprocess.run(command, stdout=pipe, stderr=subprocess.PIPE, env=buffered, timeout=120)


def test_output_that_nobody_reads_ends_quietly():
    done = into_a_closed_pipe("convert", EXAMPLES / "plant.json")
    assert (done.returncode, done.stderr) == (141, b"")


def test_the_version_is_printed():
    assert run("--version").stdout == f"satseq {satseq.__version__}\n"


def test_output_that_is_left_in_the_buffer_of_a_closed_pipe_gives_no_traceback():
    assert into_a_closed_pipe("--version").stderr == b""
