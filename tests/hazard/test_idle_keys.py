import pytest

from greater_pre.hazard.study import map_hazard
from tests.hazard.models import codes, sewer_scenario, sewer_text, sheet_scenario

STORMS = {"formulas": {"wet": {"a": 900, "b": 8, "c": 0.75}}, "duration": "1 h"}
UNPAVED = sewer_text().partition("[SUBCATCHMENTS]")[0] + sewer_text().partition("7 0\n")[2]


def causes(result, code="unused-key"):
    return " ".join(found.cause for found in result.findings if found.code == code)


@pytest.mark.parametrize(
    ("hazard", "cause"),
    [
        ({"points": ["M1"]}, "cell under [hazard.map] is not used"),
        ({"factor": {"kind": "proximity", "field": "x"}}, "field is not used"),
    ],
)
def test_a_key_of_the_maps_that_changes_nothing_is_named(tmp_path, hazard, cause):
    assert cause in causes(map_hazard(sheet_scenario(tmp_path, **hazard)))


@pytest.mark.parametrize(
    ("text", "weather", "cause"),
    [(sewer_text(), "dry", "names none of its storms"), (UNPAVED, "wet", "no subcatchment")],
    ids=["not-asked-for", "nothing-to-fall-on"],
)
def test_storms_that_change_nothing_are_named(tmp_path, text, weather, cause):
    pytest.importorskip("swmm.toolkit")
    scenario = sewer_scenario(tmp_path, text, storms=STORMS, weather=weather, points=["A"])
    assert cause in causes(map_hazard(scenario))


def test_a_release_that_outlasts_the_run_is_named(tmp_path):
    result = map_hazard(sheet_scenario(tmp_path, start="3.5 h"))
    assert "only 50% has been released" in causes(result, "release-cut-short")


def test_a_scenario_whose_keys_all_count_has_no_such_finding(tmp_path):
    assert not codes(map_hazard(sheet_scenario(tmp_path))) & {"unused-key", "release-cut-short"}
