"""No stale kernel is run, and without one the same source still answers."""

import runpy
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from types import SimpleNamespace

import pytest

import satseq
from satseq.engines.search import kernel, loading
from satseq.engines.search.kernel import build, tuning
from tests.support.commands import COMMAND, ENVIRONMENT, ROOT, saved


@pytest.fixture
def edited_clone(tmp_path):
    """A copy with its build, whose kernel's source has changed since."""
    for package in ("satseq", "encoders", "cnf_out"):
        shutil.copytree(ROOT / package, tmp_path / package)
    with (tmp_path / "satseq/engines/search/kernel/runs.py").open("a") as source:
        source.write("# changed\n")
    return {"cwd": tmp_path, "env": ENVIRONMENT | {"PYTHONPATH": str(tmp_path)}, "text": True}


@pytest.mark.parametrize("command", ["solve", "optimize"])
def test_changed_source_runs_as_plain_python_and_says_so_once(edited_clone, tmp_path, command):
    path = saved(satseq.generate(50, 2, load=0.6), tmp_path)
    done = subprocess.run([*COMMAND, command, path, "--workers", "1"], capture_output=True, **edited_clone)
    assert done.returncode == 0 and len(done.stdout.split()) == 50
    assert done.stderr.count(loading.SLOW) == 1 and "compiled from other source" in done.stderr


@pytest.mark.parametrize("command", ["solve", "optimize"])
def test_a_kernel_that_does_not_import_runs_as_plain_python(edited_clone, tmp_path, command):
    folder = tmp_path / "satseq/engines/search/kernel"
    name = runpy.run_path(str(folder / "__init__.py"))["module_name"](avx2=False)
    (folder / f"{name}{EXTENSION_SUFFIXES[0]}").write_text("no machine code")
    path = saved(satseq.generate(50, 2, load=0.6), tmp_path)
    done = subprocess.run([*COMMAND, command, path, "--workers", "1"], capture_output=True, **edited_clone)
    assert done.returncode == 0 and len(done.stdout.split()) == 50
    assert done.stderr.count(loading.SLOW) == 1 and "does not import" in done.stderr
    assert f"delete {folder}" in done.stderr and "crashed" not in done.stderr


@pytest.mark.parametrize(("has_headers", "words"), [(False, "python3-dev"), (True, "is not compiled")])
def test_the_warning_names_the_headers_only_if_they_are_missing(monkeypatch, tmp_path, has_headers, words):
    monkeypatch.setattr(build, "has_headers", lambda: has_headers)
    monkeypatch.setattr(kernel, "FOLDER", tmp_path)
    assert words in loading._why_missing()


def test_a_build_for_64_bit_windows_says_so_to_the_headers(monkeypatch):
    monkeypatch.setattr(build, "sys", SimpleNamespace(platform="win32", maxsize=2**63 - 1, base_prefix="C:"))
    assert "-DMS_WIN64=" in build._platform_flags()


def test_every_file_of_the_kernel_is_compiled():
    others = {"__init__", "build", "hook", "plain", "tuning"}
    assert {path.stem for path in build.FOLDER.glob("*.py")} == {*kernel.SOURCES, *others}


def test_tuning_numbers_are_compiled_as_constants():
    source = build.joined_source()
    assert "tuning." not in source and f"self.steps // {tuning.STEPS_PER_WORK}\n" in source


def test_a_build_without_headers_says_what_is_missing(monkeypatch, tmp_path):
    monkeypatch.setattr(build, "has_headers", lambda: False)
    with pytest.raises(build.BuildError, match="python3-dev"):
        build.build(tmp_path)


def test_the_baseline_build_makes_the_same_moves():
    loading.warn_if_slow()
    text = "import satseq; print(satseq.solve(satseq.generate(300, 6, kind='mixed'), workers=1).sequence)"
    prefixes = "", "from satseq.engines.search import loading; loading._has_avx2 = lambda: False; "
    outputs = {
        subprocess.check_output([sys.executable, "-c", each + text], env=ENVIRONMENT) for each in prefixes
    }
    assert len(outputs) == 1
