"""What users stored with any release still opens. The values are worked out by hand."""

import shutil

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
