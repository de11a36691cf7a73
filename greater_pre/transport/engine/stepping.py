"""The time loop."""

from typing import NamedTuple

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import Option, lean_kernel
from greater_pre.processes.tank import is_below_trend
from greater_pre.transport.engine.nodes import (
    FLOODED,
    GIVEN,
    ROUTED,
    SEEPED,
    WITHDRAWN,
    budget,
    evaporate,
    gather,
    pass_junction,
    react,
    scatter,
)
from greater_pre.transport.engine.parcels import STILL, Record, Records, shrink
from greater_pre.transport.engine.step_flux import END, FLUX, MOST_PIECES, mass_of, rescale

UNSEEN = -1


class State(NamedTuple):
    links: Records
    nodes: Records
    ends: Ints
    shares: Floats  # link x land use
    source_nodes: Ints
    roots: Ints  # the nodes, from the outlets upwards
    visits: Ints  # three rows: the order of the nodes, and two for working it out
    work: Floats  # three step fluxes
    order: float
    rule: int
    has_special_links: Option = None  # that are stirred, or lose water


class Forcing(NamedTuple):
    """A row a step; `volume` has one more, for the start. A single row stands for all steps."""

    seconds: Floats
    bins: Ints  # the row of the readings that each step adds to
    decay_integrals: Floats
    flow: Floats
    volume: Floats
    inflow: Floats
    flooding: Floats
    seepage: Floats
    withdrawal: Floats
    evaporation: Floats
    link_seepage: Floats
    link_evaporation: Floats
    node_volume: Floats
    source_load: Floats
    source_flow: Floats


class Readings(NamedTuple):
    links: Floats  # bin x link x (mass, water) that came out
    nodes: Floats  # bin x watched node x (mass, water) that went out, and that stood in it


@lean_kernel
def advance(state: State, pool: Records, forcing: Forcing, readings: Readings, first: int) -> int:
    """Take the steps from `first` on. Returns the one reached: early, if the pool must grow."""
    for step in range(first, len(forcing.seconds)):
        if pool[0].volume < MOST_PIECES * len(state.links):
            return step
        if _set_links(state, pool, forcing, step, state.has_special_links) or step == first:
            _order_nodes(state)
        _set_nodes(state, forcing, step)
        row = forcing.bins[step]
        _sweep(state, pool, forcing.seconds[step], readings.links[row], readings.nodes[row])
        for link in state.links:
            link.decay_integral += link.step_integral
    return len(forcing.seconds)


@lean_kernel
def _row(values: Floats, step: int) -> int:
    return min(step, len(values) - 1)


@lean_kernel
def _set_links(state: State, pool: Records, forcing: Forcing, step: int, special: Option) -> bool:
    """Returns whether any flow has started, stopped or turned."""
    flow, decay_integrals = forcing.flow[_row(forcing.flow, step)], forcing.decay_integrals[step]
    before = forcing.volume[_row(forcing.volume, step)]
    after = forcing.volume[_row(forcing.volume, step + 1)]
    seepage = forcing.link_seepage[_row(forcing.link_seepage, step)]
    evaporation = forcing.link_evaporation[_row(forcing.link_evaporation, step)]
    seconds = forcing.seconds[step]
    has_turned = False
    for at, link in enumerate(state.links):
        water, gained = abs(flow[at]) * seconds, after[at] - before[at]
        if special is not None and (seepage[at] or evaporation[at]):
            shrink(link, pool, seepage[at] * seconds, evaporation[at] * seconds, state.order)
            gained += (seepage[at] + evaporation[at]) * seconds
        if link.is_gauged_at_end and flow[at] >= 0:  # all that it gains comes in on top
            link.demand, link.supply = max(water + gained, 0.01 * water), water
        else:  # the flow is that of the middle, so half does
            link.demand = water + max(min(gained / 2, water), -0.99 * water)
            link.supply = max(2 * water - link.demand, 0.0)
        entry = int(flow[at] < 0) if link.demand else STILL
        has_turned |= entry != link.entry
        link.entry, link.is_fed = entry, False
        link.flow, link.target = water, after[at]
        if not link.tainted and not link.mixed:
            link.most_flow = abs(flow[at])
        elif not link.is_kinematic:  # a gate or the ebb can drain it faster than it was ever fed
            link.most_flow = max(link.most_flow, abs(flow[at]))
        link.step_integral = 0.0
        for use in range(len(decay_integrals)):
            link.step_integral += state.shares[at, use] * decay_integrals[use]
    return has_turned


@lean_kernel
def _set_nodes(state: State, forcing: Forcing, step: int) -> None:
    seconds, volume = forcing.seconds[step], forcing.node_volume[_row(forcing.node_volume, step)]
    inflow = forcing.inflow[_row(forcing.inflow, step)]
    evaporation = forcing.evaporation[_row(forcing.evaporation, step)]
    flooding = forcing.flooding[_row(forcing.flooding, step)]
    seepage = forcing.seepage[_row(forcing.seepage, step)]
    withdrawal = forcing.withdrawal[_row(forcing.withdrawal, step)]
    for at, node in enumerate(state.nodes):
        node.load, node.target = 0.0, volume[at]
        node.inflow, node.evaporation = inflow[at] * seconds, evaporation[at] * seconds
        node.losses[FLOODED], node.losses[SEEPED] = flooding[at] * seconds, seepage[at] * seconds
        node.losses[WITHDRAWN] = withdrawal[at] * seconds
    for source, at in enumerate(state.source_nodes):
        state.nodes[at].load += forcing.source_load[step, source] * seconds
        state.nodes[at].inflow += forcing.source_flow[step, source] * seconds


@lean_kernel
def _order_nodes(state: State) -> None:
    """Each node after those that now flow into it, by a depth-first search up from the outlets."""
    order, stack, cursor = state.visits[0], state.visits[1], state.visits[2]
    for at in range(len(cursor)):
        cursor[at] = UNSEEN
    done = 0
    for root in state.roots:
        if cursor[root] != UNSEEN:
            continue
        depth, stack[0], cursor[root] = 0, root, state.nodes[root].first_end
        while depth >= 0:
            at = stack[depth]
            if cursor[at] == state.nodes[at].last_end:
                order[done] = at
                done, depth = done + 1, depth - 1
                continue
            end = state.ends[cursor[at]]
            cursor[at] += 1
            link = state.links[end >> 1]
            if link.entry == 1 - (end & 1) and cursor[link.node[link.entry]] == UNSEEN:
                depth += 1
                stack[depth] = above = link.node[link.entry]
                cursor[above] = state.nodes[above].first_end


@lean_kernel
def _sweep(state: State, pool: Records, seconds: float, passed: Floats, watched: Floats) -> None:
    links, fluxes, special = state.links, state.work[0], state.has_special_links
    for at in state.visits[0]:
        node = state.nodes[at]
        ends = state.ends[node.first_end : node.last_end]
        count, arriving, shown, onward = gather(
            ends, links, pool, state.order, state.rule, seconds, state.work, passed, special
        )
        arriving += node.inflow
        if node.evaporation:
            arriving = evaporate(node, arriving)
        rescale(fluxes, count, 1.0, node.load)
        demand = onward + node.losses[FLOODED] + node.losses[SEEPED] + node.losses[WITHDRAWN]
        is_clean = count == 1 and not fluxes[0, FLUX] and not node.mass
        out, stays = budget(node, arriving, demand, state.rule, is_clean)
        decay_integral = links[node.rate_link].step_integral if node.rate_link >= 0 else 0.0
        if node.is_tank or (node.target and state.rule == ROUTED):  # while it ponds
            is_spared = is_below_trend(node.mass, node.water, node.trend)
            node.water, node.mass = stays, node.mass + mass_of(fluxes, count)
            fluxes[0, END], count = 1.0, 1
            fluxes[0, FLUX] = react(node, out, decay_integral, state.order, seconds, is_spared)
            if node.evaporation and not node.target and not demand:  # dried out, it keeps nothing
                node.decayed += node.mass
                node.water = node.mass = 0.0
        else:
            pass_junction(node, fluxes, count, arriving, out, stays)
            if node.mass:
                react(node, 0.0, decay_integral, state.order, seconds, False)
        scale = 1.0 if node.is_outlet or not out else out / demand
        mass = 0.0 if is_clean else mass_of(fluxes, count)
        if node.is_outlet and state.rule == GIVEN:  # a river that runs on past it is clean
            onward = 0.0
            rescale(fluxes, count, 0.0, 0.0)
        scatter(ends, links, pool, fluxes, count, out, scale, seconds)
        if mass and out > 0:
            expected = max(shown + node.inflow, demand) if node.is_outlet else demand
            _account(node, mass, out, onward, scale, expected)
        if node.watched >= 0:
            _read(node, mass, out, watched[node.watched])


@lean_kernel
def _account(
    node: Record, mass: float, out: float, onward: float, scale: float, expected: float
) -> None:
    node.passed += mass
    node.expected += mass * (expected / out)
    if node.is_outlet:
        node.left += mass * ((out - onward) / out)
    for kind in range(len(node.losses)):
        if node.losses[kind]:
            lost = mass * (node.losses[kind] * scale / out)
            node.lost[kind] += lost
            node.left += 0.0 if node.is_outlet else lost


@lean_kernel
def _read(node: Record, mass: float, out: float, reading: Floats) -> None:
    reading[0] += mass
    reading[1] += out
    if node.water > 0:
        reading[2] += node.mass
        reading[3] += node.water
