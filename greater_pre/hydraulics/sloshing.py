"""The net flow of links whose water sloshes faster than the snapshots follow.

A snapshot catches such a flow at some point of its swing, and would stand for a whole step. What
the link really passes shows in the water balance of the nodes at its ends. A flow is in doubt where
it flickers, or where it hides: every snapshot catches it at the same point, as a pump at rest.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d, uniform_filter1d
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from greater_pre.arrays import Flags, Floats, Ints, blocks
from greater_pre.findings import listed, note
from greater_pre.hydraulics.continuity import Continuity, surplus_m3_s
from greater_pre.hydraulics.flows import Caveat, Hydraulics, Snapshots
from greater_pre.network.graph import Network

WINDOW = 9  # snapshots: a front or a pump's start bends the flow in under half of them
FLICKER = 0.5  # of a link's flow: less evens out by itself, and a node's balance is no surer
NOTABLE, LEAST_M3_S = 0.1, 1e-4  # of a link's flow
NODE_ERROR = 0.01  # of the doubt in the flows at a node: how well its balance is known
LONGEST_STEP_S = 120.0  # between snapshots further apart, the volumes are no surer than the flows
BLOCK_CELLS = 1 << 20


def steadied(sewer: Hydraulics) -> Hydraulics:
    """By least squares: the more a flow is in doubt, the more of its nodes' surplus it takes."""
    if len(sewer.times_s) < WINDOW or np.diff(sewer.times_s).max() > LONGEST_STEP_S:
        return sewer
    least_hidden = _least_hidden_m3_s(sewer)
    links = np.flatnonzero(_is_restless(sewer.flow_m3_s) | np.isfinite(least_hidden))
    if not len(links):
        return sewer
    network, flow = sewer.network, sewer.flow_m3_s[:, links].astype(float)
    nodes, ends = np.unique([network.from_node[links], network.to_node[links]], return_inverse=True)
    ends, is_outlet = ends.reshape(2, -1), sewer.is_outlet[nodes]
    surplus = np.where(is_outlet, 0, surplus_m3_s(sewer, nodes))

    # A flow that swings, yet adds up at either end, has been followed well enough.
    misfit = np.where(is_outlet, np.inf, _usual(np.abs(surplus)))[:, ends].min(axis=1)
    flicker, size = _usual(_bends(flow)), uniform_filter1d(np.abs(flow), WINDOW, axis=0)
    flickers = _around((flicker > FLICKER * size) & (misfit > NOTABLE * size + LEAST_M3_S))
    hidden = _hidden_m3_s(surplus, ends)
    hides = _around(hidden > least_hidden[links])
    doubt = np.maximum(np.maximum(flicker, hidden * hides), LEAST_M3_S)
    doubt *= (flickers | hides) & (ends[0] != ends[1])
    if not doubt.any():
        return sewer

    net = flow + _corrections(doubt, ends, np.where(is_outlet, np.nan, surplus))
    flows = sewer.flow_m3_s.copy()
    flows[:, links] = np.clip(net, *_limits(flow, hides))
    moved = np.abs(flows[:, links] - flow).sum(axis=0)
    order = np.argsort(-moved)
    notable = links[order[(moved > NOTABLE * np.abs(flow).sum(axis=0))[order]]]
    caveats = [_caveat(network, notable)] if len(notable) else []
    return replace(sewer, flow_m3_s=flows, caveats=(*sewer.caveats, *caveats))


def _is_restless(flow: Snapshots) -> Flags:
    """The links that may flicker: in some window, the flow bends more often than not."""
    found = np.zeros(flow.shape[1], bool)
    for block in blocks(flow.shape[1], max(BLOCK_CELLS // len(flow), 1)):
        part = flow[:, block]
        is_bent = _bends(part) > np.maximum(FLICKER * np.abs(part), LEAST_M3_S)
        bent = sum(is_bent[at : len(flow) - WINDOW + at + 1].view("u1") for at in range(WINDOW))
        found[block] = np.max(bent, axis=0) > WINDOW // 2
    return found


def _least_hidden_m3_s(sewer: Hydraulics) -> Floats:
    """For each link, the hidden flow that would count. Infinite where none does.

    A pipe that fills leaves the same trace for a while, so its trace must last for the whole run.
    """
    water, network, flow = Continuity.of(sewer), sewer.network, sewer.flow_m3_s
    ends = np.array([network.from_node, network.to_node])
    vanished, passed = water.vanished_m3[ends], water.arrived_m3[ends].max(axis=0)
    is_lasting = (np.abs(vanished).min(axis=0) > NOTABLE * passed) & (vanished.prod(axis=0) < 0)
    most = np.maximum(flow.max(axis=0), -flow.min(axis=0))
    least = np.select([is_lasting, ~sewer.volume_m3.any(axis=0)], [0, NOTABLE * most], np.inf)
    # Of links that join the same nodes only the largest is suspect, lest water circle in them.
    order = np.argsort(-most, kind="stable")
    largest = order[np.unique(np.sort(ends, axis=0)[:, order], axis=1, return_index=True)[1]]
    is_suspect = np.isin(np.arange(len(most)), largest) & (most > 0)
    return np.where(is_suspect, np.maximum(least, LEAST_M3_S), np.inf)


def _hidden_m3_s(surplus: Floats, ends: Ints) -> Floats:
    """Time x link: the water that keeps vanishing at one end, to be made at the other."""
    first, last = uniform_filter1d(surplus, WINDOW, axis=0)[:, ends].swapaxes(0, 1)
    return np.asarray(np.minimum(np.abs(first), np.abs(last)) * (first * last < 0))


def _corrections(doubt: Floats, ends: Ints, surplus: Floats) -> Floats:
    """`doubt` is time x link, 0 where a flow stands; `surplus` time x node, NaN at an outlet."""
    times, links = np.nonzero(doubt)
    cells, rows = np.unique(times * surplus.shape[1] + ends[:, links], return_inverse=True)
    weights = np.outer([-1, 1], doubt[times, links]).ravel()
    is_known = np.isfinite(wanted := surplus.ravel()[cells])
    brings = csr_array((weights, (rows.ravel(), np.tile(np.arange(len(links)), 2))))[is_known]
    normal = brings @ brings.T
    normal += diags_array(NODE_ERROR**2 * normal.diagonal())
    corrections = np.zeros_like(doubt)
    if is_known.any():
        corrections[times, links] = -(brings.T @ spsolve(normal.tocsc(), wanted[is_known]))
    return corrections * doubt


def _limits(flow: Floats, hides: Flags) -> tuple[Floats, Floats]:
    """A flicker's net flow lies within its swing, so that water that SWMM loses still shows.

    A hidden flow has no limit, but that a pump or a flap gate stays one-way.
    """
    lowest = minimum_filter1d(flow, 2 * WINDOW + 1, axis=0)
    highest = maximum_filter1d(flow, 2 * WINDOW + 1, axis=0)
    backwards = np.where(flow.min(axis=0) < 0, -np.inf, 0)
    return np.where(hides, backwards, lowest), np.where(hides, np.inf, highest)


def _caveat(network: Network, links: Ints) -> Caveat:
    names = network.link_ids[links].tolist()
    cause = (
        f"The flow in {listed(names, 5)} swings faster than SWMM's snapshots follow, so its net"
        " flow is taken from the water balance at its ends."
    )
    mend = "If that swing is not real, shorten the model's ROUTING_STEP."
    ends = np.append(network.from_node[links], network.to_node[links])
    return Caveat(ends, note("sloshing", cause, mend, ids=names[:100]))


def _bends(flow: Snapshots) -> Snapshots:
    """How far each snapshot lies off the line between its neighbours."""
    return np.pad(np.abs(flow[1:-1] - (flow[2:] + flow[:-2]) / 2), ((1, 1), (0, 0)), "edge")


def _usual(values: Snapshots) -> Floats:
    return np.asarray(median_filter(values, (WINDOW, 1)), float)


def _around(is_so: Flags) -> Flags:
    """With the ends of a spell, which a median misses."""
    return np.asarray(maximum_filter1d(is_so, WINDOW // 2 + 1, axis=0))
