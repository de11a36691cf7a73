"""Each publisher's layer, in the spellings of its several downloads."""

import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from greater_pre.findings import InputError
from greater_pre.importing.options import RiverLayer

FORK = {(1, 3), (2, 3), (3, 4)}
AREAS = np.array([10.0, 20, 35, 40])
CUBIC_FOOT = 0.3048**3


def bare(sketch, columns, lines=None, turned=()):
    frame = sketch.frame(lines).drop(columns=["ID", "Q"]).assign(**columns)
    for row in turned:
        frame.loc[row, "geometry"] = frame.geometry[row].reverse()
    return frame


def imported(sketch, source, **options):
    result = sketch.imported(RiverLayer(source, q5_ratio=0.2, **options), force=True)
    return {found.code: found for found in result.findings}, sketch.catchment().stretches


@pytest.mark.parametrize(
    ("preset", "columns"),
    [
        (
            "merit",
            {"COMID": [1, 2, 3, 4], "NextDownID": [3, 3, 4, 0], "uparea": AREAS, "lengthkm": 2},
        ),
        ("taudem", {"LINKNO": [0, 1, 2, 3], "DSLINKNO": [2, 2, 3, -1], "DSContArea": AREAS * 1e6}),
        ("taudem", {"linkno": [2, 1, 0, 3], "dslinkno": [0, 0, 3, -1], "ds_cont_ar": AREAS * 1e6}),
    ],
)
def test_a_layer_drawn_upstream_is_recognised_and_turned(sketch, preset, columns):
    found, stretches = imported(sketch, bare(sketch, columns, turned=range(4)), runoff="1 m3/s/km2")
    assert f"--preset {preset} is used" in found["preset-recognised"].cause
    assert (sketch.links(), stretches.q_mean.tolist()) == (FORK, AREAS.tolist())


def test_taudem_measures_in_the_units_of_its_map(sketch):
    frame = bare(sketch, {"LINKNO": [1, 2, 3, 4], "DSLINKNO": [3, 3, 4, -1], "DSContArea": 1e6})
    frame = frame.to_crs(f"{sketch.crs} +units=ft")
    said, stretches = imported(sketch, frame, runoff="1 m3/s/km2")
    assert stretches.q_mean[0] == pytest.approx(0.3048**2)
    assert "unit-assumed" in said


@pytest.mark.parametrize(
    "names",
    [
        "identifier startNode endNode flow name1",
        "id start_node end_node flow_direction watercourse_name",
    ],
)
def test_os_open_rivers_may_be_drawn_against_the_flow(sketch, names):
    ways = ["in direction", "in opposite direction", "inDirection", "in direction"]
    values = (list("wxyz"), list("accd"), list("cbde"), ways, "Irk")
    frame = bare(sketch, dict(zip(names.split(), values, strict=True)), turned=[1])
    found, stretches = imported(
        sketch, frame.assign(form=["lake", *["inlandRiver"] * 3]), flow_per_km="1 L/s"
    )
    assert (sketch.links(), stretches.names[0].as_py()) == (FORK, "Irk")
    assert found["lake-without-volume"].ids == (1,)
    assert "direction-unknown" not in found
    frame = frame.assign(form="canal").drop(columns=names.split()[3])
    assert "direction-unknown" in imported(sketch, frame, flow_per_km="1 L/s")[0]


@pytest.mark.parametrize(("key", "kind"), [("osm_id", "fclass"), ("@id", "waterway")])
def test_osm_ways_meet_at_their_nodes_and_a_canal_takes_no_river(sketch, key, kind):
    lines = {
        1: (0, [(0, 0), (1000, 0), (2000, 0), (2500, 500)]),
        2: (0, [(1000, 1000), (1000, 0)]),
        3: (0, [(2000, 0), (3000, 0)]),
        4: (0, [(500, -9), (500, 9)]),
    }
    ids = ["1", "2", "3", "4"] if key == "osm_id" else [f"way/{at}" for at in lines]
    frame = bare(sketch, {key: ids, kind: ["river", "stream", "canal", "weir"]}, lines)
    found, stretches = imported(sketch, frame, flow_per_km="1 m3/s")
    assert sketch.links() == {(1, 4), (2, 4), (4, 5), (4, 3)}
    assert stretches.q_mean == pytest.approx([1, 1, 1, 3, 3 + 0.5**0.5], rel=1e-4)
    assert "not-rivers" in found


def test_nhdplus_hr_finds_its_tables(sketch, tmp_path):
    ids, path = 55000900000000.0 + np.arange(1, 5), tmp_path / "NHDPLUS_H.gpkg"
    bare(sketch, {"NHDPlusID": ids, "FlowDir": 1}, turned=[0]).to_file(path, layer="NHDFlowline")
    bare(sketch, {}).to_file(path, layer="NHDLine")
    for name, table in {
        "NHDPlusEROMMA": {"NHDPlusID": ids[::-1], "QEMA": [40, 30, 20, 10]},
        "NHDPlusFlow": {"FromNHDPID": [0, *ids], "ToNHDPID": [*ids[[0, 2, 2, 3]], 0]},
    }.items():
        pyogrio.write_dataframe(pd.DataFrame(table), path, layer=name)
    stretches = imported(sketch, path)[1]
    assert sketch.links() == FORK
    assert stretches.q_mean == pytest.approx(np.array([10, 20, 30, 40]) * CUBIC_FOOT, rel=1e-6)
    assert pd.read_csv(sketch.folder / "original-ids.csv")["original_id"][0] == 55000900000001


@pytest.mark.parametrize(
    "given", ["region", "region.zip", "region/NHDSnapshot/Hydrography/NHDFlowline.shp"]
)
def test_the_lakes_of_a_regional_nhdplus_download_are_found_or_missed_aloud(
    sketch, tmp_path, given
):
    root = tmp_path / "region"
    (maps := root / "NHDSnapshot" / "Hydrography").mkdir(parents=True)
    columns = {"COMID": [1, 2, 3, 4], "FCODE": 55800, "WBAREACOMI": [0, 66, 77, 88]}
    bare(sketch, columns).to_file(maps / "NHDFlowline.shp")
    bodies = gpd.GeoDataFrame({"COMID": [77, 88]}, geometry=[shapely.box(0, 0, 1, 1)] * 2, crs=4269)
    bodies.to_file(maps / "NHDWaterbody.shp")
    for name, table in {
        "EROM_MA0001": {"ComID": [1, 2, 3, 4], "Q0001E": 5.0},
        "PlusWaterbodyLakeMorphology": {"COMID": [77], "LakeVolume": [9000.0]},
    }.items():
        pyogrio.write_dataframe(pd.DataFrame(table), root / f"{name}.dbf")
    shutil.make_archive(root, "zip", root)
    found, stretches = imported(sketch, tmp_path / given)
    assert stretches.volume_m3.tolist() == [0, 0, 9000, 0]
    assert found["lake-without-volume"].ids == (4,)


def test_a_known_layer_without_flows_gets_its_own_command(sketch):
    frame = bare(sketch, {"COMID": [1, 2, 3, 4], "NextDownID": [3, 3, 4, 0], "uparea": AREAS})
    with pytest.raises(
        InputError, match=r'MERIT-Basins has no flows.*--preset merit --runoff "450 mm/yr"'
    ):
        sketch.imported(RiverLayer(frame))


def test_a_raw_openstreetmap_export_needs_no_layer_name(sketch, tmp_path):
    nodes = "".join(f'<node id="{at}" lat="0.0{at}" lon="9"/>' for at in (1, 2))
    way = '<way id="7"><nd ref="1"/><nd ref="2"/><tag k="waterway" v="river"/></way>'
    (path := tmp_path / "map.osm").write_text(f'<osm version="0.6">{nodes}{way}</osm>')
    assert imported(sketch, path, flow_per_km="10 L/s")[1].ids.tolist() == [7]
