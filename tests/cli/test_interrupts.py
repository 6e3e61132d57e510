"""Ctrl-C ends a command with 130 and no message, wherever it arrives."""

import subprocess
import sys

import pytest

_WHILE_IMPORTING = """
class Interrupting:
    def find_spec(self, name, *_):
        if name == "typer":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupting())
"""
_INSIDE_PYSAT = """
import pycard, satseq
def encode(*_, **__):
    raise pycard.error("Caught keyboard interrupt")
satseq.encode = encode
"""


@pytest.mark.parametrize("interruption", [_WHILE_IMPORTING, _INSIDE_PYSAT], ids=["importing", "pysat"])
def test_ctrl_c_is_no_fault(interruption, tmp_path):
    script = f"import sys\n{interruption}\nfrom satseq.__main__ import main\nmain()"
    words = ["encode", "examples/overbooked.json", "-o", tmp_path / "day.cnf"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (130, "")
