import json

import pandas as pd
import pyogrio
from matplotlib.image import imread
from pytest import approx

from greater_pre.compiled.cache import KEPT
from greater_pre.formats.record import read_record
from tests.exposure_model.rivers import Reach, build

SCENARIO = """[network]
catchment = "."
[substance]
name = "$x^$"
consumption = "2 ug/s"
pnec = "0.4 ug/L"
removal = { AS = 0.5 }
"""


def pictures(folder):
    return {path.stem for path in folder.glob("*.png") if imread(path).std() > 0.02}


def test_the_folder_holds_tables_layers_pictures_and_what_made_them(cli, tmp_path):
    build(tmp_path)
    (tmp_path / "now.toml").write_text(SCENARIO)
    (tmp_path / "then.toml").write_text(SCENARIO.replace("AS = 0.5", "AS = 0"))
    out, options = tmp_path / "out", ("--shots", 0, "--at", 3, "--profile", 2)
    done = cli(
        "exposure",
        tmp_path / "now.toml",
        "--out",
        out,
        "--baseline",
        tmp_path / "then.toml",
        *options,
    )
    assert (done.status, done.err.removeprefix(f"{KEPT}\n")) == (0, "")
    assert "Above PNEC    4 of 6 km" in done.out
    assert "2 km newly below the PNEC" in done.out
    assert "0.25 ug/L 100.0%" in done.out

    table = pd.read_csv(out / "stretches.csv")
    assert list(table)[:4] == ["StretchID", "c_start_ug_l", "c_internal_ug_l", "c_end_ug_l"]
    assert table["c_internal_ug_l"].tolist() == approx([1, 0.5, 0.25])
    layer = pyogrio.read_dataframe(out / "exposure.gpkg", layer="stretches")
    pd.testing.assert_frame_equal(layer[list(table)], table, check_dtype=False)
    assert layer["baseline_ug_l"].tolist() == approx([2, 1, 0.5])
    assert (layer.crs.to_epsg(), layer.geometry[0].coords[0]) == (4326, (8, 50))
    assert pyogrio.read_dataframe(out / "exposure.gpkg", layer="discharges")["rank"].tolist() == [1]
    assert pd.read_csv(out / "profile.csv")["StretchID"].tolist() == [2, 3]
    assert json.loads((out / "summary.json").read_text())["pnec_ug_l"] == 0.4
    assert pictures(out) == {"map", "profile", "ranking", "difference"}
    facts = read_record(out)["exposure"].facts
    assert (facts["scenario_text"], facts["inputs"]["exposure"]) == (SCENARIO, {"shots": 0})

    assert cli("exposure", tmp_path / "now.toml", "--out", out, "--seed", 4).status == 0
    assert read_record(out)["exposure"].facts["seed"] == 4
    assert not list(out.glob("difference.*"))


def test_the_demos_substances_run_without_a_warning(cli, alder, tmp_path):
    table = alder / "substances.csv"
    done = cli("exposure", alder / "exposure.toml", "--substances", table, "--out", tmp_path)
    assert (done.status, "warning" in done.err) == (0, False)
    assert len(pd.read_csv(tmp_path / "summary.csv")) == 5
    assert pictures(tmp_path) == {"map", "substances"}


def test_a_dry_catchment_without_discharges_still_gets_its_map(cli, tmp_path):
    build(tmp_path, {1: Reach(0, 1, 0)}, [])
    (tmp_path / "now.toml").write_text(SCENARIO)
    done = cli("exposure", tmp_path / "now.toml", "--out", tmp_path / "out", "--at", 1)
    assert (done.status, pictures(tmp_path / "out")) == (0, {"map"})


def test_bad_input_names_its_line_and_writes_nothing(cli, tmp_path):
    build(tmp_path)
    (tmp_path / "now.toml").write_text(SCENARIO.replace("AS = 0.5", "TF = 0.5"))
    done = cli("exposure", tmp_path / "now.toml", "--out", tmp_path / "out")
    assert done.status == 1
    assert "now.toml:7: error [missing-removal]" in done.err
    assert not (tmp_path / "out").exists()


def test_a_baseline_with_many_substances_is_bad_usage(cli):
    assert cli("exposure", "a", "--out", "b", "--baseline", "c", "--substances", "d").status == 2
