"""Catchments and results in a notebook."""

from datetime import datetime, timedelta

import geopandas
import matplotlib
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.axes import Axes

import greater_pre
from greater_pre import InputError

NAME = "<b>$x_$</b>"
DRAWN = ("load", "import", "releases", "simulate", "spill", "score", "fit")
DRAWN += ("exposure", "substances", "hazard")


@pytest.fixture(scope="module")
def results(demo):
    folder = demo.folder
    scenario = {"network": demo, "time": {"duration": "1 d", "step": "10 min"}}
    scenario |= {"decay": {"half_life": "9 h"}, "release": {"at": 117, "mass": "20 kg"}}
    scenario |= {"output": {"at": [116, 110]}, "hazard": {"mass": "1 kg", "limit": "1 mg/L"}}
    scenario |= {"substance": {"name": NAME, "consumption": "1 g/yr", "removal": 0.5}}
    simulated = greater_pre.simulate(scenario)
    return {
        "check": greater_pre.check(demo),
        "geodataframes": greater_pre.geodataframes(demo),
        "load": demo,
        "import": greater_pre.repair(demo),
        "releases": greater_pre.discharge_releases(demo, "1 g/yr", steps_per_day=4),
        "simulate": simulated,
        "spill": greater_pre.spill(demo, 117, "1 kg", intakes={"Harbour": 101, NAME: 110}),
        "score": greater_pre.score(simulated, simulated),
        "fit": greater_pre.fit(scenario, simulated.to_timeseries()),
        "exposure": greater_pre.exposure(scenario, shots=0),
        "substances": greater_pre.exposure_of_substances(
            folder / "exposure.toml", folder / "substances.csv", shots=0, workers=1
        ),
        "hazard": greater_pre.map_hazard(scenario),
    }


def test_each_shows_itself_in_a_line_and_as_html(results):
    for result in (*results.values(), *results["substances"].substances.values()):
        kind = type(result).__name__
        assert repr(result).startswith(f"<{kind}: ")
        assert len(repr(result)) < 200
        assert f"<b>{kind}</b>" in result._repr_html_()
    assert repr(results["score"]) == "<Score: 288 observations at 2 locations, NSE 1.000>"


@pytest.mark.parametrize("name", ["spill", "exposure"])
def test_a_user_s_text_stays_text(results, name):
    html = results[name]._repr_html_()
    assert NAME not in html
    assert "&lt;b&gt;$x_$&lt;/b&gt;" in html
    results[name].plot().figure.draw_without_rendering()  # as a formula it would not parse


@pytest.mark.parametrize("name", DRAWN)
def test_a_plot_is_pyplot_s_and_leaves_no_trace(results, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("svg")
    settings = dict(matplotlib.rcParams)
    panels = np.ravel(results[name].plot())
    assert all(isinstance(axes, Axes) and axes.has_data() for axes in panels)
    assert panels[0].figure is pyplot.gcf()
    assert dict(matplotlib.rcParams) == settings
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["simulate", "exposure", "hazard"])
def test_a_plot_goes_on_the_caller_s_axes(results, name):
    figure, (left, right) = pyplot.subplots(1, 2)
    assert results[name].plot(ax=right) is right
    assert (left.has_data(), right.has_data()) == (False, True)
    assert pyplot.get_fignums() == [figure.number]


def test_a_plot_or_layer_that_is_not_there_is_refused(results):
    with pytest.raises(InputError, match="Choose from 'concentration', 'flux'"):
        results["simulate"].plot("map")
    with pytest.raises(InputError, match="several panels"):
        results["simulate"].plot("profile", ax=pyplot.gca())
    with pytest.raises(InputError, match="Choose from 'stretches', 'discharges'"):
        results["exposure"].to_geodataframe("sites")


@pytest.mark.parametrize(
    ("name", "layer", "key"),
    [
        ("import", None, "StretchID"),
        ("simulate", None, "link"),
        ("spill", None, "link"),
        ("exposure", None, "StretchID"),
        ("substances", None, "StretchID"),
        ("hazard", "links", "link"),
    ],
)
def test_each_row_has_the_line_of_its_stretch(results, name, layer, key):
    lines = results["geodataframes"].stretches.set_index("StretchID").geometry
    frame = results[name].to_geodataframe(layer).set_index(key)
    assert frame.crs.to_epsg() == 4326
    assert len(frame) > 5
    assert frame.geom_equals_exact(lines[frame.index], 1e-6).all()


def test_a_catchment_with_a_ring_is_drawn_but_not_measured():
    corners = [(8, 47), (8.01, 47), (8.01, 47.01), (8, 47)]
    lines = [shapely.LineString(corners[at : at + 2]) for at in range(3)]
    layer = geopandas.GeoDataFrame({"q": [1.0] * 3}, geometry=lines, crs=4326)
    rivers = greater_pre.RiverLayer(
        layer, columns={"flow": "q"}, units={"flow": "m3/s"}, q5_ratio=0.3
    )
    imported = greater_pre.import_catchment(rivers)
    assert imported.plot().has_data()
    with pytest.raises(InputError, match="ring"):
        imported.to_geodataframe()


def test_a_sewer_has_its_own_coordinates_and_dates(demo):
    pytest.importorskip("swmm.toolkit")
    result = greater_pre.simulate(demo.folder / "sewer.toml")
    links = result.to_geodataframe()
    assert (links.crs, links["link"].tolist()) == (None, result.links["link"].tolist())
    assert isinstance(result.to_timeseries().index, pd.DatetimeIndex)


def test_a_series_has_the_labels_of_the_summary(results):
    result = results["simulate"]
    peaks = result.summary.set_index("location")["peak_mg_l"]
    pd.testing.assert_series_equal(result.to_timeseries().max(), peaks, check_names=False)
    flux = result.to_timeseries("flux", start=datetime(2024, 5, 1))
    assert flux.index[6] == datetime(2024, 5, 1, 1)
    assert (flux.sum() * 600).tolist() == pytest.approx(result.summary["mass_g"].tolist())

    forecast = results["spill"]
    peaks = forecast.intakes.set_index("intake")["peak_mg_l"]
    assert forecast.to_timeseries().max().to_dict() == pytest.approx(peaks.to_dict())
    assert results["releases"].to_timeseries().index[5] == timedelta(days=1, hours=6)


def test_one_of_several_substances_gives_its_own_page(results, tmp_path):
    results["substances"].substances["Antibiotic B"].write(tmp_path)
    assert "Antibiotic B" in greater_pre.write_report(tmp_path).path.read_text()
