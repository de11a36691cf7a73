"""Slips of digitising: duplicates, gaps, missed junctions and lines drawn upstream.

Each is mended on a copy of the graph before the next is sought, so that a cause is found once and
its echoes not at all.
"""

from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints, ranges
from greater_pre.network.direction import Reversals, find_reversals, turn
from greater_pre.network.geodesy import distance_m
from greater_pre.network.graph import Groups, Network
from greater_pre.network.nearby import Pairs, near_lines, near_points

GAP_M = 50.0
BRIDGE_STEPS = 3
OWN_REACH_STEPS = 12  # a node this few links along the same river is no other river


@dataclass(frozen=True)
class Defects:
    """Links and nodes are numbered as in the network given."""

    duplicates: Pairs  # a link, and the first link with the same points
    gaps: Pairs  # a loose node, and the node that it should be
    landings: Pairs  # a mouth's node, and the link on whose side it ends
    reversals: Reversals
    mended: Network  # set-aside links lie apart on nodes of their own; its lines stay as drawn
    set_aside: Flags  # duplicates, and links that end where they start


def find_defects(network: Network, flow: Floats, tolerance_m: float = GAP_M) -> Defects:
    duplicates = find_duplicates(network)
    set_aside = network.from_node == network.to_node
    set_aside[duplicates.query] = True
    mended = _apart(network, set_aside)
    gaps = find_gaps(mended, tolerance_m)
    mended = join_nodes(mended, gaps)
    reversals = find_reversals(mended, flow)
    mended = turn(mended, reversals.turned)
    landings = find_landings(mended, tolerance_m / 2)
    landings = landings.select(~set_aside[landings.target])
    return Defects(duplicates, gaps, landings, reversals, mended, set_aside)


def find_duplicates(network: Network) -> Pairs:
    """Links with the very points of an earlier link."""
    lines = network.lines
    assert lines is not None
    links = np.flatnonzero(network.outflow_count[network.from_node] > 1)
    chosen = lines.take(links)
    checksum = (
        np.add.reduceat(chosen.points @ (1.0, np.pi), chosen.offsets[:-1]) if len(links) else links
    )
    keys = np.column_stack(
        [network.from_node[links], network.to_node[links], chosen.counts, checksum]
    )
    _, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    originals = links[first[group.ravel()]]
    pairs = Pairs(links, originals, np.zeros(len(links))).select(links != originals)
    copies = lines.take(pairs.query)
    differs = (copies.points != lines.take(pairs.target).points).any(axis=1)
    owners = np.repeat(np.arange(len(pairs)), copies.counts)
    return pairs.select(np.bincount(owners[differs], minlength=len(pairs)) == 0)


def find_gaps(network: Network, tolerance_m: float) -> Pairs:
    """Mouths near a node that water leaves, then sources near a node that water reaches."""
    assert network.node_xy is not None
    ins, outs = network.inflow_count, network.outflow_count
    is_mouth, is_source = (outs == 0) & (ins > 0), (ins == 0) & (outs > 0)
    known = len(network.node_xy)
    pairs = near_points(network.node_xy, (is_mouth | is_source)[:known], tolerance_m)
    if not len(pairs):
        return pairs
    pairs = pairs.select(~_bridged(network, pairs))
    loose, other = pairs.query, pairs.target
    ends = pairs.select(is_mouth[loose] & (outs[other] > 0))
    ends = ends.select(~_flows_to(network, ends.target, ends.query))
    # Among close nodes, one without an inflow is the likeliest partner of one without an outflow.
    ends = ends.best(ends.distance_m / (1 + 9 * is_source[ends.target]))

    # Springs do rise near other rivers, so a source must be closer to count.
    close = pairs.distance_m <= tolerance_m / 2
    starts = pairs.select(
        is_source[loose] & (ins[other] > 0) & close & ~np.isin(loose, ends.target)
    )
    starts = starts.select(~_flows_to(network, starts.query, starts.target))
    starts = starts.select(~np.isin(starts.target, ends.query)).best()
    return Pairs(*map(np.append, vars(ends).values(), vars(starts).values()))


def find_landings(network: Network, tolerance_m: float) -> Pairs:
    """Mouths that end on the side of another link, where that has no node."""
    xy, lines = network.node_xy, network.lines
    assert xy is not None and lines is not None
    mouths = np.unique(network.to_node[network.mouths])
    mouths = mouths[mouths < len(xy)]
    pairs = near_lines(xy[mouths], lines, tolerance_m)
    pairs = replace(pairs, query=mouths[pairs.query])
    pairs = pairs.select(~_flows_to(network, network.to_node[pairs.target], pairs.query))
    near = lines.take(pairs.target)
    to_ends = (distance_m(xy[pairs.query], end) for end in (near.starts, near.ends))
    return pairs.select(np.minimum(*to_ends) > pairs.distance_m * 1.05 + 0.01).best()


def join_nodes(network: Network, gaps: Pairs) -> Network:
    """The graph with each gap closed. Its lines stay as drawn."""
    if not len(gaps):
        return network
    node = np.arange(network.node_count, dtype=network.from_node.dtype)
    node[gaps.query] = gaps.target
    return replace(network, from_node=node[network.from_node], to_node=node[network.to_node])


def _apart(network: Network, links: Flags) -> Network:
    if not links.any():
        return network
    from_node, to_node, count = network.from_node.copy(), network.to_node.copy(), int(links.sum())
    from_node[links], to_node[links] = network.node_count + np.arange(2 * count).reshape(2, -1)
    return replace(
        network, from_node=from_node, to_node=to_node, node_count=network.node_count + 2 * count
    )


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
