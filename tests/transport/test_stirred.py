import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import gamma

from greater_pre.processes.decay import Decay
from greater_pre.transport.simulation import simulate
from tests.hazard.models import sheet_scenario
from tests.networks import chain, pulse, run, sewer


def stirred(*arguments, **options):
    return run(*arguments, stirred_links=True, **options)


@pytest.mark.parametrize(("pipes", "seconds"), [(1, 600), (1, 20), (5, 120), (30, 45)])
def test_pipes_in_a_row_spread_a_front_as_a_gamma_distribution(pipes, seconds):
    result = stirred(sewer(chain(pipes), [0], 1, seconds), [pulse(start=25)], [pipes], 50)
    moments = np.arange(0.05, 3000, 0.1).reshape(50, -1)
    expected = gamma.cdf(moments - 25, pipes, scale=seconds).mean(axis=1)
    assert result.concentration[:, 0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(("order", "expected"), [(0, 1.5), (1, 4 / 3), (2, math.sqrt(5) - 1)])
def test_a_steady_pipe_balances_its_inflow_outflow_and_decay(order, expected):
    """2 - C = K t C^n, with K t = 0.5."""
    decay = Decay.constant(1e-3, order)
    result = stirred(sewer(chain(1), [0], 1, 500), [pulse(load=2)], [1], 150, decay)
    assert result.concentration[-1, 0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("growth_m3_s", [0.4, -0.4])
def test_a_pipe_that_fills_or_drains_follows_its_differential_equation(growth_m3_s):
    inflow, outflow = 1 + growth_m3_s / 2, 1 - growth_m3_s / 2
    flows = sewer(chain(1), [0, 1200], 1, [[600], [600 + 1200 * growth_m3_s]])
    result = stirred(flows, [pulse(load=inflow)], [1], 20, Decay.constant(1e-3))

    def change(time, state):
        mixed = state[0]
        return inflow * (1 - mixed) / (600 + growth_m3_s * time) - 1e-3 * mixed, outflow * mixed

    left = solve_ivp(change, (0, 1200), [0, 0], t_eval=result.times_s, rtol=1e-9, atol=1e-9).y[1]
    assert result.mass_g[:, 0] == pytest.approx(np.diff(left), rel=1e-3)


def test_mass_decays_in_a_pipe_that_stands_still_and_leaves_when_the_flow_turns():
    times, flow = [0, 100, 100.001, 1100, 1100.001, 1200], np.array([[1, 1, 0, 0, -1, -1]]).T
    flows = sewer(chain(1), times, flow, 100, is_outlet=np.array([True, True]))
    result = stirred(flows, [pulse(seconds=100)], [0], 12, Decay.constant(1e-3), step=100)
    share = (1 - math.exp(-1.1)) / 1.1  # the mean of exp(-(Q / V + K) t) over 100 s
    assert result.concentration[11, 0] == pytest.approx(share * math.exp(-1) * share, rel=1e-3)


def test_a_scenario_asks_for_it(tmp_path):
    """Six pipes of one half-life each."""
    scenario = sheet_scenario(tmp_path) | {"release": [{"at": "M0", "load": "0.1 g/s"}]}
    scenario["network"]["pipes"] = "stirred"
    peak = simulate(scenario).summary["peak_mg_l"].item()
    assert peak == pytest.approx((1 + math.log(2)) ** -6, rel=1e-3)


def test_a_pipe_that_fills_fast_keeps_its_old_water_by_the_power_law():
    """With 3 m3/s in and 1 out, the share (V0 / V)^(1/2) of the first water is still there."""
    flows = sewer(chain(1), [0, 600], 2, [[20], [1220]])
    result = stirred(flows, [pulse(load=3)], [1], 1, step=600)
    clean_m3 = 20 * (1 - math.sqrt(20 / 1220))
    assert result.mass_g[0, 0] == pytest.approx(600 - clean_m3)
