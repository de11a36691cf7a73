"""Each way that water moves, is held or leaves, against SWMM's own quality solver."""

import math
import re
from dataclasses import replace

import pytest

from benchmarks.swmm_quality import Spill, traced
from greater_pre.calibration.score import nse
from greater_pre.findings import Findings
from greater_pre.hydraulics import swmm_sewer
from greater_pre.hydraulics.continuity import Continuity
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.transport.simulation import simulate
from tests.hydraulics.swmm_models import (
    BASIN,
    FLAT,
    OPTIONS,
    PIPES,
    RAIN,
    RELEASE,
    RELEASED_G,
    finding,
    released,
    run_by_swmm,
    written,
)
from tests.networks import assert_balanced, codes

STREET = (
    OPTIONS
    + """[JUNCTIONS]
J1 12 0.3
J2 11 0.3
M1 8 3
[OUTFALLS]
ROAD 10 FREE
RIVER 7 FREE
[CONDUITS]
G1 J1 J2 100 0.016 0 0
G2 J2 ROAD 100 0.016 0 0
P1 M1 RIVER 100 0.013 0 0
[XSECTIONS]
G1 STREET HALF
G2 STREET HALF
P1 CIRCULAR 0.5 0 0 0
[STREETS]
HALF 6 0.15 4 0.016 0 0 1
[INLETS]
GRATE1 GRATE 1 0.6 P_BAR-50
[INLET_USAGE]
G1 GRATE1 M1 1
[DWF]
M1 FLOW 20
"""
)
NARROW = PIPES.replace("C2 CIRCULAR 0.5", "C2 CIRCULAR 0.15")
LEAKY = PIPES + "[LOSSES]\nC1 0 0 0 NO 200\nC2 0 0 0 NO 100\nC3 0 0 0 NO 200\n"
DITCH = "TRAPEZOIDAL 1 0.3 2 2"
ONTO_LAND = PIPES.replace("O1 7 FREE", "O1 7 FREE NO A1\nO2 4 FREE") + RAIN.replace("J2", "J4")
ONTO_LAND += "[JUNCTIONS]\nJ4 5 2\n[CONDUITS]\nC4 J4 O2 100 0.013 0 0\n"
ONTO_LAND += "[XSECTIONS]\nC4 CIRCULAR 0.5 0 0 0\n"
EVEN_STEPS = "[OPTIONS]\nWET_STEP 0:01:00\nDRY_STEP 0:01:00\n"
LAWN = "[SUBCATCHMENTS]\nA2 RG J4 0.2 0 40 1 0\n[SUBAREAS]\nA2 0.012 0.1 0 0 100 OUTLET\n"
LAWN += "[INFILTRATION]\nA2 30 30 4 7 0\n"
KINEMATIC = "[OPTIONS]\nFLOW_ROUTING KINWAVE\n"
PONDING = "[OPTIONS]\nALLOW_PONDING YES\nEND_TIME 12:00\n"
MODELS = {
    "inlet": STREET,
    "inlet of a street drawn uphill": STREET.replace("G1 J1 J2", "G1 J2 J1"),
    "inlet that SWMM removes": STREET + "[INLET_USAGE]\nP1 GRATE1 J1\n",
    "inlet of a full sewer": STREET.replace("P1 CIRCULAR 0.5", "P1 CIRCULAR 0.15"),
    "basin": BASIN,
    "basin in dry soil": BASIN.replace(FLAT, "CONICAL 20 20 2 0 0 100 30 0.3"),
    "basin in June": BASIN.replace(FLAT, "TABULAR A 0 0 100")
    + "[CURVES]\nA STORAGE 0 100 3 1000\n[ADJUSTMENTS]\nCONDUCTIVITY 1 1 1 1 1 2 1 1 1 1 1 1\n",
    "basin in the sun": BASIN.replace(FLAT, "FUNCTIONAL 0 0 200 0 1")
    + "[EVAPORATION]\nCONSTANT 4000\n",
    "leaky pipes": LEAKY,
    "leaky pipes, kinematic": LEAKY + KINEMATIC,
    "leaky ditches in the sun": LEAKY.replace("CIRCULAR 0.5 0 0 0", DITCH)
    + RAIN
    + "[EVAPORATION]\nCONSTANT 500\n",
    "leaky brook": LEAKY.replace("CIRCULAR 0.5 0 0 0", "IRREGULAR T").replace("NO 200", "NO 20")
    + "[TRANSECTS]\nNC 0.03 0.03 0.03\nX1 T 5 0 4 0 0 0 0 0\nGR 2 0 1.2 1 1 2 1.1 3 2 4\n",
    "leaky egg": LEAKY.replace("CIRCULAR", "EGG"),
    "flooding": NARROW,
    "ponding": NARROW.replace("J2 9 3", "J2 9 3 0 0 100") + PONDING,
    "ponding divider": NARROW.replace("J2 9 3\n", "").replace("O1 7 FREE", "O1 7 FREE\nO2 7 FREE")
    + "[DIVIDERS]\nJ2 9 C4 CUTOFF 10 3 0 0 100\n[CONDUITS]\nC4 J2 O2 200 0.013 0 0\n"
    + "[XSECTIONS]\nC4 CIRCULAR 0.1 0 0 0\n"
    + PONDING,
    "withdrawal": PIPES + '[INFLOWS]\nJ2 FLOW "" FLOW 1 1 -10\n',
    "onto land": ONTO_LAND,
    "onto land, then a lawn": ONTO_LAND.replace("RG J4", "RG A2") + LAWN + EVEN_STEPS,
}


@pytest.mark.parametrize("name", MODELS)
def test_mass_goes_where_swmm_takes_it(tmp_path, name):
    ours = released(tmp_path, MODELS[name], pipes="stirred")
    sewer = SwmmSewer.load(tmp_path / "model.inp", Findings())
    swmm = traced(sewer, Spill("J1", 0.05, 1800, 1000, 0), ours.duration_s)
    within, percent = 1.5 + abs(swmm.continuity_error), 100 / RELEASED_G
    masses = ours.summary.set_index("location")["mass_g"] * percent
    assert masses.to_dict() == pytest.approx(swmm.outfalls, abs=within)
    assert ours.balance.flooded_g * percent == pytest.approx(swmm.flooded, abs=within)
    if "land" not in name:  # where SWMM books it with the runoff
        assert ours.balance.seeped_g * percent == pytest.approx(swmm.seeped, abs=within)
    outfall = masses.index[-1]
    theirs = swmm.pollutograph(sewer.find([outfall])[0])
    if abs(swmm.continuity_error) < 5 and "swmm-continuity" not in codes(ours):
        assert nse(theirs, ours.concentration[outfall].fillna(0).to_numpy()) > 0.95
    assert "water-mismatch" not in codes(ours)
    assert_balanced(ours.balance)


@pytest.mark.parametrize(
    ("name", "kind", "node"),
    [("flooding", "flooded", "J2"), ("basin", "seeped", "S1"), ("withdrawal", "withdrawn", "J2")],
)
def test_mass_that_passes_no_outlet_has_its_figure_and_its_place(tmp_path, name, kind, node):
    result = released(tmp_path, MODELS[name])
    grams = result.balance.left_g - result.summary["mass_g"].sum()
    assert getattr(result.balance, f"{kind}_g") == pytest.approx(grams)
    assert result.losses.set_index("location").sum(axis=1).to_dict() == pytest.approx({node: grams})
    assert finding(result, f"mass-{kind}").ids == (node,)


def test_an_inlet_catches_the_mixture_with_what_else_enters_its_node(tmp_path):
    """SWMM's own solver overlooks that dilution, and delivers 158% of the mass."""
    result = released(tmp_path, STREET + "J2 FLOW 30\n")
    road, river = result.flow.loc[80, ["ROAD", "RIVER"]]
    mixed = 1000 * 50 / 80
    strengths = result.concentration.loc[80, ["ROAD", "RIVER"]].tolist()
    assert strengths == pytest.approx([mixed, mixed * (0.08 - road) / river], rel=0.01)


def test_a_withdrawal_where_the_release_enters_takes_its_share(tmp_path):
    result = released(
        tmp_path, MODELS["withdrawal"], {"at": "J2", "flow": "50 L/s", "load": "1 g/s"}
    )
    assert result.balance.withdrawn_g == pytest.approx(3600 * 10 / 70, rel=0.03)


def test_water_that_swmm_loses_on_its_way_onto_land_is_named(tmp_path):
    assert "DRY_STEP" in finding(released(tmp_path, ONTO_LAND), "swmm-continuity").mend
    mended = released(tmp_path, ONTO_LAND + EVEN_STEPS)
    assert mended.summary["mass_g"].tolist() == pytest.approx([RELEASED_G] * 2, rel=0.002)
    assert mended.balance.left_g == pytest.approx(RELEASED_G, rel=0.002)


def test_existing_results_give_an_estimate_of_what_an_inlet_catches(tmp_path):
    text, load = STREET + "J1 FLOW 50\n", {"load": "50 g/s"}
    result = released(tmp_path, text, load, results=run_by_swmm(tmp_path, text))
    assert result.summary["mass_g"][1] == pytest.approx(0.815 * RELEASED_G, rel=0.01)  # SWMM's
    assert "inlets" in finding(result, "swmm-estimated").cause


def test_existing_results_without_subcatchments_end_at_an_outfall_onto_land(tmp_path):
    result = released(
        tmp_path, ONTO_LAND, {"load": "1 g/s"}, results=run_by_swmm(tmp_path, ONTO_LAND)
    )
    assert result.summary["mass_g"].tolist() == pytest.approx([3600, 0])
    assert "onto land" in finding(result, "swmm-estimated").cause


def test_evaporation_that_cannot_be_known_is_named(tmp_path):
    series = "[EVAPORATION]\nTIMESERIES sun\n[TIMESERIES]\nsun 0 5\n"
    assert "Evaporation" in finding(released(tmp_path, BASIN + series), "swmm-option").cause


def test_a_dry_well_without_links_seeps_and_decays(tmp_path):
    """500 m3 seep at 50 m3/h while 50 m3/h come in: a tank with a turnover of 0.1 /h."""
    well = f"{OPTIONS}[STORAGE]\nJ1 8 3 1 {FLAT}\n[OUTFALLS]\nO1 7 FREE\n[DWF]\nJ1 FLOW 13.889\n"
    release = RELEASE | {"load": "1 g/s", "start": "0 s", "duration": "1 min"}
    network = {"swmm": str(written(tmp_path, well))}
    balance = simulate(
        {"network": network, "release": [release], "decay": {"rate": "0.2 /h"}}
    ).balance
    gone = 60 * (1 - math.exp(-0.3 * 4))
    assert (balance.seeped_g, balance.decayed_g) == pytest.approx(
        (gone / 3, gone * 2 / 3), rel=0.01
    )


@pytest.mark.parametrize(("name", "place"), [("basin", "S1"), ("flooding", "J2"), ("inlet", "J2")])
def test_a_way_out_that_we_did_not_know_would_be_found(tmp_path, monkeypatch, name, place):
    known = SwmmSewer.as_reported

    def blind(sewer, results):
        return replace(known(sewer, results), seepage_m3_s=None, flooding_m3_s=None, transfers=None)

    monkeypatch.setattr(SwmmSewer, "as_reported", blind)
    assert finding(released(tmp_path, MODELS[name]), "water-mismatch").ids[0] == place


TRUNK = "[DWF]\nJ3 FLOW 3000\n[XSECTIONS]\nC3 CIRCULAR 2 0 0 0\n"


def test_a_way_out_is_found_above_a_trunk_that_hides_it_from_the_outlet(tmp_path, monkeypatch):
    known = SwmmSewer.as_reported
    monkeypatch.setattr(
        SwmmSewer, "as_reported", lambda *given: replace(known(*given), flooding_m3_s=None)
    )
    result = released(tmp_path, NARROW + TRUNK + "[OPTIONS]\nEND_TIME 23:00\n")
    assert finding(result, "water-mismatch").ids[0] == "J2"


@pytest.mark.parametrize(("location", "is_named"), [("O1", False), ("J1", True)])
def test_flow_that_the_snapshots_miss_in_one_pipe_counts_where_it_is_reported(
    tmp_path, monkeypatch, location, is_named
):
    def aliased(flows):
        return replace(flows, flow_m3_s=flows.flow_m3_s * [0.7, 1, 1])

    monkeypatch.setattr(swmm_sewer, "steadied", aliased)
    result = released(tmp_path, PIPES + TRUNK, output={"at": location})
    assert result.balance.left_g == pytest.approx(RELEASED_G)
    assert ("water-mismatch" in codes(result)) == is_named


@pytest.mark.parametrize("name", ["leaky pipes", "basin", "ponding", "inlet of a full sewer"])
def test_the_snapshots_add_up_as_swmm_s_own_water_does(tmp_path, name):
    """Its report gives under 1% for each."""
    out = run_by_swmm(tmp_path, MODELS[name] + "[DWF]\nJ1 FLOW 70\n")
    sewer = SwmmSewer.load(tmp_path / "model.inp", Findings(), out)
    assert abs(Continuity.of(sewer.hydraulics_from(sewer.results)).error) < 0.01


def test_the_continuity_error_of_existing_results_is_named(tmp_path):
    text = BASIN.replace(FLAT, "FUNCTIONAL 0 0 1") + "[DWF]\nJ1 FLOW 250\n"
    text += "[OPTIONS]\nROUTING_STEP 60\nVARIABLE_STEP 0\n"
    out = run_by_swmm(tmp_path, text)
    reported = re.findall(r"Continuity Error.* (\S+)", out.with_suffix(".rpt").read_text())[-1]
    cause = finding(
        released(tmp_path, text, {"load": "1 g/s"}, results=out), "swmm-continuity"
    ).cause
    assert float(re.findall(r"(\S+)%", cause)[0]) == pytest.approx(float(reported), abs=3)


def test_the_first_trickle_into_a_dry_sewer_is_named(tmp_path):
    rinse = "[INFLOWS]\nJ3 FLOW rinse\n[TIMESERIES]\nrinse 0 0 1.2 0 1.3 50 9 50\n"
    assert (
        "arrival" in finding(released(tmp_path, PIPES.replace("J1 FLOW 20", rinse)), "trickle").mend
    )
    assert "trickle" not in codes(released(tmp_path, PIPES + rinse))


def test_the_last_trickle_from_a_dry_sewer_is_named(tmp_path):
    result = released(tmp_path, PIPES.replace("J1 FLOW 20", ""))
    assert result.concentration["O1"].iloc[-1] == pytest.approx(1000)  # there is no other water
    assert finding(result, "trickle").ids == ("O1",)


def test_the_profile_goes_down_an_inlet_where_the_street_ends(tmp_path):
    text = STREET.replace("ROAD 10 FREE\n", "").replace("G2 J2 ROAD 100 0.016 0 0\n", "")
    assert released(tmp_path, text.replace("G2 STREET HALF\n", "")).profile["link"].tolist() == [
        "G1",
        "P1",
    ]
