"""Snapshots of a flow that swings faster than they follow."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.swmm_quality import Spill, traced
from greater_pre.findings import Findings
from greater_pre.hydraulics.flows import Water
from greater_pre.hydraulics.sloshing import steadied
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from tests.hydraulics.swmm_models import OPTIONS, RELEASED_G, finding, released, written
from tests.networks import chain, sewer

TIMES = np.arange(0, 7201, 60.0)
SWING = 3 * np.sin(2.3 * np.arange(len(TIMES)))


def three_pipes(flow, inflow=1.0, **more):
    inflows = np.zeros((len(TIMES), 4))
    inflows[:, 0] = inflow
    return sewer(chain(3), TIMES, flow, 10, Water.ROUTED, inflow_m3_s=inflows, **more)


@pytest.mark.parametrize("links", [[0], [1], [2], [0, 1]])
def test_a_link_that_sloshes_passes_what_the_links_around_it_do(links):
    flow = np.ones((len(TIMES), 3))
    flow[:, links] += SWING[:, None] * np.arange(1, len(links) + 1)
    assert steadied(three_pipes(flow)).flow_m3_s == pytest.approx(1, abs=0.01)


def test_a_swing_that_most_snapshots_catch_at_rest_passes_it_too():
    flow = np.ones((len(TIMES), 3))
    flow[5:, 1] = 0
    assert steadied(three_pipes(flow)).flow_m3_s[5:] == pytest.approx(1, abs=0.01)


def test_a_link_that_never_runs_stays_dry():
    flow = np.tile([1.0, 0, 1], (len(TIMES), 1))
    assert np.array_equal(steadied(three_pipes(flow)).flow_m3_s, flow)


def test_what_a_tank_gains_is_not_passed_on():
    flow, held = np.tile([1, 0.6, 0.6], (len(TIMES), 1)), np.outer(TIMES, [0, 0.4, 0, 0])
    flow[:, 1] += SWING
    found = steadied(three_pipes(flow, node_volume_m3=held)).flow_m3_s
    assert found[:, 1] == pytest.approx(0.6, abs=0.01)


def test_snapshots_that_are_far_apart_stay_as_they_are():
    flow = np.ones((len(TIMES), 3))
    flow[:, 1] += SWING
    coarse = replace(three_pipes(flow), times_s=5 * TIMES)
    assert np.array_equal(steadied(coarse).flow_m3_s, flow)


def test_a_swing_that_adds_up_is_real():
    flow = np.tile(4 + SWING[:, None], 3)
    assert np.array_equal(steadied(three_pipes(flow, 4 + SWING)).flow_m3_s, flow)


def test_fronts_and_slow_pump_cycles_stay_as_they_are_though_they_do_not_add_up():
    flow = np.ones((len(TIMES), 3))
    flow[:, 1], flow[40:, 2] = 2 * (TIMES // 600 % 2), 5
    assert np.array_equal(steadied(three_pipes(flow)).flow_m3_s, flow)


def test_water_that_the_model_loses_is_not_put_through_a_link_that_never_showed_so_much():
    flow = np.ones((len(TIMES), 3))
    flow[:, 2] = 0.2 + SWING / 30
    assert steadied(three_pipes(flow)).flow_m3_s[:, 2].max() <= 0.3


CHAMBERS = (
    OPTIONS
    + """[OPTIONS]
ROUTING_STEP 4
[JUNCTIONS]
J1 10 3
[STORAGE]
S1 8 4 0 FUNCTIONAL 0 0 5
S2 8 4 0 FUNCTIONAL 0 0 2
S3 8 4 0 FUNCTIONAL 0 0 30
[OUTFALLS]
WORKS 7 FREE
BROOK 7 FREE
[CONDUITS]
C1 J1 S1 100 0.013 0 0
C2 S1 WORKS 100 0.013 0 0
C3 S2 S3 15 0.013 0 0
[WEIRS]
W1 S1 S2 TRANSVERSE 0.5 1.8
W2 S3 BROOK TRANSVERSE 1.2 1.8
[XSECTIONS]
C1 CIRCULAR 0.5 0 0 0
C2 CIRCULAR 0.1 0 0 0
C3 CIRCULAR 0.8 0 0 0
W1 RECT_OPEN 3 3 0 0
W2 RECT_OPEN 2 5 0 0
[DWF]
J1 FLOW 20
"""
)


@pytest.mark.parametrize("step_s", [4, 2, 1])
def test_the_split_at_a_drowned_weir_is_that_of_swmms_own_solver(tmp_path, step_s):
    """The snapshots alone send up to 77% of the mass to the works, where SWMM sends 13%."""
    text = CHAMBERS.replace("ROUTING_STEP 4", f"ROUTING_STEP {step_s}")
    model = SwmmSewer.load(written(tmp_path, text), Findings())
    swmm = traced(model, Spill("J1", 0.05, 1800.0, 1000.0, 0.0), 4 * 3600.0)
    result = released(tmp_path, text, pipes="stirred")
    works, brook = 100 * result.summary["mass_g"] / RELEASED_G
    assert works == pytest.approx(swmm.outfalls["WORKS"], abs=1)
    assert brook == pytest.approx(100 - swmm.outfalls["WORKS"], abs=3)  # where SWMM makes mass
    assert "W1" in finding(result, "sloshing").ids
