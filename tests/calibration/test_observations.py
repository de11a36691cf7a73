import numpy as np
import pandas as pd
import pytest

from greater_pre.calibration.observations import read_observations
from greater_pre.calibration.score import score
from greater_pre.findings import Findings
from tests.networks import codes


def read(**columns):
    findings = Findings()
    frame = pd.DataFrame({"time_s": [0, 60, 120], **columns})
    return read_observations(frame, findings), [found.code for found in findings]


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        (["<4", "n.d.", 8], [2, 2, 8], ["non-detects"]),
        (["ND", "bdl", "<LOQ"], [0, 0, 0], ["non-detects"]),
        ([1, ">50", "NA"], [1, np.nan, np.nan], ["above-range", "not-measured"]),
    ],
)
def test_censored_results(cells, values, said):
    found, findings = read(weir=cells)
    np.testing.assert_array_equal(found.values[:, 0], values)
    assert findings == said


@pytest.mark.parametrize("header", ["Weir ug/L", "Weir_ug_l", "Weir in µg/l", "Weir (ppb)"])
def test_a_unit_without_brackets_is_not_taken_for_mg_per_litre(header):
    found, findings = read(**{header: 500})
    assert (found.names, found.values[0, 0], findings) == (["Weir"], pytest.approx(0.5), [])


@pytest.mark.parametrize("columns", [{"": 2}, {"Flag": ["<", "", ""]}])
def test_a_column_that_is_not_used_is_named(columns):
    found, findings = read(**columns, weir=1)
    assert found.names == ["weir"] and set(findings) == {"column-skipped"}


def test_tables_in_different_zones_are_compared_at_the_same_moments():
    times = pd.date_range("2024-03-04 12:00", periods=3, freq="h", tz="UTC")
    made = pd.DataFrame({"Date": times, "116": [1, 2, 4]})
    seen = pd.DataFrame({"Date": times.tz_convert("Europe/Berlin"), "110": [1, 2, 4]})
    result = score(seen, made)
    assert (result.table["nse"][0], codes(result)) == (1, {"unknown-location"})
