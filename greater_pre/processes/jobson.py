"""Jobson's (1996) regressions on dye studies: USGS Water-Resources Investigations 96-4013."""

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.units import SECONDS_PER_HOUR

GRAVITY = 9.81
RUNOFF_M_S = 1e-8  # 0.01 m3/s per km2, from which the mean flow gives the drainage area
LEADING_EDGE = 0.890  # of the peak's travel time

# What the dye curves of benchmarks/bench_spill.py cover.
TESTED_FLOWS_M3_S = 0.3, 7000.0
TESTED_FLOW_RATIOS = 0.1, 2.1
TESTED_TRAVEL_S = 300.0, 13 * 24 * SECONDS_PER_HOUR


def flow_ratio(flow: Floats, q_mean: Floats) -> Floats:
    """The flow over its mean; 1 where either is zero."""
    return np.divide(flow, q_mean, out=np.ones(len(flow)), where=(flow > 0) & (q_mean > 0))


def likely_velocity_m_s(flow: Floats, q_mean: Floats) -> Floats:
    return 0.020 + 0.051 * _velocity_term(flow, q_mean)


def fastest_velocity_m_s(flow: Floats, q_mean: Floats) -> Floats:
    return 0.2 + 0.093 * _velocity_term(flow, q_mean)


def _velocity_term(flow: Floats, q_mean: Floats) -> Floats:
    ratio = flow_ratio(flow, q_mean)
    area_m2 = flow / ratio / RUNOFF_M_S
    dimensionless_area = area_m2**0.25 * GRAVITY**0.5 / RUNOFF_M_S
    return dimensionless_area**0.821 * ratio**-0.465 * ratio * RUNOFF_M_S


def peak_exponent(ratio: Floats) -> Floats:
    """The peak falls as the travel time to the minus this."""
    return 0.760 * ratio**-0.079


def peak_share_per_s(travel_s: Floats, exponent: Floats) -> Floats:
    """The share of a sudden release that passes in a second, at the peak: the unit peak / 10^6."""
    return 857e-6 * (travel_s / SECONDS_PER_HOUR) ** -exponent
