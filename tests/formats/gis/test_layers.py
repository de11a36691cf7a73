import json
import sqlite3
import struct
import zipfile

import geopandas as gpd
import numpy as np
import pyarrow as pa
import pyogrio
import pytest
import shapefile
import shapely
from hypothesis import given
from hypothesis import strategies as st

from greater_pre.findings import Findings, InputError
from greater_pre.formats.gis import wkb
from greater_pre.formats.gis.layers import read_layer
from greater_pre.formats.gis.layers_out import Features, save_layers
from greater_pre.network.lines import Lines

LINES = Lines(
    np.array([[7, 46], [7.1, 46.1], [7.2, 46], [7.2, 46], [7.3, 45.9]]), np.array([0, 3, 5])
)
RIVERS = Features(
    LINES, {"ID": [1, 2**33], "Name": ["Łyna", "=A1"], "flow": np.array([0.5, np.nan])}
)
SITES = Features(np.array([[7.0, 46.0], [np.nan, 1]]), {"ID": [1, 2]})


def frame(*texts, crs=4326):
    shapes = [text and shapely.from_wkt(text) for text in texts]
    return gpd.GeoDataFrame({"ID": range(len(texts))}, geometry=shapes, crs=crs)


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        _ = read_layer(source, Findings(), **{"kind": "line"} | options).shapes
    (found,) = caught.value.findings
    return found.code, found.message


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet"])
def test_geopandas_and_we_read_back_what_was_written(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    for _ in range(2):  # our own file may be replaced
        files = save_layers(path, {"rivers": RIVERS, "sites": SITES})
    assert sorted(files) == sorted(tmp_path.iterdir())
    if suffix == ".gpkg":
        rivers, sites = (gpd.read_file(path, layer=name) for name in ("rivers", "sites"))
    else:
        rivers, sites = map(gpd.read_parquet if suffix == ".parquet" else gpd.read_file, files)
    assert rivers.crs.to_epsg() == 4326
    assert rivers.geometry[1].wkt == "LINESTRING (7.2 46, 7.3 45.9)"
    assert rivers.ID.tolist() == [1, 2**33]
    assert rivers.flow.isna().tolist() == [False, True]
    assert sites.geometry.isna().tolist() == [False, True]

    layer = read_layer(path, Findings(), kind="line", to_crs=4326)
    assert layer.strings("NAME") == ["Łyna", "=A1"]
    assert layer.lines.points.tolist() == LINES.points.tolist()


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet"])
def test_an_empty_layer_without_a_crs_is_written(tmp_path, suffix):
    nothing = Features(np.empty((0, 2)), {"name": []})
    (path,) = save_layers(tmp_path / f"none{suffix}", {"none": nothing}, crs=None)
    assert len(gpd.read_parquet(path) if suffix == ".parquet" else gpd.read_file(path)) == 0


def test_a_foreign_file_or_format_is_refused(tmp_path):
    (tmp_path / "mine.gpkg").write_text("precious")
    with pytest.raises(InputError, match="file-in-the-way"):
        save_layers(tmp_path / "mine.gpkg", {"rivers": RIVERS})
    assert (tmp_path / "mine.gpkg").read_text() == "precious"
    with pytest.raises(InputError, match=r"\.gpkg, \.geojson or \.parquet"):
        save_layers(tmp_path / "mine.dxf", {"rivers": RIVERS})


point = st.tuples(*[st.integers(-99, 99)] * 4)
variant = st.tuples(
    st.lists(point, min_size=2, max_size=4),
    st.sampled_from(["", "Z", "M", "ZM"]),
    st.booleans(),
    st.sampled_from(["iso", "extended"]),
)


@given(st.lists(variant, min_size=1, max_size=6))
def test_lines_are_decoded_from_every_flavour_that_geos_writes(variants):
    encoded = [None]
    for points, extra, is_multi, flavor in variants:
        text = "(" + ",".join(" ".join(map(str, p[: 2 + len(extra)])) for p in points) + ")"
        text = f"MULTILINESTRING {extra} ({text})" if is_multi else f"LINESTRING {extra} {text}"
        encoded.append(shapely.to_wkb(shapely.from_wkt(text), flavor=flavor))
    lines = wkb.decode_lines(pa.chunked_array([pa.array(encoded, pa.binary())]))
    expected = [[], *([list(p[:2]) for p in points] for points, *_ in variants)]
    assert [lines[row].tolist() for row in range(len(lines))] == expected


def test_parts_are_joined_where_they_meet_and_other_shapes_are_reported():
    findings = Findings()
    source = frame(
        "MULTILINESTRING ((1 1, 2 2), (0 0, 1 1))",
        None,
        "MULTILINESTRING ((0 0, 1 1), (5 5, 6 6))",
        "POINT (1 1)",
        "LINESTRING (3 3, 4 4)",
    )
    lines = read_layer(source, findings, kind="line").lines
    assert [lines[row][:, 0].tolist() for row in range(3)] == [[0, 1, 2], [], [3, 4]]
    assert "1 point, 1 empty feature (feature 2, 4)" in next(iter(findings)).cause


def test_arcs_become_straight_pieces(tmp_path):
    arc = struct.pack("<BII6d", 1, 8, 3, -1, 0, 0, 1, 1, 0)
    options = {"geometry_name": "g", "geometry_type": "Unknown", "crs": "EPSG:4326"}
    pyogrio.write_arrow(pa.table({"g": [arc]}), tmp_path / "arc.gpkg", **options)
    points = read_layer(tmp_path / "arc.gpkg", Findings(), kind="line").lines.points
    assert len(points) > 10
    assert np.hypot(*points.T) == pytest.approx(1)


def test_the_origin_of_a_utm_zone_is_reprojected():
    source = frame("LINESTRING (500000 0, 500000 10)", crs=32632)
    layer = read_layer(source, Findings(), kind="line", to_crs=4326)
    assert layer.lines.points[0] == pytest.approx([9, 0])
    assert layer.shapes[0].coords[0] == pytest.approx((9, 0))


@pytest.fixture
def windows_shapefile(tmp_path):
    """With M values, Windows-1252 text, and neither .prj nor .cpg."""
    with shapefile.Writer(tmp_path / "old", encoding="cp1252") as writer:
        writer.field("Name", "C")
        writer.field("Q", "C")
        writer.linem([[[600000, 200000, 0], [600100, 200000, 5]]])
        writer.record("Rhône d’or", " 1.5")
    return tmp_path / "old.shp"


def test_an_old_shapefile_is_read(windows_shapefile):
    layer = read_layer(windows_shapefile, Findings(), kind="line")
    assert layer.strings("name") == ["Rhône d’or"]
    assert layer.numbers("q").tolist() == [1.5]
    assert layer.lines.points.tolist() == [[600000, 200000], [600100, 200000]]
    with pytest.raises(InputError, match=r"no column 'flow'\. Its columns are: Name, Q"):
        layer.numbers("flow")
    with pytest.raises(InputError, match="Name of feature 1 is 'Rhône"):
        layer.numbers("Name")


def test_a_missing_or_wrong_crs_shows_the_coordinates(windows_shapefile):
    for crs, expected in [(None, "missing-crs"), (4326, "wrong-crs")]:
        code, message = refusal(windows_shapefile, to_crs=4326, crs=crs)
        assert code == expected
        assert "X from 600000 to 600100" in message
    assert refusal(windows_shapefile, crs="Swiss")[0] == "unknown-crs"


def test_a_prj_with_a_windows_accent_is_explained(windows_shapefile):
    text = (
        'GEOGCS["Réseau",DATUM["D",SPHEROID["S",6378000,298]],PRIMEM["G",0],UNIT["Degree",0.01745]]'
    )
    windows_shapefile.with_suffix(".prj").write_text(text, encoding="cp1252")
    assert "not in UTF-8" in refusal(windows_shapefile)[1]


@pytest.mark.parametrize("part", [".shp", ".dbf"])
def test_a_shapefile_that_is_cut_short_is_not_read_in_silence(tmp_path, part):
    frame(*["LINESTRING (0 0, 1 1)"] * 3).to_file(tmp_path / "a.shp")
    path, findings = tmp_path / f"a{part}", Findings()
    path.write_bytes(path.read_bytes()[:-10])
    assert len(read_layer(tmp_path / "a.shp", findings, kind="line")) == 2
    assert "cut short" in next(iter(findings)).mend


def test_a_shapefile_is_found_deep_in_a_zip(windows_shapefile, tmp_path):
    with zipfile.ZipFile(tmp_path / "download (1).zip", "w") as archive:
        archive.writestr("about.json", json.dumps({"licence": "free"}))
        archive.writestr("__MACOSX/data/._old.shp", "")
        for part in tmp_path.glob("old.*"):
            archive.write(part, f"data/v1/{part.name}")
    assert len(read_layer(tmp_path / "download (1).zip", Findings(), kind="line")) == 1


def test_a_layer_is_picked_or_the_choices_are_listed(tmp_path):
    path = tmp_path / "all.gpkg"
    save_layers(path, {"rivers": RIVERS, "canals": RIVERS, "sites": SITES})
    assert read_layer(path, Findings(), kind="point").file == f"{path}:sites"
    assert read_layer(f"{path}:CANALS", Findings(), kind="line").file == f"{path}:canals"
    assert "rivers (2 lines), canals (2 lines)." in refusal(path)[1]
    assert "sites (2 points)" in refusal(path, kind="polygon")[1]
    assert refusal(path, layer="drains")[0] == "missing-layer"
    assert "it holds 1 point, 1 empty feature" in refusal(path, layer="sites")[1]
    with sqlite3.connect(path) as database:
        database.execute("DELETE FROM canals")
    database.close()
    assert "no features. Its columns are: ID, Name, flow" in refusal(path, layer="canals")[1]


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.zip", "a.parquet", "a.geojson"])
def test_a_damaged_or_missing_file_is_named(tmp_path, name):
    assert refusal(tmp_path / name)[0] == "missing-file"
    (tmp_path / name).write_bytes(b"<html>Not found</html>")
    assert refusal(tmp_path / name)[0] == "cannot-read"


@pytest.mark.parametrize("suffix", [".gpkg", ".geojson", ".parquet"])
@pytest.mark.parametrize("name", ["!Projects/a", "x/a!b", "a;b", "50% #1 [new]/it's Ł&{"])
def test_any_character_may_stand_in_a_path(tmp_path, name, suffix):
    path = tmp_path / (name + suffix)
    files = save_layers(path, {"rivers": RIVERS, "sites": SITES})
    assert sorted(files) == sorted(file for file in tmp_path.rglob("*") if file.is_file())
    assert read_layer(path, Findings(), kind="line").strings("name") == ["Łyna", "=A1"]


def geojson(path, *features, encoding="utf-8"):
    point = {"type": "Point", "coordinates": [1, 2]}
    whole = [{"type": "Feature", "geometry": point, "properties": {}} | each for each in features]
    text = json.dumps({"type": "FeatureCollection", "features": whole}, ensure_ascii=False)
    path.write_text(text, encoding=encoding)
    return path


def test_gdal_s_warnings_are_passed_on(tmp_path):
    path = geojson(tmp_path / "a.geojson", {"id": 1}, {"id": 1})
    read_layer(path, findings := Findings(), kind="point")
    (found,) = findings
    assert found.cause.startswith("GDAL reports: Several features with id = 1")


def test_geojson_saved_as_windows_text_is_read(tmp_path):
    rows = {"properties": {"n": "Rhône"}}, {"properties": {"n": None}}
    path = geojson(tmp_path / "a.geojson", *rows, encoding="cp1252")
    assert read_layer(path, findings := Findings(), kind="point").strings("n") == ["Rhône", ""]
    assert [found.code for found in findings] == ["code-page"]


def test_a_shape_that_cannot_be_built_is_named(tmp_path):
    line = {"geometry": {"type": "LineString", "coordinates": [[0, 0]]}}
    layer = read_layer(geojson(tmp_path / "a.geojson", line), findings := Findings(), kind="line")
    assert layer.shapes.tolist() == [None]
    assert "too few points for a shape: feature 1" in next(iter(findings)).cause


def test_a_damaged_file_beside_a_sound_one_is_named(tmp_path):
    geojson(tmp_path / "old.geojson", {})
    (tmp_path / "new.gpkg").write_text("cut short")
    (tmp_path / "about.json").write_text("{}")
    read_layer(tmp_path, findings := Findings(), kind="point")
    assert [(found.code, found.file[-8:]) for found in findings] == [("file-left-out", "new.gpkg")]


def test_a_database_s_key_is_a_column_when_it_is_asked_for(tmp_path):
    frame("POINT (1 1)").assign(fid=77).to_file(path := tmp_path / "a.gpkg")
    layer = read_layer(path, Findings(), kind="point", wanted=lambda name: name == "fid")
    assert layer.strings("fid") == ["77"]
    assert read_layer(path, Findings(), kind="point").columns == ["ID"]


def test_a_datum_without_a_known_shift_is_named():
    for crs, codes in [("+proj=utm +zone=32 +ellps=bessel", ["datum-unknown"]), (25832, [])]:
        source = frame("POINT (500000 5000000)", crs=crs)
        source["second"] = source.geometry
        layer = read_layer(source, findings := Findings(), kind="point", to_crs=4326)
        assert layer.shapes[0].x == pytest.approx(9)
        assert [found.code for found in findings] == codes


def test_a_feature_that_gdal_skips_is_named(tmp_path):
    path = geojson(tmp_path / "a.geojson", {"properties": {"geometry": "round"}})
    read_layer(path, findings := Findings(), kind="point")
    assert not list(findings)
    read_layer(geojson(path, {}, {"type": "feature"}), findings, kind="point")
    assert "features: number 2." in next(iter(findings)).cause


def test_the_cause_is_named_for_utf_16_and_for_nan(tmp_path):
    path = geojson(tmp_path / "a.geojson", {}, encoding="utf-16")
    assert "not UTF-16" in refusal(path)[1]
    line = {"type": "LineString", "coordinates": [[0, 0], [1, np.nan]]}
    assert "1 point with NaN" in refusal(geojson(path, {"geometry": line}))[1]


def test_a_frame_with_two_columns_of_one_name_keeps_both():
    twice = frame("LINESTRING (0 0, 1 1)").assign(Other=7).rename(columns={"Other": "ID"})
    layer = read_layer(twice, Findings(), kind="line")
    assert (layer.strings("ID"), layer.strings("ID_2")) == (["0"], ["7"])
