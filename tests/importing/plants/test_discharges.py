import geopandas as gpd
import pandas as pd
import pytest
import shapefile

from greater_pre.findings import InputError
from greater_pre.importing.options import DischargeList

PLANTS = pd.DataFrame(
    {
        "ID": [11, 12, 13],
        "Name": ["Mühle", "Weir", "Coast"],
        "Easting": [1500, 2995, 4000],
        "Northing": [120, -30, 1500],
        "Pop": [1000, 4999.7, 70],
        "DWF_ls": [2.5, None, 1],
        "Type": ["tf", "", "Direct discharge"],
    }
)


def attach(sketch, source=PLANTS, outlet=None, **options):
    usual = {"crs": sketch.crs, "columns": {"dwf": "DWF_ls"}, "unit": "l/s"}
    return sketch.imported(
        discharges=DischargeList(source, **usual | options), outlet=outlet, force=True
    )


def saved(suffix, path, crs):
    if suffix == ".csv":
        PLANTS.to_csv(path, sep=";", decimal=",", encoding="cp1252", index=False)
    elif suffix == ".xlsx":
        PLANTS.to_excel(path, index=False, startrow=2)
    elif suffix == ".dbf":
        with path.open("wb") as file, shapefile.Writer(dbf=file) as writer:
            for name in PLANTS:
                writer.field(name, *(("C",) if name in ("Name", "Type") else ("N", 12, 1)))
            for row in PLANTS.astype(object).where(PLANTS.notna(), None).to_numpy():
                writer.record(*row)
    else:
        points = gpd.points_from_xy(PLANTS.Easting, PLANTS.Northing, crs=crs)
        gpd.GeoDataFrame(PLANTS.drop(columns=["Easting", "Northing"]), geometry=points).to_file(
            path
        )
    return path


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".dbf", ".shp"])
def test_each_plant_goes_to_the_nearest_stretch(sketch, tmp_path, suffix):
    result = attach(sketch, saved(suffix, tmp_path / f"plants{suffix}", sketch.crs))
    catchment = sketch.catchment()
    sites = catchment.discharges
    assert sites.ids.tolist() == [11, 12]
    assert sites.names.to_pylist() == ["Mühle", "Weir"]
    assert catchment.stretches.ids[sites.link].tolist() == [
        3,
        4,
    ]  # the second is 5 m above the node
    assert sites.flow_m3_s == pytest.approx([0.0025, 1000 / 86400])
    assert sites.types.tolist() == ["TF", "AS"]

    table = pd.read_csv(sketch.folder / "discharge-distances.csv")
    assert table["status"].tolist() == ["too far", "attached", "attached"]
    assert table["distance_m"].tolist() == [1500, 120, 30]
    assert table["enters_upstream_m"].tolist()[1:] == [500, 0]
    assert [found.ids for found in result.findings if found.severity == "warning"] == [(13,)]
    assumed = pd.read_csv(sketch.folder / "assumed.csv")
    assert assumed[["ID", "column", "value"]].to_numpy().tolist() == [
        [12, "DWF", "1000.0"],
        [12, "Type", "AS"],
    ]


def test_the_stretch_is_split_at_each_outfall(sketch):
    plants = pd.DataFrame(
        {"x": [2500, 1500, 1500, 2000, 3500], "y": [50, 50, -50, 0, 9], "pop": 100}
    )
    attach(sketch, plants, columns={}, split=True)
    catchment = sketch.catchment()
    stretches, links = catchment.stretches, catchment.discharges.link
    assert sketch.in_metres(stretches.lines.starts[links])[:, 0] == pytest.approx(
        plants.x, abs=0.02
    )
    assert stretches.ids[links].tolist() == [7, 5, 5, 6, 8]
    assert sketch.links() == {(1, 3), (2, 3), (3, 5), (5, 6), (6, 7), (7, 4), (4, 8)}
    assert stretches.length_m[2:] == pytest.approx([500] * 6, abs=0.02)
    assert (stretches.lines.counts == 2).all()


def test_a_plant_on_a_neighbouring_river_is_not_drawn_to_the_outlet(sketch):
    plants = pd.DataFrame({"x": [800, 800], "y": [250, -250], "pop": 100})
    result = attach(sketch, plants, outlet=1, columns={})
    assert sketch.catchment().discharges.ids.tolist() == [1]
    assert result.distances["status"].tolist() == ["attached", "other river"]


def test_flows_without_a_unit_are_taken_only_if_they_fit_the_population(sketch):
    plants = pd.DataFrame({"x": [1500], "y": 0, "pop": 1000, "flow": 250})
    result = attach(sketch, plants, columns={}, unit=None)
    assert "250 l a head" in result.findings[0].cause
    with pytest.raises(InputError, match="missing-unit"):
        attach(sketch, plants.assign(flow=2.9), columns={}, unit=None)
    attach(sketch, plants.rename(columns={"flow": "Flow [m³/h]"}), columns={}, unit=None)
    assert sketch.catchment().discharges.flow_m3_s == pytest.approx([250 / 3600])


@pytest.mark.parametrize(
    ("plants", "options", "expected"),
    [
        (PLANTS, {"crs": None}, "X from 1500 to 4000.*--discharges-crs"),
        (PLANTS, {"max_distance_m": 10}, "the nearest is 30 m away"),
        (PLANTS, {"crs": 32632}, "Check that X is east"),
        (
            PLANTS,
            {"columns": {"population": "PE"}},
            "no column 'PE'. Its columns are: 'ID', 'Name'",
        ),
        (PLANTS.drop(columns="Northing"), {}, "--discharge-column y=COLUMN"),
        (
            PLANTS.drop(columns=["Pop", "DWF_ls"]),
            {"columns": {}},
            "--discharge-column population=COLUMN",
        ),
        (PLANTS.assign(ID=5), {}, "Discharge 5 is already on line 2"),
        (PLANTS.assign(Type="Lagoon"), {}, "'Lagoon' is not known. Use AS"),
        (PLANTS.assign(Pop=["1", "many", "-5"]), {}, r"(?s)3: .*'many'.*4: .*'-5' is negative"),
        (PLANTS.assign(Pop=12.345), {}, "population '12.345'"),
        (PLANTS[:0], {}, "The table has no rows"),
    ],
)
def test_a_bad_list_is_explained(sketch, plants, options, expected):
    with pytest.raises(InputError, match=expected):
        attach(sketch, plants, **options)
    assert not sketch.folder.exists()
