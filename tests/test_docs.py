"""The examples of the README and the docs run as written: `console`, `python` and `json` blocks.

In a `console` block, the lines after a `$ command` are its standard output and error together. `...` stands
for any text within a line, and alone for any lines. Where no output is shown, none is compared. A command
ends with `# exit N` unless its code is 0. `$ cat NAME` shows a file, and makes it if it does not exist.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest

import satseq
from tests.support.commands import COMMAND, ENVIRONMENT, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Their `sh` blocks install, build, test or run for hours.
SHELL_PAGES = ("README.md", "CONTRIBUTING.md", "benchmarks.md", "library.md")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


def examples_that_do_not_run(text, name):
    """The fences and commands of a page that `test_examples` would pass over."""
    languages = {"console", "python", "json", "toml", *(["sh"] if name in SHELL_PAGES else [])}
    missed, language = [], None
    rows = text.splitlines()
    for row, following in zip(rows, [*rows[1:], ""], strict=True):
        if row.lstrip().startswith(("```", "~~~")):
            language = row.removeprefix("```") if language is None else None
            if language not in (None, *languages) or (
                language == "console" and not following.startswith("$ ")
            ):
                missed.append(row)
        elif row.lstrip().startswith("$ ") and (language != "console" or row.startswith(" ")):
            missed.append(row)
    return missed if language is None else [*missed, "a fence that is not closed"]


def matches(shown, output):
    pattern = "".join(
        r"(?:.*\n)*?" if row.strip() == "..." else ".*".join(map(re.escape, row.rstrip().split("..."))) + "\n"
        for row in shown.rstrip().splitlines()
    )
    return re.fullmatch(pattern, "".join(f"{row.rstrip()}\n" for row in output.rstrip().splitlines()))


def run_shown(command, shown):
    if command.startswith("cd "):
        os.chdir(command.removeprefix("cd "))
        return
    if (file := re.fullmatch(r"cat ([\w./-]+)", command)) and not Path(file[1]).exists():
        Path(file[1]).write_text(shown, encoding="utf-8")
        return
    if command.startswith("cadical ") and not shutil.which("cadical"):
        assert not os.environ.get("CI"), "cadical is not on PATH, so this page's examples cannot run"
        pytest.skip("cadical is not on PATH")
    done = subprocess.run(
        ["bash", "-c", f'satseq() {{ {shlex.join(COMMAND)} "$@"; }}; {command}'],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=ENVIRONMENT | {"PYTHONUNBUFFERED": "1"},
    )
    assert done.returncode == int(command.partition("# exit ")[2] or 0), f"$ {command}\n{done.stdout}"
    assert not shown.strip() or matches(shown, done.stdout), f"$ {command}\n{done.stdout}"


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@each_page
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    assert not examples_that_do_not_run(page.read_text(encoding="utf-8"), page.name)
    for step in re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]:
        run_shown(*step.split("\n", 1))
    for profile in blocks(page, "toml"):
        assert tomllib.loads(profile)
    exec("".join(blocks(page, "python")), {})
    for document in map(json.loads, blocks(page, "json")):
        if "types" in document:
            assert satseq.solve(satseq.from_dict(document)).status == "feasible"


@each_page
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], target


@pytest.mark.parametrize(
    "text",
    [
        "```bash\nsatseq solve a.csv\n```\n",
        "```sh\nsatseq solve a.csv\n```\n",
        "```console\nsatseq solve a.csv\n```\n",
        "- a list\n  ```console\n  $ satseq solve a.csv\n  ```\n",
        "    $ satseq solve a.csv\n",
        "```console\n$ satseq solve a.csv\n",
    ],
)
def test_an_example_that_would_not_run_is_named(text):
    assert examples_that_do_not_run(text, "page.md")


def test_dots_stand_for_text_or_lines_and_the_rest_must_be_equal():
    assert matches("a (... s)\n...\nz\n", "a (0.1 s)\nb\nc\nz\n")
    assert matches("...\nz\n", "z\n")
    assert not matches("a ...\n", "a b\nc\n")
    assert not matches("cost 1\n", "cost 10\n")
