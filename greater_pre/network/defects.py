"""Slips of digitising: duplicates, gaps, missed junctions and lines drawn upstream.

Each is mended on a copy of the graph before the next is sought, so that a cause is found once and
its echoes not at all.
"""

from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.network.direction import Reversals, find_reversals, turn
from greater_pre.network.gaps import find_gaps, find_landings, join_nodes
from greater_pre.network.graph import Network
from greater_pre.network.nearby import Pairs

LANDING_M = 25.0


@dataclass(frozen=True)
class Defects:
    """Links and nodes are numbered as in the network given."""

    duplicates: Pairs  # a link, and the first link with the same points
    gaps: Pairs  # a loose node, and the node that it should be
    landings: Pairs  # a mouth's node, and the link on whose side it ends
    reversals: Reversals
    mended: Network  # set-aside links lie apart on nodes of their own; its lines stay as drawn
    set_aside: Flags  # duplicates, and links that end where they start


def find_defects(network: Network, flow: Floats) -> Defects:
    duplicates = find_duplicates(network)
    set_aside = network.from_node == network.to_node
    set_aside[duplicates.query] = True
    mended = _apart(network, set_aside)
    gaps = find_gaps(mended, flow)
    mended = join_nodes(mended, gaps)
    reversals = find_reversals(mended, flow)
    mended = turn(mended, reversals.turned)
    landings = find_landings(mended, LANDING_M)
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


def _apart(network: Network, links: Flags) -> Network:
    if not links.any():
        return network
    from_node, to_node, count = network.from_node.copy(), network.to_node.copy(), int(links.sum())
    from_node[links], to_node[links] = network.node_count + np.arange(2 * count).reshape(2, -1)
    return replace(
        network, from_node=from_node, to_node=to_node, node_count=network.node_count + 2 * count
    )
