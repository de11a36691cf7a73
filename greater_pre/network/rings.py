"""Which links to turn so that no water runs in a ring."""

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.network.direction import misfit, turn
from greater_pre.network.graph import Groups, Network, adjacency

MOST_TRIES = 30


def ring_openers(network: Network, flow: Floats, length_m: Floats) -> Flags:
    """Turning links inside a ring makes no new one, so each is opened by itself.

    Links that end where they start are left: turning does not open them.
    """
    turned = np.zeros(network.link_count, bool)
    while (in_ring := network.in_ring & (network.from_node != network.to_node)).any():
        links = np.flatnonzero(in_ring)
        labels, ring_of = np.unique(
            network.node_rank[network.from_node[links]], return_inverse=True
        )
        rings, chosen = Groups.by(ring_of, len(labels)), np.zeros(network.link_count, bool)
        nodes = np.column_stack(
            [
                network.inflow_count,
                network.outflow_count,
                network.sum_into_nodes(flow) - network.sum_out_of_nodes(flow),
            ]
        )
        for members in (links[rings[ring]] for ring in range(len(labels))):
            ends = np.append(network.from_node[members], network.to_node[members])
            own, local = np.unique(ends, return_inverse=True)
            ring = Network(local[: len(members)], local[len(members) :], len(own), members)
            chosen[members] = _opener(ring, flow[members], length_m[members], *nodes[own].T)
        network, turned = turn(network, chosen), turned ^ chosen
    return turned


def _opener(
    ring: Network, flow: Floats, length_m: Floats, ins: Floats, outs: Floats, loss: Floats
) -> Flags:
    """The arm between two junctions whose turning does least harm and makes the ring smaller.

    `ins`, `outs` and `loss` are those of the ring's nodes in the whole network.
    """
    arm_of, first, last = _arms(ring, (ins == 1) & (outs == 1))
    start, end = ring.from_node[first], ring.to_node[last]
    is_split, is_joined = outs[start] > 1, ins[end] > 1
    change = misfit(loss[start] + 2 * flow[first], is_split) - misfit(loss[start], is_split)
    change += misfit(loss[end] - 2 * flow[last], is_joined) - misfit(loss[end], is_joined)
    # A dead end loses a load, which is worse than a source where there is none.
    order = np.lexsort(
        (np.bincount(arm_of, length_m), np.nan_to_num(change), ~is_joined, ~is_split)
    )
    for arm in order[:MOST_TRIES]:
        if not turn(ring, arm_of == arm).in_ring.all():
            return np.asarray(arm_of == arm)
    # A maze: all drains by the shortest way to where most of its water leaves.
    leaving = np.nan_to_num(loss - ring.sum_into_nodes(flow) + ring.sum_out_of_nodes(flow))
    outlet = np.lexsort((leaving, outs == ring.outflow_count))[0]
    steps = dijkstra(
        adjacency(ring.to_node, ring.from_node, ring.node_count), indices=outlet, unweighted=True
    )
    rank = steps * ring.node_count + np.arange(ring.node_count)
    return np.asarray(rank[ring.from_node] < rank[ring.to_node])


def _arms(ring: Network, is_plain: Flags) -> tuple[Ints, Ints, Ints]:
    """Each link's arm, and each arm's first and last link."""
    if (~is_plain).sum() < 2:  # no arm has two ends, so each link stands alone
        is_plain = np.zeros(ring.node_count, bool)
    above = np.flatnonzero(is_plain[ring.to_node])
    below = ring.outflows.links[ring.outflows.offsets[ring.to_node[above]]]
    count, arm_of = connected_components(adjacency(above, below, ring.link_count), directed=False)
    first, last = np.empty((2, count), int)
    for ends, nodes in ((first, ring.from_node), (last, ring.to_node)):
        ends[arm_of[~is_plain[nodes]]] = np.flatnonzero(~is_plain[nodes])
    return arm_of, first, last
