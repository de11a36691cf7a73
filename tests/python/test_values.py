"""A Python value gives what its text or its file gives."""

import pickle
import tomllib
from datetime import date, datetime, timedelta
from inspect import signature

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from pandas.testing import assert_frame_equal

import greater_pre
from greater_pre import InputError
from greater_pre.arguments import READERS

TIME = {"duration": "1 d", "step": "30 min"}


def page_of(result, folder):
    result.write(folder)
    return greater_pre.write_report(folder).path.read_text()


def scenario_in(demo, name):
    scenario = tomllib.loads((demo.folder / name).read_text())
    scenario["network"] |= {"catchment": demo}
    return scenario


def test_a_scenario_takes_paths_ids_and_timedeltas(scenario, fork, tmp_path):
    river = greater_pre.load(fork)
    scenario["output"] |= {"at": [3, 4], "profile_times": ["1 h"]}
    as_text = greater_pre.simulate(scenario)
    release = {"at": river.stretches.index[0], "load": np.str_("10 g/s")}
    release |= {"start": np.timedelta64(600 * 10**9, "ns"), "duration": pd.Timedelta("20min")}
    output = {"at": np.array([3.0, 4.0]), "profile_times": pd.to_timedelta(["1h"])}
    for catchment in (fork, river):
        values = {
            "network": {"catchment": catchment},
            "time": {"duration": timedelta(hours=3), "step": np.timedelta64(1, "m")},
            "release": (release,),
            "output": scenario["output"] | output,
        }
        result = greater_pre.simulate(scenario | values)
        assert_frame_equal(result.concentration, as_text.concentration)
        assert_frame_equal(result.profile, as_text.profile)
    assert result.balance.released_g == pytest.approx(12_000)
    assert "20 min" in str(result._facts["inputs"])
    assert page_of(result, tmp_path)


def test_repeated_tables_may_be_a_dataframe(scenario):
    rows = pd.DataFrame({"at": [1, 2], "mass": ["1 kg", None], "load": [None, "1 g/s"]})
    rows["duration"] = pd.to_timedelta([60, 500], "s")
    assert greater_pre.simulate(scenario | {"release": rows}).balance.released_g == pytest.approx(
        1500
    )


@pytest.mark.parametrize("index", [pd.to_timedelta, lambda it: pd.Timestamp(2024, 5, 1) + it])
def test_a_series_is_a_release_and_a_decay_rate(scenario, index, tmp_path):
    times = index(pd.to_timedelta([0, 1, 2], "h"))
    scenario["release"] = {"at": 1, "file": pd.Series([2.0, 1, 0], times), "unit": "kg/h"}
    steady = greater_pre.simulate(scenario)
    scenario["decay"] = {"file": pd.Series(1.0, times, name="rate (1/h)")}
    result = greater_pre.simulate(scenario)
    assert result.balance.released_g == pytest.approx(3000)
    assert result.balance.decayed_g == pytest.approx(steady.balance.decayed_g)
    assert page_of(result, tmp_path)


def test_from_a_geodataframe_to_concentrations_needs_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = [shapely.LineString([(8 + at / 100, 47), (8 + (at + 1) / 100, 47)]) for at in (0, 1)]
    layer = geopandas.GeoDataFrame({"id": [1, 2], "q": 2.0}, geometry=lines, crs=4326)
    rivers = greater_pre.RiverLayer(
        layer, columns={"id": "id", "flow": "q"}, units={"flow": "m3/s"}, q5_ratio=np.float32(0.3)
    )
    plant = pd.DataFrame({"name": ["Works"], "lon": 8.001, "lat": 47.0, "population": 8640})
    imported = greater_pre.import_catchment(rivers, discharges=plant)
    loads = greater_pre.discharge_releases(imported, "10 g/d", steps_per_day=np.int8(24))
    result = greater_pre.simulate({"network": imported, "time": TIME, "release": loads})
    forecast = greater_pre.spill(imported, 1, "1 kg")
    assert result.to_timeseries()[2].iloc[-1] == pytest.approx(0.5, rel=0.01)  # 1 g/s in 2 m3/s
    assert list(tmp_path.iterdir()) == []
    assert page_of(result, tmp_path / "simulated")
    assert page_of(forecast, tmp_path / "spilled")
    assert "was not saved" in forecast.scenario


def test_sources_are_run_aside_and_again_when_they_change(demo, tmp_path):
    copy = greater_pre.repair(demo, tmp_path / "copy")
    before = sorted(copy.folder.iterdir())
    assert greater_pre.load(copy).stretches.loc[101, "name"] == "River Alder"
    assert sorted(copy.folder.iterdir()) == before
    rna = copy.folder / "demo.rna"
    rna.write_bytes(rna.read_bytes().replace(b"River Alder", b"River Elder"))
    assert greater_pre.load(copy).stretches.loc[101, "name"] == "River Elder"
    saved = tomllib.loads(greater_pre.spill(copy, 103, "1 kg").scenario)
    assert saved["network"]["catchment"] == copy.folder.resolve().as_posix()


def test_a_change_to_a_loaded_catchment_is_not_passed_over(fork, scenario):
    river = greater_pre.load(fork)
    river.stretches["mine"] = 1
    greater_pre.simulate(scenario | {"network": river})
    river.stretches.loc[1, "q_mean_m3_s"] *= 2
    with pytest.raises(InputError, match="q_mean_m3_s"):
        greater_pre.simulate(scenario | {"network": river})


def test_a_spill_takes_points_and_times(demo):
    stretches = demo.to_geodataframe().set_index("StretchID").to_crs(32631)
    middles = stretches.interpolate(0.5, normalized=True)
    intakes = middles.loc[[110, 101]].set_axis(["Works", "Harbour"])
    pairs = {name: (point.x, point.y) for name, point in intakes.to_crs(4326).items()}
    texts = {"duration": "15 min", "half_life": "12 h", "time": "2026-03-04 14:30"}
    expected = greater_pre.spill(demo.folder, 117, "20 kg", intakes=pairs, flow=0.5, **texts)
    found = greater_pre.spill(
        demo,
        np.int32(117),
        "20 kg",
        intakes=intakes,
        flow=np.float32(0.5),
        duration=timedelta(minutes=15),
        half_life=np.timedelta64(12, "h"),
        time=np.datetime64("2026-03-04T14:30:00.000000000"),
    )
    assert_frame_equal(found.intakes, expected.intakes)
    from_point = greater_pre.spill(demo, middles.loc[[117]], "1 kg", intakes=np.array([110, 101]))
    assert "m down stretch 117" in from_point.description
    assert from_point.intakes["stretch"].tolist() == [110, 101]


def test_exposure_takes_numpy_s_numbers_and_a_layer_of_samples(demo, tmp_path):
    expected = greater_pre.exposure(
        demo.folder / "exposure.toml", shots=50, measured=demo.folder / "samples.csv"
    )
    table = pd.read_csv(demo.folder / "samples.csv", comment="#")
    points = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"), crs=4326)
    samples = geopandas.GeoDataFrame(table, geometry=points).to_crs(32631)
    scenario = scenario_in(demo, "exposure.toml")
    scenario["substance"]["removal"] = pd.Series(scenario["substance"]["removal"], dtype="float32")
    scenario["exposure"]["percentiles"] = np.array([5, 50, 90, 95])
    found = greater_pre.exposure(
        scenario, shots=np.int64(50), measured=samples, measured_crs=pyproj.CRS(32631)
    )
    assert_frame_equal(found.stretches, expected.stretches)
    assert found.sites["StretchID"].tolist() == expected.sites["StretchID"].tolist()
    assert page_of(found, tmp_path)


def test_a_hazard_map_takes_geodataframes(demo, tmp_path):
    scenario = scenario_in(demo, "hazard.toml")
    del scenario["network"]["dispersion"]
    hazard, file = scenario["hazard"], demo.folder / "parishes.geojson"
    results = []
    for source in (file, geopandas.read_file(file)):
        hazard["neighbourhoods"]["file"] = hazard["factor"][0]["file"] = source
        results.append(greater_pre.map_hazard(scenario))
    assert_frame_equal(results[0].neighbourhoods, results[1].neighbourhoods)
    assert page_of(results[1], tmp_path)


def test_a_simulation_is_scored_against_its_own_dated_series(scenario):
    result = greater_pre.simulate(scenario)
    observed = result.to_timeseries(start=date(2024, 5, 1))[4] / 2
    table = greater_pre.score(observed, result, start=np.datetime64("2024-05-01")).table
    assert table["peak_error_percent"].tolist() == pytest.approx([100])


def test_a_tank_takes_timedeltas():
    tank = greater_pre.Tank(half_life_s=timedelta(hours=1))
    steps = tank.run(step_s=pd.Timedelta("2h"), volume_m3=pd.Series([5]), initial_g=np.int8(80))
    assert steps["stored_g"].tolist() == pytest.approx([20])


@pytest.mark.parametrize(
    "name", sorted({*greater_pre.__all__} - {"Finding", "InputError", "__version__"})
)
def test_every_argument_is_checked_before_any_work(name):
    call = getattr(greater_pre, name)
    names = [each for each in signature(call).parameters if each != "options"]
    assert set(names) <= set(READERS)
    required = [key for key, it in signature(call).parameters.items() if it.default is it.empty]
    usable = {key: "1" for key in required if key not in ("options", "result")}
    for key in names if name != "plot_results" else ["result"]:
        with pytest.raises(InputError, match=f"argument {key} cannot be"):
            call(**usable | {key: np.array([[object()] * 2] * 2)})


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        ("network", "catchment", pd.DataFrame({"a": [1]})),
        ("time", "step", np.timedelta64(1, "M")),
        ("time", "step", pd.NaT),
        ("time", "step", timedelta(minutes=-1)),
        ("time", "duration", datetime(2024, 5, 1)),
        ("output", "at", [1.5]),
        ("output", "limit", np.float64(2)),
        ("decay", "rate", object()),
    ],
)
def test_another_value_in_a_scenario_is_refused_by_its_key(scenario, table, key, value):
    scenario[table][key] = value
    with pytest.raises(InputError, match=f"{key} = ") as fault:
        greater_pre.simulate(scenario)
    assert "\n" not in str(fault.value)


@pytest.mark.parametrize(
    "call",
    [
        lambda river: greater_pre.simulate({1: 2}),
        lambda river: greater_pre.export(river, 1),
        lambda river: greater_pre.exposure({}, workers=-1),
        lambda river: greater_pre.spill(river, 117, 20),
        lambda river: greater_pre.spill(river, 117, "1 kg", time=pd.NaT),
        lambda river: greater_pre.discharge_releases(river, "1 g/yr", year=2),
        lambda river: river.upstream(110.5),
    ],
)
def test_a_slip_in_a_call_is_bad_input(demo, call):
    with pytest.raises(InputError):
        call(demo)


def test_one_column_of_generated_releases_may_be_placed_elsewhere(scenario, fork):
    loads = greater_pre.discharge_releases(fork, "24 mg/d", seed=1.7e9 + 0.5)
    name = loads.series.columns[0]  # of 1,000 people, so 1 g an hour
    for release in (
        {"file": loads, "column": name},
        {"file": loads.series[name], "unit": loads.units[0]},
        {"file": loads.to_timeseries(start=datetime(2024, 1, 1))[name], "unit": loads.units[0]},
    ):
        result = greater_pre.simulate(scenario | {"release": release | {"at": 3}})
        assert result.balance.released_g == pytest.approx(3)


def test_functions_and_catchments_can_be_sent_to_other_processes(demo):
    assert pickle.loads(pickle.dumps(greater_pre.simulate)) is greater_pre.simulate
    assert greater_pre.spill(pickle.loads(pickle.dumps(demo)), 103, "1 kg").intakes.size
