import pytest

from greater_pre.findings import Findings
from greater_pre.releases.patterns.library import load_library
from greater_pre.releases.series import generate_releases


def total(table, headers, cells):
    result = generate_releases(table(f"{headers}|Pattern", f"{cells}|[1,1,1]"))
    return result.totals["total"][0], result.units[0]


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("Load (kg/days)", "10", (3640, "kg/d")),
        ("Load (kg/hrs)", "1", (8736, "kg/d")),
        ("Load in g/d", "1", (364, "g/d")),
        ("load_kg_per_day", "1", (364, "kg/d")),
        ("Load (1000 kg/yr)", "2", (2000, "kg/d")),
        ("Load (kg/yr) x1000", "2", (2000, "kg/d")),
        ("Load (kg/yr) (2020)", "2", (2, "kg/d")),
        ("Population (thousands)|Load (g/yr)", "1.5|2", (3000, "g/d")),
        ("Population|Load (mg/d/1000 inhabitants)", "500|2", (364, "mg/d")),
        ("Occurrences (km2)|Load (g/ha/yr)", "2|3", (600, "g/d")),
        ("Occurrences (m3/d)|Load (mg/L)", "2|3", (6000 * 364, "mg/d")),
        ("Quantity (kg/d)|Release factor (g/t)", "1000|3", (3 * 364, "g/d")),
        ("Quantity (1000 t/yr)|Release factor (g/t)", "2|3", (6000, "g/d")),
    ],
)
def test_units_and_scales_are_applied(table, headers, cells, expected):
    amount, unit = total(table, headers, cells)
    assert (amount, unit) == (pytest.approx(expected[0]), expected[1])


@pytest.mark.parametrize(
    "unit", ["kg/Tag", "kg/mth", "kg/month", "mg/L", "kg/working day", "log10 kg/yr"]
)
def test_a_load_over_no_known_time_is_refused(table, errors, unit):
    assert [found.code for found in errors(total, table, f"Load ({unit})", "1")] == ["wrong-unit"]


def test_occurrences_with_a_point_for_thousands_are_refused(table, errors):
    assert errors(total, table, "N|Load (kg/yr)", "19.000|2")[0].code == "ambiguous-number"


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ("Population 2020|Load (g/yr)", "unknown-column"),
        ("Daily load|Release factor (g/yr)", "unknown-column"),
        ("N (lakhs)|Load (g/yr)", "unknown-unit"),
        ("Quantity|Load (g/yr)", "unused-column"),
        ("Quantity (t)|Release factor (g/m3)", "wrong-unit"),
    ],
)
def test_what_has_no_effect_is_named(table, headers, code):
    result = generate_releases(table(f"{headers}|Pattern", "2|3|[1,1,1]"))
    assert code in {found.code for found in result.findings}


def test_the_strings_own_occurrences_are_named(table):
    strings = table("ES_ID|Pattern|Occurrences", "1|[1,1,1]|5", name="es.tsv")
    result = generate_releases(table("ES_ID|N|Load (g/yr)", "1|1|1"), strings=strings)
    assert [(found.code, found.file) for found in result.findings] == [
        ("unused-column", str(strings))
    ]


def test_a_misspelt_column_of_a_library_is_named(table):
    findings = Findings()
    load_library(table("Level|ID|Shape|Default", "daily|90|constant|[]"), findings)
    assert [(found.code, "'Defaults'" in found.mend) for found in findings] == [
        ("unknown-column", True)
    ]
