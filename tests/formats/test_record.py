"""A folder of results: edits, other commands, other runs, and what goes stale."""

import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import greater_pre
from greater_pre.findings import Findings, InputError
from greater_pre.formats.record import fingerprint, read_record, remove_results, staged_results
from greater_pre.formats.staging import STAGE_PREFIX


def store(folder, command, files, **how):
    findings = Findings()
    with staged_results(folder, command, findings=findings, **how) as stage:
        for name, text in files.items():
            (stage / name).write_text(text)
    return [found.code for found in findings]


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.suffix != ".json"}


SHAPEFILE = dict.fromkeys(("a.shp", "a.shx", "a.dbf", "a.prj", "a.cpg"), "old")


@pytest.mark.parametrize("part", ["a.shp", "a.dbf", "a.prj"])
def test_an_edited_shapefile_is_kept_whole_under_one_name(tmp_path, part):
    store(tmp_path, "run", SHAPEFILE | {"a.att": "old"})
    for name in (part, "a.qml", "a.edited-1.shx"):
        (tmp_path / name).write_text("mine")
    assert remove_results(tmp_path, "run") == (
        [tmp_path / "a.att"],
        [tmp_path / n for n in ("a.shp", "a.dbf", "a.cpg", "a.prj", "a.shx")],
    )
    assert store(tmp_path, "run", dict.fromkeys(SHAPEFILE, "new")) == ["edited-result-kept"]
    kept = {n.replace(".edited-2", ""): t for n, t in contents(tmp_path).items() if "-2" in n}
    assert kept == SHAPEFILE | {part: "mine", "a.qml": "mine"}


def test_an_index_of_the_earlier_shapes_is_named(tmp_path):
    store(tmp_path, "run", SHAPEFILE)
    (tmp_path / "a.qix").write_text("index")
    assert store(tmp_path, "run", SHAPEFILE) == []
    assert store(tmp_path, "run", SHAPEFILE | {"a.shp": "new"}) == ["stale-index"]


def test_old_plots_do_not_stand_beside_new_results(tmp_path):
    store(tmp_path, "simulate", {"a.csv": "old"})
    store(tmp_path, "simulate", {"a.png": "old", "b.png": "old"}, add=True)
    (tmp_path / "b.png").write_text("annotated")
    assert store(tmp_path, "simulate", {"a.csv": "new"}) == ["edited-result-kept"]
    assert contents(tmp_path) == {"a.csv": "new", "b.edited-1.png": "annotated"}


def test_commands_that_share_a_folder_keep_their_files(tmp_path):
    for turn in "12":
        store(tmp_path, "simulate", {"a.csv": "s" + turn, "same.csv": "="})
        codes = store(tmp_path, "exposure", {"a.csv": "e" + turn, "same.csv": "="})
        assert codes == ["other-results-kept"]
        assert contents(tmp_path) == {
            "a.csv": "e" + turn,
            "a.simulate.csv": "s" + turn,
            "same.csv": "=",
        }
    remove_results(tmp_path, "exposure")
    assert contents(tmp_path) == {"a.simulate.csv": "s2", "same.csv": "="}


def test_a_catchment_s_files_make_way_only_by_force(tmp_path):
    store(tmp_path, "sources", {"catchment.desc": "imported"})
    with pytest.raises(InputError, match="from import or repair"):
        store(tmp_path, "demo", {"catchment.desc": "demo"})
    store(tmp_path, "demo", {"catchment.desc": "demo"}, force=True)
    store(tmp_path, "sources", {"other": ""})
    assert (tmp_path / "catchment.sources.desc").read_text() == "imported"


def test_both_pages_can_be_made_from_a_shared_folder(fixtures, tmp_path):
    scenario = fixtures / "format-1/scenario.toml"
    greater_pre.simulate(scenario).write(tmp_path)
    alone = greater_pre.write_report(tmp_path).path.read_bytes()
    greater_pre.exposure(scenario).write(tmp_path)
    assert greater_pre.write_report(tmp_path).kind == "exposure"
    assert greater_pre.write_report(tmp_path, kind="simulate").path.read_bytes() == alone


def test_a_page_goes_with_the_results_that_it_shows(scenario, tmp_path):
    def simulate(load):
        scenario["release"][0]["load"] = load
        return [(f.severity, f.code) for f in greater_pre.simulate(scenario).write(tmp_path)]

    simulate("1 g/s")
    page = greater_pre.write_report(tmp_path).path
    assert (simulate("1 g/s"), page.exists()) == ([], True)
    assert (simulate("2 g/s"), page.exists()) == ([("note", "stale-report")], False)
    greater_pre.write_report(tmp_path)
    page.write_bytes(page.read_bytes() + b"<p>My remark")
    assert (simulate("3 g/s"), page.exists()) == ([("warning", "stale-report")], True)


def test_plots_never_join_another_run_s_tables(scenario, tmp_path):
    (first := greater_pre.simulate(scenario)).write(tmp_path)
    scenario["release"][0]["load"] = "1 g/s"
    greater_pre.simulate(scenario).write(tmp_path)
    with pytest.raises(InputError, match="results-replaced"):
        greater_pre.plot_results(first, tmp_path)


def test_runs_at_the_same_time_do_not_mix(tmp_path, monkeypatch):
    replace, ready = Path.replace, threading.Barrier(3)
    monkeypatch.setattr(Path, "replace", lambda *paths: (time.sleep(0.002), replace(*paths)))

    def run(command, text):
        with staged_results(tmp_path, command) as stage:
            for name in "abcdef":
                (stage / f"{command}-{name}").write_text(text)
            ready.wait()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(run, "xxy", "123"))
    record = read_record(tmp_path)
    assert sorted(record) == ["x", "y"]
    for entry in record.values():
        assert {fingerprint(tmp_path / name) for name in entry.files} == set(entry.files.values())
    assert (len(contents(tmp_path)), len(set(contents(tmp_path).values()))) == (12, 2)


def test_a_stage_killed_before_it_had_a_lock_is_cleared(tmp_path):
    (tmp_path / f"{STAGE_PREFIX}dead").mkdir()
    read_record(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT"])
def test_a_run_that_is_told_to_stop_leaves_nothing(tmp_path, name):
    script = f"""
import pathlib, signal
from greater_pre.formats.staging import staging
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
with staging(pathlib.Path({str(tmp_path)!r})) as stage:
    (stage.new / "a").write_text("half")
    signal.raise_signal(signal.{name})
"""
    child = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert (child.returncode, list(tmp_path.iterdir())) == (-getattr(signal, name), [])
