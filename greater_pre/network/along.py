"""How far down its line a point lies."""

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.network.geodesy import steps_m
from greater_pre.network.lines import Lines
from greater_pre.network.nearby import closest_on_lines


def along_lines(points: Floats, lines: Lines) -> tuple[Floats, Floats, Floats]:
    """For each point and its own line: the distance, the share of the way along, and the length."""
    if not len(points):
        return np.empty(0), np.empty(0), np.empty(0)
    distances, segments, shares = closest_on_lines(points, lines)
    steps = steps_m(lines)
    run, firsts = np.append(0.0, np.cumsum(steps)), lines.offsets[:-1]
    lengths = (run[lines.offsets[1:] - 1] - run[firsts]).clip(1e-9)
    metres = run[firsts + segments] - run[firsts] + shares * steps[firsts + segments]
    return distances, metres / lengths, lengths
