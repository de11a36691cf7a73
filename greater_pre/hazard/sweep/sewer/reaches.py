"""The part of a sewer that one release can get to, cut out so that transport runs on it alone."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.hazard.sweep.sewer.flow_increase import FlowIncrease
from greater_pre.hydraulics.flows import Hydraulics, Snapshots, interpolated
from greater_pre.network.graph import Network, reached

LEAST_VOLUME_M3 = 0.01  # a link that carries less in a direction is closed in it


@dataclass(frozen=True)
class Reach:
    """Node `i` of `hydraulics` is `nodes[i]` of the sewer, and likewise for links."""

    hydraulics: Hydraulics
    nodes: Ints
    links: Ints


@dataclass(frozen=True)
class BaseFlows:
    """A sewer's hydraulics without the release, as item x time."""

    whole: Hydraulics
    times_s: Floats
    flow: Floats
    volume: Floats
    node_volume: Floats
    inflow: Floats
    flooding: Floats
    is_open: Flags  # link x (forwards, backwards)

    @classmethod
    def of(cls, whole: Hydraulics, times_s: Floats) -> "BaseFlows":
        def resampled(snapshots: Snapshots | None, *, is_flow: bool = False) -> Floats:
            if snapshots is None:
                return np.zeros((whole.network.node_count, len(times_s)))
            resample = _averaged if is_flow else interpolated
            return resample(snapshots, whole.times_s, times_s).T.copy()

        flow = resampled(whole.flow_m3_s, is_flow=True)
        volume, node_volume = resampled(whole.volume_m3), resampled(whole.node_volume_m3)
        inflow = resampled(whole.inflow_m3_s, is_flow=True)
        flooding = resampled(whole.flooding_m3_s, is_flow=True)
        is_open = _is_open(flow, times_s)
        return cls(whole, times_s, flow, volume, node_volume, inflow, flooding, is_open)

    def reach(self, source: int, increase: FlowIncrease | None) -> Reach:
        network, whole = self.whole.network, self.whole
        is_inside = self._reached(source, increase)
        nodes, index = np.flatnonzero(is_inside), np.cumsum(is_inside) - 1
        starts_inside, ends_inside = is_inside[network.from_node], is_inside[network.to_node]
        links = np.flatnonzero(starts_inside & ends_inside)
        volume, node_volume = self.volume[links], self.node_volume[nodes]
        inflow, flooding = self.inflow[nodes], self.flooding[nodes]
        if increase:
            increase.add_link_volumes(volume, links)
            increase.add_node_volumes(node_volume, nodes)
            increase.add_flooding(flooding, nodes)

        feeders = np.flatnonzero(starts_inside != ends_inside)
        for link, flow in zip(feeders, self._flows(feeders, increase), strict=True):
            fed, sign = (network.to_node, 1) if ends_inside[link] else (network.from_node, -1)
            inflow[index[fed[link]]] += np.maximum(sign * flow, 0)

        tails, heads = index[network.from_node[links]], index[network.to_node[links]]
        part = Hydraulics(
            Network(tails, heads, len(nodes), links),
            whole.water,
            self.times_s,
            self._flows(links, increase).T.copy(),
            np.maximum(volume.T, 0, order="C"),
            is_outlet=whole.is_outlet[nodes],
            is_tank=None if whole.is_tank is None else whole.is_tank[nodes],
            node_volume_m3=np.maximum(node_volume.T, 0, order="C"),
            inflow_m3_s=inflow.T.copy(),
            flooding_m3_s=np.maximum(flooding.T, 0, order="C"),
        )
        return Reach(part, nodes, links)

    def _flows(self, links: Ints, increase: FlowIncrease | None) -> Floats:
        flows = self.flow[links]
        if increase:
            increase.add_flows(flows, links)
        return flows

    def _reached(self, source: int, increase: FlowIncrease | None) -> Flags:
        network, is_open = self.whole.network, self.is_open.copy()
        if increase:
            changed = np.flatnonzero(
                increase.run.is_active[increase.sewer.ratings.links["node"][:, 0]]
            )
            is_open[changed] = _is_open(self._flows(changed, increase), self.times_s)
        ends = np.column_stack([network.from_node, network.to_node])
        tails, heads = ends[is_open], ends[:, ::-1][is_open]
        return reached(tails, heads, network.node_count, np.array([source]))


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
