import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from greater_pre.findings import InputError
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.reruns import JOURNAL_NAME
from greater_pre.hazard.study import map_hazard
from greater_pre.progress import listening
from tests.hazard.models import sewer_scenario, sewer_text, sheet_scenario


@pytest.fixture
def tried(monkeypatch):
    """Lists the places that are rerun. One in `tried.faults` raises that exception, once."""

    class Tried(list):
        faults: dict

    places, rerun = Tried(), Experiment.rerun
    places.faults = {}

    def noting(experiment, place):
        places.append(place)
        if fault := places.faults.pop(place, None):
            raise fault
        return rerun(experiment, place)

    monkeypatch.setattr(Experiment, "rerun", noting)
    return places


def test_a_failed_rerun_is_named_and_the_others_are_kept(tmp_path, tried):
    scenario, tried.faults[2] = sheet_scenario(tmp_path, method="rerun"), MemoryError("full")
    result = map_hazard(scenario, resume=tmp_path)
    assert result.points["status"].tolist() == ["ok", "ok", "failed", "ok", "ok", "ok", "ok"]
    assert result.points["peak_mg_l"].isna().tolist() == [at == 2 for at in range(7)]
    assert "failed for M2. MemoryError: full" in result.findings[0].cause

    tried.clear()
    assert set(map_hazard(scenario, resume=tmp_path).points["status"]) == {"ok"}
    assert tried == [2]


def test_interrupted_reruns_go_on_where_they_stopped(tmp_path, tried):
    scenario, tried.faults[4] = sheet_scenario(tmp_path, method="rerun"), KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        map_hazard(scenario, workers=1, resume=tmp_path / "out")
    journal = tmp_path / "out" / JOURNAL_NAME
    noted = len(journal.read_bytes().split(b"\n")) - 1
    journal.write_bytes(journal.read_bytes()[:-9])  # as if killed while writing

    tried.clear()
    resumed = map_hazard(scenario, resume=tmp_path / "out")
    assert noted >= 4
    assert len(tried) == 7 - (noted - 1)
    pd.testing.assert_frame_equal(resumed.points, map_hazard(scenario).points)


def test_reruns_are_repeated_only_if_their_inputs_changed(tmp_path, tried):
    def reruns(**changes):
        tried.clear()
        map_hazard(sheet_scenario(tmp_path, method="rerun", **changes), resume=tmp_path)
        return len(tried)

    assert [reruns(), reruns(limit="1 mg/L"), reruns(load="0.2 g/s")] == [7, 0, 7]
    pipes = tmp_path / "sheets" / "pipes.csv"
    pipes.write_text(pipes.read_text().replace("P3,600", "P3,601"))
    assert reruns() == 7


def test_a_model_that_never_runs_is_an_error(tmp_path):
    pytest.importorskip("swmm.toolkit")
    text = sewer_text().replace("TIMESERIES drizzle", "TIMESERIES absent")
    with pytest.raises(InputError, match="SWMM stopped"):
        map_hazard(sewer_scenario(tmp_path, text, points=["A"]), method="rerun")


def test_a_cluster_that_loses_a_worker_gives_the_same_table(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("swmm.toolkit")
    monkeypatch.chdir(tmp_path)
    scenario = sewer_scenario(Path(), method="rerun", map={"cell": "50 m"})
    (elsewhere := tmp_path / "elsewhere").mkdir()  # where the model's path leads nowhere
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with distributed.LocalCluster(n_workers=0, **loopback) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--host=127.0.0.1", "--nthreads=1", "--no-nanny", "--no-dashboard"]
        command += ["--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen([*command, f"--name=w{n}"], cwd=elsewhere) for n in range(2)]
        lost_tasks = []

        def lose_a_busy_worker(task, done, total):
            if task.startswith("Rerunning") and done == 1:
                busy = max(cluster.scheduler.workers.values(), key=lambda w: len(w.processing))
                lost_tasks.append(len(busy.processing))
                workers[int(busy.name[1])].kill()

        try:
            cluster.wait_for_workers(2, timeout=120)
            with listening(lose_a_busy_worker):
                remote = map_hazard(scenario, scheduler=cluster.scheduler_address)
            assert lost_tasks[0] > 0
            assert len(cluster.scheduler.workers) == 1
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert set(remote.points["status"]) == {"ok"}
    pd.testing.assert_frame_equal(remote.points, map_hazard(scenario).points, check_exact=True)
