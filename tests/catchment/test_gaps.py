"""Gaps up to 100 m are named, and what merely lies near is not."""

import pytest
from pyproj import Geod

import greater_pre
from greater_pre.catchment.checks import connections
from greater_pre.importing import options
from tests.catchments import FORK, FORK_FLOWS, at, write_catchment


def east(point, metres):
    return Geod(ellps="WGS84").fwd(*point, 90, metres)[:2]


def gaps(folder, lines, flows=()):
    findings = greater_pre.check(write_catchment(folder, lines, FORK_FLOWS | dict(flows))).findings
    return [found for found in findings if found.code == "gap"]


@pytest.mark.parametrize(
    ("metres", "advice"), [(8, "repair`"), (28, "repair --snap 30`"), (99, "repair --snap 100`")]
)
def test_the_advice_closes_the_gap(tmp_path, metres, advice):
    (found,) = gaps(tmp_path / "old", FORK | {1: [FORK[1][0], east(at(1, 2), metres)]})
    assert (found.ids, advice in found.mend) == ((1, 3), True)
    snap = advice.removesuffix("`").partition("--snap ")[2]
    repairs = options.Repairs(snap_m=float(snap)) if snap else None
    greater_pre.repair(tmp_path / "old", tmp_path / "new", repairs=repairs)
    assert "1 mouth," in greater_pre.check(tmp_path / "new").summary
    assert connections.USUAL_SNAP_M == options.USUAL_SNAP_M


def test_a_far_start_is_a_gap_only_if_the_river_lacks_its_water(tmp_path):
    lines = FORK | {5: [east(at(1, 1), 90), at(1.5, 0.5), at(1, 0)], 6: [at(1, 0), at(1, -1)]}
    assert gaps(tmp_path, lines, {5: 1.0, 6: 4.3}) == []
    assert [found.ids for found in gaps(tmp_path, lines, {4: 2.2, 5: 1.0, 6: 3.3})] == [(5, 3)]


def test_rivers_that_reach_the_sea_side_by_side_have_no_gap(tmp_path):
    lines = FORK | {4: [at(1, 1), at(1, 0.9)], 5: [at(3, 1), east(at(1, 1), 90)]}
    assert gaps(tmp_path, lines, {5: 1.0}) == []
