"""Loads and rates that a scenario takes from files."""

import pandas as pd
import pytest

from greater_pre import simulate
from tests.rivers import straight


@pytest.mark.parametrize(("unit", "is_named"), [("/d", True), ("/h", False)])
def test_a_decay_unit_that_the_header_overrules_is_named(scenario, tmp_path, unit, is_named):
    (path := tmp_path / "k.csv").write_text("Time (min),K (1/h)\n0,1\n10,1\n")
    findings = simulate(scenario | {"decay": {"file": str(path), "unit": unit}}).findings
    assert any("gives its own" in found.cause for found in findings) == is_named


def test_a_release_may_name_its_sheet(scenario, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "loads.xlsx") as book:
        for sheet, load in (("Old", 1), ("New", 2)):
            table = pd.DataFrame({"Time (min)": [0, 10], "Load (g/s)": load})
            table.to_excel(book, sheet_name=sheet, index=False)
    result = simulate(scenario | {"release": [{"at": 1, "file": f"{path}:New"}]})
    assert result.balance.released_g == pytest.approx(2 * 20 * 60)


@pytest.mark.parametrize(("run", "cut"), [("2 h", {}), ("4 h", {"duration": "2 h"})])
def test_water_that_is_never_released_dilutes_no_river(tmp_path, run, cut):
    series = pd.DataFrame({"Time (h)": [0, 1, 2], "C (mg/L)": 100, "Q (m3/s)": [1, 1, 90]})
    result = simulate(
        {
            "network": {"catchment": straight(tmp_path, [(9, 0.5, 100)] * 2)},
            "time": {"duration": run, "step": "10 min"},
            "release": [{"at": 1, "file": series, "column": "C", "flow_column": "Q", **cut}],
        }
    )
    assert result.summary["peak_mg_l"].tolist() == pytest.approx([100 / (9 + 1)])
