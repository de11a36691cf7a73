"""Seeing through the cuts in a stretch."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from greater_pre.arrays import Floats, Ints
from greater_pre.network.graph import Network, adjacency


def uncut(network: Network, flow: Floats) -> tuple[Network, Floats, Ints]:
    """The graph with each row of pieces of one flow as one link, its flows, and who went where."""
    is_cut = (network.inflow_count == 1) & (network.outflow_count == 1)
    is_cut &= network.sum_into_nodes(flow) == network.sum_out_of_nodes(flow)
    is_cut[network.from_node[network.in_ring]] = False
    above = np.flatnonzero(is_cut[network.to_node])
    below = network.outflows.links[network.outflows.offsets[network.to_node[above]]]
    count, whole = connected_components(adjacency(above, below, network.link_count), directed=False)

    from_node, to_node = np.empty((2, count), network.from_node.dtype)
    is_first, is_last = ~is_cut[network.from_node], ~is_cut[network.to_node]
    from_node[whole[is_first]] = network.from_node[is_first]
    to_node[whole[is_last]] = network.to_node[is_last]
    flows = np.empty(count)
    flows[whole] = flow
    return Network(from_node, to_node, network.node_count, np.arange(count)), flows, whole
