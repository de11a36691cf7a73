"""Longitudinal profiles: what passed each link on the way from one place to another."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.transport.carrying import Transport


class Paths:
    """Routes along the links, each taken in the direction in which it mostly flowed."""

    def __init__(self, drainage: Drainage, hydraulics: Hydraulics) -> None:
        network, is_forward = drainage.network, hydraulics.flow_m3_s.sum(axis=0) >= 0
        self._drainage, self._is_river = drainage, hydraulics.is_river
        self.tails = np.where(is_forward, network.from_node, network.to_node)
        self.heads = np.where(is_forward, network.to_node, network.from_node)
        if (moves := hydraulics.transfers) is not None:  # street inlets are ways on, without length
            is_inlet = np.maximum(moves.from_node, moves.to_node) < network.node_count
            self.tails = np.append(self.tails, moves.from_node[is_inlet])
            self.heads = np.append(self.heads, moves.to_node[is_inlet])

    def farthest(self, places: Ints) -> int:
        """The place with the longest way to an outlet."""
        if len(places) == 1:
            return int(places[0])
        distance, _ = self._towards(self._nodes(self._drainage.outlets), self._drainage.length_m)
        return int(places[np.argmax(np.nan_to_num(distance[self._nodes(places)], posinf=-1))])

    def main(self, start: int, end: int | None, carried: Floats) -> Ints | None:
        """The links that take the largest share of `carried` to `end`, or to an outlet."""
        first, last = ([start], [] if end is None else [end]) if self._is_river else ([], [])
        if start == end:
            return np.array(first, int)
        targets = self._nodes(self._drainage.outlets)
        if end is not None:
            targets = self.tails[last] if self._is_river else np.array([end])
        count, carried = len(carried), np.maximum(self._with_inlets(carried), 1e-200)
        share = carried / np.bincount(self.tails, carried)[self.tails]
        cost, onward = self._towards(targets, -np.log(share))
        node = self._nodes(np.array([start]))[0]
        if np.isinf(cost[node]):
            return None
        while onward[node] >= 0:
            first += [onward[node]] if onward[node] < count else []
            node = self.heads[onward[node]]
        return np.array(first + last, int)

    def _with_inlets(self, values: Floats) -> Floats:
        return np.pad(values, (0, len(self.tails) - len(values)))

    def _nodes(self, places: Ints) -> Ints:
        return self.heads[places] if self._is_river else places

    def _towards(self, targets: Ints, costs: Floats) -> tuple[Floats, Ints]:
        """For each node the least cost to a target, and the link to take (or -1)."""
        count, costs = self._drainage.network.node_count, self._with_inlets(costs)
        onward = np.full(count, -1)
        if not len(targets):
            return np.full(count, np.inf), onward
        by_cost = np.argsort(costs, kind="stable")
        pairs = self.heads[by_cost].astype(np.int64) * count + self.tails[by_cost]
        links = by_cost[np.unique(pairs, return_index=True)[1]]  # the cheapest of parallel links
        ends = self.heads[links].astype(np.int32), self.tails[links].astype(np.int32)
        upstream = csr_array((costs[links] + 1e-9, ends), (count, count))
        total, below, _ = dijkstra(
            upstream, indices=targets, min_only=True, return_predecessors=True
        )
        taken = links[below[self.tails[links]] == self.heads[links]]
        onward[self.tails[taken]] = taken
        return total, onward

    def table(self, path: Ints, result: Transport, snapshots_s: Sequence[float]) -> pd.DataFrame:
        """A row for the end of each link."""
        drainage, passed = self._drainage, result.links
        snapshots = zip(snapshots_s, result.snapshots, strict=True)
        return pd.DataFrame(
            {
                "link": drainage.network.link_ids[path],
                "location": drainage.place_names[path if self._is_river else self.heads[path]],
                "distance_m": np.cumsum(drainage.length_m[path]),
                "peak_mg_l": passed.peak_mg_l[path],
                "peak_time_s": passed.peak_time_s[path],
                "emc_mg_l": passed.emc_mg_l[path],
                "mass_g": passed.mass_g[path],
                **{f"at_{time:.10g}_s_mg_l": values[path] for time, values in snapshots},
            }
        )
