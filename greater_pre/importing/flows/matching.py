"""The stretch that each gauge stands on. The nearest is often a tributary of the right one."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.tables.values.names import plain_words
from greater_pre.importing.flows.gauge_list import Gauges
from greater_pre.importing.rivers import AREA, Rivers
from greater_pre.network.nearby import Pairs, near_lines

USED = "used"
# Each of these counts as much against a stretch.
SLIP_M = 150.0
AREA_MISFIT = 0.15  # as a natural logarithm
FLOW_MISFIT = {"mean": 0.5, "q5": 1.0}
OTHER_NAME = 4.0  # of those
MOST_AREA_FACTOR = 2.0
LEAST_FLOW_SHARE = 1 / 20  # of what the other gauges lead one to expect
FEWEST_TO_COMPARE = 3
COMMON_WORDS = {
    "river",
    "creek",
    "brook",
    "stream",
    "the",
    "r",
    "rio",
    "afon",
    "la",
    "le",
    "l",
    "unnamed",
}


@dataclass(frozen=True)
class Matches:
    """For each gauge. `links` is -1 where no stretch is near."""

    links: Ints
    distance_m: Floats
    status: list[str]
    area_ratio: Floats  # the gauge's to its stretch's; NaN where either is unknown
    is_named_otherwise: Flags


def match(rivers: Rivers, gauges: Gauges, size: Floats, is_scaled: bool) -> Matches:
    """`size` is each stretch's mean flow; unless `is_scaled`, only in proportion."""
    count, has_flow = len(gauges.names), ~(np.isnan(gauges.mean) & np.isnan(gauges.q5))
    placed = np.flatnonzero(~np.isnan(gauges.xy).any(axis=1))
    pairs = near_lines(gauges.xy[placed], rivers.lines, gauges.max_distance_m)
    pairs = Pairs(placed[pairs.query], pairs.target, pairs.distance_m)
    areas = rivers.quantities.get(AREA, np.full(len(rivers), np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):
        area_ratio = gauges.area[pairs.query] / areas[pairs.target]
    agreement = _name_agreement(rivers, gauges, pairs)
    # Of stretches equally near, as at a junction, the larger takes it.
    cost = pairs.distance_m / SLIP_M + 1e-3 / (1 + size[pairs.target]) - OTHER_NAME * agreement
    cost += np.nan_to_num(np.abs(np.log(area_ratio)), posinf=20) / AREA_MISFIT

    chosen, surprise = pairs.cheapest(cost), {}
    for name, values in (("q5", gauges.q5), ("mean", gauges.mean), ("area", gauges.area)):
        logs = np.log(
            np.where(values > 0, values, np.nan)[pairs.query] / size[pairs.target].clip(1e-9)
        )
        usual = logs[chosen][~np.isnan(logs[chosen])]
        if len(usual) >= FEWEST_TO_COMPARE:
            surprise[name] = logs - np.median(usual)
        elif is_scaled and name == "mean":
            surprise[name] = logs
    misfit = np.zeros(len(pairs))
    for name, logs in surprise.items():  # the later say more
        scale = FLOW_MISFIT.get(name, FLOW_MISFIT["mean"])
        misfit = np.where(np.isnan(logs), misfit, np.abs(logs) / scale)
    cost += np.where(np.isnan(area_ratio), misfit, 0)
    chosen = pairs.cheapest(cost)

    status = np.full(count, "no position", object)
    status[placed] = "no river near"
    rows = pairs.query[chosen]
    status[rows] = USED
    is_confirmed = (agreement > 0) | ~np.isnan(area_ratio)
    if "mean" in surprise and len(chosen) >= FEWEST_TO_COMPARE:
        is_small = ~is_confirmed & (surprise["mean"] < np.log(LEAST_FLOW_SHARE))
        status[rows[is_small[chosen]]] = "too small for its stretch"
    status[rows[np.abs(np.log(area_ratio[chosen])) > np.log(MOST_AREA_FACTOR)]] = "other area"
    status[~has_flow & (status == USED)] = "no flow"
    usable = chosen[status[rows] == USED]
    usable = usable[np.lexsort((cost[usable], np.isnan(gauges.mean[pairs.query[usable]])))]
    firsts = np.unique(pairs.target[usable], return_index=True)[1]
    status[pairs.query[np.delete(usable, firsts)]] = "shares its stretch"

    links, (metres, ratios) = np.full(count, -1), np.full((2, count), np.nan)
    is_other = np.zeros(count, bool)
    links[rows], metres[rows] = pairs.target[chosen], pairs.distance_m[chosen]
    ratios[rows], is_other[rows] = area_ratio[chosen], agreement[chosen] < 0
    return Matches(links, metres, status.tolist(), ratios, is_other)


def _name_agreement(rivers: Rivers, gauges: Gauges, pairs: Pairs) -> Floats:
    """1 where the names of the rivers agree, a little below 0 where they differ, else 0."""

    def agreement(ours: str, theirs: str) -> float:
        one, other = ({*plain_words(name)} - COMMON_WORDS for name in (ours, theirs))
        if not (one and other):
            return 0
        return 1 if one == other else 0.5 if one <= other or other <= one else -0.25

    names = rivers.names.take(pairs.target).to_pylist()
    return np.array([*map(agreement, names, (gauges.rivers[row] for row in pairs.query))], float)
