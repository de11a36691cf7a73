import math

import numpy as np
import pytest
from pytest import approx

from greater_pre.processes.decay import decayed, first_order
from greater_pre.processes.exponential import exponential
from greater_pre.processes.tank import Tank, response


def test_the_exponential_is_as_good_as_the_library():
    for x in np.outer([-1, 1], np.geomspace(1e-18, 699, 200)).ravel():
        assert exponential(x) == approx((math.exp(x), math.expm1(x)), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("integral", "left", "mean"),
    [(0.0, 1, 1), (math.log(2), 0.5, 0.5 / math.log(2)), (1000.0, 0, 0.001), (math.inf, 0, 0)],
)
def test_what_is_left_at_the_end_and_on_average(integral, left, mean):
    assert first_order(integral) == approx((left, mean), rel=1e-14, abs=0)
    assert decayed(3.0, integral, 1.0) == approx(3 * left, rel=1e-14, abs=0)


def test_the_response_of_a_lake_is_that_of_a_tank_stepped_through():
    stays, leaves, in_all = response(4000.0, math.log(2) / 1000, 1000.0, 1000.0)
    assert (stays, leaves, in_all) == approx((1 / 2.25, 0.25 / 2.25, 0.2))
    steps = Tank(half_life_s=1000).run(
        step_s=1000, volume_m3=[4000] * 60, outflow_m3_s=1, initial_g=1
    )
    assert (steps["stored_g"][0], steps["left_g"].sum()) == approx((stays, in_all))
