"""Links that look drawn upstream, judged by the shape of the network and by its flows.

A link drawn upstream leaves a false split at its first node and a dead end, or lost water, at its
last. It is named only where turning it would put both right.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.network.graph import Network, adjacency

MOST_ROUNDS = 30
LONGEST_RUN = 500
FLOW_NOISE = 1.02


@dataclass(frozen=True)
class Reversals:
    rivers: list[Ints]  # connected parts that are drawn upstream as a whole
    runs: list[Ints]  # single links, or several in a row, in the order drawn
    turned: Flags  # all that must be turned; a run inside such a river is not among them


def find_reversals(network: Network, flow: Floats) -> Reversals:
    rivers = _reversed_rivers(network, flow)
    whole = np.zeros(network.link_count, bool)
    whole[np.concatenate([np.empty(0, int), *rivers])] = True
    runs: list[Ints] = []
    single = np.zeros(network.link_count, bool)
    for _ in range(MOST_ROUNDS):
        found = _reversed_runs(turn(network, whole ^ single), flow, single)
        if not found:
            break
        runs += found
        single[np.concatenate(found)] = True
    if runs:
        new_ring = turn(network, whole ^ single).in_ring & ~network.in_ring
        for run in runs:
            single[run] = not new_ring[run].any()
    turned = whole ^ single
    runs = [run for run in runs if single[run[0]] and not whole[run[0]]]
    return Reversals([river[turned[river]] for river in rivers], runs, turned)


def turn(network: Network, links: Flags) -> Network:
    """The network with these links' nodes exchanged. Its lines stay as drawn."""
    if not links.any():
        return network
    ends = network.from_node, network.to_node
    return replace(network, from_node=np.where(links, *ends[::-1]), to_node=np.where(links, *ends))


def _reversed_rivers(network: Network, flow: Floats) -> list[Ints]:
    """Drawn upstream, a river has more mouths than sources, and its flow falls all the way."""
    ins, outs = network.inflow_count, network.outflow_count
    arriving, leaving = network.sum_into_nodes(flow), network.sum_out_of_nodes(flow)
    through = (ins > 0) & (outs > 0)
    falls, rises = through & (arriving > leaving * 1.0001), through & (leaving > arriving * 1.0001)
    if not (falls.any() or (outs > 1).any()):
        return []
    graph = adjacency(network.from_node, network.to_node, network.node_count)
    count, part = connected_components(graph, directed=False)
    falling, rising, mouths, sources = (
        np.bincount(part[flags], minlength=count)
        for flags in (falls, rises, (outs == 0) & (ins > 0), (ins == 0) & (outs > 0))
    )
    mostly_falls = falling > 2 * rising
    upside_down = (
        ((mouths > sources) & mostly_falls)
        | ((mouths == sources) & mostly_falls & (falling > 2))
        | ((mouths > 3 * sources) & (falling >= rising))
    )
    link_part = part[network.from_node]
    links = np.flatnonzero(upside_down[link_part])
    links = links[np.argsort(link_part[links], kind="stable")]
    return np.split(links, np.flatnonzero(np.diff(link_part[links])) + 1) if len(links) else []


def _reversed_runs(network: Network, flow: Floats, settled: Flags) -> list[Ints]:
    """The best-founded runs, no two of which share an end."""
    ins, outs = network.inflow_count, network.outflow_count
    shared_end = (outs == 0) & (ins > 1)
    if not (shared_end.any() or (outs > 1).any()):
        return []
    following = _following(network, flow, settled)
    starts_run = (ins[network.from_node] == 0) & (following >= 0)
    odd = (outs[network.from_node] > 1) | shared_end[network.to_node] | starts_run
    first = np.flatnonzero(odd & ~settled & (network.from_node != network.to_node))
    last = first
    for _ in range(LONGEST_RUN):
        if (following[last] < 0).all():
            break
        last = np.where(following[last] < 0, last, following[last])
    longer = (last != first) & (outs[network.to_node[last]] == 0)
    first, last = np.append(first, first[longer]), np.append(first, last[longer])

    is_likely, merit = _weigh(network, flow, first, last)
    runs, used = [], set()
    for at in np.flatnonzero(is_likely)[np.argsort(-merit[is_likely], kind="stable")]:
        ends = network.from_node[first[at]], network.to_node[last[at]]
        if used.isdisjoint(ends):
            run = [first[at]]
            while run[-1] != last[at]:
                run.append(following[run[-1]])
            used.update((*network.from_node[run], ends[1]))
            runs.append(np.array(run))
    return runs


def _following(network: Network, flow: Floats, settled: Flags) -> Ints:
    """The only link after each, where it carries no more water, as within a reversed run; or -1."""
    after = network.main_outflow(flow)[network.to_node]
    goes_on = (network.outflow_count[network.to_node] == 1) & (flow[after] <= flow * FLOW_NOISE)
    return np.where(goes_on & ~settled[after], after, -1)


def _weigh(network: Network, flow: Floats, first: Ints, last: Ints) -> tuple[Flags, Floats]:
    """Whether the run from `first` to `last` is likely reversed, and how well turning it fits."""
    ins, outs = network.inflow_count, network.outflow_count
    loss = network.sum_into_nodes(flow) - network.sum_out_of_nodes(flow)
    start, end, q_start, q_end = (
        network.from_node[first],
        network.to_node[last],
        flow[first],
        flow[last],
    )
    is_split, is_source = outs[start] > 1, ins[start] == 0
    is_dead_end, is_joined = outs[end] == 0, ins[end] > 1

    # A true branch takes its water from the river; a reversed tributary seems to get it from nowhere.
    from_nowhere = np.where(is_source, -loss[start] >= 1.5 * q_start, loss[start] <= -q_start)
    others = loss[end] - q_end  # at a dead end: what the other links bring
    carries_others = is_dead_end & is_joined & (others <= 1.1 * q_end) & (q_end <= 2 * others)
    loses_it = is_joined & (loss[end] > 0.25 * q_end) & (q_end > 0)
    unfed = is_source | (np.abs(loss[start]) > 0.5 * q_start)
    is_likely = np.where(
        is_split,
        np.where(is_dead_end, from_nowhere | carries_others, from_nowhere & loses_it),
        carries_others & unfed,
    )

    def misfit(lost: Floats, passes: Flags) -> Floats:
        return np.maximum(lost, -0.25 * lost) * passes  # rivers gain water more often than lose it

    before = misfit(loss[start], ~is_source) + misfit(loss[end], ~is_dead_end)
    after = misfit(loss[start] + 2 * q_start, is_split) + misfit(loss[end] - 2 * q_end, is_joined)
    fit = (before - after) / (q_start + q_end + 1e-12)
    return is_likely, fit.clip(-2, 2) + 2 * (is_dead_end & is_split) + (is_dead_end & is_joined)
