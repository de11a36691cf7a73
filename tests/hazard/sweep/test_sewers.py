import math

import numpy as np
import pytest

from greater_pre.hazard.study import map_hazard
from greater_pre.hazard.sweep.sewer.sections import Section
from greater_pre.transport.simulation import simulate
from tests.hazard.models import (
    DEAD_END,
    HYDRANT,
    OVERFLOW,
    codes,
    errors,
    sewer_scenario,
    sewer_text,
    sheet_scenario,
    with_link,
)

pytest.importorskip("swmm.toolkit")

THROTTLE = ("[OUTLETS]", "CD C D 0 FUNCTIONAL/DEPTH 0.03 0.5")
ORIFICE = ("[ORIFICES]", "CD C D SIDE 0 0.6", "[XSECTIONS]", "CD CIRCULAR 0.15 0 0 0")
PUMP = ("[PUMPS]", "CD C D lift ON 0.5 0.2", "[CURVES]", "lift PUMP2 5 0.1")
NARROW = ("[CONDUITS]", "AB A B 200 0.013 0 0", "[XSECTIONS]", "AB CIRCULAR 0.15 0 0 0")
SPILLING = OVERFLOW + "[DWF]\nD FLOW 0.05\n"  # which leaves the brook the stronger water
TANK = "[STORAGE]\nC 12 2 0 FUNCTIONAL 0 0 150\n"


def both(scenario):
    return tuple(map_hazard(scenario, method=way).points for way in ("sweep", "rerun"))


@pytest.mark.parametrize("method", ["sweep", "rerun"])
def test_sheets_give_the_analytic_answer(tmp_path, method):
    points = map_hazard(sheet_scenario(tmp_path), method=method).points
    halvings = np.arange(6, -1, -1)
    assert points["peak_mg_l"].to_numpy() == pytest.approx(0.5**halvings)
    assert points["mass_g"].to_numpy() == pytest.approx(360 * 0.5**halvings)
    assert points["emc_mg_l"].to_numpy() == pytest.approx(0.5**halvings / 4)
    assert points["arrival_s"].to_numpy() == pytest.approx(600 * halvings)


@pytest.mark.parametrize("method", ["sweep", "rerun"])
def test_each_stirred_pipe_passes_on_one_part_in_one_plus_kt(tmp_path, method):
    scenario = sheet_scenario(tmp_path)
    scenario["network"]["pipes"] = "stirred"
    expected = 360 / (1 + math.log(2)) ** np.arange(6, -1, -1)
    points = map_hazard(scenario, method=method).points
    assert points["mass_g"].to_numpy() == pytest.approx(expected, rel=1e-3)


def test_a_rerun_is_what_simulate_gives(tmp_path):
    scenario = sewer_scenario(tmp_path, points=["b"])
    point = map_hazard(scenario, method="rerun").points.iloc[0]
    outlet = simulate(scenario | {"release": [HYDRANT | {"at": "B"}]}).summary.iloc[0]
    measures = ["peak_mg_l", "emc_mg_l", "mass_g"]
    assert (point["location"], point["outlet"]) == ("B", "Sea")
    assert point[measures].tolist() == pytest.approx(outlet[measures].tolist())


@pytest.mark.parametrize(
    ("text", "outlet"),
    [
        pytest.param(sewer_text(), "Sea", id="plain"),
        pytest.param(sewer_text(routing="KINWAVE"), "Sea", id="kinematic"),
        pytest.param(with_link(sewer_text(), "AB", *NARROW), "Sea", id="flooding"),
        pytest.param(with_link(sewer_text(), "CD", *THROTTLE) + SPILLING, "Brook", id="throttle"),
        pytest.param(with_link(sewer_text(), "CD", *ORIFICE) + SPILLING, "Brook", id="orifice"),
    ],
)
def test_the_sweep_follows_the_released_water(tmp_path, text, outlet):
    sweep, rerun = both(sewer_scenario(tmp_path, text, points=["A"]))
    assert sweep["outlet"].item() == rerun["outlet"].item() == outlet
    assert errors(sweep, rerun).max() < 0.1
    assert errors(sweep, rerun, "mass_g").max() < 0.15


NATURAL = sewer_text().replace("CIRCULAR 0.6", "IRREGULAR brook").replace("0.013", "0") + (
    "[TRANSECTS]\nNC 0.03 0.03 0.03\nX1 brook 4 0 3 0 0 0 0 0\nGR 1 0 0 1 0 2 1 3\n"
)


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(sewer_text().replace("DS D Sea", "DS Sea D"), id="backwards-at-the-outfall"),
        pytest.param(
            sewer_text().replace("AB A B", "AB B A").replace("A FLOW", "C FLOW"),
            id="backwards-and-dry",
        ),
        pytest.param(NATURAL, id="transects-without-roughness"),
    ],
)
def test_all_the_mass_arrives_however_the_pipes_are_given(tmp_path, text):
    scenario = sewer_scenario(tmp_path, text, points=["A"]) | {"time": {"duration": "5 h"}}
    del scenario["decay"]
    sweep, rerun = both(scenario)
    assert sweep["mass_g"].item() == pytest.approx(360, rel=0.01)
    assert errors(sweep, rerun).max() < 0.1


@pytest.mark.parametrize("method", ["sweep", "rerun"])
def test_no_peak_is_above_what_mixing_allows(tmp_path, method):
    text = (
        sewer_text()
        .replace("A FLOW 0.01", "A FLOW 0.02")
        .replace("drizzle 0:00 1", "drizzle 0:00 0")
    )
    scenario = sewer_scenario(tmp_path, text, points=["A"], start="1 h")
    del scenario["decay"]
    peak = map_hazard(scenario, method=method).points["peak_mg_l"].item()
    assert peak == pytest.approx(2 * 50 / 70, rel=0.002)


def test_the_sweep_reads_a_model_in_feet(tmp_path):
    text = with_link(sewer_text(units="CFS"), "CD", *ORIFICE) + OVERFLOW
    sweep, rerun = both(sewer_scenario(tmp_path, text, flow="0.2 cfs", points=["A"]))
    assert sweep["outlet"].item() == rerun["outlet"].item() == "Brook"
    assert errors(sweep, rerun, "mass_g").max() < 0.1


def test_without_added_water_the_sweep_takes_any_decay(tmp_path):
    scenario = sewer_scenario(tmp_path) | {"decay": {"order": 2, "rate": "1 L/mg/h"}}
    scenario["hazard"] = {"load": "0.1 g/s", "start": "30 min", "duration": "1 h"}
    assert errors(*both(scenario)).max() < 0.01


def test_doubtful_points_are_rerun(tmp_path):
    text = with_link(sewer_text(), "CD", *PUMP).replace("C 12 2\n", "") + TANK
    scenario = sewer_scenario(tmp_path, text, points=["B", "Sea"])
    result = map_hazard(scenario)
    assert "pump or control" in result.points["doubt"][0]
    assert "doubtful-points" in codes(result)
    refined = map_hazard(scenario, method="sweep+rerun").points
    assert refined["method"][0] == "rerun"
    assert set(refined["doubt"]) == {""}


def test_a_brief_release_of_much_water_is_doubtful(tmp_path):
    points = map_hazard(sewer_scenario(tmp_path, duration="5 min", points=["A"])).points
    assert points["doubt"].item() == "sharp front"


def test_a_front_that_meets_a_storm_is_marked_or_right(shared):
    storms = {"formulas": {"storm": {"a": 330, "b": 6, "c": 0.71}}, "duration": "2 h"}
    release = HYDRANT | {"flow": "150 L/s", "start": "1 h", "storms": storms, "weather": "storm"}
    model = shared / "data/sewers/epa_user1/model.inp"
    points = {"points": ["05y42", "05y51", "01y46", "05y32"]}
    sweep, rerun = both({"network": {"swmm": str(model)}, "hazard": release | points})
    is_marked = (sweep["doubt"] != "").to_numpy()
    assert errors(sweep, rerun)[~is_marked].max() < 0.1 < errors(sweep, rerun)[is_marked].max()


def test_a_point_without_an_outlet_is_not_a_point_without_hazard(tmp_path):
    result = map_hazard(sewer_scenario(tmp_path, sewer_text() + DEAD_END, map={"cell": "20 m"}))
    points = result.points.set_index("location")
    assert points.index[points["status"] == "no-outlet"].tolist() == ["Yard", "Pit"]
    assert points.loc["Yard", "outlet":"hazard_class"].isna().all()
    assert next(f for f in result.findings if f.code == "no-outlet").ids == ("Yard", "Pit")
    peaks = result.grids["model"]["peak-kriging"].at(np.array([[0.0, 390], [190, 10]]))
    assert np.isnan(peaks).tolist() == [True, False]
    shares = result.area_shares.set_index("hazard_class")["share"]
    assert shares["not rated"] > 0.1
    assert shares.sum() == pytest.approx(1)


def test_a_round_pipe_has_its_textbook_area_and_conveyance():
    pipe = Section.of("CIRCULAR", np.array([2.0, 0, 0, 0]), 1.0, None)
    depths, full = np.array([1.0, 2.0, 5.0]), math.pi * 0.5 ** (2 / 3)
    assert pipe.area(depths) == pytest.approx([math.pi / 2, math.pi, math.pi], rel=0.002)
    assert pipe.factor(depths) == pytest.approx([full / 2, full, full], rel=0.002)
    assert not Section.of("IRREGULAR", np.zeros(4), 1.0, None).is_known


def test_sweep_and_rerun_agree_on_epa_user1(shared):
    release = HYDRANT | {"flow": "150 L/s", "start": "1 h", "map": {"cell": "100 m"}}
    model = shared / "data/sewers/epa_user1/model.inp"
    scenario = {"network": {"swmm": str(model)}, "decay": {"rate": "0.5 /h"}, "hazard": release}
    sweep = map_hazard(scenario).points.sample(7, random_state=1)
    release["points"] = sweep["location"].tolist()
    assert np.median(errors(sweep, map_hazard(scenario, method="rerun").points)) < 0.1
