"""Storage routing with backwater: how a release's water changes the flows of a sewer.

In a step the nodes are solved downstream, implicitly, each against a linear forecast of the heads
below it. Where that turns out wrong, the node above is solved again: on a tree, Newton's method.
So dry pipes fill, throttles back up, weirs spill and manholes flood, for a few table look-ups a
node and step. There is no inertia. Only the nodes that a release disturbs are solved; the others
keep the state of the undisturbed run.

A kernel's time to compile grows with each mention of a named tuple, slice or nested array. Hence
the locals, and `&` for `and`.
"""

import math
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.compiled import lean_kernel
from greater_pre.hazard.sweep.sewer.reservoir import LEVELS, Ratings, Run, solve
from greater_pre.transport.engine.parcels import Record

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
    order, is_active, visits, times_s = ratings.order, run.is_active, run.visits, drive.times_s
    for step in range(first, len(times_s)):
        turn, seconds = 0, times_s[step] - times_s[step - 1]
        while turn < len(order):
            at, turn = order[turn], turn + 1
            if not is_active[at]:
                continue
            visit, state = visits[at], run.states[at, step]
            is_again = visit.step == step
            if is_again and not visit.is_due:
                continue
            inflow = _inflow(ratings, drive, base, run, at, step)
            visit.is_due, visit.retries = 0, visit.retries * is_again
            if ratings.nodes[at].is_outlet:
                visit.step, state.head = step, drive.outlet_heads[at, step]
                continue
            rise = _forecast(ratings, drive, base, run, at, step)
            visit.step, tried, found = step, state.inflow, state.head
            if not is_again and rise < NOTICED_HEAD_M and _is_calm(base, run, at, step, inflow):
                continue
            solve(ratings, run, at, step, inflow, seconds)
            if is_again and abs(state.inflow - tried) > LEAP * abs(tried):
                # By the tangent alone, the tries would leap to and fro across the crest of a weir.
                secant = (state.head - found) / (state.inflow - tried)
                state.stiffness = max(state.stiffness, secant)
            turn = _tell_neighbours(ratings, base, run, at, step, turn)


@lean_kernel
def _inflow(ratings: Ratings, drive: Drive, base: Run, run: Run, at: int, step: int) -> float:
    """As far as it is known yet."""
    node, inflow = ratings.nodes[at], drive.inflow[at, step]
    for position in range(node.first_entering, node.last_entering):
        index = ratings.entering[position]
        link = ratings.links[index]
        above = link.node[0]
        if run.is_active[above]:
            inflow += run.flows[index, _known_step(link, run.visits[above], step)]
        else:
            inflow += base.flows[index, step - link.lag]
    return float(inflow + drive.released[step] * (at == drive.source))


@lean_kernel
def _known_step(link: Record, visit: Record, step: int) -> int:
    """Of a link's flow: the last one, until its first node has had its visit."""
    return step - 1 if link.lag or visit.step < step else step


@lean_kernel
def _is_calm(base: Run, run: Run, at: int, step: int, inflow: float) -> bool:
    """Whether the node is as it would be without the release, which its row then still holds."""
    usual, held = base.states[at, step], base.states[at, step - 1].volume
    more = inflow - usual.inflow - base.flooding[at, step]
    is_known = usual.stiffness > 0  # not while the run without the release is being made
    is_fed_alike = abs(more) <= CALM * (abs(inflow) + NOTICED_FLOW_M3_S)
    return bool(
        is_known & is_fed_alike & (abs(run.states[at, step - 1].volume - held) <= CALM * held)
    )


@lean_kernel
def _forecast(ratings: Ratings, drive: Drive, base: Run, run: Run, at: int, step: int) -> float:
    """Sets the tailwaters of the node's links. Returns the most that the release has moved one."""
    node, rise = ratings.nodes[at], 0.0
    floor, rim = node.head[0], node.head[LEVELS]
    for position in range(node.first_leaving, node.last_leaving):
        index = ratings.leaving[position]
        link, tail = ratings.links[index], run.tailwaters[index]
        end = link.node[1]
        below, filling = base.states[end, step], 0.0
        if run.is_active[end]:
            known = step - (run.visits[end].step < step)
            below = run.states[end, known]
            filling = below.filling * (step - known)
            rise = max(rise, abs(below.head - base.states[end, known].head))
        more = _inflow(ratings, drive, base, run, end, step) - below.inflow + filling
        head = below.head + below.stiffness * more
        tail.highest = max(ratings.nodes[end].head[LEVELS], below.head)
        tail.stiffness = below.stiffness * link.twins
        tail.head = (
            head - tail.stiffness * run.flows[index, _known_step(link, run.visits[at], step)]
        )
        tail.back_resistance, head = 0.0, min(head, tail.highest)
        if head > link.sill and not link.is_one_way:
            share = max(head - floor, 0.0) / (rim - floor)
            tail.back_resistance = link.resistance[min(int(LEVELS * math.sqrt(share)) + 1, LEVELS)]
    return rise


@lean_kernel
def _tell_neighbours(ratings: Ratings, base: Run, run: Run, at: int, step: int, turn: int) -> int:
    """Of the node's new state. Returns the turn to go on from, which is earlier after a retry."""
    node, head, visits = ratings.nodes[at], run.states[at, step].head, run.visits
    is_active, links, flows = run.is_active, ratings.links, run.flows
    for position in range(node.first_leaving, node.last_leaving):
        index = ratings.leaving[position]
        below = links[index].node[1]
        visits[below].is_due |= 1 - links[index].lag
        if abs(flows[index, step] - base.flows[index, step]) > NOTICED_FLOW_M3_S:
            _activate(ratings, base, run, below)
    is_raised, first = head > base.states[at, step].head + NOTICED_HEAD_M, turn
    for position in range(node.first_entering, node.last_entering):
        index = ratings.entering[position]
        link = links[index]
        above = link.node[0]
        visit = visits[above]
        if is_raised & (head > link.sill) & (not is_active[above]):
            _activate(ratings, base, run, above)
            visit.step = step  # as it was solved without the release
        may_retry = (visit.step == step) & (not link.lag) & (visits[at].retries < MOST_RETRIES)
        tail, flow = run.tailwaters[index], flows[index, step]
        if may_retry and _is_misjudged(link, tail, run.states[above, step], flow, head):
            visit.is_due, first = 1, min(first, ratings.nodes[above].turn)
    visits[at].retries += first < turn
    return first


@lean_kernel
def _is_misjudged(link: Record, tail: Record, above: Record, flow: float, head: float) -> bool:
    """Whether the link was solved against a notably other head than it now has below it."""
    level = int(above.level + 0.5)
    free = link.free_flow[level]
    unfelt = max(above.head, link.sill) - link.resistance[level] * free * free
    judged, head = min(tail.head + tail.stiffness * flow, tail.highest), max(head, unfelt)
    is_out = abs(head - max(judged, unfelt)) > NOTICED_HEAD_M + MISJUDGED * abs(above.head - head)
    return bool(is_out & (link.resistance[LEVELS] > 0))


@lean_kernel
def _activate(ratings: Ratings, base: Run, run: Run, at: np.int32) -> None:
    if run.is_active[at]:
        return
    run.is_active[at] = True
    node = ratings.nodes[at]
    for step in range(run.flows.shape[1]):
        run.states[at, step] = base.states[at, step]
        run.flooding[at, step] = base.flooding[at, step]
        for position in range(node.first_leaving, node.last_leaving):
            index = ratings.leaving[position]
            run.flows[index, step] = base.flows[index, step]
