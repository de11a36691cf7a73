"""Every stretch of a catchment in one pass upstream from its mouths.

First-order transport in steady flow is linear, so what happens to a load below a stretch does not
depend on where it came from. A plain stretch only delays a pulse and scales it down. Its shape
changes at anchors: lakes, and the stretches that end in a split or a mouth. So each stretch needs
a delay and a share, as far as its anchor, and only the anchors need a pulse.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import (
    TRACE,
    UNDER_WAY,
    Outcomes,
    Reliability,
    Status,
    without_result,
)
from greater_pre.hazard.sweep.pulses import Pulse
from greater_pre.hydraulics.river import River
from greater_pre.network.graph import Groups, Network, reached
from greater_pre.processes.decay import first_order, rate_of
from greater_pre.progress import report_progress

MISSED_WATER = 0.25  # of a split's flow; more released water than that, unaccounted, is flagged

Exits = dict[int, tuple[Pulse, float]]  # by outlet: the pulse, and the flow it leaves in


def sweep_river(experiment: Experiment, river: River, links: Ints) -> Outcomes:
    """Needs steady decay of the first order."""
    network, flow = river.network, experiment.flow_m3_s
    shares = network.split_shares(river.flow_m3_s)
    # Below a split a stretch carries only part of the released water, and so is slower.
    parts = _water_shares(
        network.order, network.from_node, network.to_node, shares, river.flow_m3_s
    )
    whole = _Field(experiment, river, shares, np.full(len(parts), flow))
    divided = _Field(experiment, river, shares, parts * flow) if flow and parts.min() < 1 else whole

    outcomes = without_result(len(links), Status.NOT_ARRIVED)
    by_anchor = Groups.by(whole.anchor[links], network.link_count)
    for anchor, exits in _upstream(whole, divided):
        if len(rows := by_anchor[anchor]):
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
        self, experiment: Experiment, river: River, shares: Floats, added_m3_s: Floats
    ) -> None:
        network, stretches = river.network, river.catchment.stretches
        self.network, self.shares, self.flow = network, shares, river.flow_m3_s + added_m3_s
        self.rates = experiment.decay.link_rates(network.link_count)
        for link, tank in experiment.tanks.items():
            if tank.half_life_s is not None:
                self.rates[link] = rate_of(tank.half_life_s)
        is_lake = stretches.is_lake & (self.flow > 0)
        self.residence_s = stretches.volume_m3 / np.where(is_lake, self.flow, np.inf)
        self.delay_s = river.travel_times_s(self.flow) * ~stretches.is_lake

        self.is_anchor = stretches.is_lake | (network.outflow_count[network.to_node] != 1)
        onward = network.main_outflow(river.flow_m3_s)[network.to_node]
        decay_integral = np.where(stretches.is_lake, 0, self.rates) * self.delay_s
        self.anchor, self.survival = _sum_to_anchors(
            network.order, onward, self.is_anchor, self.delay_s, decay_integral
        )
        self.exits: dict[int, Exits] = {}
        self.step_s = experiment.times_s[1]
        horizon = experiment.times_s[-1] - experiment.start_s
        duration = min(experiment.duration_s, horizon)
        self.released = Pulse.released(duration, self.step_s, horizon)

    def branches(self, anchor: int) -> list[int]:
        return list(self.network.outflows[self.network.to_node[anchor]].tolist())

    def advance(self, anchor: int, divided: "_Field") -> None:
        branches = self.branches(anchor)
        below = self if len(branches) == 1 else divided
        exits: Exits = {} if branches else {anchor: (self.released, self.flow[anchor])}
        for link in filter(self.shares.__getitem__, branches):
            for outlet, (pulse, flow) in below.exits[below.anchor[link]].items():
                part = pulse.later(below.delay_s[link], self.shares[link] * below.survival[link])
                exits[outlet] = (exits[outlet][0].plus(part) if outlet in exits else part), flow
        if residence_s := self.residence_s[anchor]:
            lake = residence_s, self.rates[anchor], self.step_s
            exits = {at: (pulse.stirred(*lake), flow) for at, (pulse, flow) in exits.items()}
        self.exits[anchor] = exits


def _upstream(whole: _Field, divided: _Field) -> Iterator[tuple[int, Exits]]:
    """Each anchor after those below it. A pulse is dropped once all above it have used it."""
    order, fields = whole.network.order[::-1], {whole, divided}
    anchors = order[whole.is_anchor[order]].tolist()
    users = Counter(whole.anchor[link] for anchor in anchors for link in whole.branches(anchor))
    for done, anchor in enumerate(anchors):
        for field in fields:
            field.advance(anchor, divided)
        yield anchor, whole.exits[anchor]
        used = whole.anchor[whole.branches(anchor)].tolist()
        users.subtract(used)
        for spent in {at for at in (anchor, *used) if not users[at]}:
            for field in fields:
                del field.exits[spent]
        report_progress("Sweeping upstream", done, len(anchors))


def _outcomes(experiment: Experiment, exits: Exits, delays_s: Floats, survival: Floats) -> Outcomes:
    edges, load = experiment.times_s - experiment.start_s, experiment.load_g_s * survival
    each = without_result(len(exits) * len(load), Status.OK).reshape(len(exits), -1)
    for row, (outlet, (pulse, flow)) in zip(each, exits.items(), strict=True):
        strength, row["arrival_s"] = pulse.peak_and_arrival(edges, delays_s)
        row["outlet"], row["mass_g"] = outlet, load * pulse.at(edges[-1] - delays_s)
        row["peak_mg_l"] = load * strength / (flow or np.nan)
        row["emc_mg_l"] = row["mass_g"] / ((flow or np.nan) * experiment.times_s[-1])

    mass = each["mass_g"]
    counts = (mass > 0) & (mass >= TRACE * mass.max(axis=0))
    worst = np.argmax(np.where(counts, np.nan_to_num(each["peak_mg_l"]), -1), axis=0)
    outcomes = each[worst, np.arange(len(load))]
    due = load * sum(pulse.whole for pulse, _ in exits.values())
    outcomes[~counts.any(axis=0) & (due > 0)] = without_result(1, Status.NOT_ARRIVED)
    outcomes["is_under_way"] = due - mass.sum(axis=0) > UNDER_WAY * due
    return outcomes


@kernel
def _water_shares(
    order: Ints, from_node: Ints, to_node: Ints, shares: Floats, flow: Floats
) -> Floats:
    """How much each link carries of water released at the source of the largest river in it."""
    node_count = max(from_node.max(), to_node.max()) + 1
    source, arriving, size = np.arange(node_count), np.ones(node_count), np.full(node_count, -1.0)
    parts = np.empty(len(order))
    for link in order:
        above, below = from_node[link], to_node[link]
        parts[link] = shares[link] * arriving[above]
        largest = max(size[above], flow[link])
        if source[below] == source[above]:
            arriving[below] += parts[link]
        elif largest > size[below]:
            source[below], arriving[below] = source[above], parts[link]
        size[below] = max(size[below], largest)
    return parts


@kernel
def _sum_to_anchors(
    order: Ints, onward: Ints, is_anchor: Flags, delay: Floats, decay_integral: Floats
) -> tuple[Ints, Floats]:
    """Add to each link's delay those down to its anchor. Returns that, and what survives to it."""
    anchor, survival = np.arange(len(order)), np.empty(len(order))
    for link in order[::-1]:
        if not is_anchor[link]:
            anchor[link] = anchor[onward[link]]
            delay[link] += delay[onward[link]]
            decay_integral[link] += decay_integral[onward[link]]
        survival[link] = first_order(decay_integral[link])[0]
    return anchor, survival
