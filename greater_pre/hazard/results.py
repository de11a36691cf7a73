"""What `hazard` gives, and how it is stored."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.findings import Finding, Findings
from greater_pre.formats.basemap import write_basemap
from greater_pre.formats.gis.grid import Grid, write_geotiff
from greater_pre.formats.gis.layers_out import Features, write_layers
from greater_pre.formats.record import staged_results
from greater_pre.formats.tables.csv_out import write_csv
from greater_pre.hazard.mapping.study_area import MapSetting
from greater_pre.hazard.weather import file_stem
from greater_pre.hydraulics.drainage import Drainage

TABLES = ("points", "area_shares", "cross_validation", "neighbourhoods", "storms")
ON_LINES = ("weather", "location", "peak_mg_l", "arrival_s", "hazard_score", "hazard_class")


@dataclass(frozen=True, kw_only=True)
class Hazard:
    """The tables are DataFrames with the columns of the files of the same names, or empty.

    `grids[weather][name]` has `values` (rows from the north, NaN where not rated) and `bounds`.
    """

    points: Any = field(repr=False)
    area_shares: Any = field(repr=False)
    cross_validation: Any = field(repr=False)
    neighbourhoods: Any = field(repr=False)
    storms: Any = field(repr=False)
    grids: dict[str, dict[str, Grid]] = field(repr=False)
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _drainage: Drainage = field(repr=False)
    _setting: MapSetting | None = field(repr=False)
    _facts: dict[str, Any] = field(repr=False)

    def write(self, out: str | os.PathLike[str], *, force: bool = False) -> tuple[Finding, ...]:
        """Store the results in the folder `out`. Returns notes on files that were there before."""
        notes = Findings()
        with staged_results(Path(out), "hazard", self._facts, findings=notes, force=force) as new:
            for name in TABLES:
                if len(table := getattr(self, name)):
                    write_csv(new / f"{name}.csv", table)
            write_basemap(new, self._drainage.basemap)
            if self._setting:
                crs = self._setting.projection.crs
                write_layers(new / "hazard.gpkg", self._layers(), crs=crs and crs.to_wkt())
            for weather, grids in self.grids.items():
                (new / "grids").mkdir(exist_ok=True)
                for name, grid in grids.items():
                    write_geotiff(new / "grids" / f"{file_stem(weather)}-{name}.tif", grid)
        return tuple(notes)

    def _layers(self) -> dict[str, Features]:
        layers = {"points": Features(self.points[["x", "y"]].to_numpy(), self.points)}
        if len((links := self._links()).columns):
            layers["links"] = links
        if len(self.neighbourhoods) and self._setting and self._setting.districts:
            shapes = np.resize(self._setting.districts.shapes, len(self.neighbourhoods))
            layers["neighbourhoods"] = Features(shapes, self.neighbourhoods)
        return layers

    def _links(self) -> Features:
        """Each drawn link, with the results for a release at its upper end."""
        drainage, network = self._drainage, self._drainage.network
        assert network.lines is not None
        links = np.flatnonzero(np.isfinite(network.lines.starts + network.lines.ends).all(axis=1))
        heads = pd.DataFrame({"at": links, "location": drainage.place_names[drainage.heads(links)]})
        rows = self.points[list(ON_LINES)].merge(heads, on="location")
        links = rows.pop("at").to_numpy()
        rows.insert(1, "link", network.link_ids[links])
        return Features(network.lines.take(links), rows)
