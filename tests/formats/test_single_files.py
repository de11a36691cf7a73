"""A single output file is replaced only if it is ours, from the same command, and unchanged."""

import shutil
import sqlite3
import struct
import zlib
from contextlib import closing

import geopandas as gpd
import pyogrio
import pytest
import shapely

import greater_pre
from greater_pre.findings import Findings
from greater_pre.formats.seal import ORIGIN
from greater_pre.formats.staging import staged_file
from greater_pre.report.plots.figures import figure


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def execute(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql).fetchall()


def add_layer(path):
    mine = gpd.GeoDataFrame(geometry=[shapely.Point(2, 54)], crs=4326)
    mine.to_file(path, layer="my_samples")


@pytest.mark.parametrize(
    "edit",
    [
        add_layer,
        lambda path: execute(path, "CREATE TABLE layer_styles (styleQML TEXT)"),
        lambda path: execute(path, "DELETE FROM discharges WHERE fid = 1"),
    ],
)
def test_an_edited_geopackage_is_kept(fork, tmp_path, cli, edit):
    path = tmp_path / "work.gpkg"
    greater_pre.export(fork, path)
    edit(path)
    mine = path.read_bytes()
    assert "kept as work.edited-1.gpkg" in cli("export", fork, "--to", path).err
    assert (tmp_path / "work.edited-1.gpkg").read_bytes() == mine
    assert cli("export", fork, "--to", path).err == ""
    assert names(tmp_path) == ["work.edited-1.gpkg", "work.gpkg"]


def test_a_geopackage_that_was_only_looked_at_is_replaced(fork, tmp_path):
    greater_pre.export(fork, path := tmp_path / "work.gpkg")
    for mode in ("WAL", "DELETE"):  # as QGIS opens and closes it
        execute(path, f"PRAGMA journal_mode = {mode}")
    assert execute(path, "PRAGMA integrity_check") == [("ok",)]
    greater_pre.export(fork, path)
    assert names(tmp_path) == ["work.gpkg"]


def test_a_geopackage_with_edits_under_way_is_left_alone(fork, tmp_path):
    greater_pre.export(fork, path := tmp_path / "work.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.executescript("PRAGMA journal_mode = WAL; CREATE TABLE mine (a)")
        with pytest.raises(greater_pre.InputError, match="file-in-use"):
            greater_pre.export(fork, path, force=True)
    assert execute(path, "SELECT * FROM mine") == []
    assert names(tmp_path) == ["work.gpkg"]


def test_another_command_s_file_is_kept(fork, tmp_path):
    greater_pre.export(fork, path := tmp_path / "work.gpkg")
    assert "other-results-kept" in {f.code for f in greater_pre.check(fork, layer=path).findings}
    assert len(pyogrio.list_layers(tmp_path / "work.export.gpkg")) == 3


def test_each_file_of_an_export_is_judged_by_itself(fork, tmp_path):
    greater_pre.export(fork, path := tmp_path / "a.geojson")
    sites = tmp_path / "a-discharges.geojson"
    sites.write_text(mine := sites.read_text().replace('"name"', '"label"'))
    with pytest.warns(UserWarning, match="kept as a-discharges.edited-1.geojson"):
        greater_pre.export(fork, path)
    assert (tmp_path / "a-discharges.edited-1.geojson").read_text() == mine

    (tmp_path / "a-boundary.geojson").write_text("my own")
    with pytest.raises(greater_pre.InputError, match=r"a-boundary\.geojson exists"):
        greater_pre.export(fork, path)
    assert (tmp_path / "a-boundary.geojson").read_text() == "my own"


def test_an_edited_findings_shapefile_is_kept_whole(fork, tmp_path):
    greater_pre.check(fork, layer=tmp_path / "f.shp")
    parts = names(tmp_path)
    (tmp_path / "f.dbf").write_bytes((tmp_path / "f.dbf").read_bytes() + b" ")
    greater_pre.check(fork, layer=tmp_path / "f.shp")
    assert names(tmp_path) == sorted(parts + [name.replace(".", ".edited-1.") for name in parts])


def test_a_page_of_the_first_release_is_recognised_and_kept(fork, tmp_path, cli):
    (page := tmp_path / "a.html").write_bytes(old := b"<!-- %s 0.1.0 -->" % ORIGIN)
    assert cli("report", fork, "--out", page).status == 0
    assert (tmp_path / "a.edited-1.html").read_bytes() == old
    copy = shutil.copy(page, tmp_path / "copy.html")
    assert cli("report", fork, "--out", copy).err == ""


@pytest.mark.parametrize("suffix", [".png", ".svg", ".pdf"])
def test_a_plot_is_replaced_until_it_is_edited(tmp_path, suffix):
    path, findings = tmp_path / f"a{suffix}", Findings()

    def draw():
        with staged_file(path, findings=findings) as staged, figure(staged, size=(1, 1)):
            pass

    draw()
    draw()
    assert not list(findings)
    rest = path.read_bytes()[8:] if suffix == ".png" else b""
    while rest:
        (size,) = struct.unpack_from(">I", rest)
        assert rest[8 + size : 12 + size] == zlib.crc32(rest[4 : 8 + size]).to_bytes(4)
        rest = rest[12 + size :]
    path.write_bytes(path.read_bytes() + b"\n")
    draw()
    assert names(tmp_path) == sorted([path.name, f"a.edited-1{suffix}"])
