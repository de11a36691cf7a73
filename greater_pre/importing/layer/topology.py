"""Making the lines agree with the publisher's topology: a catchment's topology is its geometry."""

from dataclasses import replace

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import counted, listed, note, warning
from greater_pre.importing.journal import Journal
from greater_pre.importing.layer.nodes import UNSTATED, Nodes
from greater_pre.importing.rivers import Rivers
from greater_pre.network.geodesy import distance_m
from greater_pre.network.lines import Lines

CLEARLY = 0.5  # a line goes against most others only if that leaves gaps under half as wide
FAR_M = 1000.0


def follow(rivers: Rivers, nodes: Nodes, file: str, journal: Journal) -> Rivers:
    """Turn lines, join the ends at each node, and part those of different nodes."""
    journal.remark("drn", f"Direction and connection follow {nodes.source}.")
    ends = nodes.ends.ravel()
    if len(links := np.flatnonzero(_drawn_upstream(rivers, ends))):
        journal.change("turned", rivers.ids[links], rivers.lines.middles[links])
        rivers = rivers.turned(links)
    if not nodes.has_splits:
        ends = _with_drawn_splits(rivers, ends, nodes.source, file, journal)

    drawn, stated = _end_points(rivers), np.flatnonzero(ends != UNSTATED)
    leaders = np.arange(len(ends))
    leaders[stated] = stated[_leaders(ends[stated], drawn[stated])]
    goals = _parted(drawn[leaders], ends, rivers.decimals)
    if not len(moved := np.flatnonzero((goals != drawn).any(axis=1))):
        return rivers
    metres, count = distance_m(drawn[moved], goals[moved]), len(rivers)
    is_joined = (drawn[leaders[moved]] != drawn[moved]).any(axis=1)
    kinds = np.where(is_joined, np.where(moved < count, "snapped-start", "snapped-end"), "parted")
    ids, partners = rivers.ids[moved % count], rivers.ids[leaders[moved] % count] * is_joined
    for kind in np.unique(kinds):
        at = kinds == kind
        journal.change(str(kind), ids[at], goals[moved[at]], partners[at], metres[at])
    if (is_far := metres > FAR_M).any():
        cause = (
            f"To follow {nodes.source}, {counted(int(is_far.sum()), 'end')} had to be joined over "
        )
        cause += f"more than 1 km, at most {metres.max() / 1000:,.1f} km "
        cause += f"(stretch {listed(ids[is_far], 3)})."
        mend = "In a clipped layer that is usual. Otherwise check that these are the right columns."
        journal.findings.add(warning("joined-far", cause, mend, file=file, ids=ids[is_far][:100]))
    return replace(rivers, lines=_extended(rivers.lines, moved, goals[moved]))


def _end_points(rivers: Rivers) -> Floats:
    return np.vstack([rivers.lines.starts, rivers.lines.ends]) + 0.0


def _spots(points: Floats) -> Ints:
    """A number for each distinct point."""
    return pd.factorize(np.ascontiguousarray(points).view(complex)[:, 0])[0]


def _drawn_upstream(rivers: Rivers, ends: Ints) -> Flags:
    """Each line is laid both ways against its neighbours, whichever way those are drawn."""
    count, points = len(rivers), _end_points(rivers)
    order = np.argsort(ends, kind="stable")
    is_pair = (np.diff(ends[order]) == 0) & (ends[order[1:]] != UNSTATED)
    one, other = order[:-1][is_pair], order[1:][is_pair]
    if (points[one] == points[other]).all():
        return np.zeros(count, bool)
    own, met = np.append(one, other), np.append(other, one)
    opposite = np.roll(points, count, axis=0)

    def gaps(tips: Floats) -> Floats:
        nearest = np.minimum(
            distance_m(tips[own], points[met]), distance_m(tips[own], opposite[met])
        )
        return np.bincount(own % count, nearest, count).astype(float)

    as_drawn, turned = gaps(points), gaps(opposite)
    upstream, downstream = turned < CLEARLY * as_drawn, as_drawn < CLEARLY * turned
    is_stated = (ends != UNSTATED).reshape(2, -1).any(axis=0)
    return ~downstream & is_stated if upstream.sum() > downstream.sum() else upstream


def _with_drawn_splits(
    rivers: Rivers, ends: Ints, source: str, file: str, journal: Journal
) -> Ints:
    """A line that nothing drains to, and that starts where another does, is a branch of it."""
    count, spots = len(rivers), _spots(rivers.lines.starts + 0.0)
    is_fed = np.isin(ends[:count], ends[count:])
    node_at = np.full(count, UNSTATED)
    node_at[spots[is_fed]] = ends[:count][is_fed]
    # One that drains to that very node has no length, and is no branch.
    is_branch = ~is_fed & (node_at[spots] != UNSTATED) & (node_at[spots] != ends[count:])
    if not len(branches := np.flatnonzero(is_branch)):
        return ends
    ids, ends = rivers.ids[branches], ends.copy()
    cause = f"{source} cannot say that a river splits. Kept as drawn: "
    cause += f"{counted(len(ids), 'side branch')} ({listed(ids, 3)})."
    journal.findings.add(note("topology-incomplete", cause, file=file, ids=ids[:100]))
    ends[branches] = node_at[spots[branches]]
    return ends


def _leaders(nodes: Ints, points: Floats) -> Ints:
    """For each end, the one at its node that most agree with; of equals, the outflow's start."""
    alike = pd.factorize(nodes.astype(np.int64) * len(nodes) + _spots(points))[0]
    order = np.argsort(-np.bincount(alike)[alike], kind="stable")[::-1]
    leader = np.empty(nodes.max(initial=0) + 1, np.int64)
    leader[nodes[order]] = order
    return leader[nodes]


def _parted(points: Floats, ends: Ints, decimals: int) -> Floats:
    """Nodes that share a point move by a last digit, where water would pass between them."""
    stated, count = np.flatnonzero(ends != UNSTATED), len(ends) // 2
    while True:
        spots = _spots(points[stated])
        has_start, has_end = (
            np.bincount(spots[side], minlength=len(spots)) > 0
            for side in (stated < count, stated >= count)
        )
        order = np.argsort(np.bincount(ends[stated])[ends[stated]], kind="stable")
        holder = np.empty(len(spots), ends.dtype)
        holder[spots[order]] = ends[stated[order]]  # the node with the most lines stays
        moving = stated[(ends[stated] != holder[spots]) & (has_start & has_end)[spots]]
        if not len(moving):
            return points
        points[moving, 1] = np.round(points[moving, 1] + 10.0**-decimals, decimals)


def _extended(lines: Lines, ends: Ints, goals: Floats) -> Lines:
    """With a new first or last vertex, so that what is drawn stays in place."""
    count = len(lines)
    ends, goals = ends[::-1], goals[::-1]  # a line's new end comes before the next one's new start
    places = lines.offsets[ends % count + (ends >= count)]
    added = np.append(0, np.cumsum(np.bincount(ends % count, minlength=count)))
    return Lines(np.insert(lines.points, places, goals, axis=0), lines.offsets + added)
