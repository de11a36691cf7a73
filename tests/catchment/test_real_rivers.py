import csv

import pytest

import greater_pre
from benchmarks.planting import Planter, share_named
from benchmarks.verify_result import faults, read_expected
from tests.catchments import records

RIVERS = ["walker", "newhope", "oswego", "swiss"]


@pytest.mark.parametrize("name", RIVERS)
def test_results_pass_the_independent_verifier(shared, tmp_path, cli, name):
    river = shared / "data" / "rivers" / name
    outcome = cli("run", river / "source", "--out", tmp_path)
    assert outcome.status == 0
    assert len((outcome.err + outcome.out).splitlines()) <= 24
    assert not any(code in outcome.err for code in ("[gap]", "reversed", "[ends-mid-stretch]"))
    assert list(faults(tmp_path, read_expected(river / "expected.csv"))) == []


def test_walker_agrees_with_its_publisher(shared, tmp_path):
    river = shared / "data" / "rivers" / "walker"
    greater_pre.run(river / "source", out=tmp_path)
    ours = {row["StretchID"]: row for row in records(tmp_path / "rivernet.dbf")}
    for theirs in csv.DictReader((river / "expected.csv").read_text().splitlines()):
        row = ours[int(theirs["stretch_id"])]
        assert row["Strahler"] == int(theirs["strahler"])
        assert row["MouthDist"] == pytest.approx(
            1000 * float(theirs["length_to_outlet_km"]), rel=0.01
        )
        # One lake at a source is drawn 267 m long and published as 0.27 km.
        published_m, rounding_m = 1000 * float(theirs["upstream_length_km"]), 5 * row["IsLake"]
        assert row["UpLength"] == pytest.approx(published_m, rel=0.01, abs=rounding_m)


def test_planted_faults_are_named_99_times_in_100(shared):
    planters = [Planter(shared / "data" / "rivers" / name / "source", seed=1) for name in RIVERS]
    shares = [
        share_named(plant, 25)
        for planter in planters
        for plant in (planter.open_gap, planter.reverse)
    ]
    assert sum(shares) / len(shares) >= 0.99
