"""Every stretch of a catchment in one pass upstream, with dispersion.

A path's curve depends only on sums over its stretches, and those can be taken from either end.
"""

from collections.abc import Callable

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.outcomes import ARRIVED, Outcomes, Reliability, Status, without_result
from greater_pre.hazard.sweep.anchors import Anchors, worst_outlet
from greater_pre.hydraulics.river import River
from greater_pre.network.graph import Groups
from greater_pre.processes.dispersion import Dispersion
from greater_pre.transport.dispersion.channel import Channel
from greater_pre.transport.dispersion.cohorts import Cohorts
from greater_pre.transport.dispersion.signals import trains

MISSED_WATER = 0.05  # of a branch's flow; with more released water the velocity there is doubtful
STEPS_IN_DEVIATION = 15  # a wide cloud is followed in longer steps, which lower its peak by 0.1%

Exits = dict[int, Cohorts]  # by outlet, the paths from the end of an anchor


def sweep_dispersed(experiment: Experiment, river: River, law: Dispersion, links: Ints) -> Outcomes:
    """Needs one steady rate of the first order in all stretches but the lakes."""
    sweep, network = _Sweep(experiment, river, law), river.network
    outcomes = without_result(len(links), Status.NOT_ARRIVED)
    by_anchor = Groups.by(sweep.anchors.of_link[links], network.link_count)
    known: dict[int, Exits] = {}
    for anchor in sweep.anchors.upstream(known):
        exits = known[anchor] = sweep.exits_of(anchor, known)
        if exits and len(rows := by_anchor[anchor]):
            outcomes[rows] = sweep.outcomes(exits, links[rows])

    # Every stretch is taken to carry all the released water, of which a branch gets only a part.
    missed = experiment.flow_m3_s * (1 - sweep.channel.shares) * (sweep.channel.shares > 0)
    is_doubtful = network.nodes_above(network.from_node[missed > MISSED_WATER * river.flow_m3_s])
    outcomes["doubt"] = is_doubtful[network.to_node[links]] * int(Reliability.BRAIDS)
    return outcomes


class _Sweep:
    def __init__(self, experiment: Experiment, river: River, law: Dispersion) -> None:
        self.experiment, self.river, self.times_s = experiment, river, experiment.times_s
        flow = river.flow_m3_s + experiment.flow_m3_s
        self.channel = Channel.of(river, law, flow, experiment.decay, experiment.tanks)
        self.anchors, self.rate = Anchors(river), experiment.decay.rates[0, 0]
        self.travel_s = self.anchors.sums(self.channel.travel_s)
        self.spread = self.anchors.sums(self.channel.spread)
        strides = np.arange(1, len(self.times_s))
        self.even_strides = strides[strides[-1] % strides == 0]
        release = experiment.release_at(0)
        pulses = trains(release.times_s, release.load_g_s[:, 0], self.times_s[1], self.times_s[-1])
        self.released = Cohorts.released(law, list(pulses))

    def exits_of(self, anchor: int, known: dict[int, Exits]) -> Exits:
        parts = {anchor: [self.released]} if self.anchors.is_outlet[anchor] else {}
        for link in filter(self.channel.shares.__getitem__, self.anchors.branches(anchor)):
            for outlet, cohorts in known[self.anchors.of_link[link]].items():
                part = self._from(link, cohorts).split(self.channel.shares[link])
                parts.setdefault(outlet, []).append(part)
        exits = {outlet: Cohorts.joined(each) for outlet, each in parts.items()}
        if not self.channel.residence_s[anchor]:
            return exits
        return {at: each.through(self.channel, anchor, self.times_s) for at, each in exits.items()}

    def outcomes(self, exits: Exits, links: Ints) -> Outcomes:
        """For releases into these links, which share the anchor that has these exits."""
        each = without_result(len(exits) * len(links), Status.OK).reshape(len(exits), -1)
        due = np.zeros(len(links))
        for row, (outlet, cohorts) in zip(each, exits.items(), strict=True):
            if len(cohorts) == 1 and cohorts.signals[0] is self.released.signals[0]:
                load, arrival, mass, whole = self._single_curves(cohorts, links)
            else:
                load, arrival, mass, whole = np.transpose(
                    [self._mixed(cohorts, at) for at in links]
                )
            water = self.experiment.flow_m3_s * cohorts.rows["share"].sum()
            flow = (self.river.flow_m3_s[outlet] + water) or np.nan
            row["outlet"], row["peak_mg_l"], row["mass_g"] = outlet, load / flow, mass
            row["emc_mg_l"] = mass / (flow * self.times_s[-1])
            row["arrival_s"] = np.maximum(arrival - self.experiment.start_s, 0)
            due += whole
        return worst_outlet(each, due)

    def _from(self, links: int | Ints, cohorts: Cohorts) -> Cohorts:
        return cohorts.further(self.travel_s[links], self.spread[links], self.rate)

    def _mixed(self, cohorts: Cohorts, link: int) -> tuple[float, float, float, float]:
        """The highest load, its arrival, the mass that passes in the run, and in all."""
        cohorts = self._from(link, cohorts)
        whole, times = float(cohorts.weights @ cohorts.totals_g), self.times_s
        stride = int(cohorts.curves.deviation_s.min() / STEPS_IN_DEVIATION / times[1])
        even = self.even_strides[np.searchsorted(self.even_strides, max(stride, 1), "right") - 1]
        stride = even if 2 * even > stride else stride  # a short last step triples the work
        if 1 < stride < len(times) / 4:
            edges = np.append(times[:-1:stride], times[-1])
            passed = cohorts.coarsened(stride).passing_g(edges)
            loads = passed / np.diff(edges)
            if np.argmax(loads) < len(loads) - 2:  # else the end of the run cuts the peak off
                at = int(np.argmax(loads >= ARRIVED * loads.max()))
                around, middles = slice(max(at - 1, 0), at + 1), (edges[:-1] + edges[1:]) / 2
                front = np.interp(ARRIVED * loads.max(), loads[around], middles[around])
                return loads.max(), times[1] * round(front / times[1] - 0.5), passed.sum(), whole
        passed = cohorts.passing_g(times)
        loads = passed / np.diff(times)
        return loads.max(), times[np.argmax(loads >= ARRIVED * loads.max())], passed.sum(), whole

    def _single_curves(self, cohort: Cohorts, links: Ints) -> Floats:
        """As `_mixed`, for all links at once: a curve with one crest can be searched by halving."""
        paths = self._from(links, cohort.select(np.zeros(len(links), int)))
        start, pulse = cohort.rows["start_s"][0], paths.rows["pulse_s"]
        curves, rows, edges = paths.curves, np.arange(len(links)), self.times_s - start

        def to_come(steps: Ints) -> Floats:
            return curves.to_come(rows, edges[steps], pulse)

        def rate(steps: Ints) -> Floats:
            return (to_come(steps) - to_come(steps + 1)) / (edges[steps + 1] - edges[steps])

        def step_at(times_s: Floats) -> Ints:
            return np.clip(np.searchsorted(edges, times_s, "right") - 1, 0, len(edges) - 2)

        first, last = step_at(curves.span_s[0]), step_at(curves.mean_s + pulse)
        rising = np.maximum(first, step_at(curves.mean_s - 2 * curves.deviation_s))
        crest = _first(lambda steps: rate(np.minimum(steps + 1, last)) < rate(steps), rising, last)
        peak = rate(crest)
        arrival = self.times_s[_first(lambda steps: rate(steps) >= ARRIVED * peak, first, crest)]
        whole = paths.weights * cohort.totals_g
        passed = 1 - to_come(np.full(len(links), -1))
        return np.array([whole * peak, arrival, whole * passed, whole])


def _first(holds: Callable[[Ints], Flags], low: Ints, high: Ints) -> Ints:
    """The first step from `low` on at which something holds that goes on holding, or `high`."""
    while (low < high).any():
        middle = (low + high) // 2
        is_so = holds(middle) | (low == high)
        low, high = np.where(is_so, low, middle + 1), np.where(is_so, middle, high)
    return low
