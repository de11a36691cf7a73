"""Storage routing with backwater: how a release's water changes the flows of a sewer.

Each node is a reservoir, with a rating curve for each link that leaves it. In a step the nodes are
solved downstream, implicitly, each against a linear forecast of the heads below it. So dry pipes
fill, throttles back up, weirs spill and manholes flood, for a few table look-ups a node and step.
There is no inertia. Only the nodes that a release disturbs are solved; the others keep the state
of the undisturbed run.
"""

import math
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import lean_kernel
from greater_pre.transport.engine.parcels import Records

LEVELS = 64  # level k of a node is (k / LEVELS)^2 of the way from its invert to where it floods
NOTICED_FLOW_M3_S, NOTICED_HEAD_M = 1e-4, 0.02

NODE = np.dtype(
    [
        ("first_leaving", "i4"),  # its ranges in `Ratings.leaving` and `Ratings.entering`
        ("last_leaving", "i4"),
        ("first_entering", "i4"),
        ("last_entering", "i4"),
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
        ("sill", "f8"),
        ("free_flow", "f8", LEVELS + 1),  # at each level of its first node, with no backwater
        ("resistance", "f8", LEVELS + 1),  # head lost / flow^2; 0 where backwater cannot act
    ]
)
STATE = np.dtype(
    [
        ("volume", "f8"),
        ("level", "f8"),
        ("head", "f8"),  # forecast for the next step, if the inflow stays as it is
        ("stiffness", "f8"),  # by how much more inflow would raise that, in m per m3/s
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


class Ratings(NamedTuple):
    nodes: Records
    links: Records
    order: Ints  # the nodes, downstream
    leaving: Ints
    entering: Ints


class Drive(NamedTuple):
    times_s: Floats
    inflow: Floats  # node x time, over the step that ends then
    outlet_heads: Floats  # node x time
    source: int
    released: Floats


class Run(NamedTuple):
    """A row counts only where its node, or its link's first node, is active."""

    states: Records  # node x time
    flows: Floats  # link x time
    flooding: Floats  # node x time
    is_active: Flags
    tailwaters: Records  # working space, one for each link


@lean_kernel
def route(ratings: Ratings, drive: Drive, base: Run, run: Run, first: int) -> None:
    """Fill `run`, which is the same as `base` before the time `first`."""
    _activate(ratings, base, run, np.int32(drive.source))  # as the links have it: compiled once
    for step in range(first, len(drive.times_s)):
        seconds = drive.times_s[step] - drive.times_s[step - 1]
        for at in ratings.order:
            if not run.is_active[at]:
                continue
            node = ratings.nodes[at]
            if node.is_outlet:
                run.states[at, step].head = drive.outlet_heads[at, step]
                continue
            inflow = drive.inflow[at, step] + (drive.released[step] if at == drive.source else 0.0)
            for index in ratings.entering[node.first_entering : node.last_entering]:
                link = ratings.links[index]
                flows = run.flows if run.is_active[link.node[0]] else base.flows
                inflow += flows[index, step - link.lag]
            _forecast(ratings, base, run, node, step)
            _solve(ratings, run, at, step, inflow, seconds)
            _disturb_neighbours(ratings, base, run, at, step)


@lean_kernel
def _forecast(ratings: Ratings, base: Run, run: Run, node: Records, step: int) -> None:
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        link, tail = ratings.links[index], run.tailwaters[index]
        below = (run.states if run.is_active[link.node[1]] else base.states)[link.node[1], step - 1]
        tail.head = below.head - below.stiffness * run.flows[index, step - 1]
        tail.stiffness = below.stiffness
        tail.highest = max(ratings.nodes[link.node[1]].head[LEVELS], below.head)
        tail.back_resistance = 0.0
        if below.head > link.sill and not link.is_one_way:
            share = max(below.head - node.head[0], 0.0) / (node.head[LEVELS] - node.head[0])
            tail.back_resistance = link.resistance[min(int(LEVELS * math.sqrt(share)) + 1, LEVELS)]


@lean_kernel
def _solve(ratings: Ratings, run: Run, at: int, step: int, inflow: float, seconds: float) -> None:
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
    state.stiffness = 0.0 if flooding else rise / gain
    if level < node.open_level:  # a dry pipe takes far more than its first millimetres promise
        state.stiffness = min(state.stiffness, node.open_stiffness)
    trend = state.stiffness * (state.volume - before.volume) / seconds
    state.head = min(node.head[level] + share * rise + trend, node.head[LEVELS])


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
    elif head > tail.head:
        to_flooded = math.sqrt(max(head - tail.highest, 0.0) / resistance)
        return max(_driven(head - tail.head, tail.stiffness, resistance), to_flooded)
    fall = tail.head - max(head, link.sill)
    if fall > 0 and tail.back_resistance:
        return -_driven(fall, tail.stiffness, tail.back_resistance)
    return 0.0


@lean_kernel
def _driven(fall: float, stiffness: float, resistance: float) -> float:
    """The flow Q for which fall = stiffness Q + resistance Q^2."""
    return 2 * fall / (stiffness + math.sqrt(stiffness * stiffness + 4 * fall * resistance))


@lean_kernel
def _disturb_neighbours(ratings: Ratings, base: Run, run: Run, at: int, step: int) -> None:
    node, head = ratings.nodes[at], run.states[at, step].head
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        below = ratings.links[index].node[1]
        if run.is_active[below]:
            continue
        if abs(run.flows[index, step] - base.flows[index, step]) > NOTICED_FLOW_M3_S:
            _activate(ratings, base, run, below)
    if head > base.states[at, step].head + NOTICED_HEAD_M:
        for index in ratings.entering[node.first_entering : node.last_entering]:
            link = ratings.links[index]
            if head > link.sill and not run.is_active[link.node[0]]:
                _activate(ratings, base, run, link.node[0])


@lean_kernel
def _activate(ratings: Ratings, base: Run, run: Run, at: np.int32) -> None:
    if run.is_active[at]:
        return
    run.is_active[at] = True
    node = ratings.nodes[at]
    for step in range(run.flows.shape[1]):
        run.states[at, step] = base.states[at, step]
        run.flooding[at, step] = base.flooding[at, step]
        for index in ratings.leaving[node.first_leaving : node.last_leaving]:
            run.flows[index, step] = base.flows[index, step]
