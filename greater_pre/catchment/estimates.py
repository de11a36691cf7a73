"""Velocities and depths where the sources give none."""

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.network import hydraulics


def velocities(q_mean: Floats, q5: Floats, v_mean: Floats, v5: Floats) -> tuple[Floats, Floats]:
    """Fill the NaNs. A missing low-flow value is scaled from the mean, given or estimated."""
    v_mean = np.where(np.isnan(v_mean), hydraulics.mean_velocity_m_s(q_mean), v_mean)
    return v_mean, np.where(np.isnan(v5), v_mean * hydraulics.velocity_ratio(q5, q_mean), v5)


def depths(q_mean: Floats, q5: Floats, mean: Floats, low: Floats) -> tuple[Floats, Floats]:
    """Fill the NaNs, as `velocities` does."""
    by_law = hydraulics.depth_m(q_mean)
    mean = np.where(np.isnan(mean), by_law, mean)
    ratio = np.divide(hydraulics.depth_m(q5), by_law, out=np.ones_like(by_law), where=by_law > 0)
    return mean, np.where(np.isnan(low), mean * ratio, low)
