"""Layers written in bulk, against what GDAL writes and by SQLite's own checks."""

import sqlite3
from contextlib import closing

import numpy as np
import pyarrow as pa
import pyogrio
import pytest

from greater_pre.formats.gis import geopackage, layers_out
from greater_pre.formats.gis.geopackage import pages
from greater_pre.formats.gis.layers_out import Features, save_layers, write_layers
from greater_pre.formats.seal import read_seal
from greater_pre.network.lines import Lines


def rivers(counts, **more):
    rng, count = np.random.default_rng(1), len(counts)
    points = np.repeat(rng.uniform(-50, 50, (count, 2)), counts, axis=0)
    points += rng.uniform(0, 0.1, points.shape)
    columns = {
        "StretchID": np.arange(count) * 7**9 - 5,
        "order": rng.integers(-1, 3, count).astype(np.int16),
        "name": pa.array([["Żyła", None, "", "x" * 70][at % 4] for at in range(count)]),
        "c": rng.choice([0, np.nan, np.inf, -1.5, 1e-300, 3], count),
        "share": rng.random(count).astype(np.float32),
        "is_lake": pa.array(rng.random(count) < 0.5, mask=rng.random(count) < 0.2),
    }
    return Features(Lines(points, np.append(0, np.cumsum(counts))), columns | more)


def query(path, *statements):
    with closing(sqlite3.connect(path)) as database:
        return [database.execute(statement).fetchall() for statement in statements]


def assert_sound(path):
    checks = "PRAGMA integrity_check", "SELECT rtreecheck('rtree_rivers_geom')"
    assert query(path, *checks) == [[("ok",)]] * 2


def assert_like_gdals(tmp_path, monkeypatch, layer, crs="EPSG:4326"):
    layers = {"rivers": layer, "sites": Features(np.ones((1, 2)), {"n": [1]})}
    for name, least in (("gdal", np.inf), ("ours", 1)):
        monkeypatch.setattr(geopackage, "LEAST_LINES", least)
        write_layers(tmp_path / f"{name}.gpkg", layers, crs=crs)
    contents = (
        "SELECT * FROM rivers",
        "SELECT * FROM sites",
        "SELECT name, sql FROM sqlite_master ORDER BY name",
        "SELECT table_name, description, srs_id FROM gpkg_contents",
        "SELECT * FROM gpkg_ogr_contents",
        "SELECT * FROM gpkg_extensions",
        "SELECT * FROM sqlite_sequence",
    )
    ours, theirs = tmp_path / "ours.gpkg", tmp_path / "gdal.gpkg"
    assert repr(query(ours, *contents)) == repr(query(theirs, *contents))
    assert_sound(ours)
    extents = (pyogrio.read_info(path, "rivers")["total_bounds"] for path in (ours, theirs))
    assert next(extents) == pytest.approx(next(extents), abs=1e-12)
    for box in ((0, 0, 9, 9), (-60, -60, 60, 60), tuple(np.tile(layer.geometry[0][0], 2))):
        found = (pyogrio.read_bounds(path, "rivers", bbox=box)[0] for path in (ours, theirs))
        assert sorted(next(found)) == sorted(next(found))


@pytest.mark.parametrize(
    "counts",
    [[2], [2] * 51, [3] * 52, [*range(235, 270), *range(490, 540), 5000], [200] * 400 + [2] * 2300],
    ids=["one", "a full node", "two nodes", "beyond a page", "three levels"],
)
def test_a_layer_is_what_gdal_would_write(tmp_path, monkeypatch, counts):
    monkeypatch.setattr(pages, "BLOCK_ROWS", 1000)
    assert_like_gdals(tmp_path, monkeypatch, rivers(counts))


@pytest.mark.parametrize("crs", [None, "EPSG:2056"])
def test_a_wide_layer_keeps_its_columns_and_its_coordinate_system(tmp_path, monkeypatch, crs):
    more = {f"c{at}": np.arange(4.0) for at in range(116)}  # about 127 bytes of serial types
    assert_like_gdals(tmp_path, monkeypatch, rivers([2] * 4, **more), crs)


@pytest.mark.parametrize(
    "more", [{"FID": [5, 9]}, {"day": np.array([1, 2], "datetime64[D]")}], ids=["key", "dates"]
)
def test_other_kinds_of_column_are_left_to_gdal(tmp_path, monkeypatch, more):
    assert_like_gdals(tmp_path, monkeypatch, rivers([2, 2], **more))


def test_a_file_of_other_pages_is_left_to_gdal(tmp_path, monkeypatch):
    monkeypatch.setenv("OGR_SQLITE_PRAGMA", "page_size=1024")
    assert_like_gdals(tmp_path, monkeypatch, rivers([2] * 60))


def test_a_large_layer_is_written_in_bulk_and_can_be_sealed_and_added_to(tmp_path, monkeypatch):
    path, count = tmp_path / "rivers.gpkg", geopackage.LEAST_LINES
    monkeypatch.delattr(layers_out.wkb, "encode_lines")
    save_layers(path, {"rivers": rivers([2] * count)})
    assert read_seal([path]).is_intact
    assert "export" in query(path, "SELECT description FROM gpkg_contents")[0][0][0]
    pyogrio.write_dataframe(pyogrio.read_dataframe(path, max_features=99), path, append=True)
    assert query(path, "SELECT max(id), count() FROM rtree_rivers_geom") == [[(count + 99,) * 2]]
    assert_sound(path)
