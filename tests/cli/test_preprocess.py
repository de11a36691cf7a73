import json
import subprocess
import sys
from pathlib import Path

import pyogrio
import pytest

import greater_pre
from tests.catchments import FORK, at, fork_rna, river_rows, write_catchment


def test_the_demo_is_clean_and_has_every_feature(tmp_path, cli):
    outcome = cli("demo", tmp_path)
    assert (outcome.status, "0 errors, 0 warnings" in outcome.out) == (0, True)
    rows = river_rows(tmp_path)
    assert len(rows) > 200
    assert {-2, 0, 1, 2} < {row["type"] for row in rows.values()}
    assert any(row["Name"] == "Virtual" and row["type"] == 2 for row in rows.values())
    assert min(rows) == -1
    assert pyogrio.read_info(tmp_path / "pics.shp")["features"] == 1


def test_help_shows_the_catchment_here(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "no catchment.desc" in cli("help").out
    write_catchment(tmp_path)
    outcome = cli("help")
    assert all(words in outcome.out for words in ("Made up", "run-without-cleanup"))


@pytest.mark.parametrize("command", ["check", "run"])
def test_json_and_exit_status(tmp_path, cli, command):
    outcome = cli(command, write_catchment(tmp_path, rna=fork_rna(), lks="9\n"), "--json")
    (found,) = json.loads(outcome.out)["findings"]
    assert outcome.status == 1
    assert [found[key] for key in ("severity", "code", "file", "line", "ids")] == [
        "error", "unknown-stretch", "test.lks", 1, [9],
    ]  # fmt: skip
    assert cli(command, write_catchment(tmp_path)).status == 0
    assert cli(command, "--no-such-option").status == 2


def test_repeats_are_folded_on_the_terminal_and_complete_in_the_log(tmp_path, cli):
    outcome = cli(
        "run", write_catchment(tmp_path, lks="".join(f"{key}\n" for key in range(10, 110)))
    )
    assert len(outcome.err.splitlines()) < 10
    assert "95 more" in outcome.err
    assert (tmp_path / "test.log").read_text().count("[unknown-stretch]") == 100


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp"])
def test_the_findings_layer_is_written_despite_errors(tmp_path, cli, suffix):
    folder = write_catchment(tmp_path / "catchment", FORK | {5: [at(1, 1), at(1, 1)]})
    before, layer = set(folder.iterdir()), tmp_path / f"found.{suffix}"
    for _ in range(2):
        assert "file-in-the-way" not in cli("check", folder, "--layer", layer).err
    points = pyogrio.read_dataframe(layer).query("severity == 'error'")
    assert (points.code.tolist(), points.geometry.iloc[0].coords[0]) == (["zero-length"], at(1, 1))
    assert set(folder.iterdir()) == before


def test_the_findings_layer_replaces_no_foreign_file(tmp_path):
    (tmp_path / "mine.gpkg").write_text("mine")
    assert not greater_pre.check(write_catchment(tmp_path), layer=tmp_path / "mine.gpkg").ok
    assert (tmp_path / "mine.gpkg").read_text() == "mine"


def test_the_manual_s_name_for_the_command(tmp_path):
    command = [Path(sys.executable).parent / "greater-pre-processing.py", "run"]
    subprocess.run(command, cwd=write_catchment(tmp_path), check=True, capture_output=True)
    assert len(river_rows(tmp_path)) == 4


def test_run_loads_none_of_the_slow_libraries(tmp_path):
    script = "import sys, greater_pre; greater_pre.run(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, write_catchment(tmp_path)]
    modules = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    assert not {"numba", "pandas", "matplotlib", "pint", "pydantic"} & set(modules)
