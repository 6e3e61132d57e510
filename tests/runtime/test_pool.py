"""Workers are used again, and that costs no promise."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import psutil
import pytest

import satseq
from satseq.runtime import orphans, pool
from satseq.runtime.clock import Clock
from satseq.runtime.race import call, race
from satseq.runtime.task import Task
from tests.runtime.watching import has_ended, on_linux, wait_for
from tests.support import faults
from tests.support.commands import ENVIRONMENT

pytestmark = on_linux


@pytest.fixture(autouse=True)
def no_workers():
    pool.shut_down()
    yield
    pool.shut_down()


def run(work, affinity=""):
    return call(Task("test", work, affinity), Clock(60))


def abandon(work, affinity=""):
    """The process of a task that has lost its race."""
    with closing(race([Task("test", work, affinity)], 1, Clock(60))) as events:
        return psutil.Process(next(events).value)


def program(text):
    head = (
        "import os, sys\n"
        "from satseq.runtime import orphans, clock, race, task\n"
        "from tests.support import faults\n"
        "def run(work): return race.call(task.Task('test', work), clock.Clock(60), say)\n"
        "def say(*words): print(*words, flush=True)\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen([sys.executable, "-c", head + text], env=ENVIRONMENT, text=True, **pipes)


def test_a_worker_is_kept_after_an_answer_or_a_refusal_but_not_after_a_fault():
    first = run(faults.pid)
    with pytest.raises(satseq.LimitError):
        run(faults.refuse)
    assert run(faults.pid) == first != os.getpid()
    with pytest.raises(satseq.InternalError, match="memory"):
        run(faults.exhaust)
    assert not psutil.pid_exists(first) and run(faults.pid) != first


def test_a_worker_outlives_the_thread_that_called_for_it():
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(run, faults.pid).result()
    assert run(faults.pid) == first


def test_an_idle_worker_ignores_ctrl_c_and_its_death_costs_nothing():
    first = run(faults.pid)
    os.kill(first, signal.SIGINT)
    assert run(faults.pid) == first
    os.kill(first, signal.SIGKILL)
    assert run(faults.pid) != first


def test_an_idle_worker_ends_by_itself(monkeypatch):
    monkeypatch.setattr(pool, "IDLE_SECONDS", 0.05)
    first = run(faults.pid)
    assert wait_for(lambda: not psutil.pid_exists(first))


def test_a_large_worker_is_not_kept():
    assert not psutil.pid_exists(run(faults.grow))


def test_tasks_go_to_the_worker_of_their_affinity():
    pool.prestart("heavy", "json")
    pool.prestart("heavy", "json")
    light = run(faults.pid)
    heavy = run(faults.pid, "heavy")
    assert [run(faults.pid), run(faults.pid, "heavy")] == [light, heavy] and light != heavy


def test_a_loser_with_an_affinity_is_asked_to_stop(monkeypatch):
    monkeypatch.setattr(pool, "GRACE_SECONDS", 60)
    losers = {abandon(faults.keep_reporting, "heavy").pid for _ in range(5)}
    assert losers == {run(faults.pid, "heavy")}


def test_other_losers_are_killed(monkeypatch):
    monkeypatch.setattr(pool, "GRACE_SECONDS", 0.05)
    assert has_ended(abandon(faults.keep_reporting))
    deaf = abandon(faults.hold_the_gil, "heavy")
    assert run(faults.pid, "heavy") != deaf.pid and has_ended(deaf)


def test_the_time_limit_kills_at_once():
    clock, pids = Clock(60), []
    call(Task("test", faults.sleep, "heavy"), clock, lambda pid: (pids.append(pid), clock.stop()))
    assert not psutil.pid_exists(pids[0])


def test_a_worker_sees_todays_folder_environment_and_path(tmp_path, monkeypatch):
    first = run(faults.pid)
    monkeypatch.chdir(tmp_path)
    assert run(faults.surroundings)[0] == str(tmp_path)
    monkeypatch.setenv("SATSEQ_TEST_MARK", "new")
    assert run(faults.surroundings)[1] == "new"
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    assert run(faults.surroundings)[2] == str(tmp_path)
    tmp_path.rmdir()
    assert run(faults.pid) and wait_for(lambda: not psutil.pid_exists(first))


def test_threads_get_their_own_answers():
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(lambda n: run(partial(faults.echo, n)), range(200))) == list(range(200))


def test_a_task_that_cannot_be_sent_or_started(monkeypatch):
    with pytest.raises(satseq.InternalError, match="pickle"):
        run(lambda report: 0)
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with pytest.raises(satseq.InternalError, match="could not be started"):
        run(faults.pid)


def test_a_fork_has_its_own_workers():
    text = (
        "first = run(faults.pid)\n"
        "if not os.fork(): say(run(faults.pid) != first); sys.exit()\n"
        "os.wait(); say(run(faults.pid) == first)"
    )
    with program(text) as parent:
        assert parent.communicate(timeout=60)[0].split()[-2:] == ["True", "True"]


@pytest.mark.parametrize("ending", ["sys.exit()", "os._exit(0)", "os.kill(os.getpid(), 9)"])
def test_idle_workers_end_with_the_interpreter(ending):
    with program(f"say(run(faults.pid)); input(); {ending}") as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        assert parent.communicate("\n", timeout=60)[0] == ""
    assert wait_for(lambda: has_ended(worker))


@pytest.mark.parametrize(
    ("guard", "work"), [("signal", "hold_the_gil"), ("watchdog", "hold_the_gil"), ("thread", "sleep")]
)
def test_a_busy_worker_ends_with_a_killed_parent(guard, work):
    with program(f"orphans.GUARD = {guard!r}; run(faults.{work})") as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        family = [worker, *worker.children()]
        parent.kill()
    assert len(family) == 1 + (guard == "watchdog") and wait_for(lambda: all(map(has_ended, family)))


def test_a_watchdog_ends_with_its_worker_and_hides_no_crash(monkeypatch):
    monkeypatch.setattr(orphans, "GUARD", "watchdog")
    (watchdog,) = psutil.Process(run(faults.pid)).children()
    with pytest.raises(satseq.InternalError, match="status -9"):
        run(faults.crash)
    assert wait_for(lambda: has_ended(watchdog))


@pytest.mark.parametrize(
    ("guard", "threads"), [("signal", []), ("watchdog", []), ("thread", ["_exit_after"])]
)
def test_no_thread_waits_on_standard_input(monkeypatch, guard, threads):
    monkeypatch.setattr(orphans, "GUARD", guard)
    run(faults.pid)
    assert wait_for(lambda: run(faults.other_threads) == threads)


def test_a_dead_idle_worker_does_not_kill_a_caller_that_has_restored_sigpipe():
    text = (
        "import os, signal, time; signal.signal(signal.SIGPIPE, signal.SIG_DFL); first = run(faults.pid);"
        "os.kill(first, 9); time.sleep(0.3); say(run(faults.pid) != first)"
    )
    with program(text) as parent:
        assert parent.communicate(timeout=60)[0] == "True\n"
    assert parent.returncode == 0


def test_the_library_works_in_a_thread_that_outlives_the_main_script():
    text = """
import threading
def late():
    threading.main_thread().join()
    import satseq
    tiny, long = satseq.generate(7, 2, kind="ratio", feasible=False, load=1), satseq.generate(60, 3)
    results = [satseq.optimize(tiny), satseq.solve(tiny, solver="cadical195")]
    results += [satseq.solve(long, engine="sat"), satseq.optimize(long)]
    results += [satseq.explain(tiny), satseq.dispatch(long)]
    print(len(results), all(each.agree for each in satseq.sweep(satseq.all_graphs(5), workers=2)))
threading.Thread(target=late).start()
"""
    done = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True, env=ENVIRONMENT)
    assert (done.stdout, done.stderr) == ("6 True\n", "")
