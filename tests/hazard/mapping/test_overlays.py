"""Layers whose longitudes run from 0 to 360, over a sewer at 3° W (UTM zone 30's meridian)."""

import geopandas
import numpy as np
import pytest
import shapely
from pyproj import CRS

from greater_pre.formats.gis.grid import Grid, write_geotiff
from greater_pre.hazard.study import map_hazard
from tests.hazard.models import sheet_scenario

MAP = {"cell": "100 m", "reach": "300 m", "crs": "EPSG:25830"}
EITHER_SIDE = np.array([[499_950.0, 6_000_050], [500_050.0, 6_000_050]])


@pytest.mark.parametrize("name", ["slope.tif", "slope.gpkg"])
def test_longitudes_may_run_to_360(tmp_path, name):
    factor = {"kind": "slope", "file": str(path := tmp_path / name)}
    if path.suffix == ".tif":
        slopes = np.where(np.arange(360) < 357, 1.0, 7.0)[None]
        write_geotiff(path, Grid(slopes, 0, 90, 1, 180, CRS(4326)))
    else:
        boxes = [shapely.box(356, 50, 357, 60), shapely.box(357, 50, 358, 60)]
        geopandas.GeoDataFrame({"slope": [1, 7]}, geometry=boxes, crs=4326).to_file(path)
    result = map_hazard(sheet_scenario(tmp_path, map=MAP, factor=[factor]))
    product = result.grids["model"]["fuzzy-product"]
    # The hazard is of class 1 there; a slope of 1 is of class 1, and one of 7 of class 3.
    assert product.at(EITHER_SIDE) == pytest.approx([1 / 5 * 1 / 5, 1 / 5 * 3 / 5])
