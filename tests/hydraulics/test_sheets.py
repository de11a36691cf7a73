import csv
import math
from datetime import datetime, timedelta

import openpyxl
import pytest

from greater_pre.findings import InputError
from greater_pre.transport.simulation import simulate
from tests.networks import codes, refusal

TIMES = [datetime(2015, 7, 25, 23) + timedelta(minutes=5 * row) for row in range(25)]


@pytest.fixture
def sheets():
    """Two pipes of 10 and 20 minutes, and a clean branch that doubles the flow between them."""
    return {
        "pipes": [
            ["Input 1"],
            ["Pipe ID", "Diameter", "Slope %", "Length", "U/S ID", "D/S ID", "1/n", "LandUse"],
            [11, 0.9, 1.8, 600, 100, 200, 77, "Residential"],
            [12, 1.2, 0.4, 600, 200, 300, 77, "Park"],
            [13, 0.9, 0.5, 50, 400, 200, 77, "Park"],
        ],
        "flows": [
            ["Input 2"],
            ["pipe ID", 13, None, 12, None, 11, None],
            ["Time", "Q", "v", "Q", "v", "Q", "v"],
            *([time, 0.1, 1, 0.2, 0.5, 0.1, 1] for time in TIMES),
        ],
        "points": [
            ["Input 3"],
            ["No of Chloramine introduction points", 1],
            ["chloramine inflows at:", "MH ID", 100],
            ["Time", "Q", "conc"],
            *([time, 0.1, 2] for time in TIMES[:12]),
        ],
        "rates": [
            ["Input 4", None, "Select"],
            ["Pollutant Variability", 2, "constant"],
            ["Land-use type", "Residential", "Park"],
            ["Time", "KR", "KP"],
            [TIMES[0], 0, 0],
            *([time, 0.03, 0.01] for time in TIMES[1:]),
        ],
    }


def saved(folder, sheets, separator=",", dates="%Y-%m-%d %H:%M"):
    for name, rows in sheets.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            cells = (
                [f"{c:{dates}}" if isinstance(c, datetime) else c for c in row] for row in rows
            )
            csv.writer(file, delimiter=separator).writerows(cells)
    return {"network": {"vdcs": str(folder)}, "decay": {"unit": "/min"}}


@pytest.mark.parametrize(
    ("separator", "dates"),
    [
        (",", "%Y-%m-%d %H:%M"),
        ("|", "%d.%m.%Y %H:%M:%S"),
        (";", "%m/%d/%y %I:%M %p"),
        ("\t", "%d %b %Y %H:%M"),
    ],
)
def test_pipes_are_matched_by_id(tmp_path, sheets, separator, dates):
    result = simulate(saved(tmp_path, sheets, separator, dates))
    assert result.concentration["300"][[5, 7, 17, 18]].tolist() == pytest.approx(
        [0, math.exp(-0.5), math.exp(-0.5), 0]
    )
    assert result.balance.released_g == pytest.approx(720)
    assert not result.findings


def test_ids_with_decimals_and_a_sheet_that_is_not_recognised(tmp_path, sheets):
    sheets["pipes"][2][:1] = [11.0]
    sheets["rates"][2][0] = "Kind"
    result = simulate({"network": saved(tmp_path, sheets)["network"]})
    assert result.summary["peak_mg_l"][0] == pytest.approx(1)
    assert codes(result) == {"sheet-skipped", "no-decay"}


def test_a_skipped_sheet_is_named_with_the_error_that_it_causes(tmp_path, sheets):
    sheets["rates"][2][0] = "Kind"
    with pytest.raises(InputError) as raised:
        simulate(saved(tmp_path, sheets))
    assert [found.code for found in raised.value.findings] == ["missing-key", "sheet-skipped"]


def test_a_workbook(tmp_path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(tmp_path / "a.xlsx")
    result = simulate({"network": {"vdcs": str(tmp_path / "a.xlsx")}})
    assert result.summary["peak_mg_l"][0] == pytest.approx(math.exp(-0.5))
    assert codes(result) == {"assumed-unit"}


@pytest.mark.parametrize(("level", "decay_integral"), [(1, 0.02 * 30), (3, 0.5)])
def test_the_other_levels_of_variability(tmp_path, sheets, level, decay_integral):
    sheets["rates"][1][1] = level
    assert simulate(saved(tmp_path, sheets)).concentration["300"][12] == pytest.approx(
        math.exp(-decay_integral)
    )


def test_clean_inflow_at_the_outlet_and_manhole_positions(tmp_path, sheets):
    sheets["inflows"] = [["MH ID", 300], ["Time", "Q (L/s)"], *([time, 200] for time in TIMES)]
    sheets["manholes"] = [["MH ID", "X", "Y"], [100, 5, 6], [200, 7, 8]]
    result = simulate(saved(tmp_path, sheets))
    assert result.summary["peak_mg_l"][0] == pytest.approx(math.exp(-0.5) / 2)
    assert result._basemap.network.lines[0].tolist() == [[5, 6], [7, 8]]


def test_mass_waits_in_a_pipe_that_falls_dry(tmp_path, sheets):
    for row in sheets["flows"][3 + 4 :]:
        row[3:5] = 0, 0
    scenario = saved(tmp_path, sheets) | {"decay": {"rate": "0 /h"}}
    result = simulate(scenario)
    assert result.balance.stored_g == pytest.approx(720)
    assert "mass-under-way" in codes(result)


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value", "code", "line"),
    [
        ("flows", 1, 1, 14, "no-hydraulics", 5),
        ("flows", 1, 1, 12, "bad-sheet", 3),
        ("flows", 5, 2, "fast", "not-a-number", 6),
        ("flows", 5, 0, TIMES[0], "time-not-rising", 6),
        ("flows", 27, 0, TIMES[-1] + timedelta(hours=1), "time-gap", 28),
        ("pipes", 3, 0, 11, "repeated-id", 4),
        ("pipes", 3, 3, -5, "bad-value", 4),
        ("pipes", 3, 7, "Farm", "no-rate", 3),
        ("points", 2, 2, 11, "unknown-location", 3),
        ("points", 1, 1, 2, "bad-sheet", 2),
        ("rates", 1, 1, 4, "bad-sheet", 2),
        ("flows", 2, 0, "Moment", "missing-sheet", None),
    ],
)
def test_bad_sheets(tmp_path, sheets, sheet, row, column, value, code, line):
    sheets[sheet][row][column] = value
    found = refusal(simulate, saved(tmp_path, sheets))
    assert (found.code, found.line) == (code, line)


def test_a_run_cannot_outlast_the_sheets(tmp_path, sheets):
    assert (
        refusal(simulate, saved(tmp_path, sheets) | {"time": {"duration": "3 h"}}).code
        == "too-long"
    )


def test_units_at_the_end_of_a_header(tmp_path, sheets):
    sheets["pipes"][1][3] = "Length_km"
    sheets["flows"][2][1::2] = ["Q l/s"] * 3
    for row in sheets["pipes"][2:]:
        row[3] /= 1000
    for row in sheets["flows"][3:]:
        row[1::2] = [1000 * flow for flow in row[1::2]]
    result = simulate(saved(tmp_path, sheets))
    assert (result.concentration["300"][7], result.findings) == (pytest.approx(math.exp(-0.5)), ())


def test_what_the_sheets_hold_in_vain_is_named(tmp_path, sheets):
    del sheets["pipes"][-1]
    sheets["flows"][0] = ["Flows in L/s"]
    sheets["manholes"] = [["MH ID", "X", "Y"], [100, 0, 0], [100, 0, 5], [900, 1, 1]]
    named = {"unused-columns", "title-skipped", "repeated-id", "unknown-location"}
    assert codes(simulate(saved(tmp_path, sheets))) >= named


def test_a_pipe_column_that_is_there_twice_is_refused(tmp_path, sheets):
    sheets["pipes"][1][1] = "Length (ft)"
    assert refusal(simulate, saved(tmp_path, sheets)).code == "repeated-column"
