"""The part of a sewer that one release can get to, cut out so that transport runs on it alone."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease
from greater_pre.hydraulics.flows import (
    Hydraulics,
    Snapshots,
    Transfers,
    interpolated,
    snapshots_of,
)
from greater_pre.network.graph import Network, reached
from greater_pre.transport.carrying import Transport, transport

OF_LINKS = ("flow_m3_s", "volume_m3", "link_seepage_m3_s", "link_evaporation_m3_s")
LEAST_VOLUME_M3 = 0.01  # a link that carries less in a direction is closed in it


@dataclass(frozen=True)
class Reach:
    """Node `i` of `hydraulics` is `nodes[i]` of the sewer, and likewise for links."""

    hydraulics: Hydraulics
    nodes: Ints
    links: Ints
    source: int  # the sewer's node of the release

    @property
    def outlets(self) -> Ints:
        return self.nodes[self.hydraulics.is_outlet]

    def positions(self, nodes: Ints | int) -> Ints:
        """Of these nodes of the sewer, in the reach."""
        return np.asarray(np.searchsorted(self.nodes, nodes))

    def carry(self, experiment: Experiment, outlets: Ints, times_s: Floats) -> Transport:
        """The release, as seen at these outlets of the sewer."""
        release, decay = experiment.release_at(int(self.positions(self.source))), experiment.decay
        if decay.shares is not None:
            decay = replace(decay, shares=decay.shares[self.links])
        tanks = experiment.tanks
        return transport(
            self.hydraulics,
            [release],
            decay,
            times_s,
            watch=self.positions(outlets),
            tanks={at: tanks[each] for at, each in enumerate(self.nodes.tolist()) if each in tanks},
            stirred_links=experiment.drainage.has_stirred_pipes,
        )


@dataclass(frozen=True)
class SewerFlows:
    """A sewer's hydraulics as item x time, to cut reaches from."""

    whole: Hydraulics
    times_s: Floats
    series: dict[str, Floats]  # by their names in `Hydraulics`
    is_open: Flags  # link x (forwards, backwards)

    @classmethod
    def of(cls, whole: Hydraulics, times_s: Floats | None = None) -> "SewerFlows":
        """At other times than its own, if those are given."""
        series: dict[str, Any]
        if times_s is None:
            times_s, series = (
                whole.times_s,
                {name: each.T for name, each in snapshots_of(whole).items()},
            )
        else:
            series = {
                name: each.T.copy() for name, each in _resampled(whole, whole, times_s).items()
            }
            if whole.transfers:
                moved: dict[str, Any] = _resampled(whole.transfers, whole, times_s)
                whole = replace(whole, transfers=replace(whole.transfers, **moved))
        for name in ("node_volume_m3", "inflow_m3_s", "flooding_m3_s"):
            if name not in series:
                series[name] = np.zeros((whole.network.node_count, len(times_s)))
        return cls(whole, times_s, series, _is_open(series["flow_m3_s"], times_s))

    def ending_at(self, nodes: Flags) -> "SewerFlows":
        """With these nodes as outlets, and nothing beyond them."""
        network = self.whole.network
        is_open = self.is_open & ~nodes[np.column_stack([network.from_node, network.to_node])]
        whole = replace(self.whole, is_outlet=self.whole.is_outlet | nodes)
        return replace(self, whole=whole, is_open=is_open)

    def reach(self, source: int, increase: FlowIncrease | None = None) -> Reach:
        network, whole = self.whole.network, self.whole
        is_inside = self._reached(source, increase)
        nodes, index = np.flatnonzero(is_inside), np.cumsum(is_inside) - 1
        starts_inside, ends_inside = is_inside[network.from_node], is_inside[network.to_node]
        links = np.flatnonzero(starts_inside & ends_inside)
        cut = {
            name: rows[links if name in OF_LINKS else nodes] for name, rows in self.series.items()
        }
        if increase:
            increase.add_flows(cut["flow_m3_s"], links)
            increase.add_link_volumes(cut["volume_m3"], links)
            increase.add_node_volumes(cut["node_volume_m3"], nodes)
            increase.add_flooding(cut["flooding_m3_s"], nodes)

        feeders = np.flatnonzero(starts_inside != ends_inside)
        for link, flow in zip(feeders, self._flows(feeders, increase), strict=True):
            fed, sign = (network.to_node, 1) if ends_inside[link] else (network.from_node, -1)
            cut["inflow_m3_s"][index[fed[link]]] += np.maximum(sign * flow, 0)

        tails, heads = index[network.from_node[links]], index[network.to_node[links]]
        snapshots: dict[str, Any] = {
            name: np.maximum(rows.T, -np.inf if name == "flow_m3_s" else 0, order="C")
            for name, rows in cut.items()
        }
        part = Hydraulics(
            Network(tails, heads, len(nodes), links),
            whole.water,
            self.times_s,
            is_outlet=whole.is_outlet[nodes],
            is_tank=None if whole.is_tank is None else whole.is_tank[nodes],
            is_gauged_at_end=None if (gauged := whole.is_gauged_at_end) is None else gauged[links],
            is_kinematic=whole.is_kinematic,
            transfers=whole.transfers,
            lag_s=whole.lag_s,
            **snapshots,
        )
        return Reach(part, nodes, links, source)

    def _flows(self, links: Ints, increase: FlowIncrease | None) -> Floats:
        flows = self.series["flow_m3_s"][links]
        if increase:
            increase.add_flows(flows, links)
        return flows

    def _reached(self, source: int, increase: FlowIncrease | None) -> Flags:
        network, is_open = self.whole.network, self.is_open.copy()
        if self.whole.transfers:  # which join nodes that no link does
            return np.ones(network.node_count, bool)
        if increase:
            changed = np.flatnonzero(
                increase.run.is_active[increase.sewer.ratings.links["node"][:, 0]]
            )
            is_open[changed] = _is_open(self._flows(changed, increase), self.times_s)
        ends = np.column_stack([network.from_node, network.to_node])
        tails, heads = ends[is_open], ends[:, ::-1][is_open]
        return reached(tails, heads, network.node_count, np.array([source]))


def _resampled(
    series: Hydraulics | Transfers, whole: Hydraulics, at_s: Floats
) -> dict[str, Floats]:
    return {
        name: (_averaged if name.endswith("m3_s") else interpolated)(values, whole.times_s, at_s)
        for name, values in snapshots_of(series).items()
    }


def _is_open(flows: Floats, times_s: Floats) -> Flags:
    seconds = np.gradient(times_s)
    forwards = np.einsum("lt,t", np.maximum(flows, 0), seconds)
    backwards = forwards - np.einsum("lt,t", flows, seconds)
    return np.column_stack([forwards, backwards]) > LEAST_VOLUME_M3


def _averaged(snapshots: Snapshots, times_s: Floats, at_s: Floats) -> Floats:
    """The mean of the snapshots that are nearest to each time, so that no pump cycle is missed."""
    values = interpolated(snapshots, times_s, at_s)
    bounds = np.concatenate([at_s[:1], (at_s[1:] + at_s[:-1]) / 2, at_s[-1:]])
    firsts, lasts = np.searchsorted(times_s, bounds[:-1]), np.searchsorted(times_s, bounds[1:])
    for row in np.flatnonzero(lasts - firsts > 1):
        values[row] = snapshots[firsts[row] : lasts[row]].mean(axis=0)
    return values
