"""Putting right the slips of digitising that `check` finds. No repair leaves a new ring."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import InputError, error, listed, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import Repairs
from greater_pre.importing.repair import turning
from greater_pre.importing.repair.cutting import Places, cut, cut_long, places_nearest, record_cuts
from greater_pre.importing.repair.remains import report_remains
from greater_pre.importing.rivers import Rivers
from greater_pre.network.defects import find_duplicates
from greater_pre.network.gaps import find_gaps, find_landings, join_nodes
from greater_pre.network.geodesy import distance_m
from greater_pre.network.graph import Network
from greater_pre.network.nearby import Pairs
from greater_pre.progress import report_progress

MOST_ROUNDS = 200
ON_A_LINE_M = 1.0  # how near a tributary must end, where no distance to snap over is given
TOUCH_M = 0.05

Step = Callable[[Rivers], Rivers]  # returns the very rivers it was given if it finds nothing to do


def mend(
    rivers: Rivers,
    repairs: Repairs,
    journal: Journal,
    *,
    trust_flows: bool = True,
    cut_too: bool = False,
) -> Rivers:
    """One repair can bare the next slip, so they are made until none finds anything to do.

    Flows that were worked out from the drawing are no evidence about it: do not `trust_flows`.
    Long stretches are left for the caller to cut, unless `cut_too`.
    """
    mender = _Mender(repairs, journal, trust_flows)
    if not (steps := mender.steps(rivers, cut_too)):
        return rivers
    given, is_changed = rivers, False
    for done in range(MOST_ROUNDS):
        report_progress("repairing", done, done + 3)
        mender.refused.clear()
        if (np.diff(rivers.ids) < 0).any():  # a second repair must meet them in the same order
            rivers = rivers.take(np.argsort(rivers.ids))
        changed = next((new for step in steps if (new := step(rivers)) is not rivers), None)
        if changed is None:
            break
        rivers, is_changed = changed, True
    else:
        cause = f"The repair was still changing stretches after {MOST_ROUNDS} rounds."
        journal.findings.add(warning("not-settled", cause, "Repair its result once more."))
    network = rivers.network
    assert network.node_xy is not None
    for node in sorted(mender.refused):
        ids = rivers.ids[np.append(network.inflows[node], network.outflows[node])]
        position = network.node_xy[node]
        cause = f"Stretch {listed(ids)} is left as drawn: joining it up would make a ring."
        mend = "Look at it in a GIS: one of the stretches there may be drawn upstream."
        journal.findings.add(warning("would-make-ring", cause, mend, ids=ids, position=position))
    report_remains(rivers, mender.flow(rivers), repairs, [*mender.refused], journal.findings)
    return rivers if is_changed else given


class _Mender:
    def __init__(self, repairs: Repairs, journal: Journal, trust_flows: bool) -> None:
        self.repairs, self.journal, self.trust_flows = repairs, journal, trust_flows
        self.refused: set[int] = set()  # loose nodes

    def steps(self, rivers: Rivers, cut_too: bool) -> list[Step]:
        """The surest first: a direction is judged only when all that meets is joined."""
        repairs, journal, snap_m = self.repairs, self.journal, self.repairs.snap_m or 0
        longest_m = repairs.max_length_m or 0
        split = partial(self.split_junctions, node_within_m=snap_m or ON_A_LINE_M)
        steps: list[tuple[object, Step]] = [
            (repairs.drop_duplicates, self.drop_points),
            (repairs.drop_duplicates, self.drop_copies),
            (snap_m, partial(self.snap, tolerance_m=snap_m)),
            # Lines that touch do join, even in a ring, if that can be opened.
            (repairs.split_junctions and repairs.turn, partial(split, reach_m=TOUCH_M, rings=True)),
            (repairs.turn, lambda now: turning.open_loops(now, journal)),
            (repairs.turn, lambda now: turning.open_rings(now, self.flow(now), journal)),
            (
                repairs.turn and not rivers.is_directed,
                lambda now: turning.turn_reversed(now, self.flow(now), journal),
            ),
            (repairs.split_junctions, partial(split, reach_m=snap_m or ON_A_LINE_M, rings=False)),
            (cut_too and longest_m, lambda now: cut_long(now, longest_m, journal)),
        ]
        return [step for is_wanted, step in steps if is_wanted]

    def flow(self, rivers: Rivers) -> Floats:
        return rivers.quantities["Qmean"] if self.trust_flows else np.full(len(rivers), np.nan)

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
            rest = rivers.take(kept)
            wrong = kept[turning.drawn_upstream(rest.network, self.flow(rest))]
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
        gaps = find_gaps(network, self.flow(rivers), tolerance_m)
        while len(gaps) and (joined := join_nodes(network, gaps)).in_ring.any():
            ringed = turning.in_new_ring(joined, network.in_ring)
            if not ringed.any():
                break
            gaps = self._without_rings(
                rivers, gaps, joined, _a_link_at(network)[gaps.query], ringed
            )
        if not len(gaps := _lone_end_moving(network, gaps)):
            return rivers
        partners = rivers.ids[_a_link_at(network)[gaps.target]]
        return _move_nodes(rivers, gaps.query, network.node_xy[gaps.target], partners, self.journal)

    def split_junctions(
        self, rivers: Rivers, reach_m: float, node_within_m: float, rings: bool
    ) -> Rivers:
        network = rivers.network
        assert network.node_xy is not None
        landings = find_landings(network, reach_m)
        while len(landings):
            mouths = network.node_xy[landings.query]
            places = places_nearest(rivers, landings.target, mouths)
            places = _or_nearest_end(rivers, places, mouths, node_within_m)
            trial, passing = Journal(), rivers.ids[landings.target]
            moved = _move_nodes(rivers, landings.query, places.xy, passing, trial)
            pieces, parents = cut(moved, places)
            ringed = turning.in_new_ring(pieces.network, network.in_ring[parents])
            if rings or not ringed.any():
                record_cuts("split-at-junction", pieces, parents, self.journal)
                self.journal.add_changes(trial)
                return pieces
            ending = np.searchsorted(parents, _a_link_at(network)[landings.query], "right") - 1
            landings = self._without_rings(rivers, landings, pieces.network, ending, ringed)
        return rivers

    def _without_rings(
        self, rivers: Rivers, joins: Pairs, joined: Network, links: Ints, ringed: Flags
    ) -> Pairs:
        """Refuses the widest join in each new ring. `links` are the loose ones, in `joined`."""
        is_mouth = rivers.network.outflow_count[joins.query] == 0
        nodes = np.where(is_mouth, joined.to_node[links], joined.from_node[links])
        suspects = ringed[nodes] & joined.in_ring[links]
        rows = np.flatnonzero(suspects if suspects.any() else ringed[nodes] | ~ringed[nodes].any())
        guilty = Pairs(joined.node_rank[nodes[rows]], rows, -joins.distance_m[rows]).best().target
        self.refused.update(joins.query[guilty].tolist())
        return joins.select(np.delete(np.arange(len(joins)), guilty))


def _a_link_at(network: Network) -> Ints:
    """For each node a link that starts there, or else one that ends there."""
    links = np.zeros(network.node_count, np.int64)
    links[network.to_node] = links[network.from_node] = np.arange(network.link_count)
    return links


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
