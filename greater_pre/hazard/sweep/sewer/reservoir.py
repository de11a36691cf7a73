"""One node of a sewer in one step, as a reservoir with a rating curve for each link that leaves."""

import math
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import lean_kernel
from greater_pre.transport.engine.parcels import Records

LEVELS = 64  # level k of a node is (k / LEVELS)^2 of the way from its invert to where it floods

NODE = np.dtype(
    [
        ("first_leaving", "i4"),  # its ranges in `Ratings.leaving` and `Ratings.entering`
        ("last_leaving", "i4"),
        ("first_entering", "i4"),
        ("last_entering", "i4"),
        ("turn", "i4"),  # its place in `Ratings.order`
        ("is_outlet", "i4"),
        ("open_level", "i4"),  # where its lowest pipe is half full
        ("open_stiffness", "f8"),  # its mean stiffness up to there
        ("head", "f8", LEVELS + 1),
        ("storage", "f8", LEVELS + 1),  # with its share of its links' water
    ]
)
LINK = np.dtype(
    [
        ("node", "i4", 2),
        ("is_one_way", "i4"),
        ("lag", "i4"),  # 1 where it closes a ring, and so feeds a node that is solved before it
        ("twins", "i4"),  # how many links join its two nodes
        ("sill", "f8"),
        ("free_flow", "f8", LEVELS + 1),  # at each level of its first node, with no backwater
        ("resistance", "f8", LEVELS + 1),  # head lost / flow^2; 0 where backwater cannot act
    ]
)
STATE = np.dtype(
    [
        ("volume", "f8"),
        ("level", "f8"),
        ("head", "f8"),
        ("stiffness", "f8"),  # by how much more inflow would raise that, in m per m3/s
        ("inflow", "f8"),  # without what floods
        ("filling", "f8"),  # the part of that which stays
    ]
)
TAILWATER = np.dtype(
    [
        ("head", "f8"),  # at the link's last node, if the link carried nothing
        ("stiffness", "f8"),
        ("highest", "f8"),
        ("back_resistance", "f8"),  # 0 where nothing can flow back
        ("flow", "f8", 2),  # at the even and the odd level that were tried last
    ]
)
VISIT = np.dtype([("step", "i4"), ("retries", "i4"), ("is_due", "i4")])  # a node's latest


class Ratings(NamedTuple):
    nodes: Records
    links: Records
    order: Ints  # the nodes, downstream
    leaving: Ints
    entering: Ints


class Run(NamedTuple):
    """A row counts only where its node, or its link's first node, is active."""

    states: Records  # node x time
    flows: Floats  # link x time
    flooding: Floats  # node x time
    is_active: Flags
    tailwaters: Records  # working space: one for each link,
    visits: Records  # and one for each node


@lean_kernel
def solve(ratings: Ratings, run: Run, at: int, step: int, inflow: float, seconds: float) -> None:
    """Find the level at which what the node stores and passes on equals what it has."""
    node, before, state = ratings.nodes[at], run.states[at, step - 1], run.states[at, step]
    supply = before.volume / seconds + inflow
    level = min(int(before.level), LEVELS - 1)
    low = _uptake(ratings, run, node, level, seconds)
    high = _uptake(ratings, run, node, level + 1, seconds)
    while supply > high and level < LEVELS - 1:
        level += 1
        low, high = high, _uptake(ratings, run, node, level + 1, seconds)
    while supply < low and level > 0:
        level -= 1
        low, high = _uptake(ratings, run, node, level, seconds), low

    gain = max(high - low, 1e-12)
    share = min(max((supply - low) / gain, 0.0), 1.0)
    flooding = run.flooding[at, step] = max(supply - high, 0.0)
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        tried = run.tailwaters[index].flow
        run.flows[index, step] = (1 - share) * tried[level & 1] + share * tried[~level & 1]
        supply -= run.flows[index, step]
    state.volume, state.level = (supply - flooding) * seconds, level + share

    rise = node.head[level + 1] - node.head[level]
    state.stiffness = rise / gain
    if level < node.open_level:  # a dry pipe takes far more than its first millimetres promise
        state.stiffness = min(state.stiffness, node.open_stiffness)
    state.head = node.head[level] + share * rise
    state.inflow, state.filling = inflow - flooding, (state.volume - before.volume) / seconds


@lean_kernel
def _uptake(ratings: Ratings, run: Run, node: Records, level: int, seconds: float) -> float:
    uptake = node.storage[level] / seconds
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        tail = run.tailwaters[index]
        flow = tail.flow[level & 1] = _flow(ratings.links[index], tail, level, node.head[level])
        uptake += flow
    return float(uptake)


@lean_kernel
def _flow(link: Records, tail: Records, level: int, head: float) -> float:
    free, resistance = link.free_flow[level], link.resistance[level]
    if not resistance:
        if free:
            return float(free)
    elif head - min(tail.head + tail.stiffness * free, tail.highest) >= resistance * free * free:
        return float(free)
    elif head > min(tail.head, tail.highest):
        to_flooded = math.sqrt(max(head - tail.highest, 0.0) / resistance)
        return max(_driven(max(head - tail.head, 0.0), tail.stiffness, resistance), to_flooded)
    head = max(head, link.sill)
    if min(tail.head, tail.highest) > head and tail.back_resistance:
        from_flooded = math.sqrt((tail.highest - head) / tail.back_resistance)
        return -min(_driven(tail.head - head, tail.stiffness, tail.back_resistance), from_flooded)
    return 0.0


@lean_kernel
def _driven(fall: float, stiffness: float, resistance: float) -> float:
    """The flow Q for which fall = stiffness Q + resistance Q^2."""
    return 2 * fall / (stiffness + math.sqrt(stiffness * stiffness + 4 * fall * resistance) + 1e-30)
