import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from greater_pre.findings import Findings, InputError
from greater_pre.hazard.storms import alternating_blocks, read_idf
from greater_pre.hazard.study import map_hazard
from greater_pre.hazard.weather import Rain, with_rain
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from tests.hazard.models import sewer_scenario, sewer_text, sheet_scenario

IDF = "Duration (min),2-year (mm/h),10-year (mm)\n10,60,15\n20,45,22\n30,36,27\n60,24,36\n"


def deepest(rain, blocks):
    return np.convolve(rain, np.ones(blocks), "valid").max()


def test_blocks_alternate_about_the_middle():
    depths = np.cumsum([6.0, 5, 4, 3, 2, 1])
    assert alternating_blocks(depths).tolist() == [2, 4, 6, 5, 3, 1]
    assert alternating_blocks(depths[:5]).tolist() == [2, 4, 6, 5, 3]
    assert alternating_blocks(depths, peak=0).tolist() == [6, 5, 4, 3, 2, 1]
    assert alternating_blocks(depths, peak=1).tolist() == [1, 2, 3, 4, 5, 6]


@given(st.integers(1, 60), st.floats(0, 1), st.floats(0, 30), st.floats(0.3, 1))
def test_a_storm_holds_the_depth_of_its_curve_at_every_duration(count, peak, b, c):
    minutes = 5.0 * np.arange(1, count + 1)
    depths = 500 / (minutes + b) ** c * minutes / 60
    rain = alternating_blocks(depths, peak)
    assert [deepest(rain, n + 1) for n in range(count)] == pytest.approx(depths)


def test_an_idf_table_gives_intensities_or_depths_in_any_order(tmp_path):
    (tmp_path / "idf.csv").write_text("Time (h);T2 (in/h);T5 (mm);By\n2;0,5;;me\n0,5;1;20\n1;;30\n")
    curves = read_idf(tmp_path / "idf.csv", Findings())
    assert curves["T2"].depths_at(np.array([1800, 3600, 7200])) == pytest.approx(
        0.0254 * np.array([0.5, 0.5**0.5, 1])
    )
    assert curves["T5"].depths_m == pytest.approx([0.02, 0.03])


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        (IDF.replace("20,45", "20,25"), "idf-falls", 3),
        (IDF.replace("30,36", "20,45"), "repeated-duration", 4),
        (IDF.replace("60,24", "60,-24"), "bad-value", 5),
        (IDF.replace("60,24", "60,lots"), "not-a-number", 5),
        (IDF.replace(" (mm/h)", ""), "bad-unit", None),
        (IDF.replace(" (min)", ""), "bad-unit", None),
        (IDF.replace("10-year", "2-year"), "repeated-column", None),
        ("Duration (min)\n10\n", "missing-column", None),
        ("Duration (min),A (mm)\n10,\n", "empty-file", None),
    ],
)
def test_a_faulty_idf_table_is_refused(tmp_path, text, code, line):
    (tmp_path / "idf.csv").write_text(text)
    with pytest.raises(InputError) as fault:
        read_idf(tmp_path / "idf.csv", Findings())
    assert (code, line) in [(found.code, found.line) for found in fault.value.findings]


@pytest.mark.parametrize(("units", "area_m2"), [("CMS", 10_000), ("CFS", 4046.86)])
def test_swmm_gets_the_storm_and_no_other_rain(tmp_path, units, area_m2):
    pytest.importorskip("swmm.toolkit")
    (tmp_path / "model.inp").write_text(sewer_text(units=units))
    sewer = SwmmSewer.load(tmp_path / "model.inp", Findings())
    rain = Rain(1800, 600, np.array([0.002, 0.005, 0.003]))
    results = sewer.with_model(with_rain(sewer.model, rain)).run(
        [], np.arange(181) * 60.0, Findings()
    )
    runoff = results.node("lateral")[:, 1]
    assert not runoff[:29].any()
    assert 60 * runoff.sum() == pytest.approx(0.01 * area_m2, rel=0.02)


def storm_scenario(folder, storms=(), **hazard):
    (folder / "idf.csv").write_text(IDF)
    table = {"idf": str(folder / "idf.csv"), "duration": "1 h", "step": "10 min"} | dict(storms)
    return sewer_scenario(folder, storms=table, points=["A"], **hazard)


def test_heavier_storms_dilute_more(tmp_path):
    pytest.importorskip("swmm.toolkit")
    formulas = {"formulas": {"../cloudburst": {"a": 5000, "b": 10, "c": 1}}}
    result = map_hazard(storm_scenario(tmp_path, formulas))
    assert result.points["weather"].tolist() == ["dry", "2-year", "10-year", "../cloudburst"]
    assert result.points["emc_mg_l"].is_monotonic_decreasing
    storms = dict(list(result.storms.groupby("weather")))
    depths = storms["2-year"]["depth_mm"].to_numpy()
    assert [deepest(depths, blocks) for blocks in (1, 2, 3, 6)] == pytest.approx([10, 15, 18, 24])
    assert storms["2-year"]["time_s"].tolist() == list(range(1800, 5400, 600))
    assert storms["../cloudburst"]["depth_mm"].sum() == pytest.approx(5000 / 70)


@pytest.mark.parametrize(
    ("storms", "hazard", "message"),
    [
        ({}, {"weather": ["2-yaer"]}, "Did you mean '2-year'"),
        ({"duration": "2 h"}, {}, "runs from 10 to 60 min"),
        ({"step": "25 min"}, {}, "not a whole number of steps"),
        ({"start": "170 min"}, {}, "before the storm does"),
        ({"formulas": {"Dry": {"a": 1}}}, {}, "too much like another weather"),
        ({"formulas": {"odd": {"a": 900, "c": 2}}}, {}, "less rain falls in a longer time"),
    ],
)
def test_a_storm_that_cannot_be_made_is_refused(tmp_path, storms, hazard, message):
    with pytest.raises(InputError, match=message):
        map_hazard(storm_scenario(tmp_path, storms, **hazard))


@pytest.mark.parametrize(
    "rows", ["[OPTIONS]\nIGNORE_RAINFALL YES\n", "[ADJUSTMENTS]\nRAINFALL" + " 0.1" * 12 + "\n"]
)
def test_a_storm_falls_whole_on_a_model_that_ignores_or_scales_its_rain(tmp_path, rows):
    pytest.importorskip("swmm.toolkit")
    point = map_hazard(storm_scenario(tmp_path, text=sewer_text() + rows, weather="2-year")).points
    water_m3 = (point["mass_g"] / point["emc_mg_l"]).item()
    assert water_m3 == pytest.approx(108 + 180 + 240, rel=0.04)  # sewage, release, 24 mm on 1 ha


def test_only_swmm_has_weather(tmp_path):
    with pytest.raises(InputError, match="Only a SWMM model"):
        map_hazard(sheet_scenario(tmp_path, weather="dry"))


@pytest.mark.parametrize(
    "text",
    [
        "Duration,2-year (mm)\n30 min,20\n2-hr,30\n",
        "Duration_h,2-year mm/h\n0.5,40\n2,15\n",
        "Duration,2-year\nmin,mm\n30,20\n120,30\n",
    ],
)
def test_the_units_of_a_curve_wherever_they_stand(tmp_path, text):
    (tmp_path / "idf.csv").write_text(text)
    curve = read_idf(tmp_path / "idf.csv", Findings())["2-year"]
    assert [*curve.durations_s, *curve.depths_m] == pytest.approx([1800, 7200, 0.02, 0.03])
