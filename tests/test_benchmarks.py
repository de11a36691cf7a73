import pytest

import greater_pre
from benchmarks import harness
from benchmarks.baseline import convert
from benchmarks.harness import Cost, Unavailable
from benchmarks.make_catchment import make_catchment
from benchmarks.verify_result import faults, read_expected
from tests.catchments import records


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grid")
    make_catchment(folder, 200)
    greater_pre.run(folder)
    return folder


def test_run_gives_a_synthetic_catchment_its_answer_key(grid):
    assert list(faults(grid, read_expected(grid / "expected.csv"))) == []


def test_the_verifier_names_a_stretch_that_drains_elsewhere(grid):
    (fault,) = faults(grid, read_expected(grid / "expected.csv") | {7: {7}})
    assert fault.startswith("7 drains to")


def test_the_baseline_estimates_what_run_does(grid, tmp_path):
    convert(grid, tmp_path)
    ours = {row["StretchID"]: row for row in records(grid / "river.dbf")}
    theirs = records(tmp_path / "river.dbf")
    assert len(theirs) == 200
    for name in ("vMean", "v5", "depthMean", "depth5", "IsDisch"):
        found = [ours[row["StretchID"]][name] for row in theirs]
        assert found == pytest.approx([row[name] for row in theirs], abs=1e-5)


def test_commands_take_turns_and_the_median_counts():
    seconds = iter([1, 30, 9, 10, 2, 20])

    def command():
        return Cost(next(seconds), 0, 0)

    assert [cost.seconds for cost in harness.in_turns(command, command)] == [2, 20]


def test_a_peer_or_data_that_is_absent_is_a_reason_to_skip(tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "RELEASE", "0" * 40)
    monkeypatch.setenv("GREATER_PRE_SHARED", str(tmp_path))
    with pytest.raises(Unavailable, match="history"):
        harness.released(tmp_path)
    with pytest.raises(Unavailable, match="real data"):
        harness.shared("data")
