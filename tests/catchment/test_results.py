import shutil
import sqlite3
from xml.etree import ElementTree

import pytest
import shapefile
import shapely
from pyproj import Geod

import greater_pre
from tests.catchments import FORK, at, fork_rna, points_text, records, river_rows, write_catchment

PLANTS = (
    "41,8.011,50.021,422677,130000,180000,as,3,St Mary's, North\n7,8.001,50.03,0,0,864,DD,1,Mill\n"
)
LAYERS = ("rivernet", "discharges", "catchbound", "disch_river", "pics", "findings")


def produce(folder, **files):
    greater_pre.run(write_catchment(folder, **files))
    return folder


def test_estimates_match_the_worked_example(tmp_path):
    row = river_rows(produce(tmp_path, rna=fork_rna(r4="4,34.751,12.280656,,,1200,,,Aire")))[4]
    found = [row[name] for name in ("vMean", "v5", "depthMean", "depth5")]
    assert found == [0.71301, 0.42607, 2.47405, 1.70130]


def test_a_given_mean_is_scaled_to_low_flow_by_the_same_law(tmp_path):
    row = river_rows(produce(tmp_path, rna=fork_rna(r4="4,16,4,2,,1200,3,,")))[4]
    assert row["v5"] == pytest.approx(2 * 0.25**0.495, abs=1e-5)
    assert row["depth5"] == pytest.approx(3 * 0.25**0.36, abs=1e-5)


def test_a_deep_river_takes_the_upper_branch_of_the_depth_law(tmp_path):
    row = river_rows(produce(tmp_path, rna=fork_rna(r4="4,1000,500,,,1200,,,")))[4]
    assert row["depthMean"] == pytest.approx(0.61 + 0.93 * 0.57 * 1000**0.36, abs=1e-5)


def test_a_missing_length_is_geodesic_and_noted(tmp_path):
    result = greater_pre.run(write_catchment(tmp_path))
    expected = Geod(ellps="WGS84").line_length(*zip(*FORK[3], strict=True))
    assert river_rows(tmp_path)[3]["RealLength"] == pytest.approx(expected, rel=1e-7)
    assert [(found.severity, found.code) for found in result.findings] == [
        ("note", "length-estimated")
    ]


def test_discharges(tmp_path):
    mill, town = records(produce(tmp_path, dsd=PLANTS) / "disch.dbf")
    assert (town["DischID"], town["StretchID"], town["Name"]) == (41, 3, "St Mary's, North")
    assert (town["DWF"], town["Flow"]) == (1.5046296296, 2.0833333333)
    assert (town["flow_dom"], town["flow_nondo"], town["treated"]) == (2.0833333333, 0, 1)
    assert (mill["flow_dom"], mill["flow_nondo"], mill["treated"]) == (0, 0.01, 0)
    classes = {row["WWTPID"]: row["WWTPdescr"] for row in records(tmp_path / "wwtp.dbf")}
    assert (classes[town["WWTPID"]], classes[mill["WWTPID"]]) == (
        "Activated sludge",
        "Direct discharge",
    )
    assert [row["IsDisch"] for row in river_rows(tmp_path).values()] == [1, 0, 1, 0]
    with shapefile.Reader(tmp_path / "disch_river.shp") as pipes:
        assert pipes.shape(1).points == [(8.011, 50.021), at(1, 2)]


@pytest.mark.parametrize(("version", "lake_type"), [("1.0", 2), ("2.0", 10)])
def test_the_two_output_versions(tmp_path, version, lake_type):
    rna, bgd = (
        fork_rna(r3="3,3.2,1,,,4.8e10,,,Mere"),
        "Cities,maps\\cities,polygon,,yes\nDCW data,,,,\n",
    )
    greater_pre.run(write_catchment(tmp_path, rna=rna, lks="3\n", bgd=bgd), out_version=version)
    lake = river_rows(tmp_path)[3]
    assert (lake["type"], lake["RealLength"]) == (lake_type, 48_000_000_000)
    is_lake = {row["RivClassID"]: row["IsLake"] for row in records(tmp_path / "rivclass.dbf")}
    assert [is_lake[row["rivclass"]] for row in river_rows(tmp_path).values()] == [0, 0, 1, 0]
    assert ("down1" in lake) == (version == "2.0")
    assert (tmp_path / "backgroundlst.dbf").exists() == (version == "1.0")
    assert greater_pre.load(tmp_path).stretches.volume_m3.tolist() == [0, 0, 4.8e10, 0]
    if version == "1.0":
        assert [row["Mapname"] for row in records(tmp_path / "backgroundlst.dbf")] == [
            "maps\\cities",
            "",
        ]


def test_awkward_values_arrive_whole(tmp_path):
    lines = {9_999_999_998: FORK[3], 2**31 + 5: FORK[4]}
    rna = "9999999998,0.000003,1e-14,,,1200,,,Łódź\n"
    rna += f"{2**31 + 5},1234567.891,3,,,1200,,,{'a' * 59}Ωμέγα\n"
    result = greater_pre.run(write_catchment(tmp_path, lines, rna=rna))
    low, high = (river_rows(tmp_path)[key] for key in lines)
    assert (low["QMean"], low["Q5"], low["Name"], low["down1"]) == (3e-6, 1e-14, "Łódź", 2**31 + 5)
    assert (high["QMean"], high["Name"]) == (1234567.891, "a" * 59)
    assert [(found.code, found.line) for found in result.findings] == [("text-cut", 2)]
    assert greater_pre.load(tmp_path).stretches.name[9_999_999_998] == "Łódź"


def test_virtual_ids_that_would_not_fit_are_an_error_of_check(tmp_path):
    lines = {key: [at(key, 2), at(2, 1)] for key in (1, 2, 3)} | {
        9_999_999_999: [at(2, 1), at(2, 0)]
    }
    findings = greater_pre.check(write_catchment(tmp_path, lines, {9_999_999_999: 3})).findings
    assert (findings[0].code, findings[0].line) == ("id-out-of-range", 10)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("closed", [True, False])
def test_the_boundary_is_closed_and_clockwise(tmp_path, order, closed):
    corners = [at(-1, -1), at(-1, 4), at(3, 4), at(3, -1)][::order]
    produce(tmp_path, cbp=points_text(corners + corners[:closed]))
    with shapefile.Reader(tmp_path / "catchbound.shp") as layer:
        ring = layer.shape(0).points
        assert layer.record(0)["Name"] == "Test"
    assert (len(ring), ring[0], set(ring)) == (5, ring[-1], set(corners))
    assert not shapely.LinearRing(ring).is_ccw


def test_a_network_across_the_180th_meridian(tmp_path):
    lines = {
        1: [(179.98, -17.0), (180.0, -17.0)],
        2: [(-180.0, -17.0), (-179.99, -17.0)],
        3: [(-179.99, -17.0), (179.99, -17.02)],
    }
    ring = [(179.9, -17.1), (179.9, -16.9), (-179.9, -16.9), (-179.9, -17.1), (179.9, -17.1)]
    dsd = "1,179.999,-17.001,100,20,25,AS,2,Works\n"
    result = greater_pre.run(write_catchment(tmp_path, lines, cbp=points_text(ring), dsd=dsd))
    assert [found.code for found in result.findings] == ["length-estimated"]
    rows = river_rows(tmp_path)
    assert [rows[key]["down1"] for key in lines] == [2, 3, 0]
    assert rows[3]["RealLength"] == pytest.approx(
        Geod(ellps="WGS84").inv(-179.99, -17, 179.99, -17.02)[2]
    )
    assert "EPSG:3832" in (tmp_path / "catchment.qgs").read_text()


def test_projects_name_files_that_exist_and_keep_text_as_text(tmp_path):
    produce(tmp_path, desc='ID=test\nNAME=A <b>&\x01 "c"\nIN-VERSION=1.0\nOUT-VERSION=2.0\n')
    project = ElementTree.parse(tmp_path / "catchment.qgs")
    assert project.findtext("title") == 'A <b>&  "c"'
    assert {node.text for node in project.iter("datasource")} == {
        f"./{name}.shp" for name in LAYERS
    }
    session = ElementTree.parse(tmp_path / "catchment.thuban")
    assert len([node for node in session.iter() if node.get("filename")]) == 5
    for suffix in ("shp", "shx", "dbf", "prj", "cpg"):
        assert all((tmp_path / f"{name}.{suffix}").exists() for name in LAYERS)


def test_a_catchment_may_bring_its_own_classes(tmp_path):
    greater_pre.run(write_catchment(tmp_path), keep_intermediate=True)
    assert (tmp_path / "sequence.att").read_text() == "fromStretchID,toStretchID\n1,3\n2,3\n3,4\n"
    edited = (tmp_path / "wwtp.att").read_text().replace(",3500,", ",4200,")
    (tmp_path / "test.wwtp.csv").write_text(edited)
    greater_pre.run(tmp_path)
    assert records(tmp_path / "wwtp.dbf")[0]["SS_ML"] == 4200
    assert not (tmp_path / "wwtp.att").exists()


def test_the_sql_loads_into_sqlite(tmp_path, cli):
    outcome = cli("sql", write_catchment(tmp_path, dsd=PLANTS))
    database = sqlite3.connect(":memory:")
    database.executescript(outcome.out)
    query = "SELECT d.Name, d.DWF, s.up1, s.up2 FROM discharge d JOIN stretch s USING (StretchID)"
    query += " WHERE DischID = 41"
    assert database.execute(query).fetchall() == [
        ("St Mary's, North", pytest.approx(130000 / 86400), 1, 2)
    ]


def test_the_loaded_network(tmp_path):
    network = greater_pre.load(produce(tmp_path, dsd=PLANTS, rna=fork_rna()))
    assert (network.upstream(4), network.downstream(2), network.upstream(1)) == (
        [1, 2, 3],
        [3, 4],
        [],
    )
    assert network.stretches.strahler.tolist() == [1, 1, 2, 2]
    assert network.stretches.distance_to_mouth_m.tolist() == [2400, 2400, 1200, 0]
    assert network.discharges.type.to_dict() == {7: "DD", 41: "AS"}
    with pytest.raises(greater_pre.InputError, match="no stretch 5"):
        network.upstream(5)


def test_results_older_than_their_sources_do_not_load(tmp_path):
    source, out = write_catchment(tmp_path / "source"), tmp_path / "out"
    greater_pre.run(source, out=out)
    (source / "test.lks").write_text("3\n")
    with pytest.raises(greater_pre.InputError, match=r"older than their sources: test\.lks"):
        greater_pre.load(out)
    shutil.rmtree(source)
    assert len(greater_pre.load(out).stretches) == 4


@pytest.mark.parametrize(
    "name", ["river.dbf", "disch.dbf", "rivernet.shp", "rivernet.shx", "discharges.shp"]
)
def test_a_result_that_is_cut_short_is_an_error(tmp_path, name):
    path = produce(tmp_path, dsd=PLANTS) / name
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(greater_pre.InputError, match="damaged-result"):
        greater_pre.load(tmp_path)
