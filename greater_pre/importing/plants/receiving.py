"""Which stretch receives a plant's effluent."""

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.importing.options import DischargeList
from greater_pre.importing.plants.sizes import USUAL_M3_D_PER_HEAD
from greater_pre.importing.rivers import STANDING, Rivers
from greater_pre.network.nearby import SHORTEST_M_PER_DEGREE, Pairs, near_lines
from greater_pre.units import SECONDS_PER_DAY

FIRST_SEARCH_M = 100.0
LOOK_BEYOND = 5  # times the greatest distance, so that the table can say how far is too far
# A river is about as near as a brook within twice its distance, and the width of the works.
ABOUT_AS_NEAR_M = 250.0
WORKS_WIDTH_M = 300.0  # at 1 m3/s of effluent; it grows with the square root
MUCH_LARGER = 3.0


def nearest_links(rivers: Rivers, points: Floats, options: DischargeList) -> tuple[Ints, Floats]:
    """The link and the distance to it; -1 and NaN where none is near."""
    links, metres = np.full(len(points), -1), np.full(len(points), np.nan)
    radius, farthest = FIRST_SEARCH_M, max(LOOK_BEYOND * options.max_distance_m, FIRST_SEARCH_M)
    in_reach = _within_box(rivers, points, farthest)
    while len(rest := np.flatnonzero((links < 0) & in_reach)) and radius < 3 * farthest:
        pairs = _nearest(rivers, near_lines(points[rest], rivers.lines, min(radius, farthest)))
        links[rest[pairs.query]], metres[rest[pairs.query]] = pairs.target, pairs.distance_m
        radius *= 3
    return links, metres


def receiving_links(
    rivers: Rivers, sites: DischargeSites, options: DischargeList
) -> tuple[Ints, Floats, Ints]:
    """As `nearest_links`, but a brook too small for the effluent yields to a river about as near.

    Also returns the nearest links.
    """
    nearest, metres = nearest_links(rivers, sites.xy, options)
    links, flow = nearest.copy(), np.nan_to_num(rivers.quantities["Qmean"])
    effluent = np.where(np.isnan(sites.flow_m3_d), sites.dwf_m3_d, sites.flow_m3_d)
    effluent = np.where(np.isnan(effluent), sites.population * USUAL_M3_D_PER_HEAD, effluent)
    effluent /= SECONDS_PER_DAY
    rows = np.flatnonzero((metres <= options.max_distance_m) & (flow[nearest] < effluent))
    if not len(rows):
        return links, metres, nearest
    reach = 2 * metres[rows] + ABOUT_AS_NEAR_M + WORKS_WIDTH_M * np.sqrt(effluent[rows])
    reach = reach.clip(max=options.max_distance_m)
    pairs = near_lines(sites.xy[rows], rivers.lines, reach.max())
    # A canal or a drain must be twice as near: plants discharge to rivers.
    is_lesser = rivers.quantities.get(STANDING, np.zeros(len(rivers)))[pairs.target] > 0
    pairs = pairs.select(pairs.distance_m * (1 + is_lesser) <= reach[pairs.query])
    # Where none can carry it, a much larger one is still the likelier.
    largest = np.zeros(len(rows))
    np.maximum.at(largest, pairs.query, flow[pairs.target])
    second_best = np.where(largest > MUCH_LARGER * flow[nearest[rows]], largest * 2 / 3, np.inf)
    needed = np.where(largest >= effluent[rows], effluent[rows], second_best)
    pairs = _nearest(rivers, pairs.select(flow[pairs.target] >= needed[pairs.query]))
    links[rows[pairs.query]], metres[rows[pairs.query]] = pairs.target, pairs.distance_m
    return links, metres, nearest


def _nearest(rivers: Rivers, pairs: Pairs) -> Pairs:
    """Of stretches equally near, as at a junction, the larger takes it."""
    flow = np.nan_to_num(rivers.quantities["Qmean"][pairs.target])
    return pairs.best(np.round(pairs.distance_m, 2) + 0.001 / (1 + flow))


def _within_box(rivers: Rivers, points: Floats, margin_m: float) -> Flags:
    """A list of the whole world would blunt the search for those near the rivers."""
    boxes, degrees = rivers.lines.boxes, margin_m / SHORTEST_M_PER_DEGREE
    margins = degrees / np.column_stack(
        [np.cos(np.radians(points[:, 1])).clip(0.01), np.ones(len(points))]
    )
    low, high = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    return np.asarray(((points >= low - margins) & (points <= high + margins)).all(axis=1))
