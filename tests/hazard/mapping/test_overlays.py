"""Unusual layers, over a sewer at 3° W (UTM zone 30's meridian)."""

import json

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


def test_a_neighbourhood_with_too_few_points_is_left_out(tmp_path):
    lane = shapely.box(500_010, 6_000_010, 500_020, 6_000_020)
    town = shapely.box(499_000, 5_999_000, 505_000, 6_001_000)
    rings = [[[500_000, 6_000_000]], list(lane.exterior.coords), list(town.exterior.coords)]
    features = [
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}}
        for ring in rings
    ]
    path = tmp_path / "wards.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    wards = {"file": str(path), "crs": MAP["crs"]}
    result = map_hazard(sheet_scenario(tmp_path, map=MAP, neighbourhoods=wards))
    assert result.neighbourhoods["area_km2"][:2].tolist() == pytest.approx([0, 0.1**2])
    assert "features-left-out" in {found.code for found in result.findings}
    result.write(tmp_path / "out")
