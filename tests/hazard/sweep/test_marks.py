"""The sweep's marks of doubt, and the checks that `sweep+rerun` makes beyond them."""

import numpy as np
import pytest

from greater_pre.hazard import checks
from greater_pre.hazard.study import map_hazard
from greater_pre.hazard.sweep.sewer.nodes import SewerSweep
from greater_pre.network.graph import Network
from tests.hazard.models import OVERFLOW, codes, errors, sewer_scenario, sewer_text, with_link

pytest.importorskip("swmm.toolkit")

NARROW = ("[CONDUITS]", "AB A B 200 0.013 0 0", "[XSECTIONS]", "AB CIRCULAR 0.07 0 0 0")
INLET = "[INLETS]\ngrate DROP_GRATE 0.5 0.5 P_BAR-50\n[INLET_USAGE]\nAB grate D\n"


def throttled(coefficient):
    row = f"CD C D 0 FUNCTIONAL/DEPTH {coefficient} 0.5"
    return with_link(sewer_text(), "CD", "[OUTLETS]", row) + OVERFLOW


def doubt(tmp_path, text, **hazard):
    return map_hazard(sewer_scenario(tmp_path, text, points=["A"], **hazard)).points["doubt"].item()


@pytest.mark.parametrize(
    ("text", "mark"),
    [
        pytest.param(throttled(0.055) + "[DWF]\nD FLOW 0.1\n", "overflow", id="a-small-spill"),
        pytest.param(with_link(sewer_text(), "AB", *NARROW), "overflow", id="mostly-flooded"),
        pytest.param(sewer_text() + "[LOSSES]\nBC 0 0 0 NO 50\n", "seepage or inlet", id="seepage"),
        pytest.param(
            sewer_text().replace("AB CIRCULAR 0.6 0", "AB RECT_OPEN 0.6 1") + INLET,
            "seepage or inlet",
            id="inlet",
        ),
    ],
)
def test_a_mass_that_hangs_on_small_errors_in_the_flows_is_marked(tmp_path, text, mark):
    assert mark in doubt(tmp_path, text)


def test_an_outlet_that_is_barely_the_worst_is_marked(tmp_path):
    scenario = sewer_scenario(tmp_path, throttled(0.02), points=["A"])
    del scenario["decay"]  # so that both outlets get the same strength
    assert "rival outlet" in map_hazard(scenario).points["doubt"].item()


def test_a_long_step_alone_marks_nothing(tmp_path):
    scenario = sewer_scenario(tmp_path, start="1 h") | {"time": {"step": "1 h"}}
    assert set(map_hazard(scenario).points["doubt"]) == {""}


def test_a_release_too_small_to_shift_a_pump_is_not_marked_for_it(tmp_path):
    text = with_link(sewer_text(), "CD", "[PUMPS]", "CD C D * ON").replace("FLOW 0.01", "FLOW 0.1")
    assert doubt(tmp_path, text, flow="2 L/s") == ""


def test_flows_that_the_routing_cannot_reproduce_are_marked(shared):
    release = {"flow": "150 L/s", "concentration": "2 mg/L", "start": "1 h", "duration": "1 h"}
    model = shared / "data/swmm_suite/user2.inp"  # whose dry brooks hold water back for hours
    scenario = {"network": {"swmm": str(model)}, "hazard": release | {"points": ["TW01390"]}}
    assert "poor fit" in map_hazard(scenario | {"time": {"duration": "8 h"}}).points["doubt"].item()


def test_a_spot_check_that_fails_spreads_until_the_sweep_is_right(tmp_path, monkeypatch):
    outcome = SewerSweep.outcome

    def wrong_at_b_and_c(sweep, node):
        found = outcome(sweep, node)
        found["mass_g"] *= 1.3 if node in (1, 2) else 1.0
        return found

    scenario = sewer_scenario(tmp_path)
    monkeypatch.setattr(checks, "SPOT_CHECKS", 1)  # which falls on C, in the middle
    monkeypatch.setattr(SewerSweep, "outcome", wrong_at_b_and_c)
    result = map_hazard(scenario, method="sweep+rerun")
    assert result.points["method"].tolist() == ["rerun"] * 4 + ["sweep"]
    assert errors(result.points, map_hazard(scenario, method="rerun").points, "mass_g").max() < 0.02
    assert "sweep-corrected" in codes(result)


def test_listed_points_are_neighbours_across_the_nodes_between_them():
    chain = Network(np.arange(8), np.arange(1, 9), 10, np.arange(8))  # and a node apart
    among = checks.Checks.among(chain, np.array([8, 0, 4]))
    assert among.beside(np.array([True, False, False])).tolist() == [False, False, True]
