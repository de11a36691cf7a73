"""The water balance of a sewer's snapshots, over the whole run."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.flows import Hydraulics, Snapshots


@dataclass(frozen=True)
class Continuity:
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
        beyond = gained / 2 * (1 if sewer.is_gauged_at_end is None else ~sewer.is_gauged_at_end)
        moves = [(network.from_node, network.to_node, total(sewer.flow_m3_s))]
        if transfers := sewer.transfers:
            moves.append((transfers.from_node, transfers.to_node, total(transfers.flow_m3_s)))
        inflow = total(sewer.inflow_m3_s) + np.zeros(count)
        arrived, left = inflow.copy(), np.zeros(count)
        for first, last, volume in moves:
            arrived += at(last, volume.clip(0)) + at(first, (-volume).clip(0))
            left += at(first, volume.clip(0)) + at(last, (-volume).clip(0))
        left += at(network.to_node, beyond) + at(network.from_node, gained - beyond)
        left += total(
            sewer.flooding_m3_s, sewer.seepage_m3_s, sewer.withdrawal_m3_s, sewer.evaporation_m3_s
        )
        held = np.zeros((1, count)) if sewer.node_volume_m3 is None else sewer.node_volume_m3
        rest = arrived - left - (held[-1] - held[0])
        entered = inflow.sum() - rest[sewer.is_outlet].clip(max=0).sum()
        entered += held[0].sum() + sewer.volume_m3[0].sum()
        rest[sewer.is_outlet] = 0
        return cls(rest, arrived, float(rest.sum() / entered) if entered else 0.0)
