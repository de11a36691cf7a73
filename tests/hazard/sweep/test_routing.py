"""One manhole that drains through one pipe to a sea of given level."""

import numpy as np
import pytest

from greater_pre.hazard.sweep.sewer import routing
from greater_pre.hazard.sweep.sewer.routing import LEVELS, Drive, Ratings, Run, route

RIM_M, RESISTANCE, STEPS = 4.0, 2.0, 200  # the pipe loses RESISTANCE Q^2 of head


def settled(inflow, sea_m, has_flap_gate=False):
    """The manhole's depth, the pipe's flow and the flooding, once they are steady."""
    depths = RIM_M * np.linspace(0, 1, LEVELS + 1) ** 2
    nodes, links = np.zeros(2, routing.NODE), np.zeros(1, routing.LINK)
    nodes["head"], nodes["storage"], nodes["is_outlet"] = depths, 10 * depths, [0, 1]
    nodes["last_leaving"][0] = nodes["last_entering"][1] = 1
    links["node"], links["is_one_way"] = [0, 1], has_flap_gate
    links["free_flow"], links["resistance"] = np.sqrt(depths / RESISTANCE), RESISTANCE
    ratings = Ratings(nodes, links, *(np.array(part, np.int32) for part in ([0, 1], [0], [0])))
    inflows, tides = np.outer([inflow, 0.0], np.ones(STEPS)), np.full((2, STEPS), float(sea_m))
    drive = Drive(60.0 * np.arange(STEPS), inflows, tides, 0, np.zeros(STEPS))
    run = Run(
        states=np.zeros((2, STEPS), routing.STATE),
        flows=np.zeros((1, STEPS)),
        flooding=np.zeros((2, STEPS)),
        is_active=np.ones(2, bool),
        tailwaters=np.zeros(1, routing.TAILWATER),
    )
    route(ratings, drive, run, run, 1)
    return run.states["volume"][0, -1] / 10, run.flows[0, -1], run.flooding[0, -1]


@pytest.mark.parametrize("sea_m", [0, 1, 3])
def test_the_manhole_stands_above_the_sea_by_the_head_that_the_pipe_loses(sea_m):
    assert settled(0.5, sea_m) == pytest.approx((sea_m + RESISTANCE * 0.5**2, 0.5, 0), abs=0.005)


def test_what_the_pipe_cannot_take_against_the_sea_floods():
    assert settled(3, sea_m=2) == pytest.approx((RIM_M, 1, 2))


@pytest.mark.parametrize(("has_flap_gate", "depth"), [(False, 1), (True, 0)])
def test_the_sea_fills_the_manhole_unless_there_is_a_flap_gate(has_flap_gate, depth):
    assert settled(0, 1, has_flap_gate) == pytest.approx((depth, 0, 0), abs=0.005)
