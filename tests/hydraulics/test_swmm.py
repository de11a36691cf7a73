import math
import pickle
from pathlib import Path

import numpy as np
import pytest

import greater_pre
from benchmarks.swmm_quality import Spill, pollutographs, with_shorter_pipes
from greater_pre.calibration.score import nse
from greater_pre.findings import Findings
from greater_pre.formats.swmm import run as swmm_run
from greater_pre.formats.swmm.out import read_results
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.simulation import simulate
from tests.networks import assert_balanced, codes, refusal

DEMO = Path(greater_pre.__file__).parent / "demo"
FOOT = 0.3048


def model_text(units="CMS", metre=1.0, flow=1.0):
    """Two pipes, each half full at 0.1 m3/s by Manning's formula."""
    slope = (0.1 * 0.013 / (math.pi / 32 * 0.125 ** (2 / 3))) ** 2
    return f"""[OPTIONS]
FLOW_UNITS {units}
FLOW_ROUTING KINWAVE
START_DATE 01/01/2020
END_DATE 01/01/2020
END_TIME 02:00
REPORT_STEP 00:01:00
ROUTING_STEP 5
[JUNCTIONS]
Top {(10 + 600 * slope) * metre} 10
Mid {(10 + 300 * slope) * metre} 10
[OUTFALLS]
Sea {10 * metre} FREE
[CONDUITS]
P1 TOP Mid {300 * metre} 0.013 0 0 ; a remark
P2 Mid sea {300 * metre} 0.013 0 0
[XSECTIONS]
P1 CIRCULAR {0.5 * metre} 0 0 0
P2 CIRCULAR {0.5 * metre} 0 0 0
[INFLOWS]
Top FLOW "" FLOW 1 1 {0.1 * flow}
[REPORT]
NODES ALL
LINKS ALL
"""


MODEL = model_text()
TRAVEL_S = 600 * (math.pi / 32) / 0.1
LOAD = {"at": "top", "load": "0.2 g/s", "start": "1 h", "duration": "20 min"}


def scenario_of(folder, text=MODEL, release=LOAD, **network):
    (folder / "model.inp").write_text(text)
    network = {"swmm": folder / "model.inp"} | network
    return {
        "network": {key: str(path) for key, path in network.items()},
        "decay": {"rate": "1 /h"},
        "release": [release],
    }


@pytest.fixture(scope="module")
def out_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swmm")
    model = SwmmSewer.load(Path(scenario_of(folder)["network"]["swmm"]), Findings()).model
    return swmm_run.run_in(tmp_path_factory.mktemp("run"), model, Findings())


@pytest.mark.parametrize(
    "units",
    [("CMS", 1, 1), ("LPS", 1, 1000), ("CFS", 1 / FOOT, FOOT**-3), ("MGD", 1 / FOOT, 22.8245)],
)
def test_uniform_flow_in_si_and_us_units(tmp_path, units):
    result = simulate(scenario_of(tmp_path, model_text(*units)))
    assert result.summary["peak_mg_l"][0] == pytest.approx(2 * math.exp(-TRAVEL_S / 3600), rel=1e-3)
    assert result.profile["distance_m"].tolist() == pytest.approx([300, 600])
    assert [path.name for path in tmp_path.iterdir()] == ["model.inp"]


def test_released_water_adds_to_the_inflow_that_the_node_already_has(tmp_path, out_file):
    release = {"at": "Top", "flow": "50 L/s", "concentration": "3 mg/L", "start": "1 h"}
    scenario = scenario_of(tmp_path, release=release, results=out_file) | {"decay": {"rate": 0}}
    result = simulate(scenario)
    assert result.flow["Sea"].iloc[[55, -1]].tolist() == pytest.approx([0.1, 0.15], rel=1e-3)
    assert result.concentration["Sea"].iloc[-1] == pytest.approx(1, rel=1e-3)
    assert "results-not-used" in codes(result)


def test_an_existing_out_file_needs_no_swmm(tmp_path, out_file, monkeypatch):
    monkeypatch.setattr(swmm_run, "find_spec", lambda _: None)
    result = simulate(scenario_of(tmp_path, results=out_file))
    assert result.balance.left_g == pytest.approx(240 * math.exp(-TRAVEL_S / 3600), rel=1e-3)
    found = refusal(simulate, scenario_of(tmp_path))
    assert (found.code, "extra 'swmm'" in found.mend) == ("missing-extra", True)


def test_we_read_what_the_toolkit_reads(tmp_path, out_file):
    from swmm.toolkit import output, shared_enum

    handle = output.init()
    output.open(handle, str(out_file))
    theirs = output.get_link_series(handle, 1, shared_enum.LinkAttribute.FLOW_VOLUME, 0, 119)
    output.close(handle)
    network = SwmmSewer.load(Path(scenario_of(tmp_path)["network"]["swmm"]), Findings()).network
    assert read_results(out_file, network).link("volume")[:, 1].tolist() == list(theirs)


def test_a_damaged_out_file_is_an_error_wherever_it_is_cut(tmp_path, out_file):
    data, path = out_file.read_bytes(), tmp_path / "cut.out"
    scenario = scenario_of(tmp_path, results=path)
    cut = [data[:size] for size in (0, 3, 30, 200, len(data) // 2, len(data) - 1)]
    for damaged in (
        *cut,
        data[:900] + data[1000:],
        MODEL.encode(),
        data[:28] + b"\xff" * 4 + data[32:],
    ):
        path.write_bytes(damaged)
        assert refusal(simulate, scenario).code == "damaged-out"


def test_a_pipe_that_the_out_file_lacks(tmp_path, out_file):
    found = refusal(simulate, scenario_of(tmp_path, MODEL.replace("P2", "P3"), results=out_file))
    assert (found.code, "P3" in found.cause) == ("no-hydraulics", True)


@pytest.mark.parametrize(
    ("old", "new", "code", "line"),
    [
        ("P2 CIRCULAR", "P2 ROUND", "swmm-failed", 19),
        ("P1 TOP", "P1 Tip", "bad-model", 15),
        ("P2 Mid sea 300.0", "P2 Mid sea far", "bad-model", 16),
        ("END_DATE 01/01/2020", "END_DATE 31/01/2020", "bad-model", 5),
        ("[REPORT]", "[TIMESERIES]\nrain FILE gone.dat\n[REPORT]", "missing-file", 23),
        ("[CONDUITS]", "[PIPES]", "swmm-failed", 14),
    ],
)
def test_bad_models(tmp_path, old, new, code, line):
    found = refusal(simulate, scenario_of(tmp_path, MODEL.replace(old, new)))
    assert (found.code, found.line) == (code, line)


@pytest.mark.parametrize(("name", "words"), [("Tpo", "Did you mean 'Top'"), ("P1", "Top or Mid")])
def test_unknown_nodes(tmp_path, name, words):
    assert words in refusal(simulate, scenario_of(tmp_path, release=LOAD | {"at": name})).mend


def test_a_model_takes_its_files_along_and_saves_none(tmp_path):
    (tmp_path / "my flow.dat").write_text("0:00 0.05\n9:00 0.05\n")
    text = MODEL.replace('FLOW ""', "FLOW extra") + '[TIMESERIES]\nextra FILE "my flow.dat"\n'
    scenario_of(tmp_path, text + f"[FILES]\nSAVE HOTSTART {tmp_path / 'state.hsf'}\n")
    sewer = pickle.loads(pickle.dumps(SwmmSewer.load(tmp_path / "model.inp", Findings())))
    (tmp_path / "my flow.dat").unlink()
    flows = sewer.hydraulics([], np.array([0, 60, 3600.0]), Findings())
    assert flows.flow_m3_s[-1] == pytest.approx(0.15, rel=1e-3)
    assert not (tmp_path / "state.hsf").exists()


def test_land_use_from_the_tags_of_subcatchments(tmp_path):
    areas = "[SUBCATCHMENTS]\nS1 G S2 3\nS2 G Top 1\nS3 G Mid 2\n"
    scenario_of(tmp_path, MODEL + areas + "[TAGS]\nSubcatch S1 park\nSubcatch S2 town\n")
    land_use = SwmmSewer.load(tmp_path / "model.inp", Findings()).land_use
    assert (land_use.names, land_use.weights.tolist()) == (("park", "town"), [[3e4, 1e4], [0, 0]])


def test_swmm_s_own_solver_gives_our_answer_if_its_pipes_are_short(tmp_path):
    sewer, spill = SwmmSewer.load(DEMO / "sewer.inp", Findings()), Spill("A1", 0.04)
    theirs, _, _ = pollutographs(with_shorter_pipes(sewer, 8, tmp_path / "cut.inp"), spill)
    _, ours, _ = pollutographs(sewer, spill)
    assert nse(theirs, ours) > 0.96
    assert ours.max() == pytest.approx(theirs.max(), rel=0.02)


def test_the_demo_sewer():
    result = simulate(DEMO / "sewer.toml")
    assert_balanced(result.balance)
    assert 1.8 < result.links["peak_mg_l"].max() <= 2
    assert (result._basemap.name, result._basemap.unit) == ("Alderbridge storm sewer", "m")


@pytest.mark.parametrize(("drawn", "unit"), [(310, "m"), (984, "ft"), (30, "")])
def test_the_map_s_unit_is_told_from_the_lengths_of_the_pipes(tmp_path, drawn, unit):
    scenario_of(tmp_path, MODEL + f"[COORDINATES]\nTop 0 0\nMid 0 {drawn}\n")
    assert SwmmSewer.load(tmp_path / "model.inp", Findings()).basemap.unit == unit
