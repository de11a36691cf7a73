"""Nothing of the user's is lost, whatever happens to a run."""

import subprocess
import sys

import pytest

import greater_pre
from tests.catchments import fork_rna, river_rows, write_catchment

CHANGED = fork_rna(r4="4,9,1,,,1200,,,Changed")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def produced(tmp_path):
    greater_pre.run(write_catchment(tmp_path))
    return tmp_path


def test_after_an_error_only_the_log_changes(produced):
    (produced / "test.rna").write_text(fork_rna(r4="4,-9,1,,,,,,"))
    before = contents(produced)
    with pytest.raises(greater_pre.InputError):
        greater_pre.run(produced)
    after = contents(produced)
    assert {name for name in after if after[name] != before[name]} == {
        "test.log",
        "greater-pre.json",
    }
    assert b"test.rna:4: error [negative-value]" in after["test.log"]


def run_in_child(folder, sabotage):
    script = f"import os, pathlib, greater_pre.cli\n{sabotage}\n"
    script += f"greater_pre.cli.main(['run', {str(folder)!r}])"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX resource limits")
def test_a_full_disk_leaves_the_earlier_results(produced):
    (produced / "test.rna").write_text(CHANGED)
    before = contents(produced)
    child = run_in_child(
        produced, "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1200, 1200))"
    )
    assert child.returncode == 1
    assert "cannot-write" in child.stderr
    assert "Traceback" not in child.stderr
    assert contents(produced) == before
    assert len(list(produced.iterdir())) == len(before)


@pytest.mark.parametrize("moves", [0, 31, 62])
def test_a_run_killed_while_it_renames_is_undone_by_the_next_command(produced, moves):
    original = (produced / "test.rna").read_bytes()
    before = contents(produced)
    (produced / "test.rna").write_text(CHANGED)
    sabotage = (
        f"moves, replace = iter(range({moves}, -1, -1)), pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda old, new: replace(old, new) if next(moves) else os._exit(9)"
    )
    assert run_in_child(produced, sabotage).returncode == 9
    (produced / "test.rna").write_bytes(original)
    assert greater_pre.load(produced).stretches.q_mean_m3_s[4] == 3.3
    assert contents(produced) == before
    assert len(list(produced.iterdir())) == len(before)


def test_clean_removes_only_what_run_wrote(tmp_path):
    write_catchment(tmp_path)
    for name in ("roads.shp", "roads.dbf", "rivernet.qml", "notes.log", "mine.att"):
        (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    greater_pre.run(tmp_path, keep_intermediate=True)
    assert len(greater_pre.clean(tmp_path).removed) > 40
    assert contents(tmp_path) == before


def test_another_program_s_file_is_replaced_only_by_force(tmp_path):
    (write_catchment(tmp_path) / "river.dbf").write_text("mine")
    with pytest.raises(
        greater_pre.InputError, match=r"river\.dbf, which greater-pre did not write"
    ):
        greater_pre.run(tmp_path)
    assert greater_pre.clean(tmp_path).removed == ()
    assert (tmp_path / "river.dbf").read_text() == "mine"
    greater_pre.run(tmp_path, force=True)
    assert len(river_rows(tmp_path)) == 4


def test_an_edited_result_survives_clean_and_run(produced):
    (produced / "catchment.qgs").write_text("my styles")
    assert greater_pre.clean(produced).kept == (produced / "catchment.qgs",)
    result = greater_pre.run(produced)
    assert (produced / "catchment.edited-1.qgs").read_text() == "my styles"
    assert "edited-result-kept" in {found.code for found in result.findings}


def test_a_record_cannot_make_clean_reach_outside(tmp_path):
    folder = write_catchment(tmp_path / "catchment")
    greater_pre.run(folder)
    (tmp_path / "river.cpg").write_bytes((folder / "river.cpg").read_bytes())
    record = folder / "greater-pre.json"
    record.write_text(record.read_text().replace('"river.cpg"', '"../river.cpg"'))
    greater_pre.clean(folder)
    assert (tmp_path / "river.cpg").exists()


def test_files_too_large_for_other_programs_are_named_beforehand(produced, monkeypatch):
    for name in ("river.dbf", "rivernet.dbf", "rivernet.shp"):
        size = (produced / name).stat().st_size
        for limit in (size, size - 1):
            monkeypatch.setattr("greater_pre.catchment.results.sizes.MOST_BYTES", limit)
            named = [found.file for found in greater_pre.check(produced).findings]
            assert (name in named) == (size > limit)
