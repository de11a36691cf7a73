"""What to import, and which repairs to make."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from greater_pre.findings import InputError, error, listed, quoted

if TYPE_CHECKING:
    from greater_pre.formats.frames import TableSource


RIVER_ROLES: tuple[str, ...] = ("id", "name", "flow", "q5", "velocity", "depth", "length", "volume")
RIVER_ROLES += ("area", "to_id", "from_node", "to_node")
GAUGE_ROLES = ("name", "river", "x", "y", "flow", "q5", "area")
DISCHARGE_ROLES = ("id", "name", "x", "y", "population", "dwf", "flow", "type")
USUAL_SNAP_M = 10.0
USUAL_REACH_M = 1000.0


@dataclass(frozen=True)
class RiverLayer:
    """A file, FILE:LAYER or GeoDataFrame of river lines, and what its columns mean.

    `columns` maps id, name, flow, q5, velocity, depth, length, volume, area, to_id, from_node and
    to_node to the layer's columns, and `units` gives the unit of each quantity; q5 shares that of
    flow. `attributes` is a table or FILE:TABLE with more columns, joined by ID, or a list of them.
    Negative values and those in `no_data` count as missing. Without a flow column, flows are the
    area times `runoff` ("450 mm/yr"), or the length upstream times `flow_per_km` ("10 L/s").
    """

    source: "TableSource"
    _: KW_ONLY
    layer: str | None = None
    crs: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    q5_ratio: float | None = None
    no_data: Sequence[float] = ()
    attributes: "TableSource | Sequence[TableSource] | None" = None
    renumber: bool = False
    runoff: str | None = None
    flow_per_km: str | None = None

    def __post_init__(self) -> None:
        _require_roles(self.columns, RIVER_ROLES)
        _require_roles(self.units, ("flow", "velocity", "depth", "length", "volume", "area"))
        _require_within(self.q5_ratio, "The ratio of Q5 to the mean flow", 0, 1)
        for fault, cause in (
            (self.runoff and self.flow_per_km, "--runoff and --flow-per-km both make the flows."),
            (
                "to_id" in self.columns and {"from_node", "to_node"} & {*self.columns},
                "--to-id and the nodes both give the topology.",
            ),
        ):
            if fault:
                raise InputError(error("conflicting-options", cause, "Give one of them."))


@dataclass(frozen=True)
class GaugeList:
    """A point layer or a table of gauges, each with a mean flow, a Q5 or both.

    `columns` maps name, river, x, y, flow, q5 and area to columns that are not found by their
    names. `unit` is that of both flows, where their headers do not state it.
    """

    source: "TableSource"
    _: KW_ONLY
    crs: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    max_distance_m: float = USUAL_REACH_M

    def __post_init__(self) -> None:
        _require_roles(self.columns, GAUGE_ROLES)
        _require_within(self.max_distance_m, "The greatest distance to a stretch, in m,", 0, 1e5)


@dataclass(frozen=True)
class DischargeList:
    """A point layer or a table of plants.

    `columns` maps id, name, x, y, population, dwf, flow and type to columns that are not found by
    their names. `unit` is that of both flows. With `split`, a stretch is cut at each outfall.
    """

    source: "TableSource"
    _: KW_ONLY
    crs: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    max_distance_m: float = USUAL_REACH_M
    split: bool = False

    def __post_init__(self) -> None:
        _require_roles(self.columns, DISCHARGE_ROLES)
        _require_within(self.max_distance_m, "The greatest distance to a stretch, in m,", 0, 1e5)


@dataclass(frozen=True)
class LakeLayer:
    """Lake polygons. `volume` and `depth` name columns; `depth` may be one figure in metres."""

    source: "TableSource"
    _: KW_ONLY
    volume: str | None = None
    volume_unit: str | None = None
    depth: str | float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.depth, str):
            _require_within(self.depth, "The lakes' mean depth, in m,", 0.01, 2000)


@dataclass(frozen=True, kw_only=True)
class Repairs:
    """Only the repairs that are named are made."""

    drop_duplicates: bool = False
    snap_m: float | None = None
    split_junctions: bool = False
    turn: bool = False
    max_length_m: float | None = None

    def __post_init__(self) -> None:
        _require_within(self.snap_m, "The distance to snap over, in m,", 0, 1e4)
        _require_within(self.max_length_m, "The greatest length of a stretch, in m,", 1, math.inf)

    @classmethod
    def usual(cls) -> "Repairs":
        """All but cutting long stretches, with ends snapped over 10 m."""
        return cls(drop_duplicates=True, snap_m=USUAL_SNAP_M, split_junctions=True, turn=True)


def _require_roles(given: Mapping[str, str], roles: tuple[str, ...]) -> None:
    for role in given:
        if role not in roles:
            cause, mend = f"{quoted(role)} is not known.", f"Use {listed(roles)}."
            raise InputError(error("unknown-option", cause, mend))


def _require_within(value: float | None, subject: str, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:,.0f}"
        raise InputError(
            error("option-out-of-range", f"{subject} is {value:g}.", f"Make it {span}.")
        )
