import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

from greater_pre import write_report
from greater_pre.exposure_model import exposure
from tests.exposure_model.rivers import codes, column, errors, scenario

HEADER = "site,StretchID,value (ug/L)\n"  # the stretches have 1, 4, 1.5, 4 and 0 ug/L
MIXED = HEADER + "A,1,2\nB,2,1.6\nC,3,12\nD,4,0.2\nE,5,1\nF,1,<0.5\nG,1,<3\nH,2,<LOD\nI,1,>5\n"


def test_the_summary_counts_detections_and_contradicted_limits(held):
    result = held(MIXED)
    table, scores = result.comparison, result.summary["comparison"]
    assert table["ratio"][:5].tolist() == approx([0.5, 2.5, 0.125, 20, 0])
    assert table["status"][4:].tolist() == [
        *("no source upstream", "contradicted", "non-detect", "contradicted", "contradicted")
    ]
    assert [scores[f"within_factor_{factor}"] for factor in (2, 3, 10)] == [0.2, 0.4, 0.6]
    assert scores["bias"] == approx((0.5 * 2.5 * 0.125 * 20) ** 0.25)
    assert (scores["non_detects"], scores["non_detects_contradicted"]) == (3, 2)
    assert table["limit_ug_l"][7] == 0.2 and table["limit_assumed"].sum() == 1
    assert "no-source-upstream" in codes(result)


def test_a_samples_percentile_is_that_of_the_flow(held):
    result = held(HEADER + "A,1,4\nA,1,1", shots=2000)  # at Q5, and at the mean flow
    sigma = -1.644854 + (1.644854**2 + 2 * np.log(4)) ** 0.5
    expected = [95, 100 * norm.cdf(-sigma / 2)]
    assert result.comparison["percentile"].tolist() == approx(expected, abs=0.3)
    assert result.comparison["predicted_ug_l"][0] == approx(column(result)[0])
    assert result.summary["comparison"]["site_means"]["bias"] == approx(column(result)[0] / 2.5)


def test_calibration_is_scored_on_the_river_left_out(held):
    result = held(HEADER + "A,1,2\nB,3,3\nC,2,64", calibrate=True)  # the Main asks 2, the Beck 16
    scores = result.summary["comparison"]
    assert result.comparison["ratio"].tolist() == approx([8, 8, 1 / 8])
    assert (scores["within_factor_3"], scores["uncalibrated"]["within_factor_3"]) == approx(
        (0, 2 / 3)
    )
    assert result.summary["load_factor"] == approx(4)
    assert column(result)[0] == approx(4) == result.comparison["fitted_ug_l"][0]


def test_repeats_do_not_outweigh_other_sites(held):
    result = held(HEADER + "A,1,2\n" * 9 + "C,2,32", calibrate=True)
    assert result.summary["load_factor"] == approx(4)


def test_the_factor_leaves_the_background_and_given_inflows_alone(held):
    tables = {"substance": {"background": "1 ug/L"}, "inflow": [{"at": 1, "load": "2 mg/s"}]}
    result = held(HEADER + "A,1,6\nC,2,13", calibrate=True, tables=tables)
    assert result.summary["load_factor"] == approx(3, rel=1e-6)


def test_a_stated_limit_draws_the_factor_down_and_a_high_one_does_not(held):
    def factor(row):
        return held(HEADER + "A,1,2\nC,2,8\n" + row, calibrate=True).summary["load_factor"]

    assert factor("B,3,<300") == approx(2, rel=1e-6) == factor("B,3,<LOD")
    assert 1 < factor("B,3,<0.75") < 1.5


def test_one_river_cannot_test_its_own_factor(held):
    result = held(HEADER + "A,1,5\nB,3,7.5", calibrate=True)
    assert result.summary["load_factor"] == approx(5) and "untested-factor" in codes(result)
    assert result.summary["comparison"]["within_factor_2"] == 0


def test_each_substance_has_its_own_factor(held):
    text = "site,StretchID,A (ug/L),B (ug/L)\nP,1,3,0.5\nQ,2,12,2"
    result = held(text, table=pd.DataFrame({"Name": ["A", "B"]}), calibrate=True)
    assert result.summary["load_factor"].tolist() == approx([3, 0.5])
    assert result.scores["within_factor_2"] == 1


def test_calibration_needs_samples_and_no_plan(basin, held):
    assert errors(exposure, scenario(basin), calibrate=True)[0].code == "missing-option"
    found = errors(held, MIXED, calibrate=True, baseline=scenario(basin))
    assert found[0].code == "conflicting-options"


def test_the_command_writes_tables_and_pictures(basin, cli, tmp_path):
    (tmp_path / "samples.csv").write_text(MIXED)
    (tmp_path / "run.toml").write_text(
        f"[network]\ncatchment = '{basin}'\n[substance]\nconsumption = '2 ug/s'\nremoval = 0.5\n"
    )
    out, options = tmp_path / "out", ("--measured", tmp_path / "samples.csv", "--shots", "0")
    done = cli("exposure", tmp_path / "run.toml", *options, "--out", out)
    assert done.status == 0 and "contradicts 2 of 3 non-detects" in done.out
    assert (
        (out / "comparison.csv")
        .read_text()
        .startswith("site,StretchID,substance,measured_ug_l,predicted_ug_l,ratio,percentile,")
    )
    assert json.loads((out / "summary.json").read_text())["comparison"]["pairs"] == 5
    assert {"sites.csv", "sites.png", "comparison.png"} < {path.name for path in out.iterdir()}


@pytest.mark.parametrize("table", [None, pd.DataFrame({"Name": ["Diclofenac"]})])
def test_the_page_shows_the_samples(held, open_page, tmp_path, table):
    held(MIXED, table=table).write(tmp_path / "out")
    page = open_page(write_report(tmp_path / "out").path)
    page.wait_for_selector(".scatter .sample")
    assert page.locator(".scatter .sample").count() == 9
    assert page.locator(".charts-card .sample").count() == 6  # those of the Main
    assert "sampling site" in page.locator(".legend").inner_text()


def test_parts_of_one_river_are_left_out_together(held):
    text = "site,river,StretchID,value (ug/L)\nA,Upper Main,1,10\nB,Main (lower),3,15\nC,Beck,2,8"
    factors = held(text, calibrate=True).comparison["left_out_factor"]
    assert factors.tolist() == approx([2, 2, 10])
