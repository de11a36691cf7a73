import numpy as np
import pytest

from greater_pre import simulate
from greater_pre.transport.passage_statistics import PassageStatistics
from tests.rivers import spill_scenario, straight

PULSE = {"at": 1, "mass": "20 kg", "duration": "15 min"}


@pytest.fixture(scope="module")
def plug(tmp_path_factory):
    """Two stretches of 5 hours, then a lake and a short one."""
    rows = [(10, 0.5, 9000), (10, 0.5, 9000), (10, 0.5, 100), (10, 0.5, 100)]
    folder = straight(tmp_path_factory.mktemp("reach"), rows, {3: 5000})
    return spill_scenario(folder, "none", step="5 min", release=[PULSE], decay={"rate": 0})


def causes(scenario, code):
    return " ".join(found.message for found in simulate(scenario).findings if found.code == code)


def stepped(scenario, step):
    return scenario | {"time": scenario["time"] | {"step": step}}


def test_a_sound_scenario_has_no_warning(plug):
    assert {found.code for found in simulate(plug).findings} <= {"length-mismatch"}


def test_a_step_that_can_hide_the_peak(plug):
    assert "1 h is longer than the release (15 min)" in causes(stepped(plug, "1 h"), "coarse-step")
    assert "over half as long" in causes(stepped(plug, "15 min"), "coarse-step")
    spread = plug | {"network": plug["network"] | {"dispersion": "jobson"}}
    assert not causes(stepped(spread, "15 min"), "coarse-step")
    assert causes(stepped(spread, "1 h"), "coarse-step")


def test_a_step_that_evens_out_a_series(plug, tmp_path):
    (path := tmp_path / "loads.csv").write_text("Time (min),Load (g/s)\n0,1\n10,9\n20,1\n30,1\n")
    series = plug | {"release": [{"at": 1, "file": str(path)}]}
    assert not causes(stepped(series, "10 min"), "coarse-step")
    assert "series (10 min)" in causes(stepped(series, "1 h"), "coarse-step")


def test_a_short_release_in_plug_flow_is_told_the_key(plug):
    unsaid = plug | {"network": {"catchment": plug["network"]["catchment"]}}
    assert 'dispersion = "jobson"' in causes(unsaid, "no-dispersion")
    assert not causes(unsaid | {"release": [PULSE | {"duration": "6 h"}]}, "no-dispersion")
    assert simulate(unsaid).summary.equals(simulate(plug).summary)


@pytest.mark.parametrize(
    "amount", [{"concentration": "5000 kg/L", "flow": "1e-3 L/s"}, {"load": "20 t/s"}]
)
def test_a_concentration_denser_than_water(plug, amount):
    assert causes(plug | {"release": [{"at": 1} | amount]}, "denser-than-water")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"decay": {"rate": "1 /h", "unit": "/d"}}, "unit under [decay]"),
        ({"decay": {"f": "1 /h", "start": "2 d"}}, "start under [decay]"),
        ({"storage": [{"at": 3, "half_life": "1 h"}, {"half_life": "2 h"}]}, "a later one"),
        ({"storage": [{"trend_concentration": "1 mg/L"}]}, "nothing decays"),
        ({"storage": [{"half_life": "1 h"}], "release": [PULSE | {"at": 4}]}, "no release reaches"),
    ],
)
def test_a_key_that_changes_nothing(plug, tables, message):
    assert message in causes(plug | tables, "unused-key")


def test_a_unit_a_land_use_and_a_storage_that_nothing_takes(tmp_path):
    (loads := tmp_path / "loads.csv").write_text("Time (min),Load (g/s)\n0,1\n10,9\n")
    (uses := tmp_path / "uses.csv").write_text("Link,Land use\n1,town\n")
    scenario = spill_scenario(
        straight(tmp_path / "river", [(1, 1, 900)]), storage=[{"half_life": "1 h"}]
    )
    scenario["release"] = [{"at": 1, "file": str(loads), "unit": "kg/d"}]
    scenario["network"]["land_use"] = str(uses)
    said = causes(scenario, "unused-key")
    assert "gives its own units" in said
    assert "land_use under [network]" in said
    assert "has no lake" in said


@pytest.mark.parametrize("block", [1, 7, 300])
def test_arrival_and_end_are_at_a_tenth_of_the_highest_peak(block):
    values = np.random.default_rng(3).lognormal(0, 2.5, (300, 40))
    edges, passage = np.arange(301.0), PassageStatistics.empty(40)
    for first in range(0, 300, block):
        part = values[first : first + block]
        passage.add(edges[first : first + block + 1], part, part, np.ones_like(part), None)
    high = [np.flatnonzero(column >= column.max() / 10) for column in values.T]
    assert passage.arrival_s.tolist() == [steps[0] for steps in high]
    assert passage.end_s.tolist() == [steps[-1] + 1 for steps in high]


def test_water_that_would_dilute_a_cloud_after_it_has_stopped(plug):
    def told(**keys):
        network = plug["network"] | {"dispersion": "jobson"}
        return causes(plug | {"network": network, "release": [PULSE | keys]}, "lasting-water")

    assert "5 m3/s is added to the river for the whole run" in told(flow="5 m3/s")
    assert not told(flow="0.1 m3/s")
    assert not told(flow="5 m3/s", duration="12 h")


def test_a_needle_is_named_beside_a_shorter_release_at_the_mouth(plug):
    releases = [PULSE | {"duration": "20 min"}, PULSE | {"at": 4}]
    network = {"catchment": plug["network"]["catchment"]}
    assert "of 20 min" in causes(plug | {"network": network, "release": releases}, "no-dispersion")
