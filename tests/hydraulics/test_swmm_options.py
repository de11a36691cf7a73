"""A model is read as SWMM reads it, and an option that changes a run is followed or named."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import greater_pre
from greater_pre.findings import Findings
from greater_pre.formats.swmm import run as swmm_run
from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from tests.hydraulics.swmm_models import (
    BASIN,
    FLAT,
    PIPES,
    RAIN,
    RELEASED_G,
    finding,
    released,
    run_by_swmm,
    written,
)
from tests.networks import codes, refusal

DEMO = Path(greater_pre.__file__).parent / "demo"
LOAD = {"load": "1 g/s"}
EVENTS = "[EVENTS]\n06/01/2020 03:00 06/01/2020 04:00\n"


def assert_mixed_and_delivered(result):
    peak, mass = result.summary.loc[0, ["peak_mg_l", "mass_g"]]
    assert (peak, mass) == pytest.approx((1000 * 50 / 70, RELEASED_G), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("06/01/2020", "06/01/20"),
        ("06/01/2020", "jun-1-2020"),
        ("J2", "Straße"),
        ("04:00:00", "4.0"),
        ("FLOW_UNITS LPS", "flow_units_used lps."),
        ("[XSECTIONS]", "[xsect]"),
    ],
)
def test_spellings_that_swmm_accepts(tmp_path, old, new):
    assert_mixed_and_delivered(released(tmp_path, PIPES.replace("J3", "Strasse").replace(old, new)))


def test_a_section_is_known_by_its_first_letters():
    model = SwmmModel("[CURVE]\nA 1\n[Loss]\nB 2\n[INLET]\nC\n[INLET_USAGE]\nD\n[MINE]\nE\n")
    found = [model.rows(name)[0].cells[0] for name in ("CURVES", "LOSSES", "INLETS", "INLET_USAGE")]
    assert (found, model.unknown_sections) == (list("ABCD"), {"MINE": 10})


def test_the_sweep_finds_a_storage_s_curve_under_a_short_heading(tmp_path):
    text = BASIN.replace(FLAT, "TABULAR A") + "[CURVE]\nA STORAGE 0 500 3 500\n"
    hazard = {"flow": "50 L/s", "concentration": "2 mg/L", "start": "1 h", "duration": "1 h"}
    scenario = {
        "network": {"swmm": str(written(tmp_path, text))},
        "hazard": hazard | {"points": ["J1"]},
    }
    peak = greater_pre.map_hazard(scenario, method="sweep").points["peak_mg_l"].item()
    assert peak == pytest.approx(0.534, rel=0.01)  # as with [CURVES], and in a full rerun


@pytest.mark.parametrize("option", ["IGNORE_ROUTING YES", "FLOW_ROUTING NONE"])
def test_a_model_that_routes_nothing_is_refused(tmp_path, option):
    found = refusal(released, tmp_path, f"{PIPES}[OPTIONS]\n{option}\n")
    assert (option in found.cause, found.line) == (True, PIPES.count("\n") + 2)


@pytest.mark.parametrize(
    ("added", "word"),
    [
        (EVENTS, "[EVENTS]"),
        ("[OPTIONS]\nSKIP_STEADY_STATE YES\n", "SKIP_STEADY_STATE"),
        (RAIN + "[OPTIONS]\nIGNORE_RAINFALL YES\n", "IGNORE_RAINFALL"),
        ("[OPTIONS]\nREPORT_START_DATE 06/01/2020\nREPORT_START_TIME 2:00\n", "Time 0"),
        ("[POLLUTANTS]\nP MG/L 0 0 0 0\n[TREATMENT]\nJ2 P R = 0.5\n", "[TREATMENT]"),
    ],
)
def test_options_that_would_lose_the_release_do_not_and_are_named(tmp_path, added, word):
    result = released(tmp_path, PIPES + added)
    assert_mixed_and_delivered(result)
    assert word in finding(result, "swmm-option").cause


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (PIPES + "[OPTIONS]\nFLOW_ROUTING STEADY\n", "swmm-option", "Steady routing"),
        (PIPES + "[OPTIONS]\nROUTING_STEP 120\n", "coarse-hydraulics", "120 s"),
        (PIPES.replace("J2 9 3", "J2 9 0.1"), "swmm-warning", "depth increased for Node J2"),
        (PIPES + "[COORDINATES]\nJ1 1,5 2,5\n", "not-a-number", "for J1"),
        (PIPES + "[FILES]\nSAVE HOTSTART state.hsf\n", "swmm-option", "not written"),
    ],
)
def test_doubts_about_swmm_s_own_run(tmp_path, text, code, words):
    assert words in finding(released(tmp_path, text), code).cause


def test_existing_results_keep_their_events_and_skip_unknown_sections(tmp_path):
    out = run_by_swmm(tmp_path, PIPES + EVENTS)
    result = released(tmp_path, PIPES + EVENTS + "[MINE]\nx\n", LOAD, results=out)
    assert "stand still" in finding(result, "swmm-option").cause
    assert "unknown-section" in codes(result)


def test_results_from_before_an_edit_of_the_pipes_are_noticed(tmp_path):
    out = run_by_swmm(tmp_path, PIPES)
    assert "stale-results" not in codes(released(tmp_path, PIPES, LOAD, results=out))
    edited = PIPES.replace("J2 200", "J2 210").replace("C3 CIRCULAR 0.5", "C3 CIRCULAR 0.6")
    assert finding(released(tmp_path, edited, LOAD, results=out), "stale-results").ids == (
        "C1",
        "C3",
    )


def test_reports_that_are_thinned_to_fit_in_memory_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr(swmm_run, "MOST_RESULT_BYTES", 10_000)
    assert "memory" in finding(released(tmp_path, PIPES), "coarse-hydraulics").cause


def test_time_0_of_existing_results_is_the_start_of_their_report(tmp_path):
    """The flow doubles at 2:00, which is an hour after the report starts."""
    text = PIPES + "[OPTIONS]\nREPORT_START_DATE 06/01/2020\nREPORT_START_TIME 1:00\n"
    text += "[INFLOWS]\nJ1 FLOW more\n[TIMESERIES]\nmore 0 0 1.999 0 2 20 9 20\n"
    out = run_by_swmm(tmp_path, text)
    sewer = SwmmSewer.load(tmp_path / "model.inp", Findings(), out)
    assert (str(sewer.start), sewer.period.duration_s) == ("2020-06-01 01:00:00", 3 * 3600)
    for release in (LOAD, LOAD | {"flow": "0.001 L/s"}):  # which has the model run again
        strength = released(tmp_path, text, release, {"at": "J1"}, results=out).concentration["J1"]
        assert strength[[59, 61]].tolist() == pytest.approx([50, 25], rel=0.02)


@pytest.mark.parametrize("kind", ["RAINFALL", "RUNOFF"])
def test_a_saved_interface_file_stands_in_for_the_rain(tmp_path, kind):
    (tmp_path / "rain.dat").write_text("STA 2020 6 1 1 0 10\nSTA 2020 6 1 2 0 0\n")
    gauge = f'FILE "{tmp_path / "rain.dat"}" STA MM' if kind == "RAINFALL" else "TIMESERIES RAIN"
    text = PIPES + RAIN.replace("1 TIMESERIES RAIN", f"1 {gauge}")
    run_by_swmm(tmp_path, f'{text}[FILES]\nSAVE {kind} "{tmp_path / "saved.bin"}"\n', "save")
    (tmp_path / "rain.dat").unlink()
    result = released(tmp_path, f"{text}[FILES]\nUSE {kind} SAVED.BIN\n", LOAD)
    assert result.flow["O1"].max() == pytest.approx(0.02 + 100 / 3600, rel=0.01)  # 10 mm/h on 1 ha


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("most_bytes", [100, 10_000])
def test_a_full_temporary_folder_is_named(tmp_path, most_bytes):
    import resource

    (tmp_path / "model.inp").write_text(PIPES)
    sewer, limits = (
        SwmmSewer.load(tmp_path / "model.inp", Findings()),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        found = refusal(sewer.run, [], [0, 60, 14_400], Findings())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (found.code, "temporary folder" in found.cause) == ("cannot-write", True)


def test_flooding_is_on_the_terminal_and_in_the_files(tmp_path, cli):
    shutil.copy(DEMO / "sewer.inp", tmp_path)
    scenario = tmp_path / "sewer.toml"
    scenario.write_text((DEMO / "sewer.toml").read_text().replace("40 L/s", "600 L/s"))
    said = cli("simulate", scenario, "--out", tmp_path / "out", "--no-plots")
    balance = json.loads((tmp_path / "out" / "balance.json").read_text())
    assert balance["flooded_g"] / balance["released_g"] == pytest.approx(0.58, abs=0.02)
    assert f"{balance['flooded_g']:,.0f} g flooded" in said.out
    assert "mass-flooded" in said.out + said.err
