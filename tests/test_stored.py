"""What users stored with any release still opens. The values are worked out by hand."""

import base64
import math
import re
import shutil
import zlib

import pandas as pd
import pytest

import greater_pre


@pytest.fixture(params=["format-1"])
def stored(request, fixtures, tmp_path):
    return shutil.copytree(fixtures / request.param, tmp_path / "stored")


def test_a_catchment_loads_runs_and_is_cleaned(stored):
    network = greater_pre.load(stored / "fork")
    assert network.stretches["name"].tolist() == ["West Brook", "Østbekk", "Mere", "Main"]
    assert network.stretches["volume_m3"].tolist() == [0, 0, 5000, 0]
    assert network.discharges["population"].tolist() == [10_000, 30_000]
    assert (network.upstream(3), network.downstream(2)) == ([1, 2], [3, 4])
    assert not greater_pre.run(stored / "fork").findings
    greater_pre.clean(stored / "fork")
    assert len(list((stored / "fork").iterdir())) == 8


def test_a_scenario_runs(stored):
    scenario = stored / "scenario.toml"
    assert greater_pre.simulate(scenario).summary["peak_mg_l"][0] == pytest.approx(0.25)
    assert greater_pre.map_hazard(scenario).points["peak_mg_l"].tolist() == pytest.approx(
        [0.25] * 4
    )
    means = greater_pre.exposure(scenario).stretches["c_internal_ug_l"]
    assert means.tolist() == pytest.approx([0.5, 0.1, 0.2, 0.2])


@pytest.mark.parametrize("sources", ["sources.tsv", "releases/working-table.tsv"])
def test_sources_and_a_library_give_their_series(stored, sources):
    library = stored / "library.tsv"
    result = greater_pre.generate_releases(stored / sources, library=library, steps_per_day=2)
    assert result.series["total"].tolist() == pytest.approx([2, 0] * 364)


def test_a_release_series_feeds_the_simulator(stored):
    scenario = {
        "network": {"catchment": str(stored / "fork")},
        "time": {"duration": "2 d", "step": "1 h"},
        "release": [{"at": 1, "file": str(stored / "releases/releases.txt")}],
    }
    assert greater_pre.simulate(scenario).balance.released_g == pytest.approx(2000)


@pytest.mark.parametrize("kind", ["releases", "simulate", "exposure", "hazard"])
def test_a_result_gives_its_page(stored, kind):
    report = greater_pre.write_report(stored / kind)
    assert report.kind == kind
    assert [found for found in report.findings if found.severity != "note"] == []


@pytest.mark.parametrize(
    ("kind", "make"),
    [("simulate", "simulate"), ("exposure", "exposure"), ("hazard", "map_hazard")],
)
def test_columns_are_only_ever_appended(stored, tmp_path, kind, make):
    getattr(greater_pre, make)(stored / "scenario.toml").write(tmp_path / "now")
    then = {path.name: [*pd.read_csv(path)] for path in (stored / kind).glob("*.csv")}
    now = {name: [*pd.read_csv(tmp_path / "now" / name)][: len(then[name])] for name in then}
    assert now == then != {}


@pytest.fixture(scope="module")
def brook(fixtures, tmp_path_factory):
    """Three stretches of 3,600 m in a row, at 0.5 m/s. A gauge at the mouth has 3 m3/s."""
    folder = tmp_path_factory.mktemp("stored") / "brook"
    shutil.copytree(fixtures / "spills-and-samples", folder)
    greater_pre.run(folder / "gauged")
    return folder


def test_an_import_keeps_its_gauged_flows(brook):
    stretches = greater_pre.load(brook / "gauged").stretches
    assert stretches["q_mean_m3_s"].tolist() == pytest.approx([1, 2, 3])
    assert stretches["q5_m3_s"].tolist() == pytest.approx([0.2, 0.4, 0.6])


def test_a_spill_s_scenario_gives_its_stored_peak(brook):
    jobson = 10_000 * 857e-6 * 6**-0.76 / 3  # 10 kg, after 6 h, in 3 m3/s
    stored = pd.read_csv(brook / "spill/intakes.csv")
    for table in (stored, greater_pre.simulate(brook / "spill/scenario.toml").summary):
        assert table["peak_mg_l"].tolist() == pytest.approx([jobson], rel=1e-3)
        assert table["peak_time_s"].tolist() == pytest.approx([6 * 3600], abs=60)


def test_a_scenario_with_dispersion_an_offset_and_a_receptor_runs(brook):
    def taylor(metres, flow):  # 10 kg at 1 m/s, with 10 m2/s
        return 10_000 / (flow * math.sqrt(4 * math.pi * 10 * metres))

    summary = greater_pre.simulate(brook / "scenario.toml").summary.set_index("location")
    assert summary["peak_mg_l"].to_dict() == pytest.approx({"Waterworks": taylor(9000, 3)}, 0.01)
    stored = pd.read_csv(brook / "hazard/points.csv")
    for points in (stored, greater_pre.map_hazard(brook / "scenario.toml").points):
        peaks = [taylor(7200, 2), taylor(3600, 2)]
        assert points["peak_mg_l"].tolist() == pytest.approx(peaks, rel=0.01)


def test_exposure_with_sales_transfers_and_samples_runs(brook):
    """The plant gives 0.5 mg/s, a fifth of that is abstracted, and 1.1 mg/s flow in."""
    result = greater_pre.exposure(brook / "exposure.toml", measured=brook / "samples.csv")
    stored = [pd.read_csv(brook / f"exposure/{name}.csv") for name in ("stretches", "comparison")]
    for stretches, comparison in (stored, (result.stretches, result.comparison)):
        assert stretches["c_internal_ug_l"].tolist() == pytest.approx([0.5, 0.4 / 2, 1.5 / 3])
        assert comparison["ratio"][0] == pytest.approx(0.5 / 0.4)
        assert comparison["status"].tolist() == ["detected", "contradicted"]


def test_a_sewer_loses_what_floods(brook):
    """Of 20 L/s, 5 overflow, with a quarter of the 3,600 g."""
    assert pd.read_csv(brook / "sewer/losses.csv")["flooded_g"].tolist() == pytest.approx([900])
    pytest.importorskip("swmm.toolkit")
    balance = greater_pre.simulate(brook / "sewer.toml").balance
    assert balance.flooded_g == pytest.approx(900, rel=1e-3)


@pytest.mark.parametrize(
    ("folder", "text", "warnings"),
    [
        ("gauged", "Long Brook", []),
        ("spill", "Waterworks", []),
        ("exposure", "Bridge", ["abstraction-not-in-flows"]),
        ("sewer", "Flooded", ["mass-flooded"]),
        ("hazard", "receptor", []),
    ],
)
def test_a_result_of_the_newer_commands_gives_its_page(brook, folder, text, warnings):
    report = greater_pre.write_report(brook / folder)
    assert [found.code for found in report.findings if found.severity != "note"] == warnings
    packed = max(re.findall(r"[A-Za-z0-9+/=]{200,}", report.path.read_text()), key=len)
    assert text.encode() in zlib.decompress(base64.b64decode(packed))
