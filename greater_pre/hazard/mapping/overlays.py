"""The user's GIS layers, looked up under each cell of the study area."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error, note, warning
from greater_pre.formats.gis.crs import parse_crs, reproject
from greater_pre.formats.gis.grid import open_grid
from greater_pre.formats.gis.layers import Layer, read_layer
from greater_pre.hazard.mapping.study_area import StudyArea
from greater_pre.network.geodesy import wrapped
from greater_pre.scenario.file import Key, Scenario
from greater_pre.scenario.hazard_keys import LayerTable


def named_crs(written: str | None, scenario: Scenario, *keys: Key) -> CRS | None:
    if written is None:
        return None
    try:
        return parse_crs(written)
    except InputError as fault:
        found = fault.findings[0]
        raise scenario.fail(found.code, found.cause, found.mend, *keys, "crs") from None


@dataclass(frozen=True)
class Overlay:
    """One layer of the scenario, which stands at `keys`, over the study area."""

    table: LayerTable
    keys: tuple[Key, ...]
    scenario: Scenario
    area: StudyArea
    findings: Findings

    @property
    def path(self) -> Path:
        return self.scenario.path(self.table.file)

    def grid_values(self) -> Floats:
        """The grid's value under each cell; NaN where it has none."""
        with open_grid(self.path, self.findings, self.table.field) as grid:
            crs = named_crs(self.table.crs, self.scenario, *self.keys) or grid.crs
            bounds = grid.bounds
            values = grid.at(self._cells_in(crs, bounds))
        if np.isnan(values).all():
            raise self._elsewhere(crs, bounds)
        return values

    def polygons(self) -> tuple[Layer, Ints, Ints]:
        """The layer, and each cell paired with each polygon that holds its centre."""
        crs = named_crs(self.table.crs, self.scenario, *self.keys)
        source = self.scenario.source(self.table.file)
        layer = read_layer(source, self.findings, kind="polygon", layer=self.table.layer, crs=crs)
        bounds = tuple(shapely.total_bounds(layer.shapes))
        centres = shapely.STRtree(shapely.points(self._cells_in(layer.crs, bounds)))
        polygons, cells = centres.query(layer.shapes, predicate="intersects")
        if not len(cells):
            raise self._elsewhere(layer.crs, bounds)
        return layer, cells, polygons

    def _cells_in(self, crs: CRS | None, bounds: tuple[float, ...]) -> Floats:
        ours = self.area.projection.crs
        if crs is None and ours is not None:
            cause = f"The layer names no CRS, so it is taken to be in the network's: {ours.name}."
            mend = "If it is not, give crs beside its file in the scenario."
            self.findings.add(warning("crs-assumed", cause, mend, file=self.path))
        elif crs is not None and ours is None:
            cause = f"The network names no CRS, so it is taken to be in this layer's: {crs.name}."
            mend = "If it is not, give crs under [hazard.map]."
            self.findings.add(note("crs-assumed", cause, mend, file=self.path))
        xy = self.area.projection.unwrapped(self.area.xy, meridian=0)
        if crs is not None and ours is not None:
            xy = reproject(xy, ours, crs, self.path, self.findings)
        if crs and crs.is_geographic:  # a layer's longitudes may run from 0 to 360
            xy = np.column_stack([wrapped(xy[:, 0], (bounds[0] + bounds[2]) / 2), xy[:, 1]])
        return xy

    def _elsewhere(self, crs: CRS | None, bounds: tuple[float, ...]) -> InputError:
        ours = self.area.projection.crs
        cause = (
            f"The layer covers none of the study area. It lies at {_place(bounds, crs)},"
            f" and the network at {_place(self.area.frame.bounds, ours)}."
        )
        mend = "Check the file, or give its true crs beside it in the scenario."
        if ours is None:
            mend = 'Give the CRS of the network under [hazard.map], like crs = "EPSG:25832".'
        return InputError(error("layer-elsewhere", cause, mend, file=self.path))


def _place(bounds: tuple[float, ...], crs: CRS | None) -> str:
    west, south, east, north = bounds
    system = crs.name if crs else "no CRS"
    return f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g} ({system})"
