"""Which points `sweep+rerun` reruns beyond the doubtful ones, since no mark sees every error."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from greater_pre.arrays import Flags, Ints
from greater_pre.network.graph import Network, adjacency

SPOT_CHECKS = 20
SUSPECT = 0.05  # beside a point where the sweep is out by this share, it may be by twice as much


@dataclass(frozen=True)
class Checks:
    """The points `one[i]` and `other[i]` are neighbours: no third lies between them."""

    ranks: Ints
    one: Ints
    other: Ints

    @classmethod
    def among(cls, network: Network, nodes: Ints) -> "Checks":
        graph = adjacency(network.from_node, network.to_node, network.node_count)
        nearest = dijkstra(graph, False, nodes, True, unweighted=True, min_only=True)[2]
        point_at = np.full(network.node_count + 1, -1)
        point_at[nodes] = np.arange(len(nodes))
        ends = point_at[np.maximum(nearest, -1)][np.array([network.from_node, network.to_node])]
        ends = ends[:, ends[0] != ends[1]]
        return cls(network.node_rank[nodes], ends.ravel(), ends[::-1].ravel())

    def spots(self, is_trusted: Flags) -> Flags:
        """Some of the trusted points, spread evenly from the top of the network to its outlets."""
        points = np.flatnonzero(is_trusted)[np.argsort(self.ranks[is_trusted], kind="stable")]
        count = min(SPOT_CHECKS, len(points))
        chosen = points[(2 * np.arange(count) + 1) * len(points) // (2 * count or 1)]
        return np.isin(np.arange(len(is_trusted)), chosen)

    def beside(self, is_wrong: Flags) -> Flags:
        return np.isin(np.arange(len(is_wrong)), self.other[is_wrong[self.one]])
