import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from greater_pre.findings import InputError
from greater_pre.importing.options import GaugeList, RiverLayer

# A river of 5 km that gains 10 km2 in each, and apart from it a brook.
ROW = {at + 1: (0, [(at * 1000, 0), (at * 1000 + 1000, 0)]) for at in range(5)}
ROW |= {6: (0, [(0, 3000), (1000, 3000)])}
AREAS = [10, 20, 30, 40, 50, 5]
ISLAND = {
    1: (0, [(0, 0), (1000, 0)]),
    2: (0, [(1000, 0), (2000, 0)]),
    3: (0, [(1000, 0), (1000, -900), (2000, -900), (2000, 0)]),
    4: (0, [(2000, 0), (3000, 0)]),
}


def gauge(
    sketch, rows, header=("x", "y", "mean (m3/s)"), lines=ROW, areas=AREAS, names=None, **options
):
    frame = sketch.frame(lines, A=areas, N=names or "")
    columns = {"id": "ID", "name": "N"} | ({"area": "A"} if areas else {})
    layer = RiverLayer(frame, columns=columns, units={"area": "km2"} if areas else {}, **options)
    gauges = GaugeList(pd.DataFrame(rows, columns=list(header)), crs=sketch.crs)
    result = sketch.imported(layer, gauges=gauges, force=True)
    return result, sketch.catchment().stretches


def test_one_gauge_scales_every_river(sketch):
    result, stretches = gauge(
        sketch, [(3500, 20, 2.0, 0.5)], ("x", "y", "MQ [m³/s]", "Q347 (m3/s)")
    )
    assert stretches.q_mean == pytest.approx(np.array(AREAS) * 0.05)
    assert stretches.q5 == pytest.approx(np.array(AREAS) * 0.0125)
    assert result.gauges["q_mean_left_out_m3_s"].isna().all()
    assert "ASSUMED: every Qmean is fitted" in (sketch.folder / "river.rna").read_text()


def test_between_two_gauges_the_flow_grows_with_the_area(sketch):
    _, stretches = gauge(sketch, [(500, 0, 1.0), (4500, 0, 7.0)])
    assert stretches.q_mean[[0, 4]].tolist() == [1, 7]
    assert stretches.q_mean[:5] == pytest.approx([1, 2.5, 4, 5.5, 7], rel=0.03)
    assert 0.1 < stretches.q_mean[5] / 5 < 0.14  # between the two gauges' yields
    errors = pd.read_csv(sketch.folder / "gauge-errors.csv")
    assert errors["q_mean_left_out_m3_s"].tolist() == pytest.approx([1.4, 5])
    assert errors["q_mean_left_out_ratio"].tolist() == pytest.approx([1.4, 5 / 7])


@pytest.mark.parametrize("below", [0.0, 0.2, 4.0])
def test_a_river_that_loses_water_never_runs_backwards(sketch, below):
    flows = gauge(sketch, [(500, 0, 4.0), (3500, 0, below)])[1].q_mean
    assert flows[[0, 3]].tolist() == [4, below]
    assert (flows[1:3] >= below).all()
    assert (flows[1:3] <= 4.001).all()
    assert flows[4] >= below


@pytest.mark.parametrize("seed", range(3))
def test_the_left_out_flow_is_that_of_an_import_without_the_gauge(sketch, seed):
    random = np.random.default_rng(seed)
    nodes = np.column_stack([np.arange(41) * 900.0, random.uniform(0, 20_000, 41)])
    lines = {
        at: (0, [nodes[at], nodes[random.integers(max(at - 4, 0), at)]]) for at in range(1, 41)
    }
    plain = gauge(sketch, [(*np.mean(lines[1][1], axis=0), 1)], lines=lines, areas=None)[1].q_mean
    chosen = random.choice(40, 6, replace=False)
    rows = [
        (*np.mean(lines[at + 1][1], axis=0), plain[at] * random.uniform(0.7, 1.4)) for at in chosen
    ]
    errors = gauge(sketch, rows, lines=lines, areas=None)[0].gauges
    for out in range(3):
        flows = gauge(sketch, rows[:out] + rows[out + 1 :], lines=lines, areas=None)[1].q_mean
        assert errors["q_mean_left_out_m3_s"][out] == pytest.approx(
            flows[errors["StretchID"][out] - 1], rel=0.01
        )


@pytest.mark.parametrize("other", [(500, 0, 10.0), (1500, 0, 7.0), (2500, 0, 10.0)])
def test_a_gauge_on_a_side_arm_divides_the_river(sketch, other):
    rows = [(1500, -900, 3.0), other]
    result, stretches = gauge(sketch, rows, lines=ISLAND, areas=[1000, 1000.1, 0.1, 1000.3])
    assert "gauge-doubtful" not in [found.code for found in result.findings]
    assert stretches.q_mean == pytest.approx([10, 7, 3, 10], rel=0.01)


def test_gauges_correct_a_flow_column_and_its_low_flows(sketch):
    gauges = GaugeList(
        pd.DataFrame({"x": [2000], "y": [0], "Flow": [6000]}), crs=sketch.crs, unit="L/s"
    )
    layer = sketch.layer(sketch.frame(low=[0.1, 0.4, 0.6, 0.7]), {"q5": "low"}, q5_ratio=None)
    result = sketch.imported(layer, gauges=gauges)
    assert sketch.catchment().stretches.q_mean.tolist() == [2, 4, 6, 7]
    assert sketch.catchment().stretches.q5 == pytest.approx([0.2, 0.8, 1.2, 1.4])
    assert result.gauges["q_mean_left_out_ratio"].tolist() == [0.5]


def test_gauges_of_q5_alone(sketch):
    header = ("x", "y", "Q95 (l/s)")
    result, stretches = gauge(sketch, [(1500, 0, 100)], header, q5_ratio=0.25)
    assert (stretches.q5[1], stretches.q_mean[1], result.findings[0].code) == (
        0.1,
        0.4,
        "flow-assumed",
    )
    stretches = gauge(sketch, [(1500, 0, 100)], header, runoff="50 L/s/km2")[1]
    assert (stretches.q5[1], stretches.q_mean[1]) == (0.1, 1)


@pytest.mark.parametrize(
    ("column", "value"), [("Catchment area (km2)", 21), ("River", "the ALDER"), ("", None)]
)
def test_area_name_or_flow_tells_the_river_from_a_nearer_brook(sketch, column, value):
    lines = ROW | {6: (0, [(1500, 100), (2000, 0)])}
    rows, names = [(1550, 80, 2.0, value)], [*["River Alder"] * 5, "Mill Brook"]
    options = {} if column else {"runoff": "80 L/s/km2"}
    header = ("x", "y", "mean_m3s", column or "remark")
    result = gauge(sketch, rows, header, lines, [*AREAS[:5], 0.5], names, **options)[0]
    assert result.gauges["StretchID"].tolist() == [2]


def test_gauges_that_cannot_be_used_are_named(sketch):
    rows = [
        (1500, 0, 2, 20),
        (1600, 0, 2.2, 23),
        (3500, 0, 0.1, 1),
        (3000, 2000, 1, 5),
        (None, None, 1, 5),
        (4500, 0, "NA", 50),
        (90_000, 0, 1, 5),
    ]
    result, stretches = gauge(sketch, rows, ("x", "y", "mean (m3/s)", "area_km2"))
    assert result.gauges["status"].tolist() == [
        "used",
        "shares its stretch",
        "other area",
        "no river near",
        "no position",
        "no flow",
        "no river near",
    ]
    assert [found.line for found in result.findings if found.code == "gauge-left-out"] == [
        3,
        4,
        5,
        6,
        7,
    ]
    assert stretches.q_mean == pytest.approx(np.array(AREAS) / 10)


def test_a_river_that_enters_the_layer_does_not_swell_its_neighbours(sketch):
    lines = ROW | {7 + at: (0, [(0, y), (1000, y)]) for at, y in enumerate((6000, 9000))}
    lines |= {9: (0, [(2000, -1000), (2000, 0)])}
    rows = [(3500, 0, 100.0), (500, 6000, 0.01), (500, 9000, 0.01)]
    result, stretches = gauge(sketch, rows, lines=lines, areas=None)
    assert stretches.q_mean[[0, 3, 4, 5, 8]] == pytest.approx(
        [99.96, 100, 100.01, 0.01, 0.01], rel=1e-3
    )
    assert "beyond the layer" in result.findings[0].cause


def test_a_point_layer_and_named_columns(cli, sketch, tmp_path):
    sketch.frame().to_file(tmp_path / "a.gpkg", layer="rivers")
    points = gpd.GeoDataFrame(
        {"Abfluss": [600.0]}, geometry=gpd.points_from_xy([2000], [0]), crs=sketch.crs
    )
    points.to_file(tmp_path / "a.gpkg", layer="Pegel")
    command = (
        "import",
        tmp_path / "a.gpkg",
        "--into",
        sketch.folder,
        "--gauges",
        f"{tmp_path}/a.gpkg:Pegel",
    )
    assert "--gauge-column flow=COLUMN" in cli(*command).err
    assert cli(*command, "--gauge-column", "flow=Abfluss", "--gauge-unit", "l/s").status == 0
    assert sketch.catchment().stretches.q_mean[2] == 0.6


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y,mean (m3/s)\n400000,5000000,1", "--gauges-crs EPSG:27700"),
        ("lat,lon,mean (m3/s)\n9.01,0,1", "X is east and Y north"),
        ("lon,lat,mean (m3/s),Q5 (m3/s)\n9.01,0,1,4", "Many services call that Q95"),
        ("lon,lat,mean (m3/s)\n9.01,0,-3", "is negative"),
        ("lon,lat,mean (furlongs)\n9.01,0,3", "furlongs"),
        ("lon,lat,mean,area (km2)\n9.01,0,900,60", "Give --gauge-unit"),
        ("lon,lat,mean (m3/s)\n", "No gauge has a flow"),
    ],
)
def test_a_bad_list_is_explained(sketch, tmp_path, text, expected):
    (tmp_path / "gauges.csv").write_text(text)
    with pytest.raises(InputError, match=expected):
        sketch.imported(gauges=tmp_path / "gauges.csv")


def test_a_river_enters_the_layer_under_its_own_name_and_the_stated_rate_stays(sketch):
    lines, names = ROW | {6: (0, [(1000, 3000), (1000, 0)])}, [*["Thames"] * 5, "Mole"]
    stretches = gauge(
        sketch, [(3500, 0, 65.0)], lines=lines, areas=None, names=names, flow_per_km="10 L/s"
    )[1]
    assert stretches.q_mean == pytest.approx([64.94, 64.98, 64.99, 65, 65.01, 0.03], rel=1e-4)


@pytest.mark.parametrize(
    ("header", "value"), [("Mean flow (mm/d)", 4.32), ("q_l_s_km2", 50), ("MQ mm/yr", 1577.88)]
)
def test_a_flow_per_area_is_multiplied_by_the_gauges_area(sketch, header, value):
    _, stretches = gauge(sketch, [(3500, 20, value, 40)], ("x", "y", header, "Area (km2)"))
    assert stretches.q_mean[3] == pytest.approx(2)


@pytest.mark.parametrize("percentiles", [(0.5, 6), (6, 0.5)])
def test_of_q5_and_q95_the_lower_is_the_low_flow(sketch, percentiles):
    header = ("x", "y", "mean (m3/s)", "Q5 (m3/s)", "Q95 (m3/s)")
    assert gauge(sketch, [(3500, 20, 2, *percentiles)], header)[1].q5[3] == 0.5


def test_a_gauge_on_a_stretch_without_area_scales_no_other_river(sketch):
    result, stretches = gauge(
        sketch, [(500, 3000, 0.1)], areas=[*AREAS[:5], 0], runoff="10 L/s/km2"
    )
    assert stretches.q_mean == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.1])
    assert "gauge-doubtful" in [found.code for found in result.findings]


@pytest.mark.parametrize(("flow", "area"), [(0.0, 5), (0.1, 0)])
def test_gauges_that_give_no_scale_are_refused(sketch, flow, area):
    with pytest.raises(InputError, match="No gauge tells how much water"):
        gauge(sketch, [(500, 3000, flow)], areas=[*AREAS[:5], area])


def test_a_scale_from_a_side_branch_alone_is_doubted(sketch):
    result, _ = gauge(sketch, [(1500, 0, 3.0)], lines=ISLAND, areas=None)
    assert any("only on side branches" in found.cause for found in result.findings)


@pytest.mark.parametrize("names", [("Q5_m3s", "Q95_m3s"), ("Q05 (m3/s)", "Q95 (m3/s)")])
def test_the_lower_percentile_is_taken_however_it_is_spelled(sketch, names):
    assert gauge(sketch, [(4500, 0, 0.2, 4.0)], ("x", "y", *names))[1].q5[4] == 0.2


def test_an_area_of_zero_within_a_river_is_missing(sketch):
    result, stretches = gauge(sketch, [(4500, 0, 0.5)], areas=[10, 20, 0, 0, 50, 0])
    assert stretches.q_mean == pytest.approx([0.1, 0.2, 0.2, 0.2, 0.5, 0])
    assert [found.ids for found in result.findings if found.code == "area-assumed"] == [(3, 4)]
