import numpy as np
import pytest

from greater_pre.exposure_model.engine.kernels import INTERNAL, read_off


@pytest.mark.parametrize("shots", [1, 2, 7, 100])
def test_percentiles_are_numpys_at_hazens_positions(shots):
    loads = np.sort(np.random.default_rng(shots).lognormal(size=(4, 3, shots)))
    percentiles, internal = np.array([0, 5, 33.3, 50, 90, 99.9, 100]), loads[:, INTERNAL]
    threshold = internal[0, shots // 2]  # a shot that equals it is not above it
    values, above = read_off(loads, percentiles, threshold)
    assert values == pytest.approx(np.percentile(internal, percentiles, axis=1, method="hazen"))
    assert above == pytest.approx((internal > threshold).mean(axis=1))
