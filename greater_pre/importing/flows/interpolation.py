"""Flows that are exact at the gauges, and add up along the network between them.

Each stretch gains water. The gains are first scaled as the gauges nearby suggest, and then those
between a gauge and the gauges above it once more, so that they make up the difference.
"""

from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.importing.flows.neighbours import Neighbours
from greater_pre.importing.flows.routing import TINY, Routing, name_codes, river_tops
from greater_pre.importing.rivers import Rivers
from greater_pre.network.graph import groups_of
from greater_pre.network.measures import main_successors

# The difference of two gauges is uncertain, so it changes the tributaries between them by no more
# than this factor. The rest is gained or lost along the river itself.
MOST_CORRECTION = {"mean": 3.0, "q5": 1.5}
FEWEST_FOR_A_TREND = 20
STEEPEST_TREND = 0.2
INFLOW_FACTOR = 5.0  # a gauge with so much more than is usual has water from beyond the layer
FEWEST_TO_COMPARE = 3
INFLOW_FACTOR_OF_FEW = 50.0
MOST_ROUNDS = 20
DRY = 1e-10


@dataclass(frozen=True)
class Fit:
    flow: Floats
    left_out: Floats  # at each gauge, from all the others; NaN for a lone one
    has_inflow: Flags
    is_side: Flags  # on a side branch, whose share no other gauge can tell
    has_only_sides: bool = False  # then they must set the scale, and none `is_side`


def fit(
    rivers: Rivers,
    prior: Floats,
    links: Ints,
    measured: Floats,
    bias: Floats,
    kind: str,
    is_stated: bool,
) -> Fit:
    """`prior` gives the proportions. A gauge drains `bias` times the area of its link.

    `is_stated` says that the prior's scale is the user's own, for the water from within the layer.
    """
    if kind == "q5":
        prior = prior ** (1 + _trend(prior[links] * bias, measured))
    network = rivers.network
    routing, gains = Routing.of_flows(network, np.maximum(prior, TINY))
    tops = river_tops(network, prior, np.full(len(prior), -1))[links]
    named_tops = river_tops(network, prior, name_codes(rivers))[links]
    is_side = network.inflow_count[network.from_node[tops]] > 0
    has_only_sides = bool(is_side.all())
    is_side &= not has_only_sides
    main, side = np.flatnonzero(~is_side), np.flatnonzero(is_side)
    left_out, has_inflow = np.empty(len(links)), np.zeros(len(links), bool)

    gains, expected = _with_inflows(
        routing, gains, links[main], measured[main], named_tops[main], is_stated
    )
    has_inflow[main] = ~np.isnan(expected)
    for done in range(MOST_ROUNDS):
        local = Neighbours.of(routing, gains, links[main], measured[main] / bias[main])
        zones = _Zones.of(routing, gains * local.factors, links[main], measured[main], kind)
        flow = zones.flows()
        if not done:
            left_out[main] = np.where(has_inflow[main], expected, zones.left_out(local))
            left_out[side] = flow[links[side]]
        lacking = measured[side] - flow[links[side]]
        shared = _reshared(routing, tops[side], lacking, flow)
        if np.allclose(shared.share, routing.share, rtol=0.005, atol=1e-6):
            break
        routing = shared
    if len(side):
        flow = _Zones.of(routing, gains * local.factors, links, measured, kind).flows()
    return Fit(np.where(flow > DRY, flow, 0), left_out, has_inflow, is_side, has_only_sides)


@dataclass(frozen=True)
class _Zones:
    """A gauge's zone drains to it without passing another. Below the last, the zone is -1."""

    routing: Routing
    gains: Floats
    links: Ints
    measured: Floats
    zone: Ints  # of each link
    below: Ints  # for each gauge, the next one
    gauged: Floats  # of each link's flow, the part that has passed a gauge above it
    ungauged: Floats
    most_correction: float

    @classmethod
    def of(
        cls, routing: Routing, gains: Floats, links: Ints, measured: Floats, kind: str
    ) -> "_Zones":
        network = routing.network
        following = main_successors(network, routing.share)
        following[network.in_ring] = -1
        drains = following >= 0
        drains[links] = False
        groups = groups_of(np.flatnonzero(drains), following[drains], network.link_count)
        gauge_of = np.full(network.link_count, -1)
        gauge_of[groups[links]] = np.arange(len(links))
        zone = gauge_of[groups]
        below = np.where(following[links] >= 0, zone[following[links]], -1)
        gauged = _arriving(routing, np.zeros(len(gains)), links, measured)
        ungauged = _arriving(routing, gains, links, 0 * measured).clip(TINY)
        return cls(
            routing, gains, links, measured, zone, below, gauged, ungauged, MOST_CORRECTION[kind]
        )

    def flows(self) -> Floats:
        links, zone = self.links, self.zone
        scales = self._scale(self.measured, self.gauged[links], self.ungauged[links])
        flow = _arriving(
            self.routing, self.gains * np.append(scales, 1)[zone], links, self.measured
        )
        share = np.where(zone >= 0, self.ungauged / self.ungauged[links][zone], 0)
        flow *= _rest(self.measured[zone], self.gauged[links][zone], flow[links][zone], share)
        flow[links] = self.measured
        return flow

    def left_out(self, local: Neighbours) -> Floats:
        """What `flows` would give at each gauge without it. Only its zone and the next change."""
        count, zone, below = len(self.links), self.zone, self.below
        if count == 1:
            return np.full(1, np.nan)
        change, factors = np.zeros((2, count)), local.factors
        for column, gauges in enumerate(local.gauges.T[:-1]):
            more = self.gains * (local.factors_without(column) / factors - 1)
            change[0] += np.bincount(gauges, more * (zone == gauges), count)
            change[1] += np.bincount(gauges, more * (zone == below[gauges]), count)
        totals = np.bincount(zone + 1, self.gains, count + 1)[1:].clip(TINY)
        gauged, ungauged = self.gauged[self.links], self.ungauged[self.links]
        own = ungauged * (1 + change[0] / totals)
        # How much of what passes the gauges above it gets to each gauge.
        kept = (gauged / np.bincount(below + 1, self.measured, count + 1)[1:].clip(TINY))[below]
        kept = np.where(gauged[below] > 0, kept.clip(max=1), 1)
        their_gauged = (gauged[below] - kept * (self.measured - gauged)).clip(0)
        theirs = ungauged[below] * (1 + change[1] / totals[below]) + kept * own
        scales = self._scale(self.measured[below], their_gauged, theirs)
        rest = _rest(
            self.measured[below], their_gauged, their_gauged + scales * theirs, own / theirs
        )
        nested = (gauged + scales * own) * rest
        return np.where(below >= 0, nested, gauged + own)

    def _scale(self, measured: Floats, gauged: Floats, ungauged: Floats) -> Floats:
        """For the gains in a zone."""
        overall, limit = measured / (gauged + ungauged), self.most_correction
        least, most = np.minimum(overall, 1 / limit), np.maximum(overall, limit)
        return np.clip((measured - gauged) / ungauged, least, most)


def _trend(expected: Floats, measured: Floats) -> float:
    """The power of its size by which a river's low flow is steadier: its brooks fail in turn."""
    flowing = (expected > 0) & (measured > 0)
    sizes, ratios = np.log(expected[flowing]), np.log(measured[flowing] / expected[flowing])
    if len(sizes) < FEWEST_FOR_A_TREND or not np.ptp(sizes):
        return 0.0
    return float(np.clip(np.polyfit(sizes, ratios, 1)[0], 0, STEEPEST_TREND))


def _rest(measured: Floats, gauged: Floats, arriving: Floats, share: Floats) -> Floats:
    """A factor that makes `arriving` into `measured` as `share` goes from 0 to 1.

    First the gains are cancelled, and only then is water lost, so that no flow overshoots.
    """
    share, arriving = share.clip(max=1), arriving.clip(TINY)
    kept = np.minimum(np.maximum(measured, gauged), arriving).clip(TINY)
    return (1 + (measured / kept - 1) * share) / (1 + (arriving / kept - 1) * share)


def _arriving(routing: Routing, gains: Floats, links: Ints, fixed: Floats) -> Floats:
    """The flows if these links passed on `fixed`; at the links themselves, what arrives."""
    cut, given = np.zeros(len(gains), bool), gains.copy()
    cut[links], given[links] = True, fixed
    return gains + routing.share * routing.arriving(routing.total(given, cut))


def _with_inflows(
    routing: Routing, gains: Floats, links: Ints, measured: Floats, tops: Ints, is_stated: bool
) -> tuple[Floats, Floats]:
    """The gains, with what such gauges have too much put in at their rivers' tops.

    Also what was expected at those gauges; NaN at the others.
    """
    flow, expected = routing.total(gains), np.full(len(links), np.nan)
    ratios = measured / flow[links].clip(TINY)
    # Where no flow is expected, as on a stretch with no area, a gauge says nothing of the scale.
    ratios, gains = ratios[(ratios > 0) & (flow[links] > DRY)], gains.copy()
    is_stated |= not len(ratios)
    if len(ratios) >= FEWEST_TO_COMPARE:
        usual, factor = np.median(ratios), INFLOW_FACTOR
    else:
        usual, factor = ratios.min(initial=1 if is_stated else np.inf), INFLOW_FACTOR_OF_FEW
    for at in np.argsort(routing.network.node_rank[routing.network.from_node[links]]):
        if measured[at] > factor * usual * flow[links[at]]:
            expected[at] = usual * flow[links[at]]
            gains[tops[at]] += measured[at] / usual - flow[links[at]]
            flow = routing.total(gains)
    return gains, expected


def _reshared(routing: Routing, branches: Ints, lacking: Floats, flow: Floats) -> Routing:
    """A gauge on a side branch tells how the river splits, and not how much it has."""
    network, share = routing.network, routing.share.copy()
    branches, firsts = np.unique(branches, return_index=True)
    arriving, lacking = routing.arriving(flow)[branches], lacking[firsts]
    step = (1 - share[branches]) * lacking / (arriving + lacking).clip(TINY)
    share[branches] = (share[branches] + step).clip(0, 0.999)
    taken = network.sum_out_of_nodes(share - routing.share)[network.from_node]
    is_main = network.main_outflow(np.where(np.isin(np.arange(len(share)), branches), -1, share))
    is_main = is_main[network.from_node] == np.arange(len(share))
    return replace(routing, share=np.where(is_main, share - taken, share).clip(0))
