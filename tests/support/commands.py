"""Run the command line as a user does."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import satseq

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-m", "satseq"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


def run(*arguments, expect=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=120,
        env=ENVIRONMENT,
        **options,
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == expect, done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


@contextmanager
def start(*arguments, **options):
    """The running command. A failing test kills it, where Popen alone would wait for it for ever."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    with subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, env=ENVIRONMENT, **pipes) as process:
        try:
            yield process
        except BaseException:
            process.kill()
            raise


def saved(instance, folder, name="instance.json"):
    (folder / name).write_text(json.dumps(satseq.to_dict(instance)))
    return folder / name
