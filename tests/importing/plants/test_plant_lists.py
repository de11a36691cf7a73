"""Public lists as they are downloaded, and the river that each plant goes to."""

import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from pyproj import Transformer

from greater_pre.findings import InputError
from greater_pre.importing.options import DischargeList, RiverLayer
from tests.importing.conftest import METRES

LON, LAT = Transformer.from_crs(METRES, 4326, always_xy=True).transform(1500, 50)
UWWTD = pd.DataFrame(
    [
        ("XX1", "Full", 1, LAT, LON, 10_000, 12_000, 1, 1, 1, 730_500),
        ("XX2", "Settler", 1, LAT, LON, None, 3000, 1, 0, 0, 7),
        ("XX3", "Pipe", 1, LAT, LON, 2000, 0, 0, 0, 0, None),
        ("XX4", "Shut", 0, LAT, LON, 5000, 5000, 1, 1, 0, None),
        ("XX5", "Lost", 1, None, None, 5000, 5000, 1, 1, 0, None),
        ("YY1", "Abroad", 1, 45.0, 20.0, 5000, 5000, 1, 1, 0, None),
    ],
    columns=[
        *("uwwCode", "uwwName", "uwwState", "uwwLatitude", "uwwLongitude"),
        *("uwwLoadEnteringUWWTP", "uwwCapacity", "uwwPrimaryTreatment", "uwwSecondaryTreatment"),
        *("uwwOtherTreatment", "uwwWasteWaterTreated"),
    ],
)
STAGES = [name for name in UWWTD if name.endswith("Treatment")]
VERSIONS = {
    "as reported": UWWTD,
    "from Access": UWWTD.assign(**{name: -UWWTD[name] for name in STAGES}),
    "in words": UWWTD.astype(dict.fromkeys(STAGES, bool)).assign(
        uwwState=UWWTD["uwwState"].map({1: "active", 0: "inactive"})
    ),
    "with NULL": UWWTD.astype(object).where(UWWTD.notna(), "NULL"),
    "upper case": UWWTD.rename(columns=str.upper),
    "cut to ten letters": UWWTD.rename(columns=lambda name: name[:10]),
}


def attached(sketch, plants, rivers=None, outlet=None, **options):
    plants = DischargeList(plants, **options)
    result = sketch.imported(rivers, discharges=plants, outlet=outlet, force=True)
    return result, sketch.catchment().discharges


def codes(result, severity):
    return [found.code for found in result.findings if found.severity == severity]


@pytest.mark.parametrize("plants", VERSIONS.values(), ids=VERSIONS)
def test_the_european_list_is_read_unedited(sketch, tmp_path, plants):
    plants.to_csv(tmp_path / "list.csv", index=False)
    result, sites = attached(sketch, tmp_path / "list.csv")
    assert sites.names.to_pylist() == ["Full", "Settler", "Pipe"]
    assert sites.types.tolist() == ["AS", "PS", "DD"]
    assert sites.population.tolist() == [10_000, 3000, 2000]
    assert sites.flow_m3_s * 86400 == pytest.approx([2000, 600, 400], rel=1e-3)
    assert codes(result, "warning") == ["no-position"]
    assert codes(result, "note").count("discharge-outside") == 1
    status = result.distances.set_index("code")["status"]
    assert status[["XX4", "XX5", "YY1"]].tolist() == ["closed", "no position", "outside the region"]


def test_the_european_list_as_a_layer(sketch, tmp_path):
    points = gpd.GeoSeries.from_xy(UWWTD["uwwLongitude"], UWWTD["uwwLatitude"], crs=4326)
    layer = gpd.GeoDataFrame(UWWTD, geometry=points.where(UWWTD["uwwLatitude"].notna()))
    layer.to_file(tmp_path / "list.gpkg")
    assert attached(sketch, tmp_path / "list.gpkg")[1].types.tolist() == ["AS", "PS", "DD"]


def test_hydrowaste_is_read_unedited(sketch):
    plants = pd.DataFrame(
        {
            "WASTE_ID": [7, 8, 9, 10, 11],
            "WWTP_NAME": ["Mid", "", "Side", "Old", "New"],
            "LAT_WWTP": [LAT + 0.2, LAT + 0.2, LAT, LAT, LAT],
            "LON_WWTP": LON,
            "LAT_OUT": [LAT, LAT, None, LAT, LAT],
            "LON_OUT": [LON, LON, None, LON, LON],
            "STATUS": [
                "Operational",
                "Not Reported",
                "Construction Completed",
                "Closed",
                "Proposed",
            ],
            "POP_SERVED": 100,
            "WASTE_DIS": 864.0,
            "LEVEL": ["Secondary", "Primary", "Advanced", "Primary", "Primary"],
        }
    )
    result, sites = attached(sketch, plants)
    assert (sites.ids.tolist(), sites.types.tolist()) == ([7, 8, 9], ["AS", "PS", "AS"])
    assert sites.flow_m3_s == pytest.approx([0.01] * 3)
    assert codes(result, "warning") == []
    own_places = {"x": "LON_WWTP", "y": "LAT_WWTP"}
    assert attached(sketch, plants, columns=own_places)[1].ids.tolist() == [9]


def test_a_stray_plant_is_a_warning_and_another_region_one_note(sketch):
    plants = pd.DataFrame({"lon": [LON, None, *range(20, 60)], "lat": LAT, "pop": 100})
    result, sites = attached(sketch, plants[:3])
    assert (sites.ids.tolist(), codes(result, "warning")) == (
        [1],
        ["no-position", "discharge-too-far"],
    )
    result, _ = attached(sketch, plants)
    assert codes(result, "warning") == ["no-position"]
    assert "40 discharges outside" in " ".join(found.cause for found in result.findings)
    with pytest.raises(InputError, match="No plant in the list both runs and has a position"):
        attached(sketch, plants[1:2])


@pytest.mark.parametrize(
    ("people", "flow"),
    [
        ({"Population (thousands)": 2.5}, {"Flow (1000 m3/d)": 0.864}),
        ({"Pop x1000": 2.5}, {"flow_l_s": 10}),
        ({"Population (2021)": 2500}, {"Flow [Ml/d]": 0.864}),
    ],
)
def test_a_scale_or_unit_in_a_header_is_used(sketch, people, flow):
    result, sites = attached(sketch, pd.DataFrame({"lon": [LON], "lat": LAT} | people | flow))
    assert (sites.population[0], sites.flow_m3_s[0]) == (2500, pytest.approx(0.01))
    assert codes(result, "warning") == []


@pytest.mark.parametrize(
    ("columns", "options", "code"),
    [
        ({"Flow (l/s)": 1}, {"unit": "m3/d"}, "unit-conflict"),
        ({"Status": "mothballed?"}, {}, "unknown-status"),
        ({"Status": 0}, {}, "unknown-status"),
        ({"Removal": 0.9}, {}, "unused-column"),
    ],
)
def test_what_is_not_used_is_named(sketch, columns, options, code):
    plants = pd.DataFrame({"lon": [LON], "lat": LAT, "pop": 10} | columns)
    result, sites = attached(sketch, plants, **options)
    assert code in [found.code for found in result.findings]
    assert len(sites.ids) == 1


@pytest.mark.parametrize(
    ("people", "river_m", "stretch"), [(100, 200, 1), (50_000, 200, 2), (50_000, 900, 1)]
)
def test_a_brook_too_small_yields_to_a_river_about_as_near(sketch, people, river_m, stretch):
    rivers = {1: (0.01, [(0, -40), (2000, -40)]), 2: (5, [(0, river_m), (2000, river_m)])}
    plants = pd.DataFrame({"x": [1000], "y": 0, "pop": people})
    result, _ = attached(sketch, plants, rivers, crs=sketch.crs)
    assert result.distances["StretchID"].tolist() == [stretch]
    assert result.distances["nearer_brook"].notna().tolist() == [stretch == 2]


def test_a_repeated_row_is_doubted_and_equivalents_are_people(sketch):
    plants = pd.DataFrame({"Name": "Mill", "x": LON, "y": LAT, "PE": [500, 500, 700]})
    result = sketch.imported(discharges=plants.assign(Type=["MBR", "Tertiary (N+P)", "SBR"]))
    assert [found.ids for found in result.findings if found.code == "repeated-discharge"] == [(2,)]
    assert sketch.catchment().discharges.population.tolist() == [500, 500, 700]


def test_a_plant_on_a_canal_and_one_that_outgrows_its_river_are_named(sketch):
    frame = sketch.frame(osm_id=[1, 2, 3, 4], fclass=["canal", "river", "river", "river"])
    plants = pd.DataFrame({"Name": ["Lock", "City"], "x": [0, 3900], "y": [990, 0]})
    plants = DischargeList(plants.assign(Pop=[10, 10**6]), crs=METRES)
    result = sketch.imported(RiverLayer(frame, flow_per_km="10 L/s"), discharges=plants)
    said = {found.code: found.cause for found in result.findings}
    assert said["discharge-on-canal"].endswith("1 plant (Lock).")
    assert said["flow-raised"].endswith("worst at City.")


def test_a_population_of_a_year_is_read_and_a_word_for_none_is_missing(sketch):
    plants = pd.DataFrame({"x": LON, "y": LAT, "Population 2021": ["500", "NA"]})
    assert "no-population" in [found.code for found in sketch.imported(discharges=plants).findings]
    assert sketch.catchment().discharges.population.tolist() == [500, 0]


def test_the_table_of_plants_is_found_in_the_zipped_download(sketch, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "waterbase.zip", "w") as archive:
        archive.writestr("csv/DischargePoints.csv", "uwwCode,dcpCode\nXX1,D1\n")
        archive.writestr("csv/UWWTPs.csv", UWWTD.to_csv(index=False))
        archive.writestr("metadata.json", "{}")
    sketch.imported(discharges=path)
    assert sketch.catchment().discharges.population.tolist() == [10_000, 3000, 2000]
    for name, expected in (("DischargePoints", "Give its table UWWTPs"), ("x", "no table 'x'")):
        with pytest.raises(InputError, match=expected):
            sketch.imported(discharges=f"{path}:{name}", force=True)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
@pytest.mark.parametrize(("mark", "offset"), [(b"PK\x03\x04", 45), (b"PK\x01\x02", 6)])
def test_a_damaged_zip_is_explained(sketch, tmp_path, method, mark, offset):
    with zipfile.ZipFile(path := tmp_path / "list.zip", "w", method) as archive:
        archive.writestr("a.csv", UWWTD.to_csv())
    data = bytearray(path.read_bytes())
    at = data.index(mark) + offset  # the data, or the version
    data[at] ^= 0xFF
    path.write_bytes(data)
    with pytest.raises(InputError, match="cannot-read"):
        sketch.imported(discharges=path)


@pytest.mark.parametrize("ids", [["12", "12A"], [0, 1], [10**12, 10**12 + 1]])
def test_ids_that_cannot_all_be_ours_are_kept_as_codes(sketch, ids):
    plants = pd.DataFrame({"ID": ids, "x": [1500, 3500], "y": [9, 9], "Pop": [10, 20]})
    result = sketch.imported(discharges=DischargeList(plants, crs=sketch.crs))
    assert result.distances["ID"].tolist() == [1, 2]
    assert result.distances["code"].tolist() == [*map(str, ids)]
