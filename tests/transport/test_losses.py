"""Water that leaves a sewer other than by an outlet, and the check on the water account."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greater_pre.hydraulics.flows import Water
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from greater_pre.transport.water_account import account_findings
from tests.networks import chain, pulse, run, sewer
from tests.transport.test_unsteady import wild_sewer


def steady(*values):
    return np.array([values, values], float)


def leaky_pipe(**losses):
    """1 m3/s comes in, and 0.5 go out. The pipe holds 600 m3."""
    return sewer(chain(1), [0, 9000], 0.75, 600, Water.ROUTED, inflow_m3_s=steady(1, 0), **losses)


def test_seepage_takes_mass_with_its_water():
    result = run(leaky_pipe(link_seepage_m3_s=steady(0.5)), [pulse()], [1], 900, step=10)
    assert result.concentration[-1, 0] == pytest.approx(1)
    assert result.mass_g[-1, 0] == pytest.approx(5, rel=1e-3)
    assert result.nodes.lost_g[0, 1] == result.balance.seeped_g
    assert result.balance.left_g == pytest.approx(result.mass_g.sum() + result.balance.seeped_g)


@pytest.mark.parametrize("stirred", [False, True])
def test_evaporation_leaves_the_mass_behind(stirred):
    flows = leaky_pipe(link_evaporation_m3_s=steady(0.5))
    result = run(flows, [pulse()], [1], 900, step=10, stirred_links=stirred)
    assert result.concentration[-1, 0] == pytest.approx(2, rel=2e-3)
    assert result.balance.seeped_g == 0


def closed_tank(volumes, **losses):
    held, is_tank = np.array([[volume, 0.0] for volume in volumes]), np.array([True, False])
    times = [0, 6000]
    return sewer(
        chain(1), times, 0, 0, Water.ROUTED, node_volume_m3=held, is_tank=is_tank, **losses
    )


def test_a_tank_that_dries_out_keeps_nothing():
    flows = closed_tank([60, 0], evaporation_m3_s=steady(0.01, 0))
    result = run(flows, [pulse(seconds=60)], [0], 100)
    assert result.concentration[49, 0] == pytest.approx(2)  # 60 g in the 30 m3 that are left
    assert (result.balance.stored_g, result.balance.decayed_g) == pytest.approx((0, 60))


def test_nothing_decays_in_a_step_that_a_tank_starts_below_its_trend():
    tanks = {0: Tank(half_life_s=60, trend_mg_l=1)}
    result = run(closed_tank([20, 20]), [pulse(seconds=60)], [0], 3, tanks=tanks)
    assert result.concentration[:, 0] == pytest.approx([3, 2, 1.5])


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.sampled_from([0, 1, 2]), st.booleans())
def test_any_losses_keep_the_balance_and_none_concentrates(seed, order, stirred):
    rng = np.random.default_rng(seed)
    flows = wild_sewer(rng, Water.ROUTED)
    flows = replace(
        flows,
        seepage_m3_s=rng.permuted(flows.flooding_m3_s),
        withdrawal_m3_s=rng.permuted(flows.flooding_m3_s),
        link_seepage_m3_s=np.abs(rng.permuted(flows.flow_m3_s)) / 10,
        is_gauged_at_end=rng.random(flows.network.link_count) < 0.3,
    )
    nodes = range(flows.network.node_count)
    releases = [pulse(rng.choice(nodes), *rng.uniform(0, 1500, 2), load=2, flow=1)]
    result = run(flows, releases, nodes, 50, Decay.constant(1e-3, order), 73, stirred_links=stirred)
    balance = result.balance
    lost = [balance.flooded_g, balance.seeped_g, balance.withdrawn_g]
    assert result.nodes.lost_g.sum(axis=0) == pytest.approx(lost)
    assert math.fsum(lost) <= balance.left_g * (1 + 1e-9)
    assert not (result.concentration > 2 * (1 + 1e-9)).any()


def test_a_pollutograph_that_drops_out_below_water_that_seems_to_stand_still():
    """For five minutes the snapshots catch the first pipe at rest, while the second runs on."""
    times = np.arange(0, 3601, 60.0)
    flow = np.ones((len(times), 2))
    inflow, watch = np.tile([1.0, 0, 0], (len(times), 1)), np.array([2])

    def codes():
        flows = sewer(chain(2), times, flow, 10, Water.ROUTED, inflow_m3_s=inflow)
        found = account_findings(flows, run(flows, [pulse()], watch, 60), watch)
        return {each.code: each.ids for each in found}

    assert codes() == {}
    flow[20:26, 0] = 0
    assert codes()["dropout"] == ("2",)
