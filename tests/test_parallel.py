import math
import operator
import socket
import sys
import threading

import pytest

from greater_pre import parallel
from greater_pre.findings import InputError, error
from greater_pre.parallel import Workers
from greater_pre.progress import listening


def by_index(ends):
    return sorted(ends, key=lambda done: done.index)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as started:
        yield started


def test_a_failed_task_is_reported_and_the_others_are_kept():
    ends = by_index(Workers().run(operator.truediv, 6, [1, 0, 3], "Dividing"))
    assert [done.value for done in ends] == [6, None, 2]
    assert [done.failure for done in ends] == ["", "ZeroDivisionError: division by zero", ""]


def test_bad_input_fails_with_its_cause_and_mend():
    def refuse(shared, item):
        raise InputError(error("too-wet", "It is too wet.", "Wait."))

    assert [done.failure for done in Workers().run(refuse, 0, [1], "")] == ["It is too wet. Wait."]


def test_tasks_run_side_by_side():
    meeting = threading.Barrier(3, timeout=20)
    ends = Workers(3).run(lambda barrier, _: barrier.wait(), meeting, range(3), "")
    assert {done.value for done in ends} == {0, 1, 2}


def test_progress_counts_finished_tasks():
    heard = []
    with listening(lambda *report: heard.append(report)):
        list(Workers(1).run(operator.add, 1, [1, 2], "Adding"))
    assert heard == [("Adding", 0, 2), ("Adding", 1, 2), ("Adding", 2, 2)]


def test_a_cluster_gives_the_same_values_and_failures(cluster):
    remote = Workers(scheduler=cluster.scheduler_address)
    ends = by_index(remote.run(math.log, 8, [2, -1, 8], ""))
    assert [done.value for done in ends] == [3, None, 1]
    assert ends == by_index(Workers().run(math.log, 8, [2, -1, 8], ""))


def test_a_cluster_without_workers_is_an_error(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "WORKER_WAIT_SECONDS", 0.2)
    cluster.scale(0)
    cluster.sync(cluster._correct_state)
    with pytest.raises(InputError, match="has had no worker"):
        list(Workers(scheduler=cluster.scheduler_address).run(math.log, 8, [2], ""))


def test_a_scheduler_that_does_not_answer_is_an_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(Workers(scheduler=address).run(math.log, 8, [2], ""))


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="extra 'cluster'"):
        list(Workers(scheduler="unused").run(math.log, 8, [2], ""))


def test_losing_the_last_worker_is_told_and_ends_the_wait(cluster, monkeypatch):
    monkeypatch.setattr(parallel, "WORKER_WAIT_SECONDS", 0.3)
    monkeypatch.setattr(parallel, "POLL_SECONDS", 0.05)
    heard = []

    def lose_the_worker(machines):
        if "The scheduler" not in machines:
            cluster.scale(0)
            cluster.sync(cluster._correct_state)

    monkeypatch.setattr(parallel, "_require_same_versions", lose_the_worker)
    ends = Workers(scheduler=cluster.scheduler_address).run(math.log, 8, [2], "")
    with listening(lambda task, *_: heard.append(task)), pytest.raises(InputError) as fault:
        list(ends)
    assert fault.value.findings[0].code == "no-workers"
    assert "no worker" in heard[-1]


def test_a_cluster_of_another_version_is_named(cluster, monkeypatch):
    older = {"packages": {"python": "3.11.0", "dask": "2024.1.0", "distributed": "2024.1.0"}}
    monkeypatch.setitem(cluster.scheduler.handlers, "versions", lambda: older)
    with pytest.raises(InputError, match=r"The scheduler has .* distributed 2024\.1\.0, but"):
        list(Workers(scheduler=cluster.scheduler_address).run(math.log, 8, [2], ""))
