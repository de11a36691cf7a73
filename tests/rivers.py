"""Small produced rivers, and the curves that dispersion should give in them."""

import numpy as np
from scipy import stats

from greater_pre.catchment.preprocess import run
from tests.catchments import at, write_catchment

HOUR = 3600.0
SHAPE = 4 / 1.23**2


def river(folder, lines, rows, lakes=None):
    """`rows` give each stretch's flow, velocity and length; `lakes` its volume."""
    lakes = lakes or {}
    rna = "".join(
        f"{key},{q},{q / 4},{v},{v / 2},{lakes.get(key, size)},,,R\n"
        for key, (q, v, size) in rows.items()
    )
    lks = "".join(f"{key}\n" for key in lakes)
    run(write_catchment(folder, lines, rna=rna, lks=lks))
    return str(folder)


def straight(folder, rows, lakes=None):
    """Stretches 1, 2, ... in a line, each drawn 0.01 degrees southward."""
    lines = {key: [at(0, 1 - key), at(0, -key)] for key in range(1, len(rows) + 1)}
    return river(folder, lines, dict(enumerate(rows, 1)), lakes)


def ladder(folder, arms, lakes=None):
    """Stretch 1, then for each pair of lengths a braid of 6 and 4 m3/s, then the mouth, 999."""
    lines, rows = {1: [at(0, 1), at(0, 0)]}, {1: (10, 0.5, 1800)}
    for rung, (left, right) in enumerate(arms):
        ends = at(0, -rung), at(0, -rung - 1)
        lines |= {10 + 2 * rung: ends, 11 + 2 * rung: [ends[0], at(1, -rung - 0.5), ends[1]]}
        rows |= {10 + 2 * rung: (6, 0.5, left), 11 + 2 * rung: (4, 0.5, right)}
    lines[999], rows[999] = [at(0, -len(arms)), at(0, -len(arms) - 1)], (10, 0.5, 1800)
    return river(folder, lines, rows, lakes)


def spill_scenario(catchment, dispersion="jobson", duration="24 h", step="1 min", **tables):
    """A sudden kilogram at the top of stretch 1."""
    return {
        "network": {"catchment": catchment, "dispersion": dispersion},
        "time": {"duration": duration, "step": step},
        "release": [{"at": 1, "mass": "1 kg"}],
    } | tables


def jobson_curve(travel_s, ratio=1.0):
    """A gamma distribution with its mode at the travel time, as high as Jobson's unit peak."""
    unit_peak = 857 * (travel_s / HOUR) ** (-0.760 * ratio**-0.079)
    scale = stats.gamma.pdf(SHAPE - 1, SHAPE) * 1e6 / unit_peak
    return stats.gamma(SHAPE, travel_s - (SHAPE - 1) * scale, scale)


def curve_at(result, location):
    """The middles of the steps, and the concentrations."""
    times = result.concentration["time_s"].to_numpy()
    return times + times[1] / 2, result.concentration[str(location)].to_numpy()


def worst_error(found, expected):
    """As a share of the peak."""
    return np.abs(found - expected).max() / np.max(expected)


def imbalance(result):
    balance = result.balance
    return abs((balance.left_g + balance.decayed_g + balance.stored_g) / balance.released_g - 1)
