import json

import pytest

import satseq
from tests.support.commands import run


@pytest.fixture
def cluster():
    """A scheduler that has no worker yet."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


def test_a_sweep_on_a_real_cluster(cluster):
    cluster.scale(2)
    done = run("verify-reduction", "--all-graphs", 5, "--scheduler", cluster.scheduler_address, "--json")
    assert cluster.scheduler.n_tasks > 0
    assert [json.loads(line)["agree"] for line in done.stdout.splitlines()] == [True] * 104


def test_no_workers_is_said_and_the_time_limit_kept(cluster):
    with pytest.warns(satseq.InputWarning, match="has no workers; waiting for 0.3 s"):
        found = list(satseq.sweep(satseq.all_graphs(7), scheduler=cluster.scheduler_address, time_limit=0.3))
    assert len(found) == 2 * 1252
    assert all(each.agree is None and "has no workers" in each.notes[0] for each in found)
