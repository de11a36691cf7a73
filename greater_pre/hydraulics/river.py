"""A produced catchment, in steady flow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.basemap import basemap_of
from greater_pre.catchment.model import Catchment
from greater_pre.compiled import kernel
from greater_pre.findings import Findings, quoted
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.flows import Hydraulics, Water
from greater_pre.hydraulics.injection import Release
from greater_pre.network.hydraulics import mean_velocity_m_s, velocity_ratio
from greater_pre.processes.dispersion import Dispersion


def known_velocity_m_s(flow_m3_s: Floats, velocity_m_s: Floats) -> Floats:
    """A flow without a velocity gets that of equation 5.6."""
    return np.where(velocity_m_s > 0, velocity_m_s, mean_velocity_m_s(flow_m3_s))


def travel_time_s(length_m: Floats, flow_m3_s: Floats, velocity_m_s: Floats) -> Floats:
    """Zero where nothing flows."""
    velocity = known_velocity_m_s(flow_m3_s, velocity_m_s)
    return np.divide(length_m, velocity, out=np.zeros(velocity.shape), where=flow_m3_s > 0)


@dataclass(frozen=True, kw_only=True)
class River(Drainage):
    kind = "catchment"

    catchment: Catchment
    flow_m3_s: Floats
    velocity_m_s: Floats
    dispersion: Dispersion | None = None  # None is plug flow

    @classmethod
    def of(cls, catchment: Catchment, *, low_flow: bool = False) -> "River":
        stretches = catchment.stretches
        return cls(
            basemap=basemap_of(catchment),
            length_m=stretches.length_m,
            outlets=catchment.network.mouths,
            tanks=np.flatnonzero(stretches.is_lake),
            catchment=catchment,
            flow_m3_s=stretches.q5 if low_flow else stretches.q_mean,
            velocity_m_s=stretches.v5 if low_flow else stretches.v_mean,
        )

    @property
    def place_names(self) -> NDArray[Any]:
        return self.network.link_ids

    def heads(self, links: Ints) -> Ints:
        return links

    def find(self, names: Sequence[str]) -> Ints:
        return positions_of(names, self.network.link_ids)

    def why_unknown(self, name: str) -> tuple[str, str]:
        ids, sites = self.network.link_ids, self.catchment.discharges
        mend = f"Give the ID of a real stretch; they run from {ids.min()} to {ids.max()}."
        if (site := positions_of([name], sites.ids)[0]) >= 0:
            mend = f"If you mean discharge {name}, give its stretch: {ids[sites.link[site]]}."
        return f"The catchment has no stretch {quoted(name)}.", mend

    def travel_times_s(self, flow_m3_s: Floats) -> Floats:
        """With released water added to the flow, the velocity follows equation 5.6."""
        velocity = self.velocity_m_s * velocity_ratio(flow_m3_s, self.flow_m3_s)
        return travel_time_s(self.length_m, flow_m3_s, velocity)

    def hydraulics(
        self, releases: Sequence[Release], times_s: Floats, findings: Findings
    ) -> Hydraulics:
        """Released water travels with its load, so it is added below for the whole run."""
        network, stretches = self.network, self.catchment.stretches
        flow = self.flow_m3_s + self._added_water(releases)
        volume = flow * self.travel_times_s(flow)
        is_outlet = network.outflow_count == 0
        is_outlet[network.to_node[self.outlets]] = True
        return Hydraulics(
            network,
            Water.GIVEN,
            np.zeros(1),
            flow[None],
            np.where(stretches.is_lake, stretches.volume_m3, volume)[None],
            is_outlet=is_outlet,
            is_lake=stretches.is_lake,
        )

    def _added_water(self, releases: Sequence[Release]) -> Floats:
        network, added = self.network, np.zeros(self.network.link_count)
        for release in releases:
            np.add.at(added, release.places, release.flow_m3_s.max() * release.shares)
        if added.any():
            shares, at_nodes = network.split_shares(self.flow_m3_s), np.zeros(network.node_count)
            _pass_down(added, shares, network.order, network.from_node, network.to_node, at_nodes)
        return added


def positions_of(names: Sequence[str], ids: Ints) -> Ints:
    """Where each name stands among the rising `ids`, or -1."""
    numbers = np.array([int(n) if n.isdecimal() and len(n) < 18 else -1 for n in names], np.int64)
    positions = np.searchsorted(ids, numbers)
    return np.where(np.append(ids, -2)[positions] == numbers, positions, -1)


@kernel
def _pass_down(
    water: Floats, shares: Floats, order: Ints, from_node: Ints, to_node: Ints, at_nodes: Floats
) -> None:
    for link in order:
        water[link] += shares[link] * at_nodes[from_node[link]]
        at_nodes[to_node[link]] += water[link]
