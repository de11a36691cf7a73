"""An order of the stretches below discharges in which few nodes hold a load at any one time.

A node's load is a row of one value a shot. A row for each of a million nodes would take 8 GB;
finishing the larger tributary before starting on the smaller one needs a few dozen.
"""

from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import lean_kernel
from greater_pre.network.graph import Groups, Network


class Walk(NamedTuple):
    """Step `i` takes `links[i]` from the row `from_row[i]` to the row `to_row[i]`."""

    links: Ints
    from_row: Ints
    to_row: Ints
    opens: Flags  # the first step into its last node
    closes: Flags  # the last step out of its first node
    earliest: Ints  # nothing before this step lies upstream
    sites: Ints  # those of step i are sites[site_offsets[i]:site_offsets[i + 1]]
    site_offsets: Ints
    row_count: int


NO_LOAD = 0  # the row that stands for a node with no discharge above it
SEA = 1  # the row that all mouths lead to


def plan_walk(network: Network, site_links: Ints) -> Walk:
    loaded = network.nodes_below(network.to_node[site_links])[network.from_node]
    loaded[site_links] = True
    links = network.order[loaded[network.order]]
    tails, heads = (ends[links].astype(np.int64) for ends in (network.from_node, network.to_node))
    exits = network.outflow_count.astype(np.int64)

    sizes = np.empty(len(links))
    _count_above(tails, heads, exits, np.zeros(len(exits)), sizes)
    largest_first = np.argsort(-sizes, kind="stable")
    links, tails, heads = links[largest_first], tails[largest_first], heads[largest_first]
    inflows = Groups.by(heads, network.node_count)
    starts, ends = inflows.offsets[:-1].astype(np.int64), inflows.offsets[1:].astype(np.int64)
    mouths, (order, stack) = np.flatnonzero(exits[heads] == 0), np.empty((2, len(links)), np.int64)
    _depth_first(tails, inflows.links.astype(np.int64), starts, ends, mouths, stack, order)
    links = links[order].astype(np.int64)

    numbers, flags = np.empty((3, len(links)), np.int64), np.zeros((2, len(links)), bool)
    (from_row, to_row, earliest), (opens, closes) = numbers, flags
    nodes = np.full_like(exits, NO_LOAD), np.full_like(exits, len(links)), exits.copy()
    steps = from_row, to_row, opens, closes, earliest
    _lend_rows(tails[order], heads[order], exits, nodes, stack, steps)

    step_of = np.zeros(network.link_count, np.int64)
    step_of[links] = np.arange(len(links))
    by_step = Groups.by(step_of[site_links], len(links))
    sites, offsets = by_step.links.astype(np.int64), by_step.offsets.astype(np.int64)
    row_count = int(to_row.max(initial=SEA)) + 1
    return Walk(links, from_row, to_row, opens, closes, earliest, sites, offsets, row_count)


@lean_kernel
def _count_above(tails: Ints, heads: Ints, exits: Ints, above: Floats, sizes: Floats) -> None:
    """How many of the links, given in downstream order, drain through each."""
    for link in range(len(tails)):
        sizes[link] = 1 + above[tails[link]] / exits[tails[link]]
        above[heads[link]] += sizes[link]


@lean_kernel
def _depth_first(
    tails: Ints,
    inflows: Ints,
    next_inflow: Ints,
    ends: Ints,
    mouths: Ints,
    stack: Ints,
    order: Ints,
) -> None:
    """Each link straight after the last of those that flow into it."""
    done = 0
    for mouth in mouths:
        stack[0], top = mouth, 0
        while top >= 0:
            node = tails[stack[top]]
            if next_inflow[node] < ends[node]:
                top += 1
                stack[top] = inflows[next_inflow[node]]
                next_inflow[node] += 1
            else:
                order[done] = stack[top]
                done, top = done + 1, top - 1


@lean_kernel
def _lend_rows(
    tails: Ints,
    heads: Ints,
    exits: Ints,
    nodes: tuple[Ints, Ints, Ints],
    spare: Ints,
    steps: tuple[Ints, Ints, Flags, Flags, Ints],
) -> None:
    """Lend a node a row from the first step into it to the last step out of it."""
    row_of, first_above, waiting = nodes
    from_row, to_row, opens, closes, earliest = steps
    spares, fresh = 0, SEA + 1
    for step in range(len(tails)):
        tail, head = tails[step], heads[step]
        if exits[head] == 0:
            row_of[head] = SEA
        elif row_of[head] == NO_LOAD:
            opens[step] = True
            if spares:
                spares -= 1
                row_of[head] = spare[spares]
            else:
                row_of[head], fresh = fresh, fresh + 1
        from_row[step], to_row[step] = row_of[tail], row_of[head]
        earliest[step] = first = first_above[tail] if first_above[tail] < step else step
        if first < first_above[head]:
            first_above[head] = first
        waiting[tail] -= 1
        if waiting[tail] == 0 and row_of[tail] != NO_LOAD:
            closes[step] = True
            spare[spares] = row_of[tail]
            spares += 1
