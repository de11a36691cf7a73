import numpy as np

from greater_pre.network.lines import Lines
from greater_pre.network.nearby import near_lines


def test_a_long_list_in_a_dense_network_loses_no_point():
    """Each of 2,000 places has a hundred short lines within 60 m, and no other within 1 km."""
    points = np.column_stack([np.arange(2000) * 0.01, np.zeros(2000)])
    starts = points.repeat(100, axis=0) + np.tile(np.arange(100), 2000)[:, None] * (0, 5e-6)
    pairs = near_lines(points, Lines.between(starts, starts + 1e-6), 100)
    assert np.bincount(pairs.query, minlength=2000).tolist() == [100] * 2000
