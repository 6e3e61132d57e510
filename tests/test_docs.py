"""The examples of the README and the docs run as written: `console`, `python` and `json` blocks."""

import json
import re
import shlex
import shutil
import subprocess

import pytest

import satseq
from tests.support.commands import COMMAND, ENVIRONMENT, EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are written for bash")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks(page, "console")).splitlines():
        script = f'satseq() {{ {shlex.join(COMMAND)} "$@"; }}; {line.removeprefix("$ ")}'
        done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=ENVIRONMENT)
        assert done.returncode == int(line.partition("# exit ")[2] or 0), (line, done.stderr)
    exec("".join(blocks(page, "python")), {})
    for text in blocks(page, "json"):
        assert satseq.solve(satseq.from_dict(json.loads(text))).status == "feasible"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]+)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target
        assert linked.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in linked.read_text(encoding="utf-8").lower()
