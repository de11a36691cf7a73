"""Storage routing with backwater: how a release's water changes the flows of a sewer.

In a step the nodes are solved downstream, implicitly, each against a linear forecast of the heads
below it. Where that turns out wrong, the node above is solved again: on a tree, Newton's method.
So dry pipes fill, throttles back up, weirs spill and manholes flood, for a few table look-ups a
node and step. There is no inertia. Only the nodes that a release disturbs are solved; the others
keep the state of the undisturbed run.
"""

import math
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel
from greater_pre.hazard.sweep.sewer.reservoir import LEVELS, Ratings, Run, solve
from greater_pre.transport.engine.parcels import Records

NOTICED_FLOW_M3_S, NOTICED_HEAD_M = 1e-4, 0.02
CALM = 0.01  # of a node's inflow and volume: so little change is not worth solving for
MISJUDGED = 0.1  # of the fall along a link, in the head below it
MOST_RETRIES = 12  # that one node asks for in a step
LEAP = 0.1  # of a node's inflow, from one try to the next


class Drive(NamedTuple):
    times_s: Floats
    inflow: Floats  # node x time, over the step that ends then
    outlet_heads: Floats  # node x time
    source: int
    released: Floats


@lean_kernel
def route(ratings: Ratings, drive: Drive, base: Run, run: Run, first: int) -> None:
    """Fill `run`, which is the same as `base` before the time `first`."""
    _activate(ratings, base, run, np.int32(drive.source))  # as the links have it: compiled once
    for step in range(first, len(drive.times_s)):
        turn = 0
        while turn < len(ratings.order):
            at, turn = ratings.order[turn], turn + 1
            if run.is_active[at] and (run.visits[at].step < step or run.visits[at].is_due):
                turn = min(turn, _visit(ratings, drive, base, run, at, step))


@lean_kernel
def _visit(ratings: Ratings, drive: Drive, base: Run, run: Run, at: int, step: int) -> int:
    """Solves a node. Returns the turn to go back to, or one past the last."""
    visit, state = run.visits[at], run.states[at, step]
    is_again, inflow = visit.step == step, _inflow(ratings, drive, base, run, at, step)
    visit.is_due, visit.retries = 0, visit.retries if is_again else 0
    if ratings.nodes[at].is_outlet:
        visit.step, state.head = step, drive.outlet_heads[at, step]
        return len(ratings.order)
    if not is_again and _is_calm(ratings, base, run, at, step, inflow):
        visit.step = step
        return len(ratings.order)
    _forecast(ratings, drive, base, run, at, step)
    visit.step, tried, found = step, state.inflow, state.head
    solve(ratings, run, at, step, inflow, drive.times_s[step] - drive.times_s[step - 1])
    if is_again and abs(state.inflow - tried) > LEAP * abs(tried):
        # By the tangent alone, the tries would leap to and fro across the crest of a weir.
        state.stiffness = max(state.stiffness, (state.head - found) / (state.inflow - tried))
    _disturb_neighbours(ratings, base, run, at, step)
    return _retry(ratings, run, at, step)


@lean_kernel
def _inflow(ratings: Ratings, drive: Drive, base: Run, run: Run, at: int, step: int) -> float:
    """As far as it is known yet: from a node that has still to be solved, that of the last step."""
    node = ratings.nodes[at]
    inflow = drive.inflow[at, step] + (drive.released[step] if at == drive.source else 0.0)
    for index in ratings.entering[node.first_entering : node.last_entering]:
        link = ratings.links[index]
        if run.is_active[link.node[0]]:
            inflow += run.flows[index, _known_step(run, link, step)]
        else:
            inflow += base.flows[index, step - link.lag]
    return float(inflow)


@lean_kernel
def _is_calm(ratings: Ratings, base: Run, run: Run, at: int, step: int, inflow: float) -> bool:
    """Whether the node is as it would be without the release, which its row then still holds."""
    node, usual = ratings.nodes[at], base.states[at, step]
    if not usual.stiffness:  # the run without the release is the one being made
        return False
    now, before = run.states[at, step - 1].volume, base.states[at, step - 1].volume
    more = inflow - usual.inflow - base.flooding[at, step]
    if abs(more) > CALM * (abs(inflow) + NOTICED_FLOW_M3_S) or abs(now - before) > CALM * before:
        return False
    rise = 0.0
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        end = ratings.links[index].node[1]
        if run.is_active[end]:
            now, before = run.states[end, step - 1].head, base.states[end, step - 1].head
            rise = max(rise, abs(now - before))
    return rise <= NOTICED_HEAD_M


@lean_kernel
def _known_step(run: Run, link: Records, step: int) -> int:
    return step - 1 if link.lag or run.visits[link.node[0]].step < step else step


@lean_kernel
def _forecast(ratings: Ratings, drive: Drive, base: Run, run: Run, at: int, step: int) -> None:
    node = ratings.nodes[at]
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        link, tail = ratings.links[index], run.tailwaters[index]
        end = link.node[1]
        is_stale = run.is_active[end] and run.visits[end].step < step
        states = run.states if run.is_active[end] else base.states
        below = states[end, step - 1 if is_stale else step]
        more = _inflow(ratings, drive, base, run, end, step) - below.inflow
        more += below.filling if is_stale else 0.0
        tail.highest = max(ratings.nodes[end].head[LEVELS], below.head)
        head = below.head + below.stiffness * more
        tail.stiffness = below.stiffness * link.twins
        tail.head = head - tail.stiffness * run.flows[index, _known_step(run, link, step)]
        tail.back_resistance, head = 0.0, min(head, tail.highest)
        if head > link.sill and not link.is_one_way:
            share = max(head - node.head[0], 0.0) / (node.head[LEVELS] - node.head[0])
            tail.back_resistance = link.resistance[min(int(LEVELS * math.sqrt(share)) + 1, LEVELS)]


@lean_kernel
def _retry(ratings: Ratings, run: Run, at: int, step: int) -> int:
    """Makes the nodes due that misjudged this one's head. Returns the first turn of any."""
    node, head, first = ratings.nodes[at], run.states[at, step].head, len(ratings.order)
    if run.visits[at].retries >= MOST_RETRIES:
        return first
    for index in ratings.entering[node.first_entering : node.last_entering]:
        link, tail = ratings.links[index], run.tailwaters[index]
        if link.lag or run.visits[link.node[0]].step < step or not link.resistance[LEVELS]:
            continue
        above = run.states[link.node[0], step]
        level = min(int(above.level + 0.5), LEVELS)
        unfelt = max(above.head, link.sill) - link.resistance[level] * link.free_flow[level] ** 2
        judged = min(tail.head + tail.stiffness * run.flows[index, step], tail.highest)
        error = abs(max(head, unfelt) - max(judged, unfelt))
        if error > NOTICED_HEAD_M + MISJUDGED * abs(above.head - max(head, unfelt)):
            run.visits[link.node[0]].is_due = 1
            first = min(first, ratings.nodes[link.node[0]].turn)
    run.visits[at].retries += first < len(ratings.order)
    return first


@lean_kernel
def _disturb_neighbours(ratings: Ratings, base: Run, run: Run, at: int, step: int) -> None:
    node, head = ratings.nodes[at], run.states[at, step].head
    for index in ratings.leaving[node.first_leaving : node.last_leaving]:
        below = ratings.links[index].node[1]
        if run.is_active[below]:
            run.visits[below].is_due |= 1 - ratings.links[index].lag
        elif abs(run.flows[index, step] - base.flows[index, step]) > NOTICED_FLOW_M3_S:
            _activate(ratings, base, run, below)
    if head > base.states[at, step].head + NOTICED_HEAD_M:
        for index in ratings.entering[node.first_entering : node.last_entering]:
            link = ratings.links[index]
            if head > link.sill and not run.is_active[link.node[0]]:
                _activate(ratings, base, run, link.node[0])
                run.visits[link.node[0]].step = step  # as it was solved without the release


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
