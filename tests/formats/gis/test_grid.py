from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from pyproj import CRS, Proj

from greater_pre.findings import Findings, InputError
from greater_pre.formats.gis.grid import Grid, open_grid, write_geotiff

VALUES = np.array([[1, 2, np.nan], [4, 5, 6]])
ASCII = (
    "NCOLS 3\nNROWS 2\nXLLCENTER 105\nYLLCENTER 205\nCELLSIZE 10\nNODATA_value 99\n1 2 99\n4 5 6\n"
)


CENTRES = Grid(VALUES, 100, 220, 10, 10).centres()
NORTH_UP = rasterio.Affine(10, 0, 100, 0, -10, 220)


def read(path, xy=CENTRES, band=None):
    with open_grid(path, findings := Findings(), band) as grid:
        return SimpleNamespace(values=grid.at(xy), crs=grid.crs, bounds=grid.bounds, found=findings)


def assert_is_the_example(grid):
    assert grid.bounds == pytest.approx((100, 200, 130, 220))
    np.testing.assert_array_equal(grid.values, VALUES.ravel())
    assert not list(grid.found)


@contextmanager
def tiff(path, *bands, dtype="int16", **options):
    options = {"crs": "EPSG:27700", "transform": NORTH_UP, "nodata": 15, "dtype": dtype} | options
    with rasterio.open(path, "w", "GTiff", *bands[0].shape[::-1], len(bands), **options) as made:
        made.write(np.nan_to_num(bands, nan=15).astype(dtype))
        yield made


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832", "+proj=laea +lat_0=7 +lon_0=9", None])
def test_gdal_reads_what_we_write(tmp_path, crs):
    write_geotiff(path := tmp_path / "grid.tif", Grid(VALUES, 8, 50, 0.5, 0.25, crs and CRS(crs)))
    with rasterio.open(path) as file:
        assert file.transform.to_gdal() == (8, 0.5, 0, 50, 0, -0.25)
        np.testing.assert_array_equal(file.read(1, masked=True).filled(np.nan), VALUES)
        wkt = file.crs and file.crs.to_wkt()
    assert CRS(wkt).equals(CRS(crs), ignore_axis_order=True) if crs else not wkt


@pytest.mark.parametrize(
    ("kind", "anchor", "options"),
    [
        ("float32", "Area", {"compress": "DEFLATE", "predictor": 3, "tiled": True}),
        ("int16", "Area", {"compress": "LZW", "predictor": 2}),
        ("uint8", "Point", {}),
        ("uint8", "Area", {"nbits": 7}),
        ("int8", "Area", {}),
        ("int64", "Area", {}),
        ("float64", "Area", {}),
        ("float32", "Area", {"endianness": "BIG", "compress": "LZW"}),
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
    assert_is_the_example(grid := read(tmp_path / "out.tif"))
    assert grid.crs == CRS(27700)


def test_an_ascii_grid_takes_its_crs_from_beside_it(tmp_path):
    (tmp_path / "grid.asc").write_text(ASCII)
    (tmp_path / "grid.prj").write_text(CRS(27700).to_wkt("WKT1_ESRI"))
    assert_is_the_example(grid := read(tmp_path / "grid.asc"))
    assert grid.crs.to_epsg() == 27700
    found = read(
        tmp_path / "grid.asc", np.array([[101.0, 201], [129, 201], [131, 201], [101, 221]])
    ).values
    np.testing.assert_array_equal(found, [4, 6, np.nan, np.nan])


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.asc", ASCII[:-4], "4 values for 2 x 3 cells"),
        ("a.asc", ASCII.replace("CELLSIZE 10\n", ""), "lacks cellsize"),
        ("a.asc", ASCII.replace("4 5", "4 five"), "five"),
        ("a.asc", ASCII + "7", "7 values for 2 x 3 cells"),
        ("a.asc", "", "lacks nrows"),
        ("a.tif", ASCII, "cannot be read"),
    ],
)
def test_a_damaged_grid_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (ASCII, "utf-16"),
        (ASCII.replace("\n", "\r"), "utf-8-sig"),
        (ASCII.replace("5", "5,0").replace("5,0,0", "5,0"), "ascii"),
        (ASCII.replace("NODATA_value 99\n", "").replace("99", "-9999"), "ascii"),
        (ASCII.replace("99", "NaN"), "ascii"),
        (ASCII.replace("CELLSIZE 10", "dx 10\ndy 10"), "ascii"),
    ],
)
def test_ascii_grids_as_programs_write_them(tmp_path, text, encoding):
    (tmp_path / "a.asc").write_text(text, encoding)
    assert_is_the_example(read(tmp_path / "a.asc"))


def test_an_ascii_grid_may_begin_with_a_gap(tmp_path):
    (tmp_path / "a.asc").write_text(ASCII.replace("1 2 99", "nan 0.1 99"))
    np.testing.assert_array_equal(read(tmp_path / "a.asc").values, [np.nan, 0.1, np.nan, 4, 5, 6])


def test_scale_and_offset_apply(tmp_path):
    with tiff(path := tmp_path / "a.tif", (VALUES + 7) * 100) as made:
        made.scales, made.offsets = [0.01], [-7]
    assert_is_the_example(read(path))


def test_a_mask_and_nodata_both_count(tmp_path):
    with tiff(path := tmp_path / "a.tif", VALUES) as made:
        made.write_mask(VALUES != 4)
    np.testing.assert_array_equal(read(path).values, [1, 2, np.nan, np.nan, 5, 6])


@pytest.mark.parametrize(
    ("values", "transform"),
    [(VALUES[::-1], (10, 0, 100, 0, 10, 200)), (VALUES.T, (0, 10, 100, -10, 0, 220))],
    ids=["south-up", "rotated"],
)
def test_a_grid_need_not_be_north_up(tmp_path, values, transform):
    with tiff(path := tmp_path / "a.tif", values, transform=rasterio.Affine(*transform)):
        pass
    assert_is_the_example(read(path))


@pytest.mark.parametrize("crs", ["ESRI:54009", "+proj=aea +lat_1=43 +lat_2=62 +datum=WGS84"])
def test_a_crs_needs_no_epsg_code(tmp_path, crs):
    with tiff(path := tmp_path / "a.tif", VALUES, crs=crs, nbits=4, dtype="uint8"):
        pass
    assert_is_the_example(grid := read(path))
    assert Proj(grid.crs)(9, 50) == pytest.approx(Proj(crs)(9, 50))


def test_one_of_several_bands_must_be_chosen(tmp_path):
    with tiff(path := tmp_path / "a.tif", VALUES + 1, VALUES) as made:
        made.descriptions = "height", "slope"
    assert_is_the_example(read(path, band="Slope"))
    assert_is_the_example(read(path, band="2"))
    with pytest.raises(InputError, match="Give field, one of: 'height', 'slope'"):
        read(path)


def test_a_huge_grid_is_read_only_near_the_points(tmp_path):
    shape = {"tiled": True, "sparse_ok": True, "dtype": "float64", "transform": NORTH_UP}
    with rasterio.open(path := tmp_path / "a.tif", "w", "GTiff", 10**5, 10**5, 1, **shape) as made:
        made.write(np.full((1, 1), 7.0), 1, window=((99_999, 10**5), (99_999, 10**5)))
    corners = np.array([[1_000_095, -999_775], [105, 215], [np.inf, np.inf]])
    np.testing.assert_array_equal(read(path, corners).values, [7, 0, np.nan])


def test_a_warning_of_gdal_becomes_a_finding(tmp_path):
    with tiff(path := tmp_path / "a.tif", VALUES):
        pass
    content = path.read_bytes()  # its first two tags change places, and TIFF wants them sorted
    at = int.from_bytes(content[4:8], "little") + 2
    first, second = content[at : at + 12], content[at + 12 : at + 24]
    path.write_bytes(content.replace(first + second, second + first))
    assert {(each.code, "not sorted" in each.cause) for each in read(path).found} == {
        ("grid-warning", True)
    }
