import numpy as np
import pytest

from greater_pre.processes.tank import Tank
from tests.networks import refusal

DAY = 86_400


@pytest.mark.parametrize("steps", [1, 24])
def test_mass_halves_in_one_half_life(steps):
    series = Tank().run(step_s=DAY / steps, volume_m3=[100] * steps, initial_g=80)
    assert series["stored_g"].iloc[-1] == pytest.approx(40)


def test_one_step_with_inflow_and_outflow():
    row = Tank().run(
        step_s=DAY, volume_m3=100, outflow_m3_s=50 / DAY, load_g_s=20 / DAY, initial_g=80
    )
    assert row.iloc[0].tolist() == pytest.approx([DAY, 0.4, 40, 20, 40])  # 100 / (2 + 0.5)


@pytest.mark.parametrize(("initial", "expected"), [(500, 350), (150, 150)])
def test_only_the_mass_above_the_trend_decays(initial, expected):
    series = Tank(trend_mg_l=2).run(step_s=DAY, volume_m3=100, initial_g=initial)
    assert series["stored_g"][0] == pytest.approx(expected)


def test_the_reduction_is_taken_from_stored_and_outgoing_mass():
    tank = Tank(half_life_s=None, percent_reduction=10)
    row = tank.run(step_s=1, volume_m3=75, outflow_m3_s=25, initial_g=100).iloc[0]
    assert [row.stored_g, row.left_g, row.decayed_g] == pytest.approx([67.5, 22.5, 10])


def test_an_emptied_tank_keeps_nothing_and_then_has_no_concentration():
    series = Tank().run(step_s=1, volume_m3=[0, 0], outflow_m3_s=[5, 0], initial_g=10)
    assert series["left_g"].tolist() == [10, 0]
    assert np.isnan(series["concentration_mg_l"][1])


def test_a_half_life_of_zero_removes_everything():
    row = Tank(half_life_s=0).run(step_s=1, volume_m3=5, outflow_m3_s=1, initial_g=10).iloc[0]
    assert row.decayed_g == pytest.approx(10)


def test_impossible_values_are_refused():
    assert "0 to 100" in refusal(Tank, percent_reduction=120).cause
    assert "one length" in refusal(Tank().run, step_s=1, volume_m3=[1, 2], load_g_s=[1, 2, 3]).cause
    assert "gaps" in refusal(Tank().run, step_s=1, volume_m3=[1, np.nan]).cause
    assert "zero or more" in refusal(Tank().run, step_s=1, volume_m3=-1).cause


def test_a_tank_that_dries_out_keeps_nothing_for_its_next_filling():
    series = Tank(half_life_s=None).run(step_s=1, volume_m3=[100, 0, 100], initial_g=80)
    assert series["stored_g"].tolist() == [80, 0, 0]
    assert series["decayed_g"].tolist() == [0, 80, 0]


def test_the_trend_is_tested_at_the_start_of_the_step():
    loads = np.array([400, 0]) / DAY
    series = Tank(trend_mg_l=2).run(step_s=DAY, volume_m3=100, load_g_s=loads, initial_g=100)
    assert series["stored_g"].tolist() == pytest.approx([500, 350])  # 1 mg/L, then 5, at the start


def test_the_start_of_a_step_has_the_volume_before_it():
    series = Tank(trend_mg_l=2).run(step_s=DAY, volume_m3=[100, 25, 25], initial_g=150)
    assert series["stored_g"].tolist() == pytest.approx([150, 150, 100])
