import math

import numpy as np
import pytest
from scipy import stats

from greater_pre import simulate
from greater_pre.processes.dispersion import GammaCurves
from tests.rivers import (
    HOUR,
    SHAPE,
    curve_at,
    imbalance,
    jobson_curve,
    spill_scenario,
    straight,
    worst_error,
)


@pytest.fixture(scope="module")
def reach(tmp_path_factory):
    """10 m3/s for 18 km at 0.5 m/s: 10 hours."""
    return straight(tmp_path_factory.mktemp("reach"), [(10, 0.5, 9000)] * 2)


@pytest.mark.parametrize("rate", [0, 0.3])
@pytest.mark.parametrize("coefficient", [3, 30, 300])
def test_a_coefficient_gives_the_analytic_curve(reach, coefficient, rate):
    scenario = spill_scenario(reach, f"{coefficient} m2/s", decay={"rate": f"{rate} /h"})
    t, found = curve_at(simulate(scenario), 2)
    exponent = -((18_000 - 0.5 * t) ** 2) / (4 * coefficient * t) - rate * t / HOUR
    expected = 1000 / (20 * np.sqrt(4 * np.pi * coefficient * t)) * np.exp(exponent)
    assert worst_error(found, expected) < 1e-3


def test_jobsons_peak_comes_at_length_over_velocity(reach):
    summary = simulate(spill_scenario(reach)).summary.iloc[0]
    assert summary["peak_mg_l"] == pytest.approx(857 * 10**-0.76 * 1000 / (1e6 * 10), rel=1e-4)
    assert summary["peak_time_s"] == pytest.approx(10 * HOUR, abs=60)
    curve = jobson_curve(10 * HOUR)
    edges = curve.pdf([summary["arrival_s"] + 30, summary["end_s"] - 30]) / curve.pdf(10 * HOUR)
    assert edges == pytest.approx(0.1, abs=0.02)


def test_each_part_of_the_cloud_decays_for_as_long_as_it_travels(reach):
    t, found = curve_at(simulate(spill_scenario(reach, decay={"rate": "0.5 /h"})), 2)
    assert worst_error(found, 100 * jobson_curve(10 * HOUR).pdf(t) * np.exp(-t / 7200)) < 1e-3


def test_no_mass_is_lost_or_gained_where_nothing_decays(reach, tmp_path):
    (uses := tmp_path / "uses.csv").write_text("Link,Land use\n1,town\n2,wood\n")
    scenario = spill_scenario(reach, duration="2 d", decay={"rate": {"town": "0.4 /h", "wood": 0}})
    scenario["network"]["land_use"] = str(uses)
    expected = 1000 * jobson_curve(5 * HOUR).expect(lambda t: math.exp(-0.4 * t / HOUR))
    assert simulate(scenario).links["mass_g"].tolist() == pytest.approx([expected] * 2)


@pytest.mark.parametrize("dispersion", ["jobson", "30 m2/s"])
def test_it_does_not_matter_how_a_river_is_cut(reach, tmp_path, dispersion):
    cut = straight(tmp_path, [(10, 0.5, 90)] * 200)
    whole, parts = (
        simulate(spill_scenario(folder, dispersion, step="5 min", decay={"rate": "0.1 /h"}))
        for folder in (reach, cut)
    )
    assert worst_error(curve_at(parts, 200)[1], curve_at(whole, 2)[1]) < 1e-6


@pytest.mark.parametrize("hours", [0.5, 9, 10.51, 30])
def test_what_is_under_way_has_decayed_until_the_end(reach, hours):
    result = simulate(spill_scenario(reach, duration=f"{hours} h", decay={"rate": "0.1 /h"}))
    to_come = jobson_curve(10 * HOUR).sf(hours * HOUR - 0.5)
    expected = 1000 * math.exp(-0.1 * (hours - 0.5 / HOUR)) * to_come
    assert result.balance.stored_g == pytest.approx(expected, rel=1e-5, abs=1e-5)
    assert imbalance(result) < 1e-9


def test_a_steady_load_is_only_diluted(reach):
    result = simulate(spill_scenario(reach, duration="2 d", release=[{"at": 1, "load": "5 g/s"}]))
    assert curve_at(result, 2)[1][-1] == pytest.approx(0.5, rel=1e-9)
    assert np.isnan(result.summary["end_s"][0])


@pytest.mark.parametrize("step_s", [420, 600, 1200, 3600])
def test_the_step_only_averages(reach, tmp_path, step_s):
    loads = np.random.default_rng(1).random(30)
    rows = "".join(f"{20 * row},{load}\n" for row, load in enumerate(loads))
    (path := tmp_path / "loads.csv").write_text(f"Time (min),Load (g/s)\n{rows}")
    release = [{"at": 1, "file": str(path), "start": "77 s", "duration": "9.4 h"}]
    result = simulate(spill_scenario(reach, step=f"{step_s} s", release=release))
    starts = 77 + np.arange(0, 9.4 * HOUR, 30)  # in slugs of half a minute
    slugs = 30 * loads[(starts - 77).astype(int) // 1200]
    edges = np.append(result.flux["time_s"], 24 * HOUR)
    expected = np.diff(jobson_curve(10 * HOUR).cdf(edges[:, None] - starts - 15) @ slugs)
    assert worst_error(result.flux["2"] * np.diff(edges), expected) < 1e-4
    assert imbalance(result) < 1e-9


def test_a_release_and_an_intake_may_lie_within_a_stretch(reach):
    intakes = [
        {"name": "Works", "at": 2, "offset": "1.8 km"},
        {"name": "Mill", "at": 1, "offset": "7.2 km"},
        {"name": "Above", "at": 1, "offset": "1 km"},
    ]
    release = [{"at": 1, "offset": "3.6 km", "mass": "1 kg"}]
    result = simulate(
        spill_scenario(reach, step="20 s", release=release, output={"intakes": intakes})
    )
    for name, hours in (("Works", 4), ("Mill", 2)):
        t, found = curve_at(result, name)
        assert worst_error(found, 100 * jobson_curve(hours * HOUR).pdf(t)) < 2e-3
    assert result.summary["peak_mg_l"][2] == 0
    assert np.isnan(result.summary["earliest_s"][2])
    assert [found.ids for found in result.findings if found.code == "not-downstream"] == [
        ("Above",)
    ]


def test_rounding_adds_no_mass_to_a_cloud_of_many_steps(tmp_path):
    folder = straight(tmp_path, [(10, 0.3, 120_000)] * 2)
    assert imbalance(simulate(spill_scenario(folder, "30 m2/s", "20 d", "20 s"))) < 1e-10


def test_the_tabled_gamma_curve_is_the_exact_one():
    times = np.linspace(1, 30_000, 7001)
    curve = GammaCurves(np.ones(1), np.zeros(1), np.full(1, 1000.0))
    found = curve.to_come(np.zeros(len(times), int), times, np.full(len(times), 0.02))
    assert found == pytest.approx(stats.gamma.sf(times - 0.01, SHAPE, scale=1000), abs=2e-10)
