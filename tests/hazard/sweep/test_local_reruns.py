"""A run of a part of the sewer, against SWMM's run of all of it."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from greater_pre.findings import Findings
from greater_pre.hazard.study import experiment_of, map_hazard
from greater_pre.hazard.sweep.sewer import local_reruns, local_runs
from greater_pre.hazard.sweep.sewer.local_reruns import LocalReruns
from greater_pre.hazard.sweep.sewer.nodes import SewerSweep
from tests.hazard.models import OVERFLOW, codes, errors, sewer_scenario, sewer_text, with_link

pytest.importorskip("swmm.toolkit")

THROTTLE = ("[OUTLETS]", "CD C D 0 FUNCTIONAL/DEPTH 0.03 0.5")
PUMP = ("[PUMPS]", "CD C D lift ON 0.5 0.2", "[CURVES]", "lift PUMP2 5 0.1")
TANK = "[STORAGE]\nC 12 2 0 FUNCTIONAL 0 0 150\n"
GATED = with_link(sewer_text(), "CD", "[ORIFICES]", "CD C D SIDE 0 0.6", "[XSECTIONS]")
GATED += "CD CIRCULAR 0.4 0 0 0\n[CONTROLS]\nRULE shut\nIF {}\nTHEN ORIFICE CD SETTING = 0.2\n"


def with_branch(text, joins="D", invert=11.0, fall=1.0, count=25):
    """With a long sewer that joins it, and that a release at A has no business in."""
    rows = ["[JUNCTIONS]", *(f"T{at} {invert + fall * (at + 1)} 3" for at in range(count))]
    below = [joins, *(f"T{at}" for at in range(count))]
    rows += ["[CONDUITS]", *(f"P{at} T{at} {below[at]} 100 0.013 0 0" for at in range(count))]
    rows += ["[XSECTIONS]", *(f"P{at} CIRCULAR 0.6 0 0 0" for at in range(count))]
    return "\n".join([text, *rows, "[DWF]", f"T{count - 1} FLOW 0.02", ""])


@pytest.fixture
def runs(monkeypatch):
    """The models of the parts that SWMM is given."""
    models, run_model = [], local_runs.run_model

    def noting(model, *rest):
        models.append(model)
        return run_model(model, *rest)

    monkeypatch.setattr(local_runs, "run_model", noting)
    return models


def prepared(tmp_path, text, **hazard):
    experiment = experiment_of(sewer_scenario(tmp_path, text, **hazard))
    return experiment, LocalReruns(SewerSweep.prepare(experiment, Findings()))


def assert_alike(found, expected, within=0.02):
    assert found["outlet"] == expected["outlet"]
    for measure in ("peak_mg_l", "mass_g", "emc_mg_l"):
        assert found[measure] == pytest.approx(expected[measure], rel=within)


@pytest.mark.parametrize(
    ("text", "hazard"),
    [
        pytest.param(sewer_text(routing="KINWAVE"), {}, id="kinematic"),
        pytest.param(sewer_text(), {"start": "0 s"}, id="from-the-start"),
        pytest.param(sewer_text(units="CFS"), {"flow": "0.2 cfs"}, id="feet"),
        pytest.param(with_link(sewer_text(), "CD", *THROTTLE) + OVERFLOW, {}, id="overflow"),
        pytest.param(
            with_link(sewer_text(), "CD", *PUMP).replace("C 12 2\n", "") + TANK, {}, id="pump"
        ),
        pytest.param(sewer_text().replace("BC B C", "BC C B"), {}, id="drawn-backwards"),
        pytest.param(GATED.format("NODE T3 DEPTH > 0.01"), {}, id="ruled-from-afar"),
        pytest.param(GATED.format("SIMULATION TIME > 1"), {}, id="ruled-by-the-clock"),
        pytest.param(
            sewer_text().replace("10 FREE", "10 TIMESERIES tide")
            + "[TIMESERIES]\ntide 0 10 1 10.2 2 11.1 3 10\n",
            {},
            id="tide",
        ),
    ],
)
def test_a_part_gives_what_the_whole_model_does(tmp_path, runs, text, hazard):
    experiment, local = prepared(tmp_path, with_branch(text), **hazard)
    assert_alike(local.rerun(0), experiment.rerun(0))
    assert 0 < max(len(model.rows("JUNCTIONS")) for model in runs) < 15


def test_the_part_starts_with_the_release_and_stops_once_it_has_passed(tmp_path, runs):
    text = with_branch(sewer_text()).replace("END_TIME 03:00", "END_TIME 12:00")
    experiment, local = prepared(tmp_path, text, start="4 h")
    sent = pickle.loads(pickle.dumps(local.ready()))  # as to a cluster
    assert_alike(sent.rerun(0), experiment.rerun(0))
    assert runs[0].start.hour == 4
    assert sum(model.duration_s for model in runs) < 2.5 * 3600


def test_backwater_at_the_edge_is_noticed_even_if_it_was_not_forecast(tmp_path, runs):
    text = with_branch(with_link(sewer_text(), "CD", *THROTTLE), "C", 12, fall=0.25, count=40)
    experiment, local = prepared(tmp_path, text)
    release, unforeseen = experiment.release_at(0), local.sweep.router.increase(0)
    unforeseen.run.is_active[:] = False
    *_, (found, _) = local.runs.spans(release, unforeseen)
    assert runs[0].start == runs[1].start
    flows = experiment.drainage.hydraulics_from(found)
    assert_alike(experiment.carried(flows, release), experiment.rerun(0), 0.03)


def test_the_sewer_below_the_worst_outlet_can_be_left_out(tmp_path, runs):
    text = with_branch(
        with_link(sewer_text(), "BC", "[OUTLETS]", "BC B C 0 FUNCTIONAL/DEPTH 0.02 0.5")
    )
    experiment, local = prepared(tmp_path, text + OVERFLOW.replace("W C", "W B"))
    release, names = experiment.release_at(0), experiment.drainage.place_names
    part = replace(local.runs, is_moot=np.isin(names, ["D", "Sea"]))
    *_, (found, _) = part.spans(release, local.sweep.router.increase(0))
    assert "DS" not in [row.cells[0] for model in runs for row in model.rows("CONDUITS")]
    outcome = experiment.carried(experiment.drainage.hydraulics_from(found), release)
    assert names[outcome["outlet"]] == "Brook"
    assert_alike(outcome, experiment.rerun(0))


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(GATED.format("GAGE G INTENSITY > 0"), id="ruled-by-rain"),
        pytest.param(
            sewer_text() + OVERFLOW.replace("11 FREE", "11 FREE NO S"), id="outfall-onto-land"
        ),
        pytest.param(
            sewer_text()
            + "[INLETS]\ngrate DROP_GRATE 0.5 0.5 P_BAR-50\n[INLET_USAGE]\nAB grate T3\n",
            id="inlet",
        ),
    ],
)
def test_what_a_part_cannot_hold_is_rerun_whole(tmp_path, runs, text):
    experiment, local = prepared(tmp_path, with_branch(text))
    found, expected = local.rerun(0), experiment.rerun(0)
    expected["is_whole"] = True
    assert found == expected
    assert not runs


def test_sweep_and_rerun_uses_parts_of_a_large_model(tmp_path, runs, monkeypatch):
    monkeypatch.setattr(local_reruns, "FEWEST_TO_CUT", 10)
    scenario = sewer_scenario(tmp_path, with_branch(sewer_text()), points=["B"], duration="5 min")
    local, full = (map_hazard(scenario, method=way) for way in ("sweep+rerun", "rerun"))
    assert runs
    assert errors(local.points, full.points).max() < 0.02
    assert "rerun-whole" not in codes(local) | codes(full)
    monkeypatch.setattr(local_runs, "LARGEST_SHARE", 0)
    assert "rerun-whole" in codes(map_hazard(scenario, method="sweep+rerun"))
