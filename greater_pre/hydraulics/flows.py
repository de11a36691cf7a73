"""How the water moves, in the same form for a river, a SWMM model and VDCS sheets."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats
from greater_pre.network.graph import Network

Snapshots = NDArray[np.floating[Any]]  # time x link, or time x node


class Water(IntEnum):
    """What happens where the flows into and out of a node do not add up."""

    GIVEN = 0  # each link carries its own flow, and the load is passed on whole (rivers)
    TOPPED_UP = 1  # what is lacking is clean inflow, and what is over moves on or waits
    ROUTED = 2  # all inflows are known, so the links carry the water that reaches them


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

    @property
    def is_river(self) -> bool:
        return self.water == Water.GIVEN


def interpolated(snapshots: Snapshots, times_s: Floats, at_s: Floats) -> Floats:
    """A row for each of `at_s`; a single row, which stands for all, if the flow is steady."""
    if len(times_s) == 1:
        return np.array(snapshots, float, order="C")
    before = np.clip(np.searchsorted(times_s, at_s, side="right") - 1, 0, len(times_s) - 2)
    share = (at_s - times_s[before]) / (times_s[before + 1] - times_s[before])
    share = np.clip(share, 0, 1)[:, None]
    return np.ascontiguousarray(snapshots[before] * (1 - share) + snapshots[before + 1] * share)
