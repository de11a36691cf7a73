import json
import shutil
import subprocess

import numpy as np
import pytest
from pyproj import CRS

from greater_pre.findings import InputError
from greater_pre.formats.grid import Grid, read_grid, write_geotiff

VALUES = np.array([[1, 2, np.nan], [4, 5, 6]])
ASCII = (
    "NCOLS 3\nNROWS 2\nXLLCENTER 105\nYLLCENTER 205\nCELLSIZE 10\nNODATA_value 99\n1 2 99\n4 5 6\n"
)


def gdal(*command):
    if not shutil.which(command[0]):
        pytest.skip("GDAL's programs are not installed")
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout


def assert_is_the_example(grid):
    assert grid.bounds == pytest.approx((100, 200, 130, 220))
    np.testing.assert_array_equal(grid.values, VALUES)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "+proj=laea +lat_0=7 +lon_0=9", None])
def test_gdal_reads_what_we_write(tmp_path, crs):
    write_geotiff(path := tmp_path / "grid.tif", Grid(VALUES, 8, 50, 0.5, 0.25, crs and CRS(crs)))
    info = json.loads(gdal("gdalinfo", "-json", "-mm", path))
    assert info["geoTransform"] == [8, 0.5, 0, 50, 0, -0.25]
    assert (info["bands"][0]["computedMin"], info["bands"][0]["computedMax"]) == (1, 6)
    wkt = info.get("coordinateSystem", {}).get("wkt")
    assert CRS(wkt).equals(CRS(crs), ignore_axis_order=True) if crs else not wkt
    assert gdal("gdallocationinfo", "-valonly", "-geoloc", path, 8.1, 49.6).strip() == b"4"


@pytest.mark.parametrize(
    "options",
    [
        "-ot Float32 -co COMPRESS=DEFLATE -co PREDICTOR=3 -co TILED=YES",
        "-ot Int16 -co COMPRESS=LZW -co PREDICTOR=2",
        "-ot Byte -mo AREA_OR_POINT=Point",
        "-ot UInt16 -co BIGTIFF=YES",
        "-ot Int32 -of COG",
    ],
)
def test_we_read_what_gdal_writes(tmp_path, options):
    (source := tmp_path / "in.asc").write_text(ASCII)
    gdal("gdal_translate", "-a_srs", "EPSG:27700", *options.split(), source, tmp_path / "out.tif")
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
