"""What `hazard` gives, and how it is stored."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.findings import Finding, counted
from greater_pre.formats.basemap import write_basemap
from greater_pre.formats.display import Mapped
from greater_pre.formats.gis.grid import Grid, write_geotiff
from greater_pre.formats.gis.layers_out import Features, write_layers
from greater_pre.formats.result import Result
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.hazard.mapping.setting import MapSetting
from greater_pre.hazard.weather import file_stem
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.transport.results import highest_peak

ON_LINES = ("weather", "location", "peak_mg_l", "arrival_s", "hazard_score", "hazard_class")


@dataclass(frozen=True, kw_only=True, repr=False)
class Hazard(Result, Mapped):
    """The tables have the columns of the files of the same names, or are empty.

    `grids[weather][name]` has `values` (rows from the north, NaN where not rated) and `bounds`.
    """

    _command = "hazard"
    _plot_folder = "maps"
    _tables = ("points", "area_shares", "cross_validation", "neighbourhoods", "storms")

    points: pd.DataFrame
    area_shares: pd.DataFrame
    cross_validation: pd.DataFrame
    neighbourhoods: pd.DataFrame
    storms: pd.DataFrame
    grids: dict[str, dict[str, Grid]]
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _drainage: Drainage
    _setting: MapSetting | None
    _facts: dict[str, Any]

    def _write_files(self, folder: Path) -> None:
        for name in self._tables:
            if len(table := getattr(self, name)):
                write_csv(folder / f"{name}.csv", table)
        write_basemap(folder, self._drainage.basemap)
        if self._setting:
            write_layers(folder / "hazard.gpkg", self._layers(), crs=self._crs())
        for weather, grids in self.grids.items():
            (folder / "grids").mkdir(exist_ok=True)
            for name, grid in grids.items():
                write_geotiff(folder / "grids" / f"{file_stem(weather)}-{name}.tif", grid)

    def _headline(self) -> str:
        points, weathers = self.points, self.points["weather"].nunique()
        text = counted(points["location"].nunique(), "point") + f" in {weathers} weathers" * (
            weathers > 1
        )
        return text + highest_peak(points, "location", "from")

    def _preview(self) -> pd.DataFrame:
        return self.points.sort_values("peak_mg_l", ascending=False, kind="stable")

    def _crs(self) -> str | None:
        crs = self._setting and self._setting.projection.crs
        return crs.to_wkt() if crs else None

    def _layers(self) -> dict[str, Features]:
        if self._setting is None:
            return {}
        layers = {"points": Features(self.points[["x", "y"]].to_numpy(), self.points)}
        if len((links := self._links()).columns):
            layers["links"] = links
        if len(self.neighbourhoods) and self._setting.districts:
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
