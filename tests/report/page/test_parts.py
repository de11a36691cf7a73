from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer

from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines
from greater_pre.network.projection import mercator
from greater_pre.report.page import classes, geometry
from greater_pre.report.page.series import telling_rows, time_chart

# Machado, Oliveira and Fernandes (2009), for linear RGB.
SIGHTS = {
    "normal": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def lab(colour, sight):
    rgb = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = TO_XYZ @ np.clip(sight @ linear, 0, 1) / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def least_difference(colours, sight):
    seen = [lab(colour, np.array(SIGHTS[sight])) for colour in colours]
    return min(np.linalg.norm(one - other) for one, other in combinations(seen, 2))


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("colours", [classes.AROUND_LIMIT, classes.RISING, classes.CHANGE])
def test_classes_stay_apart_for_the_colour_blind(colours, sight):
    assert least_difference({classes.NOTHING, *colours}, sight) > 15


def test_red_and_green_would_not():
    assert least_difference(["#d62728", "#2ca02c"], "deutan") < 15


def test_the_limit_itself_is_not_above_the_limit():
    values = np.array([np.nan, 0, 1e-9, 0.002, 0.02, 0.020001, 5])
    scale = classes.by_decades(values, "mg/L", 0.02)
    key = scale.key()
    labels = [key["labels"][rank] for rank in scale.of(values)]
    assert labels[:4] == ["no water", "0", "up to 0.0002", "0.0002 to 0.002"]
    assert labels[4:] == ["0.002 to 0.02", "0.02 to 0.2", "above 0.2"]
    assert (scale.of(values) >= key["firstAlarming"]).tolist() == (values > 0.02).tolist()


@pytest.mark.parametrize(
    ("values", "edges"),
    [
        (np.linspace(0.1, 2, 50), [0.1, 0.2, 0.5, 1]),
        ([*np.geomspace(1e-4, 0.9, 49), 1e9], [1e-4, 1e-3, 0.01, 0.1]),
        ([np.nan, 0], [1e-4, 1e-3, 0.01, 0.1]),
    ],
)
def test_without_a_limit_the_classes_suit_most_of_the_values(values, edges):
    assert classes.by_decades(np.array(values), "mg/L", None).edges == [0, *edges]


def test_the_projection_is_world_mercator():
    points = np.array([[8.5, 47.4], [-79, 36], [170, -45], [0, 80]])
    proj = Transformer.from_crs(4326, 3395, always_xy=True).transform(*points.T)
    assert mercator(points, 0) == pytest.approx(np.transpose(proj), abs=1e-3)


def test_a_river_across_the_date_line_stays_in_one_piece():
    points = np.array([[179.9, -16.8], [180, -16.8], [-179.9, -16.8]])
    x = geometry.Grid.over(points, "degree").steps(points)[:, 0]
    assert x / geometry.STEPS_ACROSS == pytest.approx([-0.5, 0, 0.5], abs=1e-6)


def test_a_stray_point_does_not_set_the_frame():
    points = np.vstack([np.linspace([8, 47], [9, 48], 99), [[0.8, 4.7]]])
    assert geometry.main_part(points).min(axis=0).tolist() == [8, 47]


@given(st.integers(0, 10_000))
def test_thinning_keeps_the_largest_the_wanted_and_their_way_down(seed):
    random = np.random.default_rng(seed)
    down = np.array([random.integers(link + 1) for link in range(400)])  # link i leaves node i + 1
    flow = random.random(400)
    for link in range(399, 0, -1):
        if down[link]:
            flow[down[link] - 1] += flow[link]
    network = Network(np.arange(1, 401), down, 401, np.arange(400))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(geometry, "MOST_LINKS", 50)
        kept = geometry.thinned(network, flow, np.array([flow.argmin()]))
    assert {flow.argmin(), *np.argsort(-flow)[:49]} <= set(kept)
    assert set(down[kept] - 1) <= {-1, *kept}
    assert len(kept) <= 75


def test_simplified_lines_keep_their_ends_and_stay_close(monkeypatch):
    monkeypatch.setattr(geometry, "MOST_POINTS", 500)
    x = np.arange(5000.0) * 100
    lines = Lines(np.column_stack([x, 9000 * np.sin(x / 5000)]), np.arange(0, 5001, 100))
    simple, tolerance = geometry.simplified(lines)
    assert 100 < len(simple.points) <= 500
    assert (simple.starts == lines.starts).all()
    assert (simple.ends == lines.ends).all()
    assert shapely.hausdorff_distance(simple.to_shapely(), lines.to_shapely()).max() <= tolerance


def test_a_long_series_keeps_its_one_step_peak_and_its_gaps():
    values = np.ones(100_003)
    values[77_777], values[:5000] = 9, np.nan
    chart = time_chart("", np.arange(100_003.0), {"outlet": values}, 1000)
    x, y = chart["x"], chart["series"][0]["y"]
    assert len(x) == len(y) <= 1002
    assert np.nanmax(y) == 9
    assert x[np.nanargmax(y)] == pytest.approx(77_777, abs=201)
    assert np.isnan(y[x < 4800]).all()
    assert 77_777 in telling_rows(values, 1000)
