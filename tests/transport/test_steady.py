import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from greater_pre.hydraulics.injection import Release
from greater_pre.processes.decay import Decay, decayed
from greater_pre.processes.tank import Tank
from greater_pre.transport import carrying
from tests.networks import chain, pulse, river, run, sewer

SECONDS = np.array([410.0, 37.0, 553.0])  # 1000 s in all


@pytest.mark.parametrize(
    ("order", "rate", "expected"),
    [
        (0, 1e-3, 4 - 1),
        (0, 1e-2, 0),
        (0.5, 1e-3, (2 - 0.5) ** 2),
        (1, 1e-3, 4 / math.e),
        (2, 1e-3, 4 / (1 + 4)),
    ],
)
def test_steady_decay_of_any_order(order, rate, expected):
    result = run(river(chain(3), 2, SECONDS), [pulse(load=8)], [2], 30, Decay.constant(rate, order))
    assert result.concentration[-1, 0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("order", [0, 0.3, 1 - 1e-12, 1, 1 + 1e-12, 1.7, 3])
def test_the_closed_form_solves_the_equation(order):
    solved = solve_ivp(lambda _, c: -0.4 * c**order, (0, 2), [3.0], rtol=1e-11, atol=1e-13)
    assert decayed(3.0, 0.8, float(order)) == pytest.approx(solved.y[0, -1], rel=1e-8)


def test_a_rate_that_changes_counts_for_the_part_of_the_passage_that_it_covers():
    decay = Decay(np.array([[1e-3], [3e-3]]), times_s=np.array([0, 1530.0]))
    result = run(river(chain(3), 1, SECONDS), [pulse()], [2], 300, decay, step=10)
    arrival = result.times_s[100:-1] + 5
    late = np.clip(arrival - 1530, 0, 1000)
    expected = np.exp(-1e-3 * (1000 - late) - 3e-3 * late)
    assert result.concentration[100:, 0] == pytest.approx(expected, rel=1e-4)


def test_an_ageing_rate_is_integrated_over_the_passage():
    f, alpha = 0.5 / 60, 1.73 / 60
    decay = Decay(np.array([[f]]), ageing_per_s=alpha, since_s=300)
    result = run(river(chain(3), 1, SECONDS), [pulse(start=300)], [2], 20, decay, step=300)
    age = (np.arange(6000 * 20) + 0.5) / 20 - 1300  # at the release, of the water that arrives
    exact = ((alpha * age.clip(0) + 1) / (alpha * (age.clip(0) + 1000) + 1)) ** (f / alpha) * (
        age > 0
    )
    assert result.concentration[:, 0] == pytest.approx(exact.reshape(20, -1).mean(1), rel=1e-3)


def test_each_link_decays_at_the_mixed_rate_of_its_land_uses():
    shares = np.array([[1, 0], [0.25, 0.75], [0, 1]])
    decay = Decay(np.array([[1e-3, 2e-3]]), shares=shares, land_uses=("a", "b"))
    result = run(river(chain(3), 1, SECONDS), [pulse()], [2], 30, decay)
    assert result.concentration[-1, 0] == pytest.approx(math.exp(-0.41 - 0.037 * 1.75 - 1.106))


def test_flows_mix_fully_and_split_in_proportion():
    ends = [(0, 2), (1, 2), (2, 3), (3, 4), (3, 5)]
    releases = [pulse(0, load=2), pulse(1, load=3)]
    result = run(river(ends, [1, 3, 5, 4, 1], 100), releases, range(5), 10)
    assert result.concentration[-1] == pytest.approx([2, 1, 1, 1, 1])
    assert result.mass_g[-1] / 60 == pytest.approx([2, 3, 5, 4, 1])


def test_a_release_on_one_branch_stays_out_of_the_other():
    ends = [(0, 1), (1, 2), (1, 2), (2, 3)]
    releases = [pulse(0, load=4), pulse(2, load=1)]
    result = run(river(ends, [4, 3, 1, 4], 100), releases, [1, 2, 3], 10)
    assert result.concentration[-1] == pytest.approx([1, 2, 1.25])


def test_stretches_without_flow_share_the_load_equally_and_have_no_concentration():
    ends = [(0, 1), (1, 2), (1, 3), (2, 4), (3, 5)]
    decay = Decay.constant(1e-3)
    result = run(river(ends, [1, 0, 0, 2, 5], 100), [pulse()], [1, 3, 4], 10, decay)
    assert np.isnan(result.concentration[:, 0]).all()
    assert result.concentration[-1, 1:] == pytest.approx(math.exp(-0.2) / 2 / np.array([2, 5]))


@pytest.mark.parametrize("kind", ["river", "sewer"])
def test_a_three_minute_pulse_keeps_its_shape_through_300_links(kind):
    seconds = np.random.default_rng(1).uniform(3, 40, 300)
    flows = (
        river(chain(300), 2, seconds)
        if kind == "river"
        else sewer(chain(300), [0, 9000], 2, 2 * seconds)
    )
    result = run(flows, [pulse(start=600, seconds=180, load=6)], [299 + (kind == "sewer")], 150)
    arrival = 600 + seconds.sum()
    exact = 3 * np.diff(np.clip(result.times_s, arrival, arrival + 180)) / 60
    assert result.concentration[:, 0] == pytest.approx(exact, abs=1e-8)
    assert result.balance.left_g == pytest.approx(1080, rel=1e-12)


def test_cutting_a_link_into_100_leaves_the_outlet_as_it_was():
    decay, releases = Decay.constant(1e-3, 2), [pulse(start=45, seconds=200)]
    whole = run(river(chain(1), 1, 1234), releases, [0], 40, decay)
    cut = run(river(chain(100), 1, 12.34), releases, [99], 40, decay)
    assert cut.concentration == pytest.approx(whole.concentration, abs=1e-9)


def test_many_series_arrive_as_the_sum_of_their_delayed_copies():
    """More fronts than a profile has pieces, so this measures what joining them costs."""
    rng = np.random.default_rng(2)
    seconds, loads = rng.uniform(5, 200, 200), rng.exponential(1, (300, 40))
    places, times = np.arange(0, 200, 5), 60.0 * np.arange(301)
    result = run(
        river(chain(200), 1, seconds), [Release.series(places, times[:-1], loads)], [199], 700
    )
    exact = sum(
        np.diff(
            np.interp(result.times_s - seconds[place:].sum(), times, np.append(0, load.cumsum()))
        )
        for place, load in zip(places, loads.T, strict=True)
    )
    assert np.abs(result.concentration[:, 0] - exact).max() < 0.01 * exact.max()


def test_results_do_not_depend_on_how_the_steps_are_blocked(monkeypatch):
    def outlet():
        releases = [pulse(start=7 * k, seconds=100) for k in range(30)]
        return run(river(chain(3), 1, SECONDS), releases, [2], 30, limit=1.5, snapshots_s=[500])

    whole = outlet()
    monkeypatch.setattr(carrying, "BLOCK_CELLS", 1)
    parts = outlet()
    assert parts.mass_g == pytest.approx(whole.mass_g)
    assert parts.snapshots == pytest.approx(whole.snapshots)
    for name in (name for name in [*vars(whole.links), "arrival_s"] if name[0] != "_"):
        assert getattr(parts.links, name) == pytest.approx(getattr(whole.links, name))


def test_a_lake_fills_like_a_stirred_tank():
    rate, flushing = 1e-4, 1 / 5000
    result = run(
        river(chain(1), 2, 5000, [0]), [pulse(load=6)], [0], 30_000, Decay.constant(rate), 1
    )
    exact = 3 * flushing / (flushing + rate) * -np.expm1(-(flushing + rate) * result.times_s[1:])
    assert result.concentration[:, 0] == pytest.approx(exact, rel=5e-4)


def test_a_lake_in_a_network_is_the_tank_that_is_used_alone():
    tank = Tank(half_life_s=3000, trend_mg_l=0.2, percent_reduction=1)
    lake = river(chain(1), 2, 5000, [0])
    result = run(lake, [pulse(load=6)], [0], 100, Decay.constant(1), tanks={0: tank})
    alone = tank.run(step_s=60, volume_m3=[10_000] * 100, outflow_m3_s=2, load_g_s=6)
    assert result.concentration[:, 0] == pytest.approx(alone["concentration_mg_l"].to_numpy())


def test_a_lake_at_second_order_settles_at_the_root_of_its_balance():
    result = run(
        river(chain(1), 2, 500, [0]), [pulse(load=6)], [0], 8000, Decay.constant(1e-3, 2), 1
    )
    assert result.concentration[-1, 0] == pytest.approx(math.sqrt(7) - 1, rel=2e-3)  # 6 = 2c + c^2


@pytest.mark.parametrize(
    ("tank", "expected"),
    [
        (Tank(half_life_s=500 * math.log(2)), 1.5),  # 6 = 2c + 2c: its own decay is of first order
        (Tank(half_life_s=None, trend_mg_l=1), math.sqrt(5)),  # 6 = 2c + (c - 1)^2
    ],
)
def test_a_lake_keeps_its_own_settings_in_a_river_of_second_order(tank, expected):
    lake, decay = river(chain(1), 2, 500, [0]), Decay.constant(1e-3, 2)
    result = run(lake, [pulse(load=6)], [0], 4000, decay, 1, tanks={0: tank})
    assert result.concentration[-1, 0] == pytest.approx(expected, rel=2e-3)
