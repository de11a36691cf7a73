"""Every stretch of a catchment in one pass upstream from its mouths.

First-order transport in steady flow is linear, so what happens to a load below a stretch does not
depend on where it came from. A plain stretch only delays a pulse and scales it down. So each
stretch needs a delay and a share, as far as its anchor, and only the anchors need a pulse.
"""

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import Outcomes, Reliability, Status, without_result
from greater_pre.hazard.sweep.anchors import Anchors, worst_outlet
from greater_pre.hazard.sweep.dispersed import sweep_dispersed
from greater_pre.hazard.sweep.pulses import Pulse
from greater_pre.hydraulics.river import River
from greater_pre.network.graph import Groups, Network, reached
from greater_pre.transport.dispersion.channel import link_rates
from greater_pre.transport.travel_times import likely_crossing_s

MISSED_WATER = 0.25  # of a split's flow; more released water than that, unaccounted, is flagged

Exits = dict[int, tuple[Pulse, float]]  # by outlet: the pulse, and the flow it leaves in


def sweep_river(experiment: Experiment, river: River, links: Ints) -> Outcomes:
    """Needs steady decay of the first order."""
    if river.dispersion:
        return sweep_dispersed(experiment, river, river.dispersion, links)
    network, flow, anchors = river.network, experiment.flow_m3_s, Anchors(river)
    shares = network.split_shares(river.flow_m3_s)
    # Below a split a stretch carries only part of the released water, and so is slower.
    parts = _water_shares(network, shares, river.flow_m3_s)
    whole = _Field(experiment, river, anchors, shares, np.full(len(parts), flow))
    divided = (
        _Field(experiment, river, anchors, shares, parts * flow)
        if flow and parts.min() < 1
        else whole
    )

    outcomes = without_result(len(links), Status.NOT_ARRIVED)
    by_anchor = Groups.by(anchors.of_link[links], network.link_count)
    fields = {whole, divided}
    for anchor in anchors.upstream(*(field.exits for field in fields)):
        for field in fields:
            field.advance(anchor, divided)
        if (exits := whole.exits[anchor]) and len(rows := by_anchor[anchor]):
            delays, survival = whole.delay_s[links[rows]], whole.survival[links[rows]]
            outcomes[rows] = _outcomes(experiment, exits, delays, survival)

    flow_ratios = whole.flow / np.maximum(divided.flow, 1e-30)
    outcomes["doubt"] = _reliability_flags(experiment, network, flow_ratios)[links]
    return outcomes


def _reliability_flags(experiment: Experiment, network: Network, flow_ratios: Floats) -> Ints:
    """`flow_ratios` compare each link's flow with all the released water and with its part."""
    is_ruled = np.zeros(network.link_count, bool)
    for link, tank in experiment.tanks.items():
        is_ruled[link] = bool(tank.trend_mg_l or tank.percent_reduction)
    is_ruled |= network.nodes_above(network.from_node[is_ruled])[network.to_node]

    # A release inside a braid brings all its water to the next split, where a part is expected.
    is_missed = (network.outflow_count[network.to_node] > 1) & (flow_ratios > 1 + MISSED_WATER)
    single = network.outflow_count[network.from_node] == 1
    ways = network.to_node[single], network.from_node[single], network.node_count
    is_missed = reached(*ways, network.to_node[is_missed])[network.to_node]
    return is_ruled * int(Reliability.STORAGE) | is_missed * int(Reliability.BRAIDS)


class _Field:
    """The river with `added_m3_s` in each stretch, and the pulses from the anchors still needed."""

    def __init__(
        self,
        experiment: Experiment,
        river: River,
        anchors: Anchors,
        shares: Floats,
        added_m3_s: Floats,
    ) -> None:
        network, stretches = river.network, river.catchment.stretches
        self.shares, self.flow = shares, river.flow_m3_s + added_m3_s
        self.rates = link_rates(experiment.decay, experiment.tanks, network.link_count)
        is_lake = stretches.is_lake & (self.flow > 0)
        self.residence_s = stretches.volume_m3 / np.where(is_lake, self.flow, np.inf)
        crossing_s = likely_crossing_s(river, self.flow)

        self.anchors = anchors
        self.delay_s = anchors.sums(crossing_s)
        self.survival = np.exp(
            -anchors.sums(np.where(stretches.is_lake, 0, self.rates) * crossing_s)
        )
        self.exits: dict[int, Exits] = {}
        self.step_s = experiment.times_s[1]
        horizon = experiment.times_s[-1] - experiment.start_s
        duration = min(experiment.duration_s, horizon)
        self.released = Pulse.released(duration, self.step_s, horizon)

    def advance(self, anchor: int, divided: "_Field") -> None:
        branches = self.anchors.branches(anchor)
        below = self if len(branches) == 1 else divided
        exits = (
            {anchor: (self.released, self.flow[anchor])} if self.anchors.is_outlet[anchor] else {}
        )
        for link in filter(self.shares.__getitem__, branches):
            for outlet, (pulse, flow) in below.exits[self.anchors.of_link[link]].items():
                part = pulse.later(below.delay_s[link], self.shares[link] * below.survival[link])
                exits[outlet] = (exits[outlet][0].plus(part) if outlet in exits else part), flow
        if residence_s := self.residence_s[anchor]:
            lake = residence_s, self.rates[anchor], self.step_s
            exits = {at: (pulse.stirred(*lake), flow) for at, (pulse, flow) in exits.items()}
        self.exits[anchor] = exits


def _outcomes(experiment: Experiment, exits: Exits, delays_s: Floats, survival: Floats) -> Outcomes:
    edges, load = experiment.times_s - experiment.start_s, experiment.load_g_s * survival
    each = without_result(len(exits) * len(load), Status.OK).reshape(len(exits), -1)
    for row, (outlet, (pulse, flow)) in zip(each, exits.items(), strict=True):
        strength, row["arrival_s"] = pulse.peak_and_arrival(edges, delays_s)
        row["outlet"], row["mass_g"] = outlet, load * pulse.at(edges[-1] - delays_s)
        row["peak_mg_l"] = load * strength / (flow or np.nan)
        row["emc_mg_l"] = row["mass_g"] / ((flow or np.nan) * experiment.times_s[-1])
    return worst_outlet(each, load * sum(pulse.whole for pulse, _ in exits.values()))


def _water_shares(network: Network, shares: Floats, flow: Floats) -> Floats:
    """How much each link carries of water released at the source of the largest river in it."""
    count, parts = network.node_count, np.empty(network.link_count)
    nodes = np.arange(count), np.ones(count), np.full(count, -1.0)
    _share_water(network.order, network.from_node, network.to_node, shares, flow, nodes, parts)
    return parts


@kernel
def _share_water(
    order: Ints,
    from_node: Ints,
    to_node: Ints,
    shares: Floats,
    flow: Floats,
    nodes: tuple[Ints, Floats, Floats],
    parts: Floats,
) -> None:
    source, arriving, size = nodes
    for link in order:
        above, below = from_node[link], to_node[link]
        parts[link] = shares[link] * arriving[above]
        largest = max(size[above], flow[link])
        if source[below] == source[above]:
            arriving[below] += parts[link]
        elif largest > size[below]:
            source[below], arriving[below] = source[above], parts[link]
        size[below] = max(size[below], largest)
