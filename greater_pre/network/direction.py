"""Links that look drawn upstream, judged by the shape of the network and by its flows.

A link drawn upstream leaves a false split at its first node and a dead end, or lost water, at its
last. It is named only where turning it would put both right.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from greater_pre.arrays import Flags, Floats, Ints, ranges
from greater_pre.network.geodesy import wrapped
from greater_pre.network.graph import Groups, Network, adjacency
from greater_pre.network.pieces import uncut

MOST_ROUNDS = 30
LONGEST_RUN = 500
FLOW_NOISE = 1.02
AGAINST_THE_RIVERS = -0.5  # two cosines added; a branch at right angles to both rivers has 0


@dataclass(frozen=True)
class Reversals:
    rivers: list[Ints]  # connected parts that are drawn upstream as a whole
    runs: list[Ints]  # single links, or several in a row
    turned: Flags  # all that must be turned; a run inside such a river is not among them


def find_reversals(network: Network, flow: Floats) -> Reversals:
    leaving = network.sum_out_of_nodes(flow)[network.to_node]
    if not _has_odd_node(network) and not ((leaving > 0) & (leaving < flow)).any():
        return Reversals([], [], np.zeros(len(flow), bool))
    # Pieces of a cut brook would pass for a river with a source above it.
    wholes, flows, whole_of = uncut(network, flow)
    pieces = Groups.by(whole_of, wholes.link_count)
    sizes = np.diff(pieces.offsets)
    found = _reversals(wholes, flows, sizes)

    def in_pieces(links: Ints) -> Ints:
        return pieces.links[ranges(pieces.offsets[links], sizes[links])]

    rivers, runs = list(map(in_pieces, found.rivers)), list(map(in_pieces, found.runs))
    return Reversals(rivers, runs, found.turned[whole_of])


def _has_odd_node(network: Network) -> bool:
    """Whether a link splits, or several end together."""
    ins, outs = network.inflow_count, network.outflow_count
    return bool(((outs > 1) | ((outs == 0) & (ins > 1))).any())


def _reversals(network: Network, flow: Floats, sizes: Ints) -> Reversals:
    rivers = _reversed_rivers(network, flow)
    whole = np.zeros(network.link_count, bool)
    whole[np.concatenate([np.empty(0, int), *rivers])] = True
    runs: list[Ints] = []
    single = np.zeros(network.link_count, bool)
    settled = single.copy()
    for _ in range(MOST_ROUNDS):
        turned_so_far = turn(network, whole ^ single)
        found = _has_odd_node(turned_so_far) and _reversed_runs(turned_so_far, flow, settled, sizes)
        if not found:
            break
        links = np.concatenate(found)
        single[links] = settled[links] = True
        # Taken back at once, or the ring would make the rivers round it look reversed too.
        new_ring = turn(network, whole ^ single).in_ring & ~network.in_ring
        for run in found:
            single[run] = not new_ring[run].any()
        runs += found
    turned = whole ^ single
    runs = [run for run in runs if single[run[0]] and not whole[run[0]]]
    return Reversals([river[turned[river]] for river in rivers], runs, turned)


def doubtful_branches(network: Network, flow: Floats) -> Ints:
    """Side channels that point against the rivers at both ends, where the flows prove nothing."""
    xy, outs = network.node_xy, network.outflow_count
    assert xy is not None
    starts, ends = network.from_node, network.to_node
    links = np.flatnonzero((outs[starts] > 1) & (outs[ends] > 0))
    if not len(links):
        return links
    drawn = np.maximum(starts, ends) < len(xy)
    start_xy, end_xy = xy[starts * drawn], xy[ends * drawn]
    east = wrapped(end_xy[:, 0] - start_xy[:, 0]) * np.cos(np.radians(start_xy[:, 1]))
    heading = np.column_stack([east, end_xy[:, 1] - start_xy[:, 1]])
    heading /= np.hypot(*heading.T).clip(1e-30)[:, None]
    totals = [network.sum_into_nodes(axis) + network.sum_out_of_nodes(axis) for axis in heading.T]

    def agreement(nodes: Ints) -> Floats:
        """The mean cosine between each link and the others at its node."""
        others = np.column_stack(totals)[nodes] - heading[links]
        return (others * heading[links]).sum(axis=1) / (network.inflow_count + outs - 1)[nodes]

    gain = (network.sum_out_of_nodes(flow) - network.sum_into_nodes(flow))[starts[links]]
    is_against = agreement(starts[links]) + agreement(ends[links]) < AGAINST_THE_RIVERS
    return links[is_against & (gain >= 0.5 * flow[links])]


def turn(network: Network, links: Flags) -> Network:
    """The network with these links' nodes exchanged. Its lines stay as drawn."""
    if not links.any():
        return network
    ends = network.from_node, network.to_node
    return replace(network, from_node=np.where(links, *ends[::-1]), to_node=np.where(links, *ends))


def misfit(lost: Floats, passes: Flags) -> Floats:
    """How ill the flows fit at nodes that water passes. Rivers gain more often than they lose."""
    return np.maximum(lost, -0.25 * lost) * passes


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


def _reversed_runs(network: Network, flow: Floats, settled: Flags, sizes: Ints) -> list[Ints]:
    """The best-founded runs, no two of which share an end."""
    ins, outs = network.inflow_count, network.outflow_count
    shared_end = (outs == 0) & (ins > 1)
    following = _following(network, flow, settled)
    starts_run = (ins[network.from_node] == 0) & (following >= 0)
    odd = (outs[network.from_node] > 1) | shared_end[network.to_node] | starts_run
    first = np.flatnonzero(odd & ~settled & (network.from_node != network.to_node))
    last = first
    for _ in range(LONGEST_RUN):
        if (following[last] < 0).all():
            break
        last = np.where(following[last] < 0, last, following[last])
    longer = (last != first) & (outs[network.to_node[last]] == 0) & (flow[last] <= flow[first])
    first, last = np.append(first, first[longer]), np.append(first, last[longer])

    is_likely, merit = _weigh(network, flow, first, last)
    merit -= 1e-9 * (sizes[first] + (first != last))  # of equals, the smaller slip
    runs = []
    used: set[int] = set()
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
    start, end = network.from_node[first], network.to_node[last]
    q_start, q_end = flow[first], flow[last]
    is_split, is_source = outs[start] > 1, ins[start] == 0
    is_dead_end, is_joined = outs[end] == 0, ins[end] > 1

    # A true branch takes its water from the river; a reversed tributary gets it from nowhere.
    invented = -loss[start] - q_start * is_source
    from_nowhere = invented >= np.where(is_source | is_dead_end, 0.5, 1.0) * q_start

    # A reversed mouth carries what the others at its dead end bring, and a little more. Two lone
    # brooks that merely end together, as at the edge of a map, are given less benefit of the doubt.
    others = loss[end] - q_end
    fed_inflows = network.sum_into_nodes((ins[network.from_node] > 0).astype(float))[end]
    most = np.where((ins[end] > 2) | (fed_inflows > 0), 3.0, 1.1) * others
    carries_others = is_dead_end & is_joined & (others <= 1.1 * q_end) & (q_end <= most)
    loses_it = is_joined & (loss[end] > 0.25 * q_end) & (q_end > 0)
    unfed = is_source | (np.abs(loss[start]) > 0.5 * q_start)
    is_likely = np.where(
        is_split,
        np.where(is_dead_end, from_nowhere | carries_others, from_nowhere & loses_it),
        carries_others & unfed,
    )
    # Without flows, only a dead end that several share, below a split, is evidence.
    is_likely |= np.isnan(q_start) & is_split & is_dead_end & is_joined

    before = misfit(loss[start], ~is_source) + misfit(loss[end], ~is_dead_end)
    after = misfit(loss[start] + 2 * q_start, is_split) + misfit(loss[end] - 2 * q_end, is_joined)
    fit = np.nan_to_num((before - after) / (q_start + q_end + 1e-12))
    return is_likely, fit.clip(-2, 2) + 2 * (is_dead_end & is_split) + (is_dead_end & is_joined)
