"""Loose ends that should meet a node, or the side of another link."""

from dataclasses import replace

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints, ranges
from greater_pre.network.geodesy import distance_m
from greater_pre.network.graph import Groups, Network
from greater_pre.network.nearby import Pairs, near_lines, near_points

GAP_M = 110.0
# Within these distances nearness is proof enough. Springs do rise near other rivers.
NEAR_MOUTH_M = 50.0
NEAR_SOURCE_M = 25.0
SLIGHT_SHARE = 0.05  # of a river's flow: a loss that its gains can hide
SHORE_M = 300.0
BRIDGE_STEPS = 3
OWN_REACH_STEPS = 12  # a node this few links along the same river is no other river


def find_gaps(network: Network, flow: Floats, tolerance_m: float = GAP_M) -> Pairs:
    """Mouths near a node that water leaves, then sources near a node that water reaches."""
    assert network.node_xy is not None
    ins, outs = network.inflow_count, network.outflow_count
    is_mouth, is_source = (outs == 0) & (ins > 0), (ins == 0) & (outs > 0)
    known = len(network.node_xy)
    pairs = near_points(network.node_xy, (is_mouth | is_source)[:known], tolerance_m)
    pairs = pairs.select(np.where(is_mouth[pairs.query], outs[pairs.target], ins[pairs.target]) > 0)
    if not len(pairs):
        return pairs

    arriving, leaving = network.sum_into_nodes(flow), network.sum_out_of_nodes(flow)
    loss = arriving - leaving
    loose, other, metres = pairs.query, pairs.target, pairs.distance_m
    # The share of the loose end's water that the other node does not account for.
    unexplained = np.abs(loss[loose] + loss[other]) / np.abs(loss[loose]).clip(1e-12)
    makes_up = -loss[other] * np.sign(loss[loose]) >= 0.5 * np.abs(loss[loose])
    # Two rivers that reach the sea side by side are no gap.
    far_mouth = makes_up | is_source[other] | ~_by_a_mouth(network)[other]
    # A branch that came loose leaves a node that has no other reason to be, and its water there.
    is_slight = -loss[loose] <= SLIGHT_SHARE * arriving[other]
    is_cut = (loss[other] == 0) & (loss[loose] != 0)  # as --max-length makes them
    is_plain = (ins[other] == 1) & (outs[other] == 1)
    far_source = (makes_up & (unexplained < 0.5)) | (is_plain & is_slight & ~is_cut)
    is_near = metres <= np.where(is_mouth[loose], NEAR_MOUTH_M, NEAR_SOURCE_M)
    is_likely = is_near | np.where(is_mouth[loose], far_mouth, far_source)
    # Among close nodes, the likeliest partner lacks an inflow, or lacks just this water.
    cost = (metres + 1) / (1 + 9 * is_source[other]) / (1 + 2 * makes_up + 9 * (unexplained < 0.1))
    chosen = np.flatnonzero(is_likely)
    chosen = chosen[~_bridged(network, pairs.select(chosen))]

    rows = chosen[is_mouth[loose[chosen]]]
    rows = rows[~_flows_to(network, other[rows], loose[rows])]
    ends = pairs.select(rows).best(cost[rows])
    rows = chosen[is_source[loose[chosen]]]
    rows = rows[~np.isin(loose[rows], ends.target) & ~np.isin(other[rows], ends.query)]
    rows = rows[~_flows_to(network, loose[rows], other[rows])]
    starts = pairs.select(rows).best(cost[rows])
    return Pairs(*map(np.append, vars(ends).values(), vars(starts).values()))


def find_landings(network: Network, tolerance_m: float) -> Pairs:
    """Mouths that end on the side of another link, where that has no node."""
    xy, lines = network.node_xy, network.lines
    assert xy is not None and lines is not None
    mouths = np.unique(network.to_node[network.mouths])
    mouths = mouths[mouths < len(xy)]
    pairs = near_lines(xy[mouths], lines, tolerance_m, may_stop=True)
    pairs = replace(pairs, query=mouths[pairs.query])
    pairs = pairs.select(~_flows_to(network, network.to_node[pairs.target], pairs.query))
    near = lines.take(pairs.target)
    to_ends = (distance_m(xy[pairs.query], end) for end in (near.starts, near.ends))
    return pairs.select(np.minimum(*to_ends) > pairs.distance_m * 1.05 + 0.01).best()


def snap_for(metres: float) -> int:
    """A round distance to snap over that closes such a gap."""
    return 10 * (int(metres) // 10 + 1)


def join_nodes(network: Network, gaps: Pairs) -> Network:
    """The graph with each gap closed. Its lines stay as drawn."""
    if not len(gaps):
        return network
    node = np.arange(network.node_count, dtype=network.from_node.dtype)
    node[gaps.query] = gaps.target
    return replace(network, from_node=node[network.from_node], to_node=node[network.to_node])


def _by_a_mouth(network: Network) -> Flags:
    """The nodes from which a mouth is one short link away."""
    xy, links = network.node_xy, network.mouths
    assert xy is not None
    links = links[network.to_node[links] < len(xy)]
    is_short = distance_m(xy[network.from_node[links]], xy[network.to_node[links]]) < SHORE_M
    return np.bincount(network.from_node[links[is_short]], minlength=network.node_count) > 0


def _bridged(network: Network, pairs: Pairs) -> Flags:
    """Whether a few short links, drawn in any direction, already join the two nodes."""
    xy = network.node_xy
    assert xy is not None
    bridged, pair, nodes = np.zeros(len(pairs), bool), np.arange(len(pairs)), pairs.query
    allowance = 3 * pairs.distance_m
    for _ in range(BRIDGE_STEPS):
        down, below = _step(network.outflows, network.to_node, nodes, 3)
        up, above = _step(network.inflows, network.from_node, nodes, 3)
        walker, reached = np.append(down, up), np.append(below, above)
        allowance = allowance[walker] - distance_m(xy[nodes[walker]], xy[reached])
        near = allowance >= 0
        pair, nodes, allowance = pair[walker][near], reached[near], allowance[near]
        bridged[pair[nodes == pairs.target[pair]]] = True
    return bridged


def _step(groups: Groups, far_ends: Ints, nodes: Ints, most: int) -> tuple[Ints, Ints]:
    """Follow up to `most` links from each node: which node each came from, and where it leads."""
    counts = (groups.offsets[nodes + 1] - groups.offsets[nodes]).clip(max=most)
    links = groups.links[ranges(groups.offsets[nodes], counts)]
    return np.repeat(np.arange(len(nodes)), counts), far_ends[links]


def _flows_to(network: Network, nodes: Ints, goals: Ints) -> Flags:
    """Whether each node drains to its goal within a few links."""
    arrives, walker = np.zeros(len(nodes), bool), np.arange(len(nodes))
    for _ in range(OWN_REACH_STEPS):
        arrives[walker[nodes == goals[walker]]] = True
        branches = 3 if len(nodes) < 4 * len(goals) + 100 else 1  # a maze must not multiply them
        origin, nodes = _step(network.outflows, network.to_node, nodes, branches)
        walker = walker[origin]
    return arrives
