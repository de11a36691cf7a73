"""Manholes in a row that drain to a sea of given level."""

import numpy as np
import pytest

from greater_pre.hazard.sweep.sewer import reservoir
from greater_pre.hazard.sweep.sewer.reservoir import LEVELS, Ratings, Run
from greater_pre.hazard.sweep.sewer.routing import Drive, route

RIM_M, RESISTANCE, STEPS = 4.0, 2.0, 200  # a manhole's pipes lose RESISTANCE Q^2 of head


def routed(inflow, sea_m, rims=(RIM_M,), area_m2=10.0, pipes=1, has_flap_gate=False):
    """The inflow enters the first manhole. `pipes` run side by side from each to the next."""
    count, turns = len(rims), np.arange(len(rims) + 1)
    depths = np.outer([*rims, RIM_M], np.linspace(0, 1, LEVELS + 1) ** 2)
    nodes, links = np.zeros(count + 1, reservoir.NODE), np.zeros(count * pipes, reservoir.LINK)
    nodes["head"], nodes["storage"], nodes["turn"] = depths, area_m2 * depths, turns
    nodes["is_outlet"][-1] = True
    for name, first in (("leaving", turns), ("entering", turns - 1)):
        nodes[f"first_{name}"], nodes[f"last_{name}"] = (
            np.clip([first, first + 1], 0, count) * pipes
        )
    above = np.repeat(turns[:-1], pipes)
    links["node"], links["is_one_way"] = np.column_stack([above, above + 1]), has_flap_gate
    links["resistance"], links["twins"] = RESISTANCE * pipes**2, pipes
    links["free_flow"] = np.sqrt(depths[above] / links["resistance"])
    each = np.arange(len(links), dtype=np.int32)
    inflows, tides = (
        np.outer(turns == 0, np.full(STEPS, float(inflow))),
        np.ones((count + 1, STEPS)),
    )
    drive = Drive(60.0 * np.arange(STEPS), inflows, sea_m * tides, 0, np.zeros(STEPS))
    run = Run(
        states=np.zeros((count + 1, STEPS), reservoir.STATE),
        flows=np.zeros((len(links), STEPS)),
        flooding=np.zeros((count + 1, STEPS)),
        is_active=np.ones(count + 1, bool),
        tailwaters=np.zeros(len(links), reservoir.TAILWATER),
        visits=np.zeros(count + 1, reservoir.VISIT),
    )
    route(Ratings(nodes, links, turns.astype(np.int32), each, each), drive, run, run, 1)
    return run


def settled(inflow, sea_m, has_flap_gate=False):
    """One manhole's depth, its pipe's flow and the flooding, once they are steady."""
    run = routed(inflow, sea_m, has_flap_gate=has_flap_gate)
    return run.states["volume"][0, -1] / 10, run.flows[0, -1], run.flooding[0, -1]


@pytest.mark.parametrize("sea_m", [0, 1, 3])
def test_the_manhole_stands_above_the_sea_by_the_head_that_the_pipe_loses(sea_m):
    assert settled(0.5, sea_m) == pytest.approx((sea_m + RESISTANCE * 0.5**2, 0.5, 0), abs=0.005)


def test_what_the_pipe_cannot_take_against_the_sea_floods():
    assert settled(3, sea_m=2) == pytest.approx((RIM_M, 1, 2))


@pytest.mark.parametrize(("has_flap_gate", "depth"), [(False, 1), (True, 0)])
def test_the_sea_fills_the_manhole_unless_there_is_a_flap_gate(has_flap_gate, depth):
    assert settled(0, 1, has_flap_gate) == pytest.approx((depth, 0, 0), abs=0.005)


@pytest.mark.parametrize("pipes", [1, 2])
@pytest.mark.parametrize("count", [2, 4, 8])
def test_a_surcharged_row_floods_only_at_its_top_from_the_first_minutes(count, pipes):
    """Each manhole's rim is a little above the line of pressure, and it stores next to nothing."""
    heads = RIM_M * np.arange(count, 0, -1) / count
    run = routed(3, 0, [RIM_M, *heads[1:] + 0.3], area_m2=0.2, pipes=pipes)
    flow = np.sqrt(RIM_M / count / RESISTANCE)
    assert run.flows[:, 3:] == pytest.approx(flow / pipes, rel=0.02)
    assert run.flooding[0, 3:] == pytest.approx(3 - flow, rel=0.02)
    assert not run.flooding[1:, 3:].any()
