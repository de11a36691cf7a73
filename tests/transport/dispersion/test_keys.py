import numpy as np
import pytest

from greater_pre import InputError, simulate
from tests.rivers import HOUR, curve_at, jobson_curve, spill_scenario, straight, worst_error


@pytest.fixture(scope="module")
def reach(tmp_path_factory):
    return straight(tmp_path_factory.mktemp("reach"), [(10, 0.5, 9000), (20, 0.5, 9000)])


def with_network(catchment, **keys):
    scenario = spill_scenario(catchment, duration="2 d")
    return scenario | {"network": scenario["network"] | keys}


@pytest.mark.parametrize("flow", [0.4, "0.4", "40%", "0.4 x mean", {"at": 2, "value": "8000 L/s"}])
def test_the_days_flow_dilutes_slows_and_spreads(reach, flow):
    t, found = curve_at(simulate(with_network(reach, flow=flow)), 2)
    expected = 1000 / 8 * jobson_curve(10 * HOUR / 0.4**0.495, 0.4).pdf(t)
    assert worst_error(found, expected) < 1e-3


def test_jobsons_velocity_gives_the_likely_and_the_earliest_time(reach):
    mean = np.array([10, 20])
    area = mean / 0.01 * 1e6
    term = (area**1.25 * 9.81**0.5 / mean) ** 0.821 * 0.5**-0.465 * 0.5 * mean / area
    scenario = with_network(reach, velocity="jobson", flow=0.5)
    scenario["release"][0]["start"] = "1 h"
    links = simulate(scenario).links
    likely, fastest = np.cumsum(9000 / np.array([0.02 + 0.051 * term, 0.2 + 0.093 * term]), axis=1)
    assert links["peak_time_s"].tolist() == pytest.approx(HOUR + likely, abs=60)
    assert links["earliest_s"].tolist() == pytest.approx(HOUR + 0.89 * fastest)


def test_the_factors_scale_the_time_and_the_width(reach):
    summary = simulate(with_network(reach, velocity_factor=2, spread_factor=1.5)).summary
    assert summary["peak_time_s"][0] == pytest.approx(5 * HOUR, abs=60)
    assert summary["peak_mg_l"][0] == pytest.approx(857e-6 * 5**-0.76 / 1.5 * 1000 / 20, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dispersion": "jobsen"}, "is not known"),
        ({"dispersion": 30}, "has no unit"),
        ({"dispersion": "30 m/s"}, "is not a dispersion coefficient"),
        ({"dispersion": "none", "spread_factor": 2}, "no dispersion"),
        ({"flow": 0}, "a multiple of the mean"),
        ({"flow": "12 m3/s"}, "or a reading"),
        ({"flow": {"at": 9, "value": "1 m3/s"}}, "no stretch '9'"),
        ({"flow": {"at": 1, "valeu": "1 m3/s"}}, "Did you mean 'value'"),
        ({"flow": {"at": 1, "value": "0 m3/s"}}, "is zero"),
    ],
)
def test_a_bad_key_is_named(reach, keys, message):
    with pytest.raises(InputError, match=message):
        simulate(with_network(reach, **keys))


@pytest.mark.parametrize("key", ["dispersion", "velocity"])
def test_a_sewer_takes_no_river_formula(key):
    with pytest.raises(InputError, match=f"has {key}, which only a catchment takes"):
        simulate({"network": {"swmm": "model.inp", key: "jobson"}})


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"decay": {"order": 0, "rate": "1 mg/L/h"}}, "decay of order 0"),
        ({"decay": {"f": "1 /h"}}, "falls with age"),
        ({"storage": [{"trend_concentration": "1 mg/L"}]}, "trend_concentration"),
        ({"storage": [{"percent_reduction": 5}]}, "percent_reduction"),
        ({"release": [{"at": 1, "mass": "1 kg", "offset": "2 km"}]}, "only 900 m long"),
    ],
)
def test_what_cannot_be_computed_is_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        simulate(spill_scenario(straight(tmp_path, [(1, 1, 900)] * 2, {2: 500}), **tables))


def test_plug_flow_has_no_points_within_a_stretch(reach):
    release = [{"at": 1, "mass": "1 kg", "offset": "2 km"}]
    with pytest.raises(InputError, match="needs-dispersion"):
        simulate(spill_scenario(reach, "none", release=release))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, None),
        ({"flow": 0.05}, "times the mean flow"),
        ({"flow": 0.025}, "7,000 m3/s"),
        ({"velocity_factor": 0.02}, "of travel"),
        ({"dispersion": "3000 m2/s"}, "outweighs the flow"),
    ],
)
def test_outside_the_tested_range_there_is_a_warning(reach, keys, message):
    findings = simulate(with_network(reach, **keys)).findings
    causes = " ".join(found.cause for found in findings if found.code == "outside-tested-range")
    assert message in causes if message else not causes
