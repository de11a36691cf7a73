import math

import numpy as np
import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.hazard.study import map_hazard
from tests.catchments import FORK, at, write_catchment
from tests.hazard.models import codes, errors

# Stretch 1 splits into 2 and the longer 3, which join again in 4. 5 goes to a sea of its own.
BRAID = {
    1: [at(0, 4), at(0, 3)],
    2: [at(0, 3), at(0, 2)],
    3: [at(0, 3), at(1, 2.5), at(0, 2)],
    4: [at(0, 2), at(0, 1)],
}


def river(folder, lines, rows, **files):
    """`rows` give each stretch's flow, velocity and length."""
    rna = "".join(
        f"{key},{q},{q / 4},{v},{v / 2},{size},,,R\n" for key, (q, v, size) in rows.items()
    )
    run(write_catchment(folder, lines, rna=rna, **files))
    return {
        "network": {"catchment": str(folder)},
        "time": {"duration": "10 h", "step": "1 min"},
        "decay": {"rate": "0.5 /h"},
        "hazard": {"load": "4 g/s", "start": "1 h", "duration": "30 min"},
    }


@pytest.fixture(scope="module")
def fork(tmp_path_factory):
    rows = {1: (1, 0.5, 1800), 2: (2, 1, 1800), 3: (3, 1, 3600), 4: (4, 1, 1800)}
    return river(tmp_path_factory.mktemp("fork"), FORK, rows)


@pytest.mark.parametrize("method", ["sweep", "rerun"])
def test_plain_stretches_delay_dilute_and_decay(fork, method):
    points = map_hazard(fork, method=method).points
    hours = np.array([2.5, 2, 1.5, 0.5])
    survival = np.exp(-0.5 * hours)
    assert points["location"].tolist() == [1, 2, 3, 4]
    assert set(points["outlet"]) == {4}
    assert points["peak_mg_l"].to_numpy() == pytest.approx(survival)
    assert points["mass_g"].to_numpy() == pytest.approx(7200 * survival)
    assert points["emc_mg_l"].to_numpy() == pytest.approx(survival / 20)
    assert points["arrival_s"].to_numpy() == pytest.approx(3600 * hours)
    assert points.loc[0, ["x", "y"]].tolist() == list(at(0, 3))
    assert set(points["method"]) == {method}


def test_released_water_dilutes_and_hastens(fork):
    wet = {"flow": "4 m3/s", "concentration": "2 mg/L", "duration": "30 min", "points": 4}
    points = map_hazard(fork | {"hazard": wet}).points
    assert points["peak_mg_l"].item() == pytest.approx(math.exp(-0.25 / 2**0.495))


def test_what_has_not_arrived_is_unknown_and_not_zero(fork):
    for method in ("sweep", "rerun"):
        result = map_hazard(fork | {"time": {"duration": "2.75 h", "step": "1 min"}}, method=method)
        points = result.points
        assert points["status"].tolist() == ["not-arrived", "not-arrived", "ok", "ok"]
        assert points.loc[:1, "outlet":"hazard_class"].isna().all(axis=None)
        assert points["mass_g"][2] == pytest.approx(3600 * math.exp(-0.75))
        assert {"not-arrived", "mass-under-way"} <= codes(result)


def test_other_orders_are_rerun(fork):
    result = map_hazard(fork | {"decay": {"order": 2, "rate": "1 L/mg/h"}})
    assert set(result.points["method"]) == {"rerun"}
    assert result.points["peak_mg_l"][3] == pytest.approx(1 / (1 + 0.5))
    assert "sweep-not-possible" in codes(result)


def test_a_load_that_is_used_up_is_a_true_zero(fork):
    points = map_hazard(fork | {"decay": {"order": 0, "rate": "1.5 mg/L/h"}}).points
    assert points["peak_mg_l"].to_numpy() == pytest.approx([0, 0, 0, 0.25])
    assert set(points["status"]) == {"ok"}
    assert points["hazard_class"][0] == "very low"


def test_a_lake_is_a_stirred_tank(tmp_path):
    rows = {1: (1, 1, 1800), 2: (2, 1, 1800), 3: (4, 1, 14_400), 4: (4, 1, 1800)}
    scenario = river(tmp_path, FORK, rows, lks="3\n") | {"time": {"duration": "9 h", "step": "6 s"}}
    # The lake turns over once an hour, so it empties and decays at 1.5 an hour.
    peak = (1 - math.exp(-1.5 * 0.5)) / 1.5 * math.exp(-0.25)
    points = map_hazard(scenario).points
    assert points["peak_mg_l"][2] == pytest.approx(peak, rel=0.003)
    assert set(points["doubt"]) == {""}

    ruled = scenario | {"storage": [{"percent_reduction": 0.01}]}
    assert map_hazard(ruled).points["doubt"].tolist() == ["storage"] * 3 + [""]
    refined, rerun = (map_hazard(ruled, method=way).points for way in ("sweep+rerun", "rerun"))
    assert refined["method"].tolist() == ["rerun"] * 3 + ["sweep"]
    assert errors(refined, rerun).max() < 1e-9


def test_a_lake_with_a_half_life_of_its_own_decays_at_that(tmp_path):
    rows = {1: (1, 1, 1800), 2: (2, 1, 1800), 3: (4, 1, 14_400), 4: (4, 1, 1800)}
    scenario = river(tmp_path, FORK, rows, lks="3\n") | {"storage": [{"half_life": "20 min"}]}
    points = map_hazard(scenario | {"time": {"duration": "9 h", "step": "6 s"}}).points
    passing = 1 / (1 + 3 * math.log(2))  # three half-lives to one turnover
    assert points["mass_g"][2] == pytest.approx(7200 * passing * math.exp(-0.25), rel=0.003)


@pytest.mark.parametrize(("duration", "overlaps"), [("30 min", False), ("2 h", True)])
def test_the_pulses_of_a_braid_add_up_only_where_they_overlap(tmp_path, duration, overlaps):
    rows = {1: (4, 1, 1800), 2: (3, 1, 1800), 3: (1, 1, 5400), 4: (4, 1, 1800)}
    scenario = river(tmp_path, BRAID, rows) | {"hazard": {"load": "4 g/s", "duration": duration}}
    short, long = 0.75 * math.exp(-0.75), 0.25 * math.exp(-1.25)
    first = map_hazard(scenario).points.iloc[0]
    assert first["peak_mg_l"] == pytest.approx(short + long * overlaps)
    assert first["emc_mg_l"] == pytest.approx((short + long) * (2 if overlaps else 0.5) / 10)


def test_each_branch_is_hastened_by_its_own_part_of_the_released_water(tmp_path):
    rows = {1: (4, 1, 1800), 2: (3, 1, 1800), 3: (1, 1, 5400), 4: (4, 1, 1800)}
    wet = {"flow": "4 m3/s", "concentration": "2 mg/L", "duration": "30 min", "points": 1}
    points = map_hazard(river(tmp_path, BRAID, rows) | {"hazard": wet}).points
    hours = np.array([1.5, 2.5]) / 2**0.495  # every flow is doubled
    assert points["mass_g"].item() == pytest.approx(14_400 * np.exp(-0.5 * hours) @ [0.75, 0.25])


def test_of_two_mouths_the_worse_counts(tmp_path):
    delta = {1: BRAID[1], 2: BRAID[2], 3: [at(0, 3), at(1, 2)]}
    scenario = river(tmp_path, delta, {1: (4, 1, 1800), 2: (3, 1, 7200), 3: (1, 1, 1800)})
    for method in ("sweep", "rerun"):
        first = map_hazard(scenario, method=method).points.iloc[0]
        assert (first["outlet"], first["peak_mg_l"]) == (3, pytest.approx(math.exp(-0.5)))


def test_sweep_and_rerun_agree_on_a_real_river_with_lakes_and_braids(shared, tmp_path):
    import shutil

    run(shutil.copytree(shared / "data/rivers/newhope/source", tmp_path / "newhope"))
    release = {"flow": "150 L/s", "concentration": "2 mg/L", "duration": "1 h"}
    scenario = {
        "network": {"catchment": str(tmp_path / "newhope")},
        "time": {"duration": "10 d", "step": "10 min"},
        "decay": {"rate": "0.05 /h"},
        "hazard": release | {"map": {"cell": "1 km"}},
    }
    sweep = map_hazard(scenario).points.sample(25, random_state=4)
    chosen = {"hazard": scenario["hazard"] | {"points": sweep["location"].tolist()}}
    rerun = map_hazard(scenario | chosen, method="rerun").points
    assert np.median(errors(sweep, rerun)) < 0.01
    assert errors(sweep, rerun)[(sweep["doubt"] == "").to_numpy()].max() < 0.1
    assert np.median(errors(sweep, rerun, "mass_g")) < 0.01
