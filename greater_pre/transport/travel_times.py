"""How long a load takes to places in a river, by the quickest or the slowest way."""

from collections.abc import Sequence

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.river import River
from greater_pre.processes import jobson


def likely_crossing_s(river: River, flow_m3_s: Floats) -> Floats:
    """The peak's time in each stretch. A stirred lake passes something on at once."""
    return river.travel_times_s(flow_m3_s) * ~river.catchment.stretches.is_lake


def fastest_crossing_s(river: River, flow_m3_s: Floats) -> Floats:
    """The leading edge's, at Jobson's fastest probable velocity or the river's own if higher."""
    velocity = jobson.fastest_velocity_m_s(flow_m3_s, river.catchment.stretches.q_mean)
    likely = likely_crossing_s(river, flow_m3_s)
    return jobson.LEADING_EDGE * np.minimum(river.length_m / velocity, likely)


def soonest_s(
    river: River,
    crossing_s: Floats,
    releases: Sequence[Release],
    links: Ints,
    along: Floats | float = 1.0,
    *,
    since_start: bool = False,
) -> Floats:
    """At the share `along` of each of `links`; infinite where no release leads.

    It is the time on the way or, with `since_start`, the time since the run began.
    """
    network, is_lake = river.network, river.catchment.stretches.is_lake
    along = np.where(is_lake[links], 1.0, along)
    entering, own = np.full(network.link_count, np.inf), np.full(len(links), np.inf)
    for release in releases:
        is_on = release.load_g_s > 0
        starts = release.times_s[np.argmax(is_on, axis=0)].clip(0) * since_start
        starts = np.where(is_on.any(axis=0), starts, np.inf)
        entries = np.full(network.link_count, np.inf)
        np.minimum.at(entries, release.places, starts - release.along * crossing_s[release.places])
        entering = np.minimum(entering, entries)
        own = np.minimum(own, np.where(release.along <= along, entries[links], np.inf))
    is_fed = network.split_shares(river.flow_m3_s) > 0
    at_nodes = np.full(network.node_count, np.inf)
    ends = network.from_node, network.to_node
    _relax(at_nodes, network.order, *ends, is_fed, entering, crossing_s)
    from_above = np.where(is_fed[links], at_nodes[network.from_node[links]], np.inf)
    return np.asarray(np.minimum(own, from_above) + along * crossing_s[links])


def longest_s(
    river: River,
    crossing_s: Floats,
    releases: Sequence[Release],
    links: Ints,
    along: Floats | float = 1.0,
) -> Floats:
    """The time on the slowest way, or minus infinity."""
    return -soonest_s(river, -crossing_s, releases, links, along)


def soonest_to_outlets_s(river: River, crossing_s: Floats) -> Floats:
    """From the first point of each stretch."""
    network, is_fed = river.network, np.ones(len(crossing_s), bool)
    last = np.where(np.isin(np.arange(len(is_fed)), river.outlets), 0, np.inf)
    at_nodes, ends = np.full(network.node_count, np.inf), (network.to_node, network.from_node)
    _relax(at_nodes, network.order[::-1].copy(), *ends, is_fed, last, crossing_s)
    return np.asarray(np.minimum(last, at_nodes[network.to_node]) + crossing_s)


@kernel
def _relax(
    at_nodes: Floats,
    order: Ints,
    from_node: Ints,
    to_node: Ints,
    is_fed: Flags,
    entering: Floats,
    crossing: Floats,
) -> None:
    for link in order:
        first = min(entering[link], at_nodes[from_node[link]]) if is_fed[link] else entering[link]
        at_nodes[to_node[link]] = min(at_nodes[to_node[link]], first + crossing[link])
