"""Putting right the slips of digitising that `check` finds. No repair makes a ring."""

from dataclasses import replace

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import InputError, error, listed, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import Repairs
from greater_pre.importing.repair.cutting import Places, cut, places_nearest, record_cuts
from greater_pre.importing.rivers import Rivers
from greater_pre.network.defects import find_duplicates, find_gaps, find_landings, join_nodes
from greater_pre.network.direction import find_reversals, turn
from greater_pre.network.geodesy import distance_m
from greater_pre.network.graph import Network
from greater_pre.network.nearby import Pairs
from greater_pre.progress import report_progress

MOST_ROUNDS = 10
ON_A_LINE_M = 1.0  # how near a tributary must end, where no distance to snap over is given


def mend(rivers: Rivers, repairs: Repairs, journal: Journal) -> Rivers:
    """One repair can bare the next slip, so they are repeated until nothing changes."""
    for done in range(MOST_ROUNDS):
        report_progress("repairing", done, MOST_ROUNDS)
        before, mender = rivers, _Mender(journal)
        if repairs.drop_duplicates:
            rivers = mender.drop_copies(mender.drop_points(rivers))
        if repairs.snap_m:
            rivers = mender.snap(rivers, repairs.snap_m)
        if repairs.turn:
            rivers = mender.turn(rivers)
        if repairs.split_junctions and rivers is before:  # a cut is the last resort
            rivers = mender.split_junctions(rivers, repairs.snap_m or ON_A_LINE_M)
        if rivers is before:
            break
    for ids, position in mender.refused.items():
        cause = f"Stretch {listed(ids)} is left as drawn: joining it up would make a ring."
        mend = "Look at it in a GIS: one of the stretches there may be drawn upstream."
        journal.findings.add(warning("would-make-ring", cause, mend, ids=ids, position=position))
    return rivers


class _Mender:
    """Each step returns the very rivers it was given if it finds nothing to do."""

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.refused: dict[tuple[int, ...], Floats] = {}

    def drop_points(self, rivers: Rivers) -> Rivers:
        network = rivers.network
        loops = np.flatnonzero(network.from_node == network.to_node)
        boxes = rivers.lines.take(loops).boxes
        links = loops[(boxes[:, :2] == boxes[:, 2:]).all(axis=1)]
        if not len(links):
            return rivers
        if len(links) == len(rivers):
            raise InputError(error("empty-layer", "No stretch has any length.", "Check the lines."))
        rest = np.delete(np.arange(len(rivers)), links)
        neighbour = np.zeros(network.node_count, np.int64)
        neighbour[network.to_node[rest]] = rivers.ids[rest]
        neighbour[network.from_node[rest]] = rivers.ids[rest]
        heirs = neighbour[network.from_node[links]]
        places = rivers.lines.starts[links]
        self.journal.change("dropped-zero-length", rivers.ids[links], places, heirs)
        return rivers.take(rest)

    def drop_copies(self, rivers: Rivers) -> Rivers:
        network = rivers.network
        # Drawn the other way a copy makes a ring; turned alike, it is found like any other.
        backward = network.in_ring & (network.from_node > network.to_node)
        pairs = find_duplicates(rivers.turned(np.flatnonzero(backward)).network)
        if not len(pairs):
            return rivers
        heirs = np.arange(len(rivers))
        heirs[pairs.query] = pairs.target
        opposed = pairs.select(backward[pairs.query] != backward[pairs.target])
        if len(opposed):  # of those, keep the one that is drawn downstream
            kept = np.unique(heirs)
            wrong = kept[_drawn_upstream(rivers.take(kept))]
            opposed = opposed.select(np.isin(opposed.target, wrong))
            swap = np.arange(len(rivers))
            swap[opposed.target] = opposed.query
            heirs = swap[heirs]
        links = np.flatnonzero(heirs != np.arange(len(rivers)))
        ids, middles = rivers.ids, rivers.lines.middles
        self.journal.change("dropped-duplicate", ids[links], middles[links], ids[heirs[links]])
        return rivers.take(np.unique(heirs))

    def snap(self, rivers: Rivers, tolerance_m: float) -> Rivers:
        network = rivers.network
        assert network.node_xy is not None
        # The search trusts a loose start over only half its distance.
        for reach in (tolerance_m, 2 * tolerance_m):
            gaps = find_gaps(network, reach)
            gaps = gaps.select(gaps.distance_m <= tolerance_m)
            ringed = _in_new_ring(join_nodes(network, gaps), network.in_ring)[gaps.target]
            self._refuse(rivers, gaps.query[ringed])
            if len(gaps := _lone_end_moving(network, gaps.select(~ringed))):
                partner = np.zeros(network.node_count, np.int64)
                partner[network.to_node], partner[network.from_node] = rivers.ids, rivers.ids
                goals = network.node_xy[gaps.target]
                return _move_nodes(rivers, gaps.query, goals, partner[gaps.target], self.journal)
        return rivers

    def turn(self, rivers: Rivers) -> Rivers:
        links = np.flatnonzero(_drawn_upstream(rivers))
        if not len(links):
            return rivers
        self.journal.change("turned", rivers.ids[links], rivers.lines.middles[links])
        return rivers.turned(links)

    def split_junctions(self, rivers: Rivers, tolerance_m: float) -> Rivers:
        network = rivers.network
        assert network.node_xy is not None
        landings = find_landings(network, tolerance_m)
        while len(landings):
            places = places_nearest(rivers, landings.target, network.node_xy[landings.query])
            places = _or_nearest_end(rivers, places, network.node_xy[landings.query], tolerance_m)
            trial, passing = Journal(), rivers.ids[landings.target]
            moved = _move_nodes(rivers, landings.query, places.xy, passing, trial)
            pieces, parents = cut(moved, places)
            ringed = _in_new_ring(pieces.network, network.in_ring[parents])
            if not ringed.any():
                record_cuts("split-at-junction", pieces, parents, self.journal)
                self.journal.add_changes(trial)
                return pieces
            is_guilty = np.isin(landings.target, parents[ringed[pieces.network.to_node]])
            is_guilty |= np.isin(landings.target, parents[ringed[pieces.network.from_node]])
            is_guilty |= not is_guilty.any()
            self._refuse(rivers, landings.query[is_guilty])
            landings = landings.select(~is_guilty)
        return rivers

    def _refuse(self, rivers: Rivers, nodes: Ints) -> None:
        network = rivers.network
        assert network.node_xy is not None
        for node in nodes:
            links = np.append(network.inflows[node], network.outflows[node])
            self.refused[tuple(rivers.ids[links].tolist())] = network.node_xy[node]


def _drawn_upstream(rivers: Rivers) -> Flags:
    network = rivers.network
    links = find_reversals(network, rivers.quantities["Qmean"]).turned.copy()
    while (ringed := _in_new_ring(turn(network, links), network.in_ring)).any():
        links &= ~(ringed[network.from_node] & ringed[network.to_node])
    return links


def _in_new_ring(network: Network, was_in_ring: Flags) -> Flags:
    """The nodes of the rings that hold a link which was in none."""
    new = network.in_ring & ~was_in_ring
    return np.isin(network.node_rank, network.node_rank[network.from_node[new]])


def _or_nearest_end(rivers: Rivers, places: Places, mouths: Floats, tolerance_m: float) -> Places:
    """A node that is within reach too is taken instead, as a cut would leave a sliver."""
    chosen = rivers.lines.take(places.links)
    to_start, to_end = distance_m(mouths, chosen.starts), distance_m(mouths, chosen.ends)
    node = np.where((to_start < to_end)[:, None], chosen.starts, chosen.ends)
    in_reach = np.minimum(to_start, to_end) <= tolerance_m
    return replace(places, xy=np.where(in_reach[:, None], node, places.xy))


def _lone_end_moving(network: Network, gaps: Pairs) -> Pairs:
    """Where several lines agree on a point and one does not, that one has slipped."""
    ends = network.inflow_count + network.outflow_count
    suitors = np.bincount(gaps.target, minlength=network.node_count)
    swap = (ends[gaps.query] > ends[gaps.target]) & (suitors[gaps.target] == 1)
    query, target = np.where(swap, gaps.target, gaps.query), np.where(swap, gaps.query, gaps.target)
    return Pairs(query, target, gaps.distance_m)


def _move_nodes(
    rivers: Rivers, nodes: Ints, goals: Floats, partners: Ints, journal: Journal
) -> Rivers:
    network, offsets = rivers.network, rivers.lines.offsets
    move_of = np.full(network.node_count, -1)
    move_of[nodes] = np.arange(len(nodes))
    for kind, ends, vertices in (
        ("snapped-start", network.from_node, offsets[:-1]),
        ("snapped-end", network.to_node, offsets[1:] - 1),
    ):
        links = np.flatnonzero(move_of[ends] >= 0)
        moves = move_of[ends[links]]
        metres = distance_m(rivers.lines.points[vertices[links]], goals[moves])
        links, moves, metres = links[metres > 0], moves[metres > 0], metres[metres > 0]
        journal.change(kind, rivers.ids[links], goals[moves], partners[moves], metres)
        rivers = rivers.moved(vertices[links], goals[moves])
    return rivers
