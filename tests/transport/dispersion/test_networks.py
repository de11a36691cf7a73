import itertools

import numpy as np
import pytest
from scipy.signal import fftconvolve

from greater_pre import simulate
from tests.catchments import FORK
from tests.rivers import (
    HOUR,
    curve_at,
    imbalance,
    jobson_curve,
    ladder,
    river,
    spill_scenario,
    straight,
    worst_error,
)


def through_lake(curve, times, residence_s, rate=0.0):
    """By the trapezoidal rule."""
    weights = np.exp(-(times - times[0]) * (1 / residence_s + rate)) / residence_s
    weights[0] /= 2
    return fftconvolve(curve, weights)[: len(curve)] * (times[1] - times[0])


def test_each_release_keeps_the_spread_of_its_own_path(tmp_path):
    rows = {1: (1, 0.5, 14_400), 2: (3, 1, 3600), 3: (4, 1, 3600), 4: (5, 1, 3600)}
    releases = [{"at": 1, "mass": "1 kg"}, {"at": 2, "mass": "3 kg", "start": "7 h"}]
    scenario = spill_scenario(river(tmp_path, FORK, rows), step="30 s", release=releases)
    t, found = curve_at(simulate(scenario), 4)
    loads = 1000 * jobson_curve(10 * HOUR).pdf(t) + 3000 * jobson_curve(3 * HOUR).pdf(t - 7 * HOUR)
    assert worst_error(found, loads / 5) < 2e-3


def test_a_braid_is_the_sum_of_all_its_paths(tmp_path):
    arms = np.random.default_rng(2).integers(300, 1500, (10, 2))
    result = simulate(spill_scenario(ladder(tmp_path, arms), step="2 min"))
    t, found = curve_at(result, 999)
    ways = np.array(list(itertools.product((0, 1), repeat=len(arms))))
    travel_s = 2 * (3600 + arms[np.arange(len(arms)), ways].sum(axis=1))
    expected = 100 * jobson_curve(travel_s).pdf(t[:, None]) @ np.where(ways, 0.4, 0.6).prod(axis=1)
    assert worst_error(found, expected) < 0.01
    assert imbalance(result) < 1e-9


def test_a_lake_stirs_and_decays_by_its_own_half_life(tmp_path):
    folder = straight(tmp_path, [(10, 0.5, 9000)] * 3, {2: 108_000})
    result = simulate(spill_scenario(folder, duration="40 h", storage=[{"half_life": "6 h"}]))
    t, found = curve_at(result, 3)
    rate = np.log(2) / (6 * HOUR)
    expected = through_lake(100 * jobson_curve(10 * HOUR).pdf(t), t, 3 * HOUR, rate)
    assert worst_error(found, expected) < 1e-3
    assert result.balance.decayed_g == pytest.approx(1000 - 1000 / (1 + rate * 3 * HOUR), rel=1e-4)


def test_a_pond_does_not_start_the_spread_anew(tmp_path):
    t, found = curve_at(
        simulate(spill_scenario(straight(tmp_path, [(10, 0.5, 9000)] * 3, {2: 1}))), 3
    )
    assert worst_error(found, 100 * jobson_curve(10 * HOUR).pdf(t)) < 1e-3


def test_a_billion_paths_through_lakes_keep_their_mass_and_mean_time(tmp_path):
    lakes = {11 + 2 * rung: 4000 + 100 * rung for rung in range(30)}
    scenario = spill_scenario(
        ladder(tmp_path, [(600, 900)] * 30, lakes), "30 m2/s", "3 d", "10 min"
    )
    result = simulate(scenario)
    t, found = curve_at(result, 999)
    mean = 7200 + 30 * 0.6 * 1200 + 0.4 * sum(lakes.values()) / 4 + 2 * 30 / 0.5**2
    assert np.average(t, weights=found) == pytest.approx(mean, rel=1e-4)
    assert result.balance.left_g == pytest.approx(1000, rel=1e-9)


@pytest.mark.parametrize("dispersion", ["jobson", "20 m2/s"])
def test_releases_superpose_and_balance_in_braids_with_lakes(tmp_path, dispersion):
    folder = ladder(tmp_path, [(500 + 90 * rung, 1700) for rung in range(7)], {13: 9e4, 16: 2e3})
    releases = [
        {"at": 1, "mass": "5 kg", "start": "13 s"},
        {"at": 11, "load": "2 g/s", "start": "1 h"},
        {"at": 13, "mass": "1 kg", "duration": "47 min"},
    ]
    common = spill_scenario(folder, dispersion, "9.97 h", "4 min", decay={"half_life": "5 h"})
    together = simulate(common | {"release": releases})
    alone = [simulate(common | {"release": [release]}) for release in releases]
    summed = sum(curve_at(each, 999)[1] for each in alone)
    assert worst_error(curve_at(together, 999)[1], summed) < 1e-9
    assert max(map(imbalance, [together, *alone])) < 1e-9
    for name in ("left_g", "stored_g"):
        parts = sum(getattr(each.balance, name) for each in alone)
        assert getattr(together.balance, name) == pytest.approx(parts, rel=1e-9)


def test_a_dry_stretch_passes_the_cloud_on(tmp_path):
    folder = straight(tmp_path, [(10, 0.5, 9000), (0, 0, 5000), (10, 0.5, 9000)])
    result = simulate(spill_scenario(folder))
    t, found = curve_at(result, 3)
    assert worst_error(found, 100 * jobson_curve(10 * HOUR).pdf(t)) < 1e-3
    assert result.links.loc[1, ["peak_mg_l", "arrival_s", "end_s"]].isna().all()
    assert "zero-flow" in {each.code for each in result.findings}
