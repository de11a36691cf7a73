import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from greater_pre.catchment.preprocess import check, clean, run
from greater_pre.findings import InputError
from greater_pre.importing.options import LakeLayer, Repairs, RiverLayer
from greater_pre.importing.pipeline import import_catchment
from greater_pre.network.lines import Lines

FORK = {(1, 3), (2, 3), (3, 4)}
MAPPED = ("--id", "id", "--flow", "q", "--flow-unit", "l/s", "--q5-ratio", 0.25)
CUBIC_FOOT = 0.028316846592


def codes(result):
    return [found.code for found in result.findings]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.fgb", "a.gdb", "a.zip"])
def test_each_format_gives_a_folder_that_runs_without_a_warning(cli, sketch, tmp_path, name):
    frame = sketch.frame().to_crs(32632).astype({"ID": "int32"})
    frame.geometry = [
        shapely.force_3d(shapely.MultiLineString([line]), 400) for line in frame.geometry
    ]
    if name == "a.zip":
        (tmp_path / "parts").mkdir()
        frame.to_file(tmp_path / "parts" / "a.shp")
        shutil.make_archive(tmp_path / "a", "zip", tmp_path, "parts")
    else:
        frame.to_file(tmp_path / name, driver="OpenFileGDB" if name == "a.gdb" else None)
    outcome = cli("import", tmp_path / name, "--into", sketch.folder, *MAPPED)
    assert (outcome.status, outcome.out.splitlines()[0]) == (
        0,
        "Wrote river: 4 stretches, 0 discharges.",
    )
    assert run(sketch.folder).findings == ()
    catchment = sketch.catchment()
    assert catchment.description.out_version == "2.0"
    assert sketch.links() == FORK
    assert catchment.stretches.q_mean.tolist() == [0.001, 0.002, 0.003, 0.0035]
    assert catchment.stretches.q5[1] == 0.0005
    assert catchment.stretches.length_m == pytest.approx([1414.21, 1414.21, 2000, 1000], abs=0.03)
    assert "ASSUMED: every Q5 is 0.25 x Qmean" in (sketch.folder / "river.rna").read_text()
    clean(sketch.folder)
    assert sketch.links() == FORK


@pytest.mark.parametrize(
    ("role", "unit", "field", "one"),
    [
        ("flow", "CFS", "q_mean", CUBIC_FOOT),
        ("flow", "m³/d", "q_mean", 1 / 86400),
        ("flow", "mgd", "q_mean", 0.04381264),
        ("flow", "Ml/d", "q_mean", 0.01157407),
        ("velocity", "ft/s", "v_mean", 0.3048),
        ("depth", "cm", "depth_mean", 0.01),
        ("length", "mi", "length_m", 1609.344),
        ("volume", "acre-ft", "volume_m3", 1233.482),
    ],
)
def test_units(sketch, role, unit, field, one):
    sketch.imported(sketch.layer(sketch.frame(V=1.0), {role: "V"}, {role: unit}))
    assert getattr(sketch.catchment().stretches, field)[0] == pytest.approx(one, rel=1e-6)


def test_no_data_is_filled_and_listed(sketch):
    frame = sketch.frame(low=[0.1, None, -1, 0.4], V=[0.5, -9999, 0, 9999]).assign(
        Q=[1, 2, -9998, None]
    )
    columns = {"q5": "low", "velocity": "V"}
    result = sketch.imported(sketch.layer(frame, columns, {"velocity": "m/s"}, no_data=[9999]))
    stretches = sketch.catchment().stretches
    assert stretches.q_mean.tolist() == [1, 2, 3, 3]
    assert stretches.q5.tolist() == [0.1, 1, 1.5, 0.4]
    assert stretches.v_mean == pytest.approx([0.5, *10**-0.583 * np.array([2, 3, 3]) ** 0.283])
    assumed = pd.read_csv(sketch.folder / "assumed.csv")[["ID", "column", "value"]]
    assert assumed.to_numpy().tolist() == [
        [3, "Qmean", 3],
        [4, "Qmean", 3],
        [2, "Q5", 1],
        [3, "Q5", 1.5],
    ]
    assert codes(result) == ["flow-assumed"]


def test_a_ratio_that_the_user_did_not_state_is_a_warning(sketch):
    assert codes(sketch.imported(sketch.layer(q5_ratio=None))) == ["q5-assumed"]
    assert sketch.catchment().stretches.q5[0] == 0.2


def test_a_regional_nhdplus_download_in_lower_case(sketch, tmp_path):
    extra = {5: (0, [(4000, 0), (4000, 900)]), 6: (0, [(0, 5), (9, 9)])}
    frame = sketch.frame(
        sketch.fork() | extra,
        gnis_name=["Mill Run", " ", None, "Big River", "", ""],
        fcode=[46006] * 4 + [56600, 33600],
        flowdir=["With Digitized"] * 5 + ["Uninitialized"],
        wbareacomi=[0, 0, 77, 77, 0, 0],
        lengthkm=[1.5, 1.5, 3, 1, 1, 1],
    )
    path = tmp_path / "nhd.gpkg"
    frame.rename(columns={"ID": "comid"}).to_file(path, layer="nhdflowline")
    frame.to_file(path, layer="other lines")
    lake = {"COMID": [77], "LakeVolume": [8000.0], "geometry": [shapely.box(0, 0, 1, 1)]}
    gpd.GeoDataFrame(lake, crs=4269).to_file(path, layer="NHDWaterbody")
    with pytest.raises(InputError, match=r"no column 'QE_MA' or 'Q0001E'.*--attributes"):
        import_catchment(path, sketch.folder, preset="nhdplus")

    (tmp_path / "erom.csv").write_text(
        "ComID,Q0001E,V0001E\n4,400,1\n3,300,-9998\n2,200,2\n1,100,1\n"
    )
    layer = RiverLayer(path, attributes=tmp_path / "erom.csv", q5_ratio=0.1)
    result = import_catchment(layer, sketch.folder, preset="NHDPlus")
    stretches = sketch.catchment().stretches
    assert stretches.q_mean == pytest.approx(np.array([100, 200, 300, 400]) * CUBIC_FOOT, rel=1e-6)
    assert stretches.v_mean[1] == 0.6096
    assert stretches.names.to_pylist() == ["Mill Run", "Unnamed", "Unnamed", "Big River"]
    assert stretches.volume_m3.tolist() == [0, 0, 6000, 2000]
    assert [found.cause for found in result.findings] == [
        "Left out: 1 coastline.",
        "Left out: 1 undirected line.",
    ]


def test_the_outlet_keeps_what_drains_to_it_and_reports_a_lost_branch(sketch):
    canal = {9: (0.1, [(1000, 0), (1000, -2000)])}
    result = sketch.imported(sketch.fork() | canal, outlet=3, repairs=Repairs(max_length_m=1500))
    assert sketch.links() == {(1, 3), (2, 3), (3, 10)}
    assert [found.ids for found in result.findings] == [(9,)]


def test_text_ids_are_renumbered_on_request(sketch):
    frame = sketch.frame().assign(ID=["a", "=b", "c", "d"])
    with pytest.raises(InputError, match=r"ID of feature 1 is 'a'.*--renumber"):
        sketch.imported(frame)
    sketch.imported(sketch.layer(frame, renumber=True), outlet="c")
    assert sketch.links() == {(1, 3), (2, 3)}
    old = pd.read_csv(sketch.folder / "original-ids.csv")
    assert old["original_id"].tolist() == ["a", "'=b", "c", "d"]


def polygons(sketch, *boxes, **columns):
    return gpd.GeoDataFrame(columns, geometry=[shapely.box(*box) for box in boxes], crs=sketch.crs)


def test_a_lake_is_shared_by_length_and_flow(sketch):
    lakes = polygons(sketch, (900, -50, 3600, 50), (0, 900, 100, 1100), Vol_total=[9.5, 1])
    earlier = sketch.layer(sketch.frame(V=[5, 0, 0, 0]), {"volume": "V"}, {"volume": "m3"})
    sketch.imported(earlier, lakes=lakes)
    assert sketch.catchment().stretches.volume_m3 == pytest.approx([0, 0, 6e6, 3.5e6], rel=1e-4)


def test_a_lake_without_a_volume_takes_a_depth_or_stays_a_river(sketch):
    lakes = polygons(sketch, (900, -50, 3100, 50), V=[-9999], deep=[4])
    with pytest.raises(InputError, match="Its columns are: V, deep"):
        sketch.imported(lakes=lakes)
    assert codes(sketch.imported(lakes=LakeLayer(lakes, volume="V", volume_unit="m3"))) == [
        "lake-without-volume"
    ]
    assert not sketch.catchment().stretches.is_lake.any()
    for depth, metres in [("deep", 4), (2.5, 2.5)]:
        sketch.imported(lakes=LakeLayer(lakes, depth=depth), force=True)
        assert sketch.catchment().stretches.volume_m3[2] == pytest.approx(
            2200 * 100 * metres, rel=1e-4
        )


def outline(sketch):
    return shapely.Polygon(sketch.in_metres(sketch.catchment().boundary))


def test_the_hull_lies_a_kilometre_from_the_rivers(sketch):
    sketch.imported()
    assert outline(sketch).exterior.distance(sketch.frame().union_all()) == pytest.approx(
        1000, rel=0.06
    )
    assert outline(sketch).bounds == pytest.approx((-1000, -2000, 5000, 2000), abs=60)


def test_the_boundary_is_the_union_of_the_polygons_that_hold_rivers(sketch):
    basins = polygons(
        sketch, (-10, -1100, 3000, 1100), (3000, -1100, 4100, 1100), (9000, 0, 9900, 900)
    )
    sketch.imported(boundary=basins)
    assert outline(sketch).bounds == pytest.approx((-10, -1100, 4100, 1100), abs=0.1)
    sketch.imported(boundary=basins, outlet=3, force=True)
    assert outline(sketch).bounds == pytest.approx((-10, -1100, 3000, 1100), abs=0.1)
    apart = polygons(sketch, (-10, -1100, 1000, 1100), (3000, -10, 4100, 10))
    assert not sketch.imported(boundary=apart, force=True).findings
    rings = Lines.rings(sketch.catchment().boundary)
    areas = [shapely.Polygon(sketch.in_metres(rings[at])).area for at in range(len(rings))]
    assert sorted(areas) == pytest.approx([1100 * 20, 1010 * 2200], rel=1e-3)
    with pytest.raises(InputError, match="No polygon holds a river"):
        sketch.imported(boundary=basins[2:], force=True)


def test_a_river_across_the_date_line(sketch):
    lines = {1: (1, [(179.98, -16), (179.99, -16)]), 2: (1, [(179.99, -16), (180.02, -16)])}
    frame = sketch.frame(lines).set_crs(4326, allow_override=True)
    sketch.imported(frame, repairs=Repairs(max_length_m=1200))
    assert check(sketch.folder).findings == ()
    assert sketch.links() == {(1, 2), (2, 3), (3, 4)}
    assert np.abs(sketch.catchment().boundary[:, 0]).min() > 179.9


@pytest.mark.parametrize(
    ("change", "options", "expected"),
    [
        ({}, (), "Which column holds the mean flow? Its columns are: ID, Q."),
        ({"HYRIV_ID": 1}, ("--preset", "nhdplus"), "ID, Q, HYRIV_ID. It looks like HydroRIVERS"),
        ({}, ("--preset", "nhd"), "The presets are nhdplus, hydrorivers, nhdplus-hr, merit"),
        ({}, (*MAPPED, "--name", "label"), "no column 'label'. Its columns are: ID, Q."),
        ({}, ("--flow", "Q"), "from 1 to 3.5. Give --flow-unit: m3/s, l/s, cfs"),
        ({}, ("--flow", "Q", "--flow-unit", "km"), "'km' is not a unit of flow"),
        ({"ID": [7, 8, 7, 9]}, MAPPED, "ID repeats 7; 7 is on the features 1, 3. Its columns are"),
        ({"ID": [1, 2, 3, 55000900000001]}, MAPPED, "feature 4 is '55000900000001', not a whole"),
        ({"ID": [1, None, 3, 4]}, MAPPED, "ID of feature 2 is '', not a whole"),
        ({"Q": -9999}, MAPPED, "has no value but no-data"),
        ({}, (*MAPPED, "--outlet", 5), "Those with the most flow are 4, 3, 2, 1."),
        ({}, (*MAPPED, "--crs", "EPSG:4326"), "X from 0 to 4000"),
        ({}, (*MAPPED, "--snap", 1e9), "Make it from 0 to 10,000."),
    ],
)
def test_bad_input_says_what_the_file_holds(cli, sketch, tmp_path, change, options, expected):
    sketch.frame().assign(**change).to_file(tmp_path / "a.gpkg")
    outcome = cli("import", tmp_path / "a.gpkg", "--into", sketch.folder, *options)
    assert outcome.status == 1
    assert expected in outcome.err
    assert not sketch.folder.exists()


def test_a_missing_crs_can_be_given(cli, sketch, tmp_path):
    sketch.frame().to_file(tmp_path / "a.shp")
    (tmp_path / "a.prj").unlink()
    command = ("import", tmp_path / "a.shp", "--into", sketch.folder, *MAPPED)
    assert "Y from -1000 to 1000. Give --crs" in cli(*command).err
    assert cli(*command, "--crs", sketch.crs).status == 0
    assert sketch.catchment().stretches.lines[0][0, 0] == 9


@pytest.mark.parametrize(
    "options", [("--lake-depth", 3), ("--discharges", "a.csv", "--discharge-column", "size=PE")]
)
def test_options_that_make_no_sense_are_bad_usage(cli, sketch, options):
    assert cli("import", "a.gpkg", "--into", sketch.folder, *options).status == 2


def test_an_existing_folder_needs_force_and_loses_nothing(sketch):
    sketch.imported(repairs=Repairs(max_length_m=900))
    (sketch.folder / "notes.txt").write_text("mine")
    (sketch.folder / "river.lks").write_text("3\n")
    with pytest.raises(InputError, match="folder-exists"):
        sketch.imported()
    sketch.imported(force=True)
    assert sketch.links() == FORK
    assert not (sketch.folder / "changes.csv").exists()
    assert (sketch.folder / "notes.txt").read_text() == "mine"
    assert (sketch.folder / "river.edited-1.lks").read_text() == "3\n"
