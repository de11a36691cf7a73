from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from greater_pre import InputError, simulate
from greater_pre.transport.forecast.forecasting import spill
from greater_pre.transport.forecast.request import as_saved_in, clock_time
from tests.catchments import at
from tests.rivers import HOUR, jobson_curve, straight


@pytest.fixture(scope="module")
def reach(tmp_path_factory):
    """Three stretches of 5 hours, from latitude 50 to 49.97 at longitude 8."""
    return straight(tmp_path_factory.mktemp("reach"), [(10, 0.5, 9000)] * 3)


def test_the_forecast_from_a_point_to_a_point(reach):
    intakes = {"Works": at(0.01, -2.5), "Mill": 1, "Above": at(0, -0.1)}
    result = spill(
        reach, at(0, -0.4), "20 kg", intakes=intakes, limit="0.1 mg/L", time="2026-03-04 23:30"
    )
    mill, works, above = result.intakes.to_dict("records")
    assert [mill["distance_m"], works["distance_m"]] == pytest.approx([5400, 18_900], abs=2)
    t = np.arange(0, 24 * HOUR)
    curve = 2000 * jobson_curve(10.5 * HOUR).pdf(t)
    assert works["peak_mg_l"] == pytest.approx(curve.max(), rel=1e-3)
    assert works["peak_low_mg_l"] < works["peak_mg_l"] < works["peak_high_mg_l"]
    times = [t[curve > curve.max() / 10][0], 10.5 * HOUR, t[curve > 0.1][-1]]
    found = [works[name] for name in ("arrival_s", "peak_time_s", "below_limit_s")]
    assert found == pytest.approx(times, abs=90)
    assert works["earliest_s"] < works["arrival_s"]
    assert works["peak_time"] in ("2026-03-05 09:59", "2026-03-05 10:00")
    assert np.isnan(above["earliest_s"])
    assert [it.ids for it in result.findings if it.code == "not-downstream"] == [("Above",)]


def test_the_period_outlasts_a_lake(tmp_path):
    folder = straight(tmp_path, [(10, 0.5, 900)] * 3, {2: 10 * 20 * 86_400})
    row = spill(folder, 1, "1728 kg", intakes=[3], limit="1 ug/L").intakes.iloc[0]
    assert row["below_limit_s"] == pytest.approx(20 * 86_400 * np.log(100), rel=2e-3)


@pytest.mark.parametrize(
    "flow", [{"flow": 0.5}, {"flow": "50%"}, {"flow": "5 m3/s"}, {"flow": "5m3/s", "flow_at": 3}]
)
def test_the_days_flow(reach, flow):
    row = spill(reach, 1, "1 kg", intakes=[2], **flow).intakes.iloc[0]
    assert row["peak_time_s"] == pytest.approx(10 * HOUR / 0.5**0.495, abs=60)


def test_a_time_of_day_is_not_in_the_future(reach):
    soon = datetime.now().replace(second=0, microsecond=0) + timedelta(hours=2)
    assert spill(reach, 3, "1 kg", time=f"{soon:%H:%M}").time == soon - timedelta(days=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"at": "8.2,50"}, "14.3 km from the nearest river"),
        ({"at": "49.99,8"}, "longitude comes first: try 8,49.99"),
        ({"at": "2600000,1200000"}, "not a longitude"),
        ({"at": "the bridge"}, "neither a stretch's ID nor LON,LAT"),
        ({"at": 9}, "no stretch '9'"),
        ({"mass": "20"}, "has no unit"),
        ({"mass": "20 L"}, "is not a mass"),
        ({"time": "3/4/26 14:00"}, "not understood"),
        ({"time": "25:00"}, "not understood"),
        ({"time": "2926-03-04 14:30"}, "in the year 2926"),
        ({"time": datetime(226, 3, 4)}, "in the year 226"),
        ({"flow": "high"}, "not understood"),
        ({"flow": "12 m3"}, "is not a flow"),
        ({"flow_at": 2}, "no reading"),
        ({"intakes": ["A=2", "A=3"]}, "Two intakes"),
        ({"intakes": pd.DataFrame({"Name": ["A"]})}, "lists no intakes"),
    ],
)
def test_bad_input_is_named(reach, arguments, message):
    with pytest.raises(InputError, match=message):
        spill(reach, **{"at": 1, "mass": "1 kg"} | arguments)


def test_the_command_saves_a_scenario_that_gives_the_same_curves(reach, tmp_path, cli):
    intakes, out = tmp_path / "intakes.csv", tmp_path / "out"
    intakes.write_text('Name,StretchID,Lon,Lat\n"Süd ""1""",3,,\nOff,,8.005,49.985\n', "utf-8")
    options = ["--half-life", "5 h", "--limit", "0.1 mg/L", "--duration", "10 min", "--no-plots"]
    done = cli(
        "spill",
        reach,
        "--at",
        "8,49.999",
        "--mass",
        "20 kg",
        "--intakes",
        intakes,
        "--out",
        out,
        *options,
    )
    assert done.status == 0
    assert "stays below" in done.out.split('Süd "1"')[1].splitlines()[0]
    assert "place-off-river" in done.err
    assert (out / "report.html").is_file()
    stored, again = pd.read_csv(out / "concentration.csv"), simulate(out / "scenario.toml")
    assert list(stored) == list(again.concentration)
    assert stored.to_numpy() == pytest.approx(again.concentration.to_numpy())


@pytest.mark.parametrize(
    ("intakes", "names"),
    [
        ("2,3", ["2", "3"]),
        (["2 3"], ["2", "3"]),
        (["Mill 1=2, Old Town=3"], ["Mill 1", "Old Town"]),
        (["Mill=8,49.98; Town=3"], ["Mill", "Town"]),
        (["Mill=49°58'48\"N 8°E", 3], ["Mill", "3"]),
    ],
)
def test_intakes_as_a_list_in_one_word(reach, intakes, names):
    table = spill(reach, 1, "1 kg", intakes=intakes).intakes
    assert table["intake"].tolist() == names
    assert table["distance_m"].tolist() == pytest.approx([18_000, 27_000], abs=2)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "Intake name;Lat;Long\nMill;49° 59,1' N;8° 0' E\n"),
        ("a.csv", "site,geometry\nMill,POINT (8 49.985)\n"),
        (
            "a.geojson",
            '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": '
            '{"name": "Mill"}, "geometry": {"type": "Point", "coordinates": [8, 49.985]}}]}',
        ),
    ],
)
def test_intakes_from_other_peoples_files(reach, tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    row = spill(reach, 1, "1 kg", intakes=[str(tmp_path / name)]).intakes.iloc[0]
    assert (row["intake"], row["distance_m"]) == ("Mill", pytest.approx(13_500, abs=2))


@pytest.mark.parametrize("flow", ["3=5 m3/s", "5 m3/s at 3", '{ at = 3, value = "5 m3/s" }'])
def test_a_reading_may_name_its_place(reach, flow):
    assert 'flow = { at = 3, value = "5 m3/s" }' in spill(reach, 1, "1 kg", flow=flow).scenario


@pytest.mark.parametrize(
    ("written", "clock"),
    [("2pm", "14:00"), ("12:05 a.m.", "00:05"), ("14.30", "14:30"), ("9:07:30", "09:07")],
)
def test_times_of_day_as_they_are_said(written, clock):
    assert f"{clock_time(written):%H:%M}" == clock


def test_the_saved_scenario_runs_after_it_has_moved_with_its_catchment(tmp_path):
    (old := tmp_path / "old" / "river").mkdir(parents=True)
    forecast = spill(straight(old, [(10, 0.5, 9000)]), 1, "1 kg")
    forecast.write(old.parent / "forecast")
    again = simulate(old.parent.rename(tmp_path / "new") / "forecast" / "scenario.toml")
    pd.testing.assert_frame_equal(again.concentration, forecast.concentration)
    for name in ("scenario.toml", "greater-pre.json"):
        assert tmp_path.name not in (tmp_path / "new" / "forecast" / name).read_text("utf-8")


def test_a_catchment_that_shares_no_folder_with_the_results_keeps_its_full_path(tmp_path):
    text = f'[network]\ncatchment = "{Path(tmp_path.anchor, "maps", "river").as_posix()}"\n'
    assert as_saved_in(tmp_path, text) == text


def test_a_typed_list_of_intakes_may_be_longer_than_the_name_of_a_file(reach):
    names = [f"Wasserwerk Müllheim-Süd {letter}" for letter in "ABCDEFGHIJKL"]
    result = spill(reach, 1, "1 kg", intakes=",".join(f"{name}=2" for name in names))
    assert result.intakes["intake"].tolist() == names
