"""The cache of machine code, tried on a tiny kernel."""

import importlib
import shutil
import subprocess
import sys

import numpy as np
import pytest

from satseq.engines.search import cache, starting
from satseq.engines.search.cache import compiling, store
from satseq.engines.search.cache.store import Store
from satseq.engines.search.starting import COMPILING
from satseq.runtime import pool
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Task
from tests.runtime.watching import wait_for
from tests.support import faults
from tests.support.commands import ENVIRONMENT

TINY = """
from pathlib import Path
from typing import NamedTuple
import numpy as np
from satseq.engines.search.cache import Builder, EntryPoint, Store, inlined

HERE = Path(__file__).parent
BUILDER = Builder(Store([Path(__file__)], HERE / "home"), __name__)

class Table(NamedTuple):
    cells: object
    row: int
    weights: object

@inlined
def cell(table, column):
    return table.cells[3 * table.row + column]

def weigh(table, factor: float):
    total = 0.0
    for column in range(3):
        total += cell(table, column) * table.weights[column]
        table.cells[3 * table.row + column] = -1
    return total * factor

weigh = EntryPoint(weigh, BUILDER)

def table():
    return Table(np.arange(6).reshape(2, 3), 1, np.array([1.0, 10.0, 100.0]))

def warm_up():
    with open(HERE / "compiles", "a") as log:
        log.write("x")
    weigh(table(), 1.0)

def main():
    BUILDER.fill(warm_up)
"""


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "user")


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """Imports the tiny kernel anew, as another process would."""
    (tmp_path / "tiny_kernel.py").write_text(TINY)
    monkeypatch.syspath_prepend(tmp_path)

    def imported():
        sys.modules.pop("tiny_kernel", None)
        return importlib.import_module("tiny_kernel")

    return imported


def python(text, folder):
    return subprocess.Popen([sys.executable, "-c", text], cwd=folder, stdout=subprocess.PIPE, text=True)


def test_an_empty_cache_is_filled_once_and_a_damaged_one_again(tiny, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", ENVIRONMENT["PYTHONPATH"])
    monkeypatch.setattr(compiling, "build", None)  # only the helper may compile
    assert not tiny().BUILDER.store.is_complete()
    leaving = "import os, tiny_kernel; tiny_kernel.BUILDER.start(); os._exit(0)"
    for caller in [python(leaving, tmp_path) for _ in range(2)]:
        assert caller.communicate(timeout=60)[0] == ""
    assert wait_for(tiny().BUILDER.store.is_complete) and (tmp_path / "compiles").read_text() == "x"

    using = "import sys; from tiny_kernel import *; print(weigh(table(), 2), 'numba' in sys.modules)"
    assert python(using, tmp_path).communicate(timeout=60)[0] == "1086.0 False\n"

    (code,) = tmp_path.glob("home/*/weigh-*")
    code.write_bytes(code.read_bytes()[:-1])
    kernel, reports = tiny(), []
    assert not kernel.BUILDER.store.is_complete()
    kernel.BUILDER.wait(reports.append)
    assert set(reports) == {COMPILING} and kernel.weigh(kernel.table(), 1) == 543


def test_without_any_folder_the_kernel_still_runs(tiny, tmp_path):
    for name in ("home", "user"):
        (tmp_path / name).write_text("a file is in the way, also for root")
    kernel = tiny()
    table = kernel.table()
    assert kernel.weigh(table, 0.5) == 271.5 and table.cells.tolist() == [[0, 1, 2], [-1, -1, -1]]
    assert not kernel.BUILDER.store.is_complete()
    with pytest.raises(TypeError, match="contiguous"):
        kernel.weigh(table._replace(cells=table.cells.T), 1)
    with pytest.raises(OverflowError):
        kernel.weigh(table._replace(row=2**64), 1)


def test_if_the_helper_fails_the_caller_compiles_and_keeps_it(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false") or "missing")
    for _ in range(2):
        kernel = tiny()
        assert kernel.weigh(kernel.table()._replace(weights=np.ones(3, np.uint64)), 1) == 12
        monkeypatch.setattr(compiling, "build", None)


def test_the_folders_in_order(tmp_path, monkeypatch):
    kept = Store([], tmp_path / "home")
    assert kept.folder().parent == tmp_path / "home"
    kept.write("code", b"1")
    kept.complete(["code"])
    with monkeypatch.context() as read_only:
        read_only.setattr(store, "_is_writable", lambda folder: folder.parent.name != "home")
        assert kept.read("code") == b"1"
        (kept.folder() / "index").write_text("damaged")
        assert kept.folder().parent == tmp_path / "user"
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    assert kept.folder().parent == tmp_path / "chosen" / "satseq"


def test_the_key_follows_the_sources_numba_and_the_processor(tmp_path, monkeypatch):
    def key(name="kernel"):
        return Store([tmp_path / name], tmp_path).key

    (tmp_path / "kernel" / "deep").mkdir(parents=True)
    keys = [key()]
    for name, text in (("a.py", "1"), ("deep/b.py", "1"), ("deep/b.py", "2")):
        (tmp_path / "kernel" / name).write_text(text)
        keys.append(key())
    shutil.copytree(tmp_path / "kernel", tmp_path / "copy")
    assert key("copy") == key()
    assert store._version("numba") and store._processor()
    for name in ("_version", "_processor"):
        monkeypatch.setattr(store, name, lambda *_: "another")
        keys.append(key())
    assert len(set(keys)) == len(keys)


def test_asking_imports_nothing_heavy():
    text = (
        "import sys; from satseq.engines.search import cache, starting; cache.is_compiled();"
        "print({'numpy', 'numba', 'llvmlite', 'filelock'} & set(sys.modules))"
    )
    assert python(text, ENVIRONMENT["PYTHONPATH"]).communicate(timeout=60)[0] == "set()\n"


def test_prestart_has_one_worker_load_the_kernel():
    cache.wait_until_compiled()
    pool.shut_down()
    starting.prestart()
    wait_for(lambda: not any(worker.next for worker in pool._workers))  # or the task would take its place
    modules = call(Task("test", faults.modules, starting.AFFINITY), Clock(60))
    assert "satseq.engines.search.kernel" in modules and "numba" not in modules
