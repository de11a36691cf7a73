"""The net flow of links whose water sloshes faster than the snapshots follow.

A snapshot catches such a flow at any point of its swing, and would stand for a whole step. What
the link really passes shows in the water balance of the nodes at its ends.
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
NOTABLE, LEAST_M3_S = 0.1, 1e-4  # of a link's flow
NODE_ERROR = 0.01  # of the sloshing flows at a node: how well its balance is known
BLOCK_CELLS = 1 << 20


def steadied(sewer: Hydraulics) -> Hydraulics:
    """By least squares: the less a flow is known, the more of its nodes' surplus it takes."""
    is_skewed = _is_skewed(sewer)
    if not len(links := np.union1d(_restless(sewer.flow_m3_s), np.flatnonzero(is_skewed))):
        return sewer
    network, flow = sewer.network, sewer.flow_m3_s[:, links].astype(float)
    nodes, ends = np.unique([network.from_node[links], network.to_node[links]], return_inverse=True)
    ends, size = ends.reshape(2, -1), uniform_filter1d(np.abs(flow), WINDOW, axis=0)
    surplus = np.where(sewer.is_outlet[nodes], np.nan, surplus_m3_s(sewer, nodes))
    # A flow that swings, yet adds up at either end, has been followed well enough.
    misfit = _usual(np.nan_to_num(np.abs(surplus), nan=np.inf))[:, ends].min(axis=1)
    spread = np.maximum(_usual(_bends(flow)), np.where(is_skewed[links], misfit, 0))
    is_sloshing = np.minimum(spread, misfit) > np.maximum(NOTABLE * size, LEAST_M3_S)
    is_sloshing = maximum_filter1d(is_sloshing & (ends[0] != ends[1]), WINDOW // 2 + 1, axis=0)
    if not is_sloshing.any():
        return sewer
    spread = np.where(is_sloshing, np.maximum(spread, LEAST_M3_S), 0)
    limits = _limits(flow, is_last=np.isnan(surplus[0, ends]).any(axis=0))
    flows = sewer.flow_m3_s.copy()
    flows[:, links] = np.clip(flow + _corrections(spread, ends, surplus), *limits)
    moved = np.abs(flows[:, links] - flow).sum(axis=0)
    notable = np.argsort(-moved)
    notable = notable[(moved > NOTABLE * np.abs(flow).sum(axis=0))[notable]]
    caveats = [_caveat(network, links[notable])] if len(notable) else []
    return replace(sewer, flow_m3_s=flows, caveats=(*sewer.caveats, *caveats))


def _caveat(network: Network, links: Ints) -> Caveat:
    names = network.link_ids[links].tolist()
    cause = (
        f"The flow in {listed(names, 5)} swings faster than SWMM's snapshots follow, so its net"
        " flow is taken from the water balance at its ends."
    )
    mend = "If that swing is not real, shorten the model's ROUTING_STEP."
    ends = np.append(network.from_node[links], network.to_node[links])
    return Caveat(ends, note("sloshing", cause, mend, ids=names[:100]))


def _is_skewed(sewer: Hydraulics) -> Flags:
    """The links at one end of which water vanishes, to be made at the other.

    That is how a swing shows that every snapshot catches at the same point.
    """
    water, network = Continuity.of(sewer), sewer.network
    ends = np.array([network.from_node, network.to_node])
    vanished, passed = water.vanished_m3[ends], water.arrived_m3[ends].max(axis=0)
    is_notable = np.abs(vanished).min(axis=0) > NOTABLE * passed
    return np.asarray(is_notable & (vanished.prod(axis=0) < 0) & sewer.flow_m3_s.any(axis=0))


def _limits(flow: Floats, is_last: Flags) -> tuple[Floats, Floats]:
    """A pump or flap gate stays one-way. And no outlet gets the water that SWMM itself loses."""
    lowest, highest = (
        each(flow, 2 * WINDOW + 1, axis=0) for each in (minimum_filter1d, maximum_filter1d)
    )
    backwards = np.where(flow.min(axis=0) < 0, -np.inf, 0)
    return np.where(is_last, lowest, backwards), np.where(is_last, highest, np.inf)


def _restless(flow: Snapshots) -> Ints:
    """The links that are worth a closer look: in one window, the flow bends more than not."""
    found = [np.zeros(0, int)]
    for block in blocks(flow.shape[1] * (len(flow) >= WINDOW), max(BLOCK_CELLS // len(flow), 1)):
        part = flow[:, block]
        is_bent = _bends(part) > np.maximum(NOTABLE * np.abs(part), LEAST_M3_S)
        bent = sum(is_bent[at : len(flow) - WINDOW + at + 1].view("u1") for at in range(WINDOW))
        found.append(block.start + np.flatnonzero(np.max(bent, axis=0) > WINDOW // 2))
    return np.concatenate(found)


def _bends(flow: Snapshots) -> Snapshots:
    """How far each snapshot lies off the line between its neighbours."""
    bends = np.zeros_like(flow)
    bends[1:-1] = np.abs(flow[1:-1] - (flow[2:] + flow[:-2]) / 2)
    return bends


def _usual(values: Snapshots) -> Floats:
    return np.asarray(median_filter(values, (WINDOW, 1)), float)


def _corrections(spread: Floats, ends: Ints, surplus: Floats) -> Floats:
    """`spread` is time x link, 0 where a flow stands; `surplus` time x node, NaN at an outlet."""
    times, links = np.nonzero(spread)
    cells, rows = np.unique(times * surplus.shape[1] + ends[:, links], return_inverse=True)
    signs, columns = np.repeat([-1.0, 1.0], len(links)), np.tile(np.arange(len(links)), 2)
    is_known = np.isfinite(wanted := surplus.ravel()[cells])
    brings = csr_array((signs * np.tile(spread[times, links], 2), (rows.ravel(), columns)))[
        is_known
    ]
    normal = brings @ brings.T
    normal += diags_array(NODE_ERROR**2 * normal.diagonal())
    corrections = np.zeros_like(spread)
    if is_known.any():
        corrections[times, links] = -(brings.T @ spsolve(normal.tocsc(), wanted[is_known]))
    return corrections * spread
