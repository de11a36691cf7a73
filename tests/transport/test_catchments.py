import json
import math

import numpy as np
import pandas as pd
import pytest

from greater_pre.formats.basemap import read_basemap
from greater_pre.transport.simulation import simulate
from tests.networks import RNA, codes, produced, refusal

E = math.e


def test_the_summary_of_a_pulse(scenario):
    result = simulate(scenario)
    expected = [4, 2 / E, 4200, 12_000 / E / (5 * 10_800), 12_000 / E, 1200, 4200, 5400]
    assert result.summary.iloc[0, :-1].tolist() == pytest.approx(expected)
    assert vars(result.balance) == pytest.approx(
        {
            "released_g": 12_000,
            "left_g": 12_000 / E,
            "decayed_g": 12_000 * (1 - 1 / E),
            "stored_g": 0,
            "flooded_g": 0,
            "seeped_g": 0,
            "withdrawn_g": 0,
        }
    )
    assert result.flux["4"].max() == pytest.approx(10 / E)
    assert result.links["peak_mg_l"][1] == 0
    assert not result.findings


def test_the_profile_follows_the_release_to_the_mouth(scenario):
    scenario["output"]["profile_times"] = ["1 h"]
    profile = simulate(scenario).profile
    assert profile["link"].tolist() == [1, 3, 4]
    assert profile["distance_m"].tolist() == [1200, 2400, 3600]
    peaks = 10 / np.array([1, 4, 5]) * np.exp(-np.arange(1, 4) / 3)
    assert profile["peak_mg_l"].tolist() == pytest.approx(peaks)
    assert profile["at_3600_s_mg_l"].tolist() == pytest.approx([0, peaks[1], 0])


@pytest.mark.parametrize(("ends", "links"), [([2], [2, 3, 4]), ([1, 3], [1, 3]), ([1, 2], [])])
def test_a_profile_between_chosen_stretches(scenario, ends, links):
    scenario["output"]["profile"] = ends
    result = simulate(scenario)
    assert result.profile["link"].tolist() == links
    assert ("no-path" in codes(result)) == (not links)


def test_low_flow_and_a_dry_stretch(scenario):
    scenario["network"]["flow"] = "low"
    scenario["output"]["at"] = [3, 4]
    result = simulate(scenario)
    assert result.summary["peak_mg_l"][0] == pytest.approx(5 * math.exp(-4 / 3))
    assert result.concentration["4"].isna().all()
    assert result.summary["mass_g"][1] == pytest.approx(12_000 * math.exp(-4 / 3))
    assert codes(result) == {"zero-flow", "no-dispersion"}


def test_released_water_dilutes_and_speeds_up(scenario):
    scenario["release"] = [{"at": 1, "flow": "1 m3/s", "concentration": "3 mg/L"}]
    hours = sum((q / (q + 1)) ** 0.495 for q in (1, 4, 5)) / 3
    result = simulate(scenario)
    assert result.summary["peak_mg_l"][0] == pytest.approx(3 / 6 * math.exp(-hours))
    assert codes(result) == {"mass-under-way"}


def test_a_lake_with_a_half_life_of_its_own(tmp_path, scenario):
    rna = RNA.replace("3,4,2,1,0.5,1200,,", "3,4,2,1,0.5,6000,2,2")
    folder = produced(tmp_path, rna=rna, lks="3\n")
    scenario |= {
        "network": {"catchment": str(folder)},
        "time": {"duration": "10 h", "step": "10 s"},
        "release": [{"at": 3, "load": "10 g/s"}],
        "storage": [{"at": 3, "half_life": "1000 s"}],
        "output": {"at": 3},
    }
    settled = simulate(scenario).concentration["3"].iloc[-1]
    assert settled == pytest.approx(10 / (4 + 6000 * math.log(2) / 1000), rel=3e-3)


def test_generator_files_enter_at_their_discharges(tmp_path, scenario):
    rows = "".join(f"{hour / 24:.6f}\t86.4\t{172.8 * (hour == 1)}\n" for hour in range(3))
    (tmp_path / "loads.txt").write_text("#.t\t7\t9\n#d\tkg/d\tkg/d\n" + rows)
    scenario["release"] = [{"file": str(tmp_path / "loads.txt")}]
    scenario["output"]["at"] = [1, 2]
    flux = simulate(scenario).flux * E ** (1 / 3)
    assert flux["1"][21:].to_numpy() == pytest.approx(1, rel=1e-4)
    assert flux["2"][[78, 81, 138, 141]].tolist() == pytest.approx([0, 2, 2, 0])


def test_a_table_of_concentration_and_flow(tmp_path, scenario):
    (tmp_path / "a.csv").write_text("Time (min);c (ug/L);q (L/s)\n0;1000;2,5\n10;3000;1\n20;0;1\n")
    release = {"at": 1, "file": str(tmp_path / "a.csv"), "column": "c", "flow_column": "q"}
    scenario["release"] = [release]
    assert simulate(scenario).balance.released_g == pytest.approx(1.5 + 1.8)
    release["duration"] = "15 min"
    assert simulate(scenario).balance.released_g == pytest.approx(1.5 + 0.9)


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("time_s,a (g/s)\n0,1\n60,1\n180,1\n240,1\n", "time-gap", 4),
        ("time_s,a (g/s)\n0,1\n120,1\n60,1\n", "time-not-rising", 4),
        ("time_s,a (g/s)\n0,1\n60,\n", "missing-value", 3),
        ("Time,a (g/s)\n2020-01-01 10:00,1\nnoon,1\n", "bad-time", 3),
        ("Time,a (g/s)\n0,1\n60,1\n", "bad-unit", None),
        ("time_s,a\n0,1\n60,1\n", "bad-unit", None),
        ("time_s,a (m)\n0,1\n60,1\n", "bad-unit", None),
        ("time_s,a (g/s)\n0,1\n60,-1\n", "bad-value", None),
        ("time_s,a (g/s)\n", "empty-file", None),
        ("time_s,a (g/s),b (g/s)\n0,1,1\n", "missing-key", None),
        ("#.t\ta\n#d\tg/d\n0\t1\n1\t1\n3\t1\n4\t1\n", "time-gap", None),
    ],
)
def test_bad_series(tmp_path, scenario, text, code, line):
    (tmp_path / "a.csv").write_text(text)
    scenario["release"] = [{"at": 1, "file": str(tmp_path / "a.csv")}]
    found = refusal(simulate, scenario)
    assert (found.code, found.line) == (code, line)


@pytest.fixture
def mixed(tmp_path, scenario):
    text = "StretchID,Land use,Area (ha)\n1,Park,3\n1,Town,1\n2,park,6\n3,Town,2\n"
    (tmp_path / "use.csv").write_text(text)
    scenario["network"]["land_use"] = str(tmp_path / "use.csv")
    return scenario


def test_rates_by_land_use_are_weighted_by_area(mixed):
    mixed["decay"] = {"rate": {"park": "1 /h", "town": "5 /h", "default": "2 /h"}}
    assert simulate(mixed).balance.left_g == pytest.approx(12_000 * math.exp(-(2 + 5 + 2) / 3))
    del mixed["decay"]["rate"]["default"]
    assert "link 4" in refusal(simulate, mixed).cause


def test_areas_are_never_left_out_unnoticed(mixed, tmp_path):
    table, expected = tmp_path / "use.csv", simulate(mixed).summary
    rows = table.read_text().partition("\n")[2]
    table.write_text(f"Link,Land use,Area （ha）\n{rows}", encoding="utf-8")
    assert simulate(mixed).summary.equals(expected)
    table.write_text(f"Link,Land use,Hectares\n{rows}")
    assert "unused-columns" in codes(simulate(mixed))
    table.write_text("Link,Land use\n")
    assert refusal(simulate, mixed).code == "empty-file"


def test_a_load_is_spread_over_its_land_use(mixed):
    mixed["release"] = [{"land_use": "PARK", "load_per_area": "1 g/ha/s"}]
    mixed["output"]["at"] = [1, 2]
    assert (simulate(mixed).flux.iloc[-1, 1:] * E ** (1 / 3)).tolist() == pytest.approx([3, 6])


def test_rates_from_a_table_over_time(tmp_path, scenario):
    (tmp_path / "k.csv").write_text("Time (h),K (1/h)\n0,1\n1,2\n")
    scenario |= {
        "decay": {"file": str(tmp_path / "k.csv")},
        "release": [{"at": 1, "load": "5 g/s"}],
    }
    assert simulate(scenario).concentration["4"].iloc[-1] == pytest.approx(E**-2)


def test_an_ageing_rate_counts_from_the_release(scenario):
    scenario["decay"] = {"f": "1.73 /min"}
    # The last water enters 19.5 minutes in, and leaves an hour later.
    expected = 2 * (1.73 * 19.5 + 1) / (1.73 * 79.5 + 1)
    assert simulate(scenario).summary["peak_mg_l"][0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("table", "keys", "code", "words"),
    [
        ("release", {"at": 99, "load": "1 g/s"}, "unknown-location", "no stretch '99'"),
        ("release", {"at": 9, "load": "1 g/s"}, "unknown-location", "its stretch: 2"),
        ("release", {"land_use": "park", "load": "1 g/s"}, "no-land-use", "no land use"),
        ("release", [], "missing-key", "releases nothing"),
        ("output", {"at": ["Mill"]}, "unknown-location", "Mill"),
        ("time", {}, "missing-key", "duration"),
        ("time", {"duration": "100 yr", "step": "1 s"}, "too-large", "steps"),
        ("storage", {"at": 1}, "not-a-storage", "not a lake"),
        ("decay", {"order": 2}, "missing-key", "no rate"),
        ("network", {"catchment": "nowhere"}, "missing-file", "nowhere"),
    ],
)
def test_bad_scenarios(scenario, table, keys, code, words):
    found = refusal(simulate, scenario | {table: keys})
    assert found.code == code
    assert words in found.message


def test_results_older_than_their_sources_are_refused(tmp_path, scenario):
    scenario["network"]["catchment"] = str(produced(tmp_path))
    (tmp_path / "test.rna").write_text(RNA.replace("1200", "1300"))
    assert refusal(simulate, scenario).code == "stale-results"


def test_the_command_writes_tables_and_plots(tmp_path, fork, cli):
    text = f"""[network]
catchment = '{fork}'
[time]
duration = "2 h"
step = "10 min"
[[release]]
at = 1
mass = "6 kg"
duration = "10 min"
[output]
limit = "1 mg/L"
"""
    (tmp_path / "a.toml").write_text(text)
    out = tmp_path / "out"
    assert "6,000 g left" in cli("simulate", tmp_path / "a.toml", "--out", out).out
    series = pd.read_csv(out / "concentration.csv", index_col="time_s")["4"]
    assert series[series > 1e-9].to_dict() == pytest.approx({3600: 2})
    header = "location,peak_mg_l,peak_time_s,emc_mg_l,mass_g,above_limit_s,"
    header += "arrival_s,end_s,earliest_s\n"
    assert (out / "summary.csv").read_text().startswith(header)
    assert json.loads((out / "balance.json").read_text())["left_g"] == pytest.approx(6000)
    assert {path.stem for path in out.glob("*.png")} == {
        "concentration",
        "flux",
        "profile",
        "balance",
    }
    assert read_basemap(out).network.link_count == 4

    (tmp_path / "a.toml").write_text(text.replace("at = 1", "at = 5"))
    failed = cli("simulate", tmp_path / "a.toml", "--out", out)
    assert (failed.status, "a.toml:7: error" in failed.err) == (1, True)
    assert (out / "concentration.png").exists()
