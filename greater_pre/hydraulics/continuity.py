"""The water balance of a sewer's snapshots."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.flows import Hydraulics, Snapshots


def surplus_m3_s(sewer: Hydraulics, nodes: Ints) -> Floats:
    """Time x these nodes, which rise: the water that comes, and neither leaves nor stays."""
    network, times = sewer.network, sewer.times_s
    tails, heads = network.from_node, network.to_node

    def summed(series: Snapshots | None, places: Ints, shares: Floats | float = 1.0) -> Floats:
        """Of the series' columns, each of which counts at its place."""
        if series is None:
            return np.zeros((len(times), len(nodes)))
        columns = np.flatnonzero(np.isin(places, nodes))
        where = np.arange(len(columns)), np.searchsorted(nodes, places[columns])
        weights = np.broadcast_to(shares, len(places))[columns]
        to_nodes = csr_array((weights, where), (len(columns), len(nodes)))
        return np.asarray(series[:, columns] @ to_nodes)

    def at_ends(series: Snapshots | None) -> Floats:
        return summed(series, heads, beyond) + summed(series, tails, 1 - beyond)

    own, beyond = np.arange(network.node_count), _beyond_gauge(sewer)
    surplus = summed(sewer.inflow_m3_s, own)
    surplus += summed(sewer.flow_m3_s, heads) - summed(sewer.flow_m3_s, tails)
    if moves := sewer.transfers:
        surplus += summed(moves.flow_m3_s, moves.to_node) - summed(moves.flow_m3_s, moves.from_node)
    surplus -= sum(summed(loss, own) for loss in _node_losses(sewer))
    surplus -= at_ends(sewer.link_seepage_m3_s) + at_ends(sewer.link_evaporation_m3_s)
    held = at_ends(sewer.volume_m3) + summed(sewer.node_volume_m3, own)
    return np.asarray(surplus - np.gradient(held, times, axis=0))


def _beyond_gauge(sewer: Hydraulics) -> Floats:
    """The share of each link that lies below the place where its flow is taken."""
    is_gauged_at_end = False if sewer.is_gauged_at_end is None else sewer.is_gauged_at_end
    return np.where(is_gauged_at_end, 0, np.full(sewer.network.link_count, 0.5))


def _node_losses(sewer: Hydraulics) -> tuple[Snapshots | None, ...]:
    return sewer.flooding_m3_s, sewer.seepage_m3_s, sewer.withdrawal_m3_s, sewer.evaporation_m3_s


@dataclass(frozen=True)
class Continuity:
    """Over the whole run."""

    vanished_m3: Floats  # at each node: what came, and neither left nor stayed. Negative if made
    arrived_m3: Floats
    error: float  # the share of all the water that vanished, as in SWMM's report

    @classmethod
    def of(cls, sewer: Hydraulics) -> "Continuity":
        network, count = sewer.network, sewer.network.node_count
        seconds = np.convolve(np.diff(sewer.times_s), [0.5, 0.5])

        def total(*flows: Snapshots | None) -> Floats:
            return np.asarray(sum(seconds @ flow for flow in flows if flow is not None))

        def at(nodes: Ints, volumes: Floats) -> Floats:
            return np.bincount(nodes, volumes, count)[:count].astype(float)  # without the land

        gained = sewer.volume_m3[-1] - sewer.volume_m3[0]
        gained = gained + total(sewer.link_seepage_m3_s, sewer.link_evaporation_m3_s)
        beyond = gained * _beyond_gauge(sewer)
        moves = [(network.from_node, network.to_node, total(sewer.flow_m3_s))]
        if transfers := sewer.transfers:
            moves.append((transfers.from_node, transfers.to_node, total(transfers.flow_m3_s)))
        inflow = total(sewer.inflow_m3_s) + np.zeros(count)
        arrived, left = inflow.copy(), np.zeros(count)
        for first, last, volume in moves:
            arrived += at(last, volume.clip(0)) + at(first, (-volume).clip(0))
            left += at(first, volume.clip(0)) + at(last, (-volume).clip(0))
        left += at(network.to_node, beyond) + at(network.from_node, gained - beyond)
        left += total(*_node_losses(sewer))
        held = np.zeros((1, count)) if sewer.node_volume_m3 is None else sewer.node_volume_m3
        rest = arrived - left - (held[-1] - held[0])
        entered = inflow.sum() - rest[sewer.is_outlet].clip(max=0).sum()
        entered += held[0].sum() + sewer.volume_m3[0].sum()
        rest[sewer.is_outlet] = 0
        return cls(rest, arrived, float(rest.sum() / entered) if entered else 0.0)
