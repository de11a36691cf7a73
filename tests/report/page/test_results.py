"""The pages of real results on `fork`, whose values can be worked out by hand."""

import shutil

import pytest

from greater_pre.catchment.preprocess import run
from greater_pre.findings import InputError
from greater_pre.report.page import write_report
from tests.hazard.models import sheet_scenario, write_toml

expect = pytest.importorskip("playwright.sync_api").expect

MARKUP = "</script><img src=x onerror=alert(1)>"
# 1 g/s makes 1 mg/L in brook 1 and, once the lake has filled with it, 0.25 mg/L in the river.
SPILL = """
time = { duration = "200 h", step = "30 min" }
release = [{ at = 1, load = "1 g/s", start = "1 h", duration = "100 h" }]
output = { at = [1, 4], limit = "0.5 mg/L" }
"""
# 0.1 ug/s a head: 0.5 mg/s enter brook 1 (1 m3/s), and 0.3 mg/s brook 2 (3 m3/s).
EXPOSURE = f"""
exposure = {{ shots = 0 }}
[substance]
name = "{MARKUP}"
consumption = "3.1536 g/yr"
removal = {{ AS = 0.5, TF = 0.9 }}
pnec = "0.3 ug/L"
"""


@pytest.fixture
def results(cli, fork, tmp_path):
    """Runs a command on a scenario for `fork`, and gives its output folder."""
    run(fork)

    def make(command, text, *options, out=tmp_path / "out"):
        scenario = tmp_path / "scenario.toml"
        scenario.write_text(f'network.catchment = "fork"\n{text}', encoding="utf-8")
        outcome = cli(command, scenario, "--out", out, *options)
        assert outcome.status == 0, outcome.err
        return out

    return make


def point_at_chart(reader, title, share):
    chart = reader.card(title).locator(".chart")
    box = chart.bounding_box()
    chart.hover(position={"x": share * box["width"], "y": box["height"] / 2})
    return chart.locator(".tip")


def test_simulate(results, read_report, fork, tmp_path):
    moved = shutil.move(results("simulate", SPILL), tmp_path / "moved")
    shutil.rmtree(fork)
    reader = read_report(moved)
    expect(reader.page.locator(".summary")).to_contain_text("exceeded at 1 of 2 watched locations")
    assert reader.figures()["released"] == "360 kg"
    painted = [reader.painted(label) for label in ("0.5 to 5", "0.05 to 0.5", "0")]
    assert painted == [[1], [3, 4], [2]]
    assert [row[:2] for row in reader.rows("Locations")] == [["1", "1"], ["4", "0.25"]]
    assert reader.rows("Mass balance")[0][:2] == ["Left the network", "360 kg100.0%"]
    assert reader.facts("Inputs")["load"] == "1 g/s"

    expect(point_at_chart(reader, "Pollutograph", 0.45)).to_contain_text("11 mg/L40.25 mg/L")
    expect(reader.card("Pollutograph")).to_contain_text("Limit 0.5 mg/L")
    expect(point_at_chart(reader, "Profile", 0.99)).to_contain_text("Peak0.25 mg/L")
    reader.card("Locations").get_by_role("button", name="4", exact=True).click()
    expect(reader.card("Pollutograph").get_by_role("combobox")).to_have_value("4")


def test_exposure(results, read_report):
    reader = read_report(results("exposure", EXPOSURE))
    assert reader.page.locator("h1").inner_text() == f"<b>Fork</b> & $co: {MARKUP}"
    assert reader.figures()["above the PNEC"] == "3.15 km"
    assert (reader.painted("0.3 to 3"), reader.painted("0.03 to 0.3")) == ([1], [2, 3, 4])
    reader.page.mouse.click(*reader.pixel_of(4))
    assert reader.facts()["Concentration"] == "0.2 µg/L"
    assert reader.details.locator(".bars li").all_text_contents() == [
        "<i>Works</i>62.5%",
        "Eastwick37.5%",
    ]
    reader.details.get_by_role("button", name="Eastwick").click()
    assert reader.facts()["Load"] == "9.46 kg/yr"
    assert reader.page.locator("img, b, i").count() == 0


def test_exposure_with_shots_and_a_baseline(results, read_report, tmp_path):
    sampled = EXPOSURE.replace("shots = 0", "shots = 50, seed = 12345678901")
    baseline = tmp_path / "before.toml"
    baseline.write_text('network.catchment = "fork"\n' + sampled.replace("0.9", "0.5"))
    reader = read_report(results("exposure", sampled, "--baseline", baseline))
    assert reader.facts("Inputs")["seed"] == "12345678901"
    themes = reader.page.get_by_label("Colour the map by")
    expect(themes).to_contain_text("Chance of exceeding the PNEC")
    themes.select_option("Change from the baseline")
    assert (reader.painted("within 1%"), reader.painted("halved or less")) == ([1], [2, 3, 4])


def test_exposure_of_several_substances(results, read_report, tmp_path):
    table = tmp_path / "substances.csv"
    table.write_text("name,pnec (ug/L)\n=mild,5\n<b>harsh</b>,0.25\n")
    reader = read_report(results("exposure", EXPOSURE, "--substances", table))
    ratios = [row[:2] for row in reader.rows("Highest concentration over PNEC")]
    assert ratios == [["<b>harsh</b>", "2"], ["=mild", "0.1"]]
    assert reader.painted("1 to 10") == [1]
    reader.page.get_by_label("Colour the map by").select_option("=mild")
    assert reader.painted("above 50") == reader.painted("5 to 50") == []


def test_releases(cli, fork, read_report, tmp_path):
    run(fork)
    options = ("--load", "0.0364 g/yr", "--pattern", "[1,1,1]")
    assert cli("releases", "--catchment", fork, *options, "--out", tmp_path / "out").status == 0
    reader = read_report(tmp_path / "out")
    assert reader.figures()["released"] == "1,456 g"
    assert reader.facts("Inputs")["pattern"] == "[1,1,1]"
    expect(point_at_chart(reader, "The mean day", 0.5)).to_contain_text("83 g/d71 g/d")
    reader.card("Daily means").get_by_role("combobox").select_option("7")
    expect(point_at_chart(reader, "The mean week", 0.5).locator(".pairs")).to_have_text("71 g/d")

    point_at_chart(reader, "Every step", 0.5)
    box = reader.card("Every step").locator(".chart").bounding_box()
    reader.page.mouse.down()
    reader.page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 50)
    reader.page.mouse.up()
    expect(point_at_chart(reader, "Every step", 0.1)).to_contain_text("Day: 18")


def test_hazard_on_a_river(results, read_report):
    # 1 g/s for long enough makes 0.25 mg/L in the river, from wherever it has time to arrive.
    scenario = """
    time = { duration = "90 min", step = "1 min" }
    hazard = { load = "1 g/s", duration = "10 min", limit = "0.2 mg/L" }
    """
    reader = read_report(results("hazard", scenario))
    expect(reader.page.locator(".summary")).to_contain_text("exceeded from 1 of 4 points")
    assert (reader.painted("0.2 to 2"), reader.painted("no result")) == ([4], [1, 2])
    assert reader.rows("Release points")[-1][:3] == ["4", "4", "0.25"]
    reader.page.mouse.click(*reader.pixel_of(2))
    assert reader.facts()["No result"] == "has not arrived when the run ends"
    reader.page.get_by_label("Colour the map by").select_option("Hazard class")
    assert reader.painted("very high") == [4]


def test_hazard_in_a_sewer_with_its_area_maps(cli, read_report, tmp_path):
    scenario = write_toml(tmp_path / "hazard.toml", sheet_scenario(tmp_path, limit="0.2 mg/L"))
    assert cli("hazard", scenario, "--out", tmp_path / "out").status == 0
    reader = read_report(tmp_path / "out")
    assert reader.figures()["above the limit"] == "3"
    assert [row[1][0] for row in reader.rows("Points by hazard class")] == list("11014")
    assert reader.card("Area maps").locator("img").first.evaluate("img => img.naturalWidth") > 0
    reader.search("M4")
    assert reader.facts()["Peak at outlet"] == "0.25 mg/L"


def test_the_latest_of_several_kinds_is_the_default(results, fork):
    results("exposure", EXPOSURE, out=fork)
    assert write_report(fork).kind == "exposure"
    assert write_report(fork, kind="catchment").kind == "catchment"


def test_edited_and_missing_results_are_named(results):
    out = results("exposure", EXPOSURE)
    stretches = out / "stretches.csv"
    stretches.write_text(stretches.read_text().replace(",", ";").replace(".", ","))
    (found,) = (found for found in write_report(out).findings if found.code == "edited-result")
    assert found.cause.startswith("stretches.csv was changed")

    (out / "summary.json").write_text("{}")
    with pytest.raises(InputError, match=r"damaged-result.*summary\.json"):
        write_report(out)
    stretches.unlink()
    with pytest.raises(InputError, match=r"stretches\.csv.*missing"):
        write_report(out)
