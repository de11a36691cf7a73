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


def with_trunk(text, sewage):
    """With twelve more pipes from D to the sea, and sewage that joins them halfway."""
    names = ["D", *(f"L{at}" for at in range(11)), "Sea"]
    rows = ["[JUNCTIONS]", *(f"L{at} {10.9 - 0.07 * at} 3" for at in range(11)), "[CONDUITS]"]
    rows += [f"K{at} {names[at]} {names[at + 1]} 20 0.013 0 0" for at in range(12)]
    rows += ["[XSECTIONS]", *(f"K{at} CIRCULAR 0.8 0 0 0" for at in range(12))]
    return with_link(text, "DS", *rows, "[DWF]", f"L8 FLOW {sewage}")


SPILLING = with_link(sewer_text(), "CD", *THROTTLE) + OVERFLOW


def conduits(runs):
    return {row.cells[0] for model in runs for row in model.rows("CONDUITS")}


@pytest.mark.parametrize(("sewage", "is_left_out"), [(0.1, True), (0.001, False)])
def test_the_way_to_an_outlet_is_left_out_unless_it_is_a_rival(tmp_path, runs, sewage, is_left_out):
    experiment, local = prepared(tmp_path, with_branch(with_trunk(SPILLING, sewage), count=40))
    assert_alike(local.rerun(0), experiment.rerun(0))
    assert ("K11" not in conduits(runs)) == is_left_out


def test_an_outlet_that_was_left_out_is_found_if_the_forecast_spill_fails(tmp_path, runs):
    """The sweep is shown a throttle that makes the weir spill; SWMM's passes all."""
    text = with_branch(with_trunk(SPILLING, 0.1), count=40)
    misled = prepared(tmp_path, text)[1].sweep
    experiment, local = prepared(tmp_path, text.replace("DEPTH 0.03", "DEPTH 0.3"))
    assert experiment.drainage.place_names[misled.outcome(0)["outlet"]] == "Brook"
    local = LocalReruns(replace(misled, experiment=experiment, results=local.sweep.results))
    assert_alike(local.rerun(0), experiment.rerun(0))
    assert "K11" not in conduits(runs[:1]) and "K11" in conduits(runs)


@pytest.mark.parametrize("drop", [0, 0.8])
def test_a_part_without_the_release_repeats_the_whole_as_a_cut_pipe_fills(tmp_path, drop):
    text = with_branch(sewer_text(), "B", 14, count=40) + "[INFLOWS]\nT1 FLOW wave\n"
    text += "[TIMESERIES]\nwave 0 0 0.6 0 1.5 0.15 3 0.15\n"
    text = text.replace("P0 T0 B 100 0.013 0 0", f"P0 T0 B 400 0.013 0 {drop}")
    experiment, local = prepared(tmp_path, text, flow="0.001 L/s")
    found, _ = next(local.runs.spans(experiment.release_at(0), local.sweep.router.increase(0)))
    link = experiment.drainage.network.link_ids.tolist().index("BC")
    ours, whole = (60 * each.link("flow")[:90, link].sum() for each in (found, local.sweep.results))
    filled = np.ptp(local.sweep.results.link("volume")[30:90, -40])
    assert 0 < abs(ours - whole) < 0.15 * filled


@pytest.mark.parametrize(("variable", "is_shortened"), [(0.75, True), (0, False)])
def test_a_small_part_steps_no_further_than_the_whole_model_did(
    tmp_path, runs, variable, is_shortened
):
    text = with_branch(sewer_text(), fall=0.05).replace("P20 T20 T19 100", "P20 T20 T19 2")
    prepared(tmp_path, f"{text}[OPTIONS]\nVARIABLE_STEP {variable}\n")[1].rerun(0)
    assert (runs[0].routing_step_s < 2.5) == is_shortened
    assert runs[0].routing_step_s <= 5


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
