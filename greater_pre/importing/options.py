"""What to import, and which repairs to make."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

from greater_pre.arguments import check_fields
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
    """River lines for `import_catchment`, and what their columns mean.

    Parameters
    ----------
    source : path, "FILE:LAYER" or GeoDataFrame
    layer : str, optional
    crs : str, int or pyproj.CRS, optional
        In place of the layer's own.
    columns : dict
        The layer's column for id, name, flow, q5, velocity, depth, length, volume, area, to_id,
        from_node and to_node.
    units : dict
        The unit of each quantity, by the same names. q5 shares that of flow.
    q5_ratio : float, optional
        Q5 as a share of the mean flow, where it has no column.
    no_data : numbers
        These count as missing, as negative values do.
    attributes : path, "FILE:TABLE" or DataFrame, or a list of them, optional
        More columns, joined by ID.
    renumber : bool
        Give the stretches new IDs.
    runoff, flow_per_km : str, optional
        Without a flow column, flows are the area times `runoff` ("450 mm/yr"), or the length
        upstream times `flow_per_km` ("10 L/s").

    Examples
    --------
    >>> rivers = greater_pre.RiverLayer(
    ...     "demo/waterways.geojson", columns={"id": "ID"}, flow_per_km="50 L/s", q5_ratio=0.3
    ... )
    >>> imported = greater_pre.import_catchment(rivers)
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
        check_fields(self)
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
    """Gauges for `import_catchment`, each with a mean flow, a Q5 or both.

    Parameters
    ----------
    source : path, DataFrame or GeoDataFrame
    crs : str, int or pyproj.CRS, optional
        That of the positions. A table's are in degrees by default.
    columns : dict
        The column for name, river, x, y, flow, q5 and area, where it is not found by its name.
    unit : str, optional
        That of both flows, where their headers do not state it.
    max_distance_m : float
        From a gauge to its stretch.

    Examples
    --------
    >>> gauges = greater_pre.GaugeList("demo/gauges.csv", max_distance_m=300)
    >>> imported = greater_pre.import_catchment("demo/waterways.geojson", gauges=gauges)
    >>> len(imported.gauges)
    6
    """

    source: "TableSource"
    _: KW_ONLY
    crs: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    max_distance_m: float = USUAL_REACH_M

    def __post_init__(self) -> None:
        check_fields(self)
        _require_roles(self.columns, GAUGE_ROLES)
        _require_within(self.max_distance_m, "The greatest distance to a stretch, in m,", 0, 1e5)


@dataclass(frozen=True)
class DischargeList:
    """Plants for `import_catchment`.

    Parameters
    ----------
    source : path, DataFrame or GeoDataFrame
    crs : str, int or pyproj.CRS, optional
        That of the positions. A table's are in degrees by default.
    columns : dict
        The column for id, name, x, y, population, dwf, flow and type, where it is not found by its
        name.
    unit : str, optional
        That of both flows, where their headers do not state it.
    max_distance_m : float
        From a plant to its stretch.
    split : bool
        Cut a stretch at each outfall.

    Examples
    --------
    >>> plants = greater_pre.DischargeList("demo/plants.csv", split=True)
    >>> imported = greater_pre.import_catchment(
    ...     "demo/waterways.geojson", gauges="demo/gauges.csv", discharges=plants
    ... )
    """

    source: "TableSource"
    _: KW_ONLY
    crs: Any = None
    columns: Mapping[str, str] = field(default_factory=dict)
    unit: str | None = None
    max_distance_m: float = USUAL_REACH_M
    split: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        _require_roles(self.columns, DISCHARGE_ROLES)
        _require_within(self.max_distance_m, "The greatest distance to a stretch, in m,", 0, 1e5)


@dataclass(frozen=True)
class LakeLayer:
    """Lake polygons for `import_catchment`.

    Parameters
    ----------
    source : path, "FILE:LAYER" or GeoDataFrame
    volume, volume_unit : str, optional
        The column of volumes, and their unit.
    depth : str or float, optional
        The column of mean depths, or one depth in metres for all.

    Examples
    --------
    >>> stretches = greater_pre.load_demo().to_geodataframe().to_crs(32631)
    >>> lakes = greater_pre.LakeLayer(stretches[stretches["is_lake"]].buffer(100), depth=4)
    >>> imported = greater_pre.import_catchment(
    ...     "demo/waterways.geojson", gauges="demo/gauges.csv", lakes=lakes
    ... )
    """

    source: "TableSource"
    _: KW_ONLY
    volume: str | None = None
    volume_unit: str | None = None
    depth: str | float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if not isinstance(self.depth, str):
            _require_within(self.depth, "The lakes' mean depth, in m,", 0.01, 2000)


@dataclass(frozen=True, kw_only=True)
class Repairs:
    """For `repair` and `import_catchment`. Only the repairs that are named are made.

    Parameters
    ----------
    drop_duplicates : bool
        Remove lines that are drawn twice.
    snap_m : float, optional
        Join loose ends over this distance.
    split_junctions : bool
        Cut a stretch where another ends on it.
    turn : bool
        Turn stretches that are drawn against the flow.
    max_length_m : float, optional
        Cut longer stretches.

    Examples
    --------
    >>> repaired = greater_pre.repair("demo", repairs=greater_pre.Repairs(max_length_m=1000))
    >>> greater_pre.Repairs.usual().snap_m
    10.0
    """

    drop_duplicates: bool = False
    snap_m: float | None = None
    split_junctions: bool = False
    turn: bool = False
    max_length_m: float | None = None

    def __post_init__(self) -> None:
        check_fields(self)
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
