"""Turning what is drawn upstream, and opening rings.

Every turn lessens the rings, or else the mouths, or else the misfit of the flows: so it settles.
"""

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import counted, listed, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.network.direction import find_reversals, misfit, turn
from greater_pre.network.geodesy import distance_m, lengths_m, wrapped
from greater_pre.network.graph import Network, groups_of
from greater_pre.network.lines import Lines
from greater_pre.network.rings import ring_openers

OPENING_M = 2.0  # by which a closed line is shortened


def drawn_upstream(network: Network, flow: Floats) -> Flags:
    """What `check` takes to be drawn upstream, where turning it makes the network better."""
    links = find_reversals(network, flow).turned.copy()
    while links.any():
        after = turn(network, links)
        # Links that touch are judged together; what they change lies at their own nodes.
        group = groups_of(network.from_node[links], network.to_node[links], network.node_count)
        mouths, unfit = (
            np.bincount(group, new - old)
            for new, old in zip(_faults(after, flow), _faults(network, flow), strict=True)
        )
        is_better = (mouths < 0) | ((mouths == 0) & (unfit < -1e-9))
        if not (wrong := links & ~is_better[group[network.from_node]]).any():
            ringed = in_new_ring(after, network.in_ring)
            wrong = links & ringed[network.from_node] & ringed[network.to_node]
        if not wrong.any():
            break
        links &= ~wrong
    return links


def in_new_ring(network: Network, was_in_ring: Flags) -> Flags:
    """The nodes of the rings that hold a link which was in none."""
    new = network.in_ring & ~was_in_ring
    return np.isin(network.node_rank, network.node_rank[network.from_node[new]])


def turn_reversed(rivers: Rivers, flow: Floats, journal: Journal) -> Rivers:
    return _turned(rivers, drawn_upstream(rivers.network, flow), journal)


def open_rings(rivers: Rivers, flow: Floats, journal: Journal) -> Rivers:
    network = rivers.network
    if not network.in_ring.any():
        return rivers
    length_m = np.zeros(len(rivers))
    length_m[network.in_ring] = lengths_m(rivers.lines.take(np.flatnonzero(network.in_ring)))
    links = ring_openers(network, flow, length_m)
    if len(ids := rivers.ids[links]):
        cause = f"Water ran in rings, so {counted(len(ids), 'stretch')} ({listed(ids, 5)}) had to"
        cause += " be turned" + ", against the publisher's topology" * rivers.is_directed + "."
        mend = "Which arm of a ring runs the other way is a guess: look at them on a map."
        journal.findings.add(warning("ring-opened", cause, mend, ids=ids[:100]))
    return _turned(rivers, links, journal)


def open_loops(rivers: Rivers, journal: Journal) -> Rivers:
    """A closed line starts a little further on. If a river ends in it, it ends a little early."""
    network, points, offsets = rivers.network, rivers.lines.points, rivers.lines.offsets
    links = np.flatnonzero(network.from_node == network.to_node)
    links = links[lengths_m(rivers.lines.take(links)) > 0]
    if not len(links):
        return rivers
    nodes = network.from_node[links]
    loops = np.bincount(nodes)[nodes]
    at_end = (network.inflow_count[nodes] > loops) & (network.outflow_count[nodes] == loops)
    points, keep = points.copy(), np.ones(len(points), bool)
    vertices = np.empty(len(links), int)
    for row, link in enumerate(links):
        along = np.arange(offsets[link], offsets[link + 1])[:: -1 if at_end[row] else 1]
        away = (points[along] != points[along[0]]).any(axis=1).argmax()
        keep[along[: away - 1]], vertices[row] = False, along[away - 1]
        here, there = points[along[away - 1 : away + 1]]
        step = np.array([wrapped(there[0] - here[0]), there[1] - here[1]])
        share = min(OPENING_M / distance_m(here[None], there[None])[0], 0.5)
        new = np.round(here + share * step, rivers.decimals)
        points[vertices[row]] = there if (new == here).all() else (wrapped(new[0]), new[1])
    metres = distance_m(rivers.lines.points[vertices], points[vertices])
    journal.change("opened-loop", rivers.ids[links], points[vertices], None, metres)
    lines = Lines(points[keep], np.append(0, np.cumsum(keep))[offsets])
    return rivers.take(np.arange(len(rivers)), lines)


def _turned(rivers: Rivers, chosen: Flags, journal: Journal) -> Rivers:
    if not len(links := np.flatnonzero(chosen)):
        return rivers
    journal.change("turned", rivers.ids[links], rivers.lines.middles[links])
    return rivers.turned(links)


def _faults(network: Network, flow: Floats) -> tuple[Floats, Floats]:
    """By node: the links that end there for good, and how ill the flows fit."""
    ins, outs = network.inflow_count, network.outflow_count
    known = np.nan_to_num(flow)
    loss = network.sum_into_nodes(known) - network.sum_out_of_nodes(known)
    return 1.0 * ins * (outs == 0), misfit(loss, (ins > 0) & (outs > 0))
