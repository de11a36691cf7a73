import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from greater_pre.hydraulics.flows import Water
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from tests.networks import chain, pulse, run, sewer


def test_mass_waits_and_decays_while_the_flow_stops():
    times, flow = [0, 300, 300.001, 1500, 1500.001, 3000], np.array([[1, 1, 0, 0, 1, 1]]).T
    flows = sewer(chain(2), times, flow, 250)
    result = run(flows, [pulse(seconds=100)], [2], 30, Decay.constant(1e-3), step=100)
    assert np.isnan(result.concentration[4:15]).all()
    assert result.concentration[17, 0] == pytest.approx(math.exp(-1.7), rel=1e-4)
    assert result.balance.left_g == pytest.approx(100 * math.exp(-1.7), rel=1e-4)


def test_reversed_flow_brings_the_mass_back_out_where_it_came_in():
    times, flow = [0, 400, 400.001, 1000], np.array([[1, 1, -1, -1]]).T
    flows = sewer(chain(3), times, flow, 150, is_outlet=np.array([True, False, False, True]))
    result = run(flows, [pulse(1, start=100, seconds=100)], [0, 3], 20, step=50)
    expected = np.zeros(20)
    expected[15:17] = 50  # 200 to 300 m3 past node 1 when the flow turns, so 350 to 450 from node 0
    assert result.mass_g[:, 0] == pytest.approx(expected, abs=0.01)
    assert result.mass_g[:, 1].sum() == pytest.approx(0, abs=0.01)


def test_water_that_goes_round_a_loop_returns_half_each_time():
    flows = sewer([(0, 1), (1, 2), (2, 1), (2, 3)], [0, 6000], [1, 2, 1, 1], [60, 240, 180, 60])
    result = run(flows, [pulse(seconds=60)], [3], 100)
    assert result.mass_g[4:25:5, 0] == pytest.approx(60 / 2.0 ** np.arange(1, 6))


def test_a_load_into_a_dry_manhole_waits_for_water():
    flows = sewer(chain(1), [0, 600, 600.001, 1200], np.array([[0, 0, 1, 1]]).T, 30)
    result = run(flows, [pulse(seconds=100)], [0, 1], 20)
    assert np.isnan(result.concentration[:10]).all()
    assert result.balance.left_g == pytest.approx(100)


def test_flooding_takes_its_share():
    inflow, flooding = np.array([[4.0, 0, 0]] * 2), np.array([[0, 1.0, 0]] * 2)
    flows = sewer(
        chain(2), [0, 900], [4, 3], 60, Water.ROUTED, inflow_m3_s=inflow, flooding_m3_s=flooding
    )
    result = run(flows, [pulse(seconds=100)], [2], 15)
    assert (result.mass_g.sum(), result.balance.left_g) == pytest.approx((75, 100))


def test_mass_halves_in_a_closed_storage_in_one_half_life():
    volume, is_tank = np.array([[50.0, 0]] * 2), np.array([True, False])
    flows = sewer(chain(1), [0, 6000], 0, 0, node_volume_m3=volume, is_tank=is_tank)
    result = run(flows, [pulse(seconds=60)], [0], 100, tanks={0: Tank(half_life_s=1200)})
    assert result.concentration[30, 0] / result.concentration[10, 0] == pytest.approx(0.5)


def test_cutting_a_pipe_into_100_in_rising_flow_changes_the_outlet_little():
    times = np.arange(0, 3601, 60.0)
    flow, decay = (0.5 + times / 2000)[:, None], Decay.constant(1e-3)
    releases = [pulse(start=200, seconds=600)]
    whole = run(sewer(chain(1), times, flow, 900), releases, [1], 60, decay).concentration
    cut = run(sewer(chain(100), times, flow, 9), releases, [100], 60, decay).concentration
    assert np.abs(cut - whole).max() < 0.005 * whole.max()


def test_a_pulse_keeps_its_peak_through_300_links_in_changing_flow():
    times = np.arange(0, 9001, 60.0)
    volumes = np.random.default_rng(3).uniform(3, 40, 300)
    flows = sewer(chain(300), times, (1 + 0.5 * np.sin(times / 700).clip(min=0))[:, None], volumes)
    result = run(flows, [pulse(start=2400, seconds=180, load=2, flow=1)], [300], 150)
    assert np.nanmax(result.concentration) == pytest.approx(2, rel=0.005)
    assert result.balance.left_g == pytest.approx(360, rel=1e-4)


def wild_sewer(rng, water):
    """Loops, turning flow, dry spells and storages, with flows that need not even add up."""
    nodes, count = int(rng.integers(2, 12)), 25
    ends = [(node, rng.integers(node + 1, nodes)) for node in range(nodes - 1)]
    ends += rng.integers(0, nodes, (rng.integers(0, 8), 2)).tolist()

    def patchy(width, share):
        sizes = 10.0 ** rng.uniform(-rng.integers(1, 9), 1, (count, width))
        return sizes * (rng.random((count, width)) < share) * (rng.random((count, 1)) < 0.8)

    flow = patchy(len(ends), 0.8) * rng.choice([1, 1, -1], (count, len(ends)))
    return sewer(
        ends,
        np.cumsum(np.append(0, rng.uniform(1, 300, count - 1))),
        flow,
        100 * patchy(len(ends), 0.8),
        water,
        is_outlet=(rng.random(nodes) < 0.1) | (np.arange(nodes) == nodes - 1),
        is_tank=rng.random(nodes) < 0.3,
        node_volume_m3=100 * patchy(nodes, 0.3),
        inflow_m3_s=patchy(nodes, 0.3),
        flooding_m3_s=patchy(nodes, 0.1),
    )


@settings(max_examples=250)
@given(
    st.integers(0, 2**32),
    st.sampled_from([Water.TOPPED_UP, Water.ROUTED]),
    st.sampled_from([0, 0.5, 1, 2]),
    st.sampled_from([0, 1e-3]),
    st.booleans(),
)
def test_any_network_keeps_its_mass_and_never_exceeds_its_source(seed, water, order, rate, stirred):
    rng = np.random.default_rng(seed)
    flows = wild_sewer(rng, water)
    if seed % 2:  # without clean water, nothing hides an overshoot
        flows = replace(flows, inflow_m3_s=None)
    nodes = range(flows.network.node_count)
    releases = [
        pulse(rng.choice(nodes), *rng.uniform(0, 1500, 2), load=2 * flow, flow=flow)
        for flow in 10.0 ** rng.uniform(-3, 1, 3)
    ]
    result = run(flows, releases, nodes, 50, Decay.constant(rate, order), 73, stirred_links=stirred)
    for values in (result.concentration, result.links.peak_mg_l):
        assert not (values > 2 * (1 + 1e-9)).any()
        assert not (values < 0).any()


def test_water_that_came_in_fast_and_leaves_slowly_decays_by_its_own_age():
    """100 m3 come in within one step, and take ten steps to leave."""
    times, flow = [0, 100, 100.001, 1100], np.array([[1, 1, 0.1, 0.1]]).T
    flows = sewer(chain(1), times, flow, 100)
    result = run(flows, [pulse(seconds=100)], [1], 11, Decay.constant(1e-3), step=100)
    ages = np.arange(150, 1100, 100) - np.arange(5, 100, 10)
    assert result.concentration[1:, 0] == pytest.approx(np.exp(-1e-3 * ages), rel=1e-3)


def test_short_pipes_that_turn_while_another_runs_on_are_passed_within_one_step():
    turning = np.array([1, 1, -1, -1])
    flow = np.column_stack([turning, turning, turning, np.ones(4)])
    is_outlet = np.isin(np.arange(6), [0, 3, 5])
    flows = sewer([*chain(3), (4, 5)], [0, 200, 200.001, 1000], flow, 10, is_outlet=is_outlet)
    result = run(flows, [pulse(2, start=500, seconds=100)], [0], 14, step=50)
    assert result.mass_g[9:, 0] == pytest.approx([0, 30, 50, 20, 0], abs=0.01)
