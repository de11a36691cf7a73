import numpy as np
import pandas as pd
import pytest

from greater_pre.findings import Findings
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.formats.tables.values.censored import read_censored


def read(*cells):
    findings = Findings()
    table = read_table(pd.DataFrame({"Site": "A", "C": cells}), [Column("C")], findings)
    return read_censored(table, "C"), [(found.code, found.line) for found in findings]


WITH_LIMIT = [
    "<0.01",
    "< 0,01",
    "<=1e-2",
    "≤0.01",
    "<LOQ (0.01)",
    "<0.01 (LOD)",
    "ND(<0.01)",
    "0.01 U",
]
WITHOUT = ["< LOD", "<LOQ", "n.d.", "ND", "bdl", "BDL", "<DL", "n.n.", "<BG", "not detected", "<"]


def test_non_detects():
    found, findings = read(*WITH_LIMIT, *WITHOUT)
    assert found.is_below.all() and np.isnan(found.values).all() and not findings
    np.testing.assert_array_equal(found.limits, [0.01] * len(WITH_LIMIT) + [np.nan] * len(WITHOUT))


def test_values_gaps_and_results_above_the_range():
    found, findings = read("2.5", "", ">100", "NA", "n/a")
    np.testing.assert_array_equal(found.values, [2.5, *[np.nan] * 4])
    assert (found.is_above.tolist(), found.limits[2]) == ([False, False, True, False, False], 100)
    assert not found.is_below.any() and findings == [("not-measured", 5)]


@pytest.mark.parametrize("cell", ["trace", "<0.01 ug/L", "1-2", "#N/A", "<1,000", "<-1"])
def test_anything_else_is_an_error(cell):
    assert [line for _, line in read("1", cell)[1]] == [3]
