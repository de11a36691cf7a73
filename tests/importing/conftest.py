"""Small networks drawn in metres, east and north of 9 E on the equator."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Transformer

from benchmarks.planting import links_of
from greater_pre.catchment.inspection import inspect
from greater_pre.importing.options import RiverLayer
from greater_pre.importing.pipeline import import_catchment

METRES = "+proj=tmerc +lon_0=9 +lat_0=0 +k=1 +datum=WGS84"


class Sketch:
    crs = METRES

    def __init__(self, folder):
        self.folder = folder

    @staticmethod
    def fork():
        """ID: (mean flow, points). Two brooks meet and flow east."""
        return {
            1: (1.0, [(0, 1000), (1000, 0)]),
            2: (2.0, [(0, -1000), (1000, 0)]),
            3: (3.0, [(1000, 0), (2000, 0), (3000, 0)]),
            4: (3.5, [(3000, 0), (4000, 0)]),
        }

    def frame(self, stretches=None, **columns):
        stretches = stretches or self.fork()
        flows, points = zip(*stretches.values(), strict=True)
        lines = list(map(shapely.LineString, points))
        return gpd.GeoDataFrame(
            {"ID": list(stretches), "Q": flows, **columns}, geometry=lines, crs=METRES
        )

    def layer(self, source=None, columns=(), units=(), **options):
        source = self.frame(source) if source is None or isinstance(source, dict) else source
        columns, units = {"id": "ID", "flow": "Q", **dict(columns)}, {"flow": "m3/s", **dict(units)}
        return RiverLayer(source, columns=columns, units=units, **{"q5_ratio": 0.5} | options)

    def imported(self, source=None, **options):
        layer = source if isinstance(source, RiverLayer) else self.layer(source)
        return import_catchment(layer, self.folder, **options)

    def catchment(self, folder=None):
        inspection = inspect(folder or self.folder)
        inspection.findings.raise_errors()
        return inspection.catchment

    def links(self, folder=None):
        return links_of(folder or self.folder)

    @staticmethod
    def in_metres(points):
        transformer = Transformer.from_crs(4326, METRES, always_xy=True)
        return np.column_stack(transformer.transform(*np.transpose(points).tolist()))


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path / "river")
