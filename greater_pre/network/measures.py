"""Stream order and distances along a network without rings.

Where a river splits, the branch with the most flow is the main one.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import spsolve_triangular

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import InputError, error, listed
from greater_pre.network.graph import Network, reached


@dataclass(frozen=True)
class Measures:
    strahler: Ints
    distance_to_mouth_m: Floats  # from the stretch's last point, along main branches
    upstream_length_m: Floats  # with its own; a side branch counts from where it leaves


def main_successors(network: Network, flow: Floats) -> Ints:
    """The link that carries each link's river on, or -1 at a mouth."""
    return network.main_outflow(flow)[network.to_node]


def main_path(network: Network, flow: Floats, first: int, last: int | None = None) -> Ints:
    """The links along the branches with the most flow. Empty if `last` is not downstream."""
    if last is not None:
        leads_there = network.links_above([last])
        leads_there[last] = True
        if not leads_there[first]:
            return np.empty(0, np.int64)
        flow = np.where(leads_there, flow, -1.0)
    successors, path = main_successors(network, flow).data, [first]
    while path[-1] != last and successors[path[-1]] >= 0:
        path.append(successors[path[-1]])
    return np.array(path)


def measure(network: Network, flow: Floats, length_m: Floats) -> Measures:
    if len(ids := network.link_ids[network.in_ring]):
        cause = f"Water runs in a ring through {listed(ids)}."
        raise InputError(error("ring", cause, "`greater-pre check` says how to mend it."))
    # Renumbered in downstream order, main branches make a triangular system of equations.
    order, count = network.order, network.link_count
    place = np.empty(count + 1, np.int32)
    place[order], place[-1] = np.arange(count), -1
    successor = place[main_successors(network, flow)[order]]
    lengths, continues = length_m[order], successor >= 0
    offsets = np.concatenate([[0], np.cumsum(1 + continues)], dtype=np.int32)
    rows, entries = np.empty(offsets[-1], np.int32), np.full(offsets[-1], -1.0)
    rows[offsets[1:] - 1] = successor
    rows[offsets[:-1]], entries[offsets[:-1]] = np.arange(count), 1.0
    system = csc_array((entries, rows, offsets), (count, count))

    solve = partial(spsolve_triangular, unit_diagonal=True, overwrite_b=True)
    next_length = np.where(continues, lengths[successor], 0.0)
    upstream = solve(system, lengths, lower=True)
    to_mouth = solve(system.T, next_length, lower=False, overwrite_A=True)
    strahler = _strahler(network, successor)
    as_given = place[:-1]
    return Measures(strahler[as_given], to_mouth[as_given], upstream[as_given])


def _strahler(network: Network, successor: Ints) -> Ints:
    """In downstream order. A side branch keeps its river's order, and raises none on rejoining."""
    count = network.link_count
    tails, heads = (
        network.node_rank[ends[network.order]] for ends in (network.from_node, network.to_node)
    )
    is_source = np.bincount(heads, minlength=network.node_count)[tails] == 0
    is_main = is_source.copy()
    is_main[successor[successor >= 0]] = True
    strahler = np.ones(count, np.int16)

    # Each round keeps only what lies below a meeting of two rivers of the order before.
    links, counting = np.arange(count), np.ones(count, bool)
    if not is_main.all():
        counting = _below(tails, heads, is_main, tails[is_source])
    while len(links):
        meetings = np.flatnonzero(np.bincount(heads[counting], minlength=1) > 1)
        higher = _below(tails, heads, np.ones(len(links), bool), meetings)
        counting = higher if is_main.all() else _below(tails, heads, is_main, meetings)
        links, tails, heads = links[higher], tails[higher], heads[higher]
        is_main, counting = is_main[higher], counting[higher]
        strahler[links] += 1
    return strahler


def _below(tails: Ints, heads: Ints, usable: Flags, nodes: Ints) -> Flags:
    """The usable links that water from `nodes` reaches through usable links."""
    if not len(nodes):
        return np.zeros(len(tails), bool)
    return usable & reached(tails[usable], heads[usable], int(heads.max()) + 1, nodes)[tails]
