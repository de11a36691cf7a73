import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import CRS

from greater_pre.findings import InputError
from greater_pre.formats.gis.grid import Grid, read_grid, write_geotiff

VALUES = np.array([[1, 2, np.nan], [4, 5, 6]])
ASCII = (
    "NCOLS 3\nNROWS 2\nXLLCENTER 105\nYLLCENTER 205\nCELLSIZE 10\nNODATA_value 99\n1 2 99\n4 5 6\n"
)


def assert_is_the_example(grid):
    assert grid.bounds == pytest.approx((100, 200, 130, 220))
    np.testing.assert_array_equal(grid.values, VALUES)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "+proj=laea +lat_0=7 +lon_0=9", None])
def test_gdal_reads_what_we_write(tmp_path, crs):
    write_geotiff(path := tmp_path / "grid.tif", Grid(VALUES, 8, 50, 0.5, 0.25, crs and CRS(crs)))
    with rasterio.open(path) as read:
        assert read.transform.to_gdal() == (8, 0.5, 0, 50, 0, -0.25)
        np.testing.assert_array_equal(read.read(1, masked=True).filled(np.nan), VALUES)
        wkt = read.crs and read.crs.to_wkt()
    assert CRS(wkt).equals(CRS(crs), ignore_axis_order=True) if crs else not wkt


@pytest.mark.parametrize(
    ("kind", "anchor", "options"),
    [
        ("float32", "Area", {"compress": "DEFLATE", "predictor": 3, "tiled": True}),
        ("int16", "Area", {"compress": "LZW", "predictor": 2}),
        ("uint8", "Point", {}),
        ("uint16", "Area", {"bigtiff": "YES"}),
        ("int32", "Area", {"driver": "COG"}),
    ],
)
def test_we_read_what_gdal_writes(tmp_path, kind, anchor, options):
    place = {"crs": "EPSG:27700", "transform": rasterio.Affine(10, 0, 100, 0, -10, 220)}
    source = tmp_path / "in.tif"
    with rasterio.open(source, "w", "GTiff", 3, 2, 1, dtype=kind, nodata=99, **place) as made:
        made.write(np.nan_to_num(VALUES, nan=99).astype(kind), 1)
        made.update_tags(AREA_OR_POINT=anchor)
    rasterio.shutil.copy(source, tmp_path / "out.tif", **{"driver": "GTiff"} | options)
    assert_is_the_example(grid := read_grid(tmp_path / "out.tif"))
    assert grid.crs == CRS(27700)


def test_an_ascii_grid_takes_its_crs_from_beside_it(tmp_path):
    (tmp_path / "grid.asc").write_text(ASCII)
    (tmp_path / "grid.prj").write_text(CRS(27700).to_wkt("WKT1_ESRI"))
    assert_is_the_example(grid := read_grid(tmp_path / "grid.asc"))
    assert grid.crs.to_epsg() == 27700
    found = grid.at(np.array([[101.0, 201], [129, 201], [131, 201], [101, 221]]))
    np.testing.assert_array_equal(found, [4, 6, np.nan, np.nan])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.asc", ASCII[:-4], "4 values for 2 x 3 cells"),
        ("a.asc", ASCII.replace("CELLSIZE 10\n", ""), "lacks cellsize"),
        ("a.asc", ASCII.replace("4 5", "4 five"), "five"),
        ("a.asc", "", "lacks nrows"),
        ("a.tif", ASCII, "cannot be read"),
    ],
)
def test_a_damaged_grid_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_grid(tmp_path / name)
