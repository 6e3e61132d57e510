"""Run the command line as a user does."""

import json
import os
import subprocess
import sys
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


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, env=ENVIRONMENT, **pipes)


def saved(instance, folder, name="instance.json"):
    (folder / name).write_text(json.dumps(satseq.to_dict(instance)))
    return folder / name
