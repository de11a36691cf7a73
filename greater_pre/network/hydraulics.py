"""Velocity and depth from flow, by the equations of the GREAT-ER manual."""

import numpy as np

from greater_pre.arrays import Floats

VELOCITY_EXPONENT = 0.495


def mean_velocity_m_s(q_mean: Floats) -> Floats:
    """Equation 5.6 (Round et al. 1998) at mean flow: v = 10^-0.583 Qmean^0.283."""
    return 10**-0.583 * q_mean**0.283


def velocity_ratio(flow: Floats, q_mean: Floats) -> Floats:
    """Equation 5.6: v / vMean = (Q / Qmean)^0.495. It is 1 where there is no mean flow."""
    ratio = np.divide(flow, q_mean, out=np.ones(np.broadcast(flow, q_mean).shape), where=q_mean > 0)
    return ratio**VELOCITY_EXPONENT


def depth_m(flow: Floats) -> Floats:
    """Equation 5.8 (Simons and Albertson 1960), from the hydraulic radius r = 0.57 Q^0.36."""
    radius = 0.57 * flow**0.36
    return np.where(radius > 2.13, 0.61 + 0.93 * radius, 1.21 * radius)
