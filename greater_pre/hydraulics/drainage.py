"""What the three kinds of network have in common, before any water has moved."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, quoted
from greater_pre.formats.basemap import Basemap
from greater_pre.formats.swmm.layout import Names
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.injection import Release
from greater_pre.hydraulics.land_use import LandUse
from greater_pre.network.graph import Network
from greater_pre.scenario.file import Key, Scenario, suggestion
from greater_pre.units import METRES_PER_FOOT


def drawn_unit_m(network: Network, length_m: Floats) -> float:
    """The scale of a drawing, going by the lengths that its links are given. 0 if none tells."""
    if network.lines is None:
        return 0.0
    drawn = np.hypot(*(network.lines.ends - network.lines.starts).T)
    known = (drawn > 0) & (length_m > 0)
    return float(np.median(length_m[known] / drawn[known])) if known.any() else 0.0


def map_unit(network: Network, length_m: Floats) -> str:
    """The unit of the coordinates, where the pipes are drawn about as long as they are."""
    metres = drawn_unit_m(network, length_m)
    units = {"m": 1.0, "ft": METRES_PER_FOOT}
    return next((unit for unit, size in units.items() if abs(metres / size - 1) < 0.1), "")


@dataclass(frozen=True)
class Period:
    """The time that a network's own hydraulics cover."""

    duration_s: float
    step_s: float
    start: datetime | None
    is_fixed: bool  # whether a run must end within it


@dataclass(frozen=True, kw_only=True)
class Drainage(ABC):
    """A place, where releases enter and results are read, is a node; in a river it is a link."""

    kind: ClassVar[str]

    basemap: Basemap
    length_m: Floats
    outlets: Ints  # places
    tanks: Ints  # the places that are lakes or storages
    land_use: LandUse | None = None
    period: Period | None = None
    has_stirred_pipes: bool = False

    @abstractmethod
    def hydraulics(
        self, releases: Sequence[Release], times_s: Floats, findings: Findings
    ) -> Hydraulics:
        """The flows over the output steps `times_s`, the releases' water included."""

    @property
    def network(self) -> Network:
        return self.basemap.network

    @property
    def place_names(self) -> NDArray[Any]:
        return np.asarray(self.network.node_ids)

    @property
    def start(self) -> datetime | None:
        return self.period.start if self.period else None

    def heads(self, links: Ints) -> Ints:
        """The places at which releases enter these links."""
        return self.network.from_node[links]

    def find(self, names: Sequence[str]) -> Ints:
        """The place of each name, or -1."""
        known = Names(self.place_names)
        return np.array([known.find(name) for name in names], int)

    def places(self, names: Sequence[str], scenario: Scenario, *keys: Key) -> Ints:
        """The places that the scenario names at `keys`."""
        places = self.find(names)
        if unknown := [name for name, place in zip(names, places, strict=True) if place < 0]:
            whys = map(self.why_unknown, unknown[:20])
            raise InputError(*(scenario.error("unknown-location", *why, *keys) for why in whys))
        return places

    def why_unknown(self, name: str) -> tuple[str, str]:
        """The cause and the mend for a name that `find` does not know."""
        network, names = self.network, self.place_names
        if (link := Names(network.link_ids).find(name)) >= 0:
            ends = f"{names[network.from_node[link]]} or {names[network.to_node[link]]}"
            return f"{quoted(name)} is a link, not a node.", f"Name one of its ends: {ends}."
        return f"The network has no node {quoted(name)}.", suggestion(name, names.tolist())
