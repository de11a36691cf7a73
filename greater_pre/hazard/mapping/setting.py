"""Everything about the maps that does not depend on the results, so that it is checked first."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, counted, note, warning
from greater_pre.formats.gis.crs import reproject
from greater_pre.hazard.mapping.fuzzy import factor_indices
from greater_pre.hazard.mapping.overlays import Overlay, named_crs
from greater_pre.hazard.mapping.study_area import MOST_CELLS, StudyArea, TooManyCells
from greater_pre.hazard.river_study import is_above_receptor
from greater_pre.hydraulics.drainage import Drainage, drawn_unit_m
from greater_pre.network.projection import MAP_UNITS_M, Projection
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.hazard_keys import HazardTable

FEWEST_POINTS = 5  # for a map of the area between them
NAME_FIELDS = ("name", "neighbourhood", "neighborhood", "district", "id")


@dataclass(frozen=True)
class Districts:
    """The neighbourhoods. `cells[i]` of the study area lies in `owners[i]`."""

    names: list[str]
    shapes: NDArray[np.object_]  # in the network's coordinates
    cells: Ints
    owners: Ints

    def sums(self, values: Floats) -> Floats:
        return np.bincount(self.owners, values[self.cells], len(self.names)).astype(float)

    def means(self, values: Floats, weights: Floats) -> Floats:
        """Over the cells that have a value."""
        total = self.sums(weights * ~np.isnan(values))
        return self.sums(np.nan_to_num(values) * weights) / np.where(total > 0, total, np.nan)


@dataclass(frozen=True)
class MapSetting:
    projection: Projection
    area: StudyArea | None = None
    factors: tuple[Floats, ...] = ()
    districts: Districts | None = None


def map_setting(
    scenario: Scenario, table: HazardTable, drainage: Drainage, xy: Floats, findings: Findings
) -> MapSetting | None:
    """None where the points `xy` have no positions."""
    placed = xy[np.isfinite(xy).all(axis=1)]
    projection = _projection(scenario, table, drainage, placed) if len(placed) else None
    if projection is None or len(np.unique(placed[:, 0] + 1j * placed[:, 1])) < FEWEST_POINTS:
        cause = f"Maps of the area need {FEWEST_POINTS} or more points with coordinates."
        if table.factor or table.neighbourhoods:
            mend = "Give more, or remove the factors and neighbourhoods."
            raise scenario.fail("no-maps", cause, mend, "hazard", "points")
        findings.add(note("no-maps", f"{cause} There are none."))
        return MapSetting(projection) if projection else None
    if unplaced := len(xy) - len(placed):
        cause = f"The maps lack {counted(unplaced, 'point')} without coordinates."
        findings.add(warning("no-coordinates", cause, "Give every node its X and Y."))

    area, lines = _area(scenario, table, drainage, projection, placed), drainage.network.lines
    assert lines is not None
    factors = tuple(
        factor_indices(
            factor, Overlay(factor, ("hazard", "factor", at), scenario, area, findings), lines
        )
        for at, factor in enumerate(table.factor)
    )
    if table.neighbourhoods is None:
        return MapSetting(projection, area, factors)
    overlay = Overlay(table.neighbourhoods, ("hazard", "neighbourhoods"), scenario, area, findings)
    return MapSetting(projection, area, factors, _districts(overlay))


def _projection(
    scenario: Scenario, table: HazardTable, drainage: Drainage, xy: Floats
) -> Projection:
    keys, unit = ("hazard", "map"), drainage.basemap.unit
    crs = named_crs(table.map.crs, scenario, *keys)
    if crs is None:
        if unit:
            unit_m = MAP_UNITS_M[unit]
        else:
            unit_m = drawn_unit_m(drainage.network, drainage.length_m) or 1.0
        return Projection.around(xy, unit_m, CRS.from_epsg(4326) if unit_m is None else None)
    if drainage.kind == "catchment":
        cause = "A catchment is always in longitude and latitude, so it takes no crs."
        raise scenario.fail("bad-value", cause, "Remove it.", *keys, "crs")
    if crs.is_geographic and np.abs(xy[:, 1]).max() > 90:
        cause = f"{crs.name} is in degrees, but the network's coordinates are not."
        raise scenario.fail("wrong-crs", cause, "Give its projected system.", *keys, "crs")
    unit_m = None if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    return Projection.around(xy, unit_m, crs)


def _area(
    scenario: Scenario, table: HazardTable, drainage: Drainage, projection: Projection, xy: Floats
) -> StudyArea:
    boundary, options = drainage.basemap.boundary, table.map
    try:
        if len(boundary) and table.points is None and options.reach is None:
            area = StudyArea.within(projection, boundary, options.cell)
            if table.receptor is not None and (lines := drainage.network.lines):
                area = area.draining_to(lines, is_above_receptor(drainage))
            if len(area.xy):
                return area
        return StudyArea.near(projection, xy, options.reach, options.cell)
    except TooManyCells as fault:
        cause = f"The grid would have {fault.args[0]:,.0f} cells; the most is {MOST_CELLS:,}."
        keys = ("hazard", "map", "cell")
        raise scenario.fail("too-large", cause, "Give a larger cell.", *keys) from None


def _districts(overlay: Overlay) -> Districts:
    layer, cells, owners = overlay.polygons()
    field, area = overlay.table.field or layer.find(*NAME_FIELDS), overlay.area
    names = layer.strings(field) if field else list(map(str, layer.features))
    shapes, source, target = layer.shapes, layer.crs, area.projection.crs
    if source is not None and target is not None:
        shapes = shapely.transform(shapes, lambda xy: reproject(xy, source, target, layer.file))

    # One that is too small to hold a cell's centre takes the cell that it lies in.
    small = np.setdiff1d(np.flatnonzero(shapely.get_num_coordinates(shapes)), owners)
    spots = area.projection.unwrapped(shapely.get_coordinates(shapely.centroid(shapes[small])))
    under = area.grid(np.arange(len(area.xy), dtype=float)).at(spots)
    is_found = np.isfinite(under)
    cells = np.append(cells, under[is_found].astype(int))
    return Districts(names, shapes, cells, np.append(owners, small[is_found]))
