"""How the water moves, in the same form for a river, a SWMM model and VDCS sheets."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding
from greater_pre.network.graph import Network

Snapshots = NDArray[np.floating[Any]]  # time x link, or time x node


class Water(IntEnum):
    """What happens where the flows into and out of a node do not add up."""

    GIVEN = 0  # each link carries its own flow, and the load is passed on whole (rivers)
    TOPPED_UP = 1  # what is lacking is clean inflow, and what is over moves on or waits
    ROUTED = 2  # all inflows are known, so the links carry the water that reaches them


class Caveat(NamedTuple):
    """A doubt about the flows, which matters only if mass passes one of these nodes."""

    nodes: Ints
    finding: Finding


@dataclass(frozen=True)
class Transfers:
    """Water that moves between nodes without a link: through street inlets, and over land.

    Each piece of land is a stirred tank, numbered after the network's nodes.
    """

    from_node: Ints
    to_node: Ints
    flow_m3_s: Snapshots
    land_outfalls: Ints  # for each piece of land, the node whose water it gets
    land_volume_m3: Snapshots
    land_inflow_m3_s: Snapshots
    land_seepage_m3_s: Snapshots
    land_evaporation_m3_s: Snapshots


@dataclass(frozen=True)
class Hydraulics:
    """Snapshots from time 0, with straight lines between them. A single one is steady flow.

    A place is a link in a river and a node in a sewer. All figures include the releases' water.
    """

    network: Network
    water: Water
    times_s: Floats
    flow_m3_s: Snapshots  # negative against the link's direction
    volume_m3: Snapshots
    is_outlet: Flags  # nodes
    is_tank: Flags | None = None  # nodes
    is_lake: Flags | None = None  # links
    node_volume_m3: Snapshots | None = None
    inflow_m3_s: Snapshots | None = None  # from outside the network
    flooding_m3_s: Snapshots | None = None
    withdrawal_m3_s: Snapshots | None = None
    seepage_m3_s: Snapshots | None = None
    evaporation_m3_s: Snapshots | None = None
    link_seepage_m3_s: Snapshots | None = None
    link_evaporation_m3_s: Snapshots | None = None
    is_gauged_at_end: Flags | None = None  # links whose flow is their outflow, not their middle's
    is_kinematic: bool = False  # no backwater: a link's outflow follows from its inflow alone
    transfers: Transfers | None = None
    lag_s: float = 0.0  # by which a snapshot may be out of step with a release
    caveats: tuple[Caveat, ...] = ()

    @property
    def is_river(self) -> bool:
        return self.water == Water.GIVEN


def snapshots_of(series: Hydraulics | Transfers) -> dict[str, Snapshots]:
    """The fields that change in time, by name."""
    fields = vars(series).items()
    return {name: each for name, each in fields if isinstance(each, np.ndarray) and each.ndim == 2}


def flows_to(network: Network, flow_m3_s: Snapshots, node: int) -> Snapshots:
    """Time x each link at the node: what it brings, negative where it takes water away."""
    return np.hstack([flow_m3_s[:, network.inflows[node]], -flow_m3_s[:, network.outflows[node]]])


def running_total(flow_m3_s: Snapshots, times_s: Floats) -> Floats:
    """The volume that has passed since the first snapshot."""
    return np.append(0, np.cumsum(np.diff(times_s) * (flow_m3_s[1:] + flow_m3_s[:-1]) / 2))


def interpolated(snapshots: Snapshots, times_s: Floats, at_s: Floats) -> Floats:
    """A row for each of `at_s`; a single row, which stands for all, if the flow is steady."""
    if len(times_s) == 1:
        return np.array(snapshots, float, order="C")
    before = np.clip(np.searchsorted(times_s, at_s, side="right") - 1, 0, len(times_s) - 2)
    share = (at_s - times_s[before]) / (times_s[before + 1] - times_s[before])
    share = np.clip(share, 0, 1)[:, None]
    return np.ascontiguousarray(snapshots[before] * (1 - share) + snapshots[before + 1] * share)
