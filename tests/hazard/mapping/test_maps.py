import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import CRS, Geod

from greater_pre.findings import Findings, InputError
from greater_pre.formats.gis.grid import Grid, open_grid, write_geotiff
from greater_pre.hazard.mapping.fuzzy import DEFAULT_RANKINGS, fuzzy_product
from greater_pre.hazard.mapping.scores import class_names, hazard_scores
from greater_pre.hazard.mapping.study_area import StudyArea
from greater_pre.hazard.study import map_hazard
from greater_pre.network.projection import Projection
from tests.hazard.models import codes, sheet_scenario, write_toml

UTM = "EPSG:25832"
MAP = {"cell": "100 m", "reach": "300 m", "crs": UTM}
WEST, EAST = (499_000, 501_800), (501_800, 505_000)
# The centres of a cell beside the first manhole, and of one beside the outlet.
UPSTREAM, OUTLET = np.array([[500_050.0, 6_000_050]]), np.array([[503_650.0, 6_000_050]])


def polygons(path, spans, crs=UTM, **columns):
    boxes = [shapely.box(west, 5_999_000, east, 6_001_000) for west, east in spans]
    geopandas.GeoDataFrame(columns, geometry=boxes, crs=UTM).to_crs(crs).to_file(path)
    return str(path)


def fuzzy(folder, *factors, options=MAP):
    result = map_hazard(sheet_scenario(folder, map=options, factor=list(factors)))
    return result, result.grids["model"]["fuzzy-product"]


def test_scores_and_classes_match_a_worked_example():
    scores = hazard_scores(np.array([0, 0.29, 0.3, 0.6, 1.0, 1.7, 1.72, 2.0, np.nan]))
    assert scores == pytest.approx([0, 14.5, 15, 30, 50, 85, 86, 100, np.nan], nan_ok=True)
    assert class_names(scores).tolist() == [
        *("very low", "very low", "low", "moderate", "high", "high"),
        *("very high", "very high", None),
    ]
    assert hazard_scores(np.zeros(2)).tolist() == [0, 0]


def test_the_fuzzy_product_matches_a_worked_example():
    slope = DEFAULT_RANKINGS["slope"].of_numbers(np.array([2.9, 7, 12.5]))
    land_use = np.array([*map(DEFAULT_RANKINGS["land_use"].of_name, ["Residential ", "PARK", "x"])])
    product = fuzzy_product(np.array([90.0, 20, 60]), [slope, land_use])
    assert product == pytest.approx([1 * 0.2 * 0.8, 0.4 * 0.6 * 0.6, np.nan], nan_ok=True)


def test_maps_shares_and_neighbourhoods_of_a_straight_sewer(tmp_path):
    spans = (WEST, EAST, (503_610, 503_620), (600_000, 601_000))
    wards = polygons(tmp_path / "w.gpkg", spans, "EPSG:4326", Name=["W", "E", "Lane", "Far"])
    options = {"map": MAP, "neighbourhoods": {"file": wards}, "limit": "0.18 mg/L"}
    result = map_hazard(sheet_scenario(tmp_path, **options))
    assert result.points["hazard_score"].to_numpy() == pytest.approx(
        100 * 0.5 ** np.arange(7)[::-1]
    )
    assert result.points["hazard_class"].tolist() == ["very low"] * 4 + ["low", "high", "very high"]

    grids = result.grids["model"]
    weights = 1 / ((600 * np.arange(7) - 50) ** 2 + 50**2)
    by_hand = np.average(100 * 0.5 ** np.arange(7)[::-1], weights=weights)
    assert grids["score-idw"].at(UPSTREAM) == pytest.approx(by_hand)
    assert grids["score-kriging"].at(OUTLET) == pytest.approx(100, rel=0.1)
    assert class_names(grids["score-kriging"].at(UPSTREAM)) == "very low"
    shares = result.area_shares.set_index(["map", "hazard_class"])
    assert shares.loc["emc", "area_km2"].sum() == pytest.approx(7 * np.pi * 0.3**2, rel=0.15)
    assert shares.loc[("peak", "above the limit"), "share"] == pytest.approx(3 / 7, abs=0.05)

    scores = grids["score-kriging"]
    is_west = scores.centres()[:, 0] < WEST[1]
    means = [np.nanmean(scores.values.ravel()[side]) for side in (is_west, ~is_west)]
    wards = result.neighbourhoods.set_index("neighbourhood")
    assert wards["hazard_score"].tolist() == pytest.approx(
        [*means, scores.at(np.array([[503_615.0, 6_000_001]]))[0], np.nan], nan_ok=True, rel=0.01
    )
    assert len(result.cross_validation) == 4


def test_a_factor_in_another_crs_is_reprojected(tmp_path):
    uses = polygons(tmp_path / "u.gpkg", (WEST, EAST), "EPSG:3035", use=["Park", "Industrial"])
    result, product = fuzzy(tmp_path, {"kind": "land_use", "file": uses}, {"kind": "proximity"})
    assert product.at(UPSTREAM) == pytest.approx(1 / 5 * 3 / 5 * 5 / 5)
    assert product.at(OUTLET) == pytest.approx(5 / 5 * 2 / 5 * 5 / 5)
    assert product.at(UPSTREAM + np.array([0, 100])) == pytest.approx(1 / 5 * 3 / 5 * 3 / 5)
    assert not result.findings


def test_a_layer_that_lies_elsewhere_is_named_with_both_places(tmp_path):
    uses = polygons(tmp_path / "u.gpkg", (WEST, EAST), "EPSG:4326", use=["park", "park"])
    with pytest.raises(InputError, match=r"u\.gpkg.*WGS 84.*no CRS.*under \[hazard.map\]"):
        fuzzy(tmp_path, {"kind": "land_use", "file": uses}, options={"cell": "100 m"})


def test_gaps_are_named_and_unrated_unless_filled(tmp_path):
    write_geotiff(
        tmp_path / "s.tif", Grid(np.array([[np.nan, 7]]), 498e3, 6001e3, 3800, 2e3, CRS(UTM))
    )
    factor = {"kind": "slope", "file": str(tmp_path / "s.tif")}
    result, product = fuzzy(tmp_path, factor)
    assert np.isnan(product.at(UPSTREAM))
    assert product.at(OUTLET) == pytest.approx(3 / 5)
    assert "no value for 50% of the study area" in result.findings[0].cause
    shares = result.area_shares.set_index(["map", "hazard_class"])["share"]
    assert shares["fuzzy", "not rated"] == pytest.approx(0.5)

    result, product = fuzzy(tmp_path, factor | {"gaps": 2})
    assert product.at(UPSTREAM) == pytest.approx(1 / 5 * 2 / 5)
    assert "factor-gaps" not in codes(result)


def test_a_grid_of_codes_takes_the_users_classes(tmp_path):
    header = "ncols 2\nnrows 1\nxllcorner 498000\nyllcorner 5998000\ncellsize 3800\n"
    (tmp_path / "cover.asc").write_text(header + "112 311\n")
    factor = {"file": str(tmp_path / "cover.asc"), "classes": {"112": 4, "311": 1}}
    result, product = fuzzy(tmp_path, factor)
    assert product.at(np.vstack([UPSTREAM, OUTLET])) == pytest.approx([1 / 5 * 4 / 5, 1 / 5])
    assert codes(result) == {"crs-assumed"}


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ({"kind": "land_use", "field": "use"}, "holds 'Parks', for which .* mean 'park'"),
        ({"kind": "land_use"}, "Give field, one of: use, slope"),
        ({"kind": "slope", "field": "use"}, "not a plain number"),
        ({"kind": "slope", "field": "slope", "breaks": [5]}, "2 classes but 5 indices"),
        ({"field": "slope", "breaks": [5, 2], "indices": [1, 2, 3]}, "do not rise"),
        ({"field": "slope"}, "has no classes"),
        ({"kind": "slope", "field": "slope", "crs": "Swiss"}, "not a known coordinate system"),
    ],
)
def test_a_factor_that_cannot_be_ranked_is_refused(tmp_path, factor, message):
    file = polygons(tmp_path / "u.gpkg", (WEST, EAST), use=["Parks", "park"], slope=[1, 2])
    with pytest.raises(InputError, match=message):
        fuzzy(tmp_path, factor | {"file": file})


@pytest.mark.parametrize("west", [8.0, 179.8])
def test_areas_in_degrees_are_true_also_across_the_date_line(west):
    ring = np.array([(0, 60), (0.4, 60), (0.4, 60.3), (0, 60.3), (0, 60)]) + np.array([west, 0])
    true_m2 = Geod(ellps="WGS84").polygon_area_perimeter(*ring.T)[0]
    ring[:, 0] = (ring[:, 0] + 180) % 360 - 180
    area = StudyArea.within(Projection.around(ring, None, CRS(4326)), ring, None)
    assert area.cell_areas_m2.sum() == pytest.approx(true_m2, rel=0.01)


def test_the_command_writes_tables_layers_grids_and_maps(cli, tmp_path):
    factors = {"factor": {"kind": "proximity"}, "limit": "0.18 mg/L"}
    scenario = write_toml(tmp_path / "s.toml", sheet_scenario(tmp_path, map=MAP, **factors))
    outcome = cli("hazard", scenario, "--out", out := tmp_path / "out")
    assert (outcome.status, outcome.out.splitlines()[0]) == (0, "7 points: 3 above 0.18 mg/L.")
    points = pd.read_csv(out / "points.csv")
    assert " ".join(points.columns[:11]) == (
        "weather location x y outlet peak_mg_l emc_mg_l mass_g arrival_s hazard_score hazard_class"
    )
    layer = geopandas.read_file(out / "hazard.gpkg", layer="points")
    assert (layer.crs, layer.geometry.x.tolist()) == (UTM, points["x"].tolist())
    links = geopandas.read_file(out / "hazard.gpkg", layer="links")
    assert links["peak_mg_l"].tolist() == pytest.approx(points["peak_mg_l"][:6].tolist())
    with open_grid(out / "grids/model-peak-kriging.tif", Findings()) as grid:
        assert grid.at(OUTLET) == pytest.approx(1, rel=0.1)
    maps = sorted(path.name for path in (out / "maps").iterdir())
    assert maps == ["model-fuzzy.png", "model-hazard.png", "model-peak.png"]

    # A run without maps leaves none of the earlier ones behind.
    write_toml(scenario, sheet_scenario(tmp_path, points=["M1"]))
    assert "no-maps" in cli("hazard", scenario, "--out", out).err
    assert not [*out.glob("*/*"), *out.glob("area_shares.csv")]


@pytest.mark.parametrize(
    ("hazard", "message"),
    [
        ({"points": ["M99"]}, "no node 'M99'"),
        ({"start": "5 h"}, "starts after the run has ended"),
        ({"load": "0 g/s"}, "releases nothing"),
        ({"concentration": "1 mg/L"}, "both concentration and load"),
        ({"metod": "sweep"}, "Did you mean 'method'"),
        ({"map": {"cell": "1 mm"}}, "Give a larger cell"),
        ({"map": {"crs": 4326}}, "is in degrees"),
        ({"points": ["M1"], "factor": {"kind": "proximity"}}, "5 or more points"),
    ],
)
def test_a_faulty_scenario_gets_its_line_and_writes_nothing(cli, tmp_path, hazard, message):
    scenario = write_toml(tmp_path / "s.toml", sheet_scenario(tmp_path, **hazard))
    outcome = cli("hazard", scenario, "--out", tmp_path / "out")
    assert outcome.status == 1
    assert message in outcome.err
    assert outcome.err.startswith(f"{scenario}:")
    assert not (tmp_path / "out").exists()
