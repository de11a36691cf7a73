from math import exp

import numpy as np
import pytest
from pytest import approx

from greater_pre.exposure_model import exposure
from tests.exposure_model.rivers import CHAIN, DECAY, Reach, build, codes, column, errors, scenario


def normal(**keys):
    return {"substance": {"removal": {"distribution": "normal", **keys}}}


@pytest.mark.parametrize(
    ("tables", "code", "words"),
    [
        ({"substance": {"removal": {"TF": 0.5}}}, "missing-removal", "AS (activated sludge)"),
        ({"substance": {"removal": None}}, "missing-removal", "1 discharge (1)"),
        ({"substance": {"removal": {"AS": 90}}}, "bad-value", "AS = 90 is outside 0 to 1"),
        ({"substance": {"removal": -0.1}}, "bad-value", "outside 0 to 1"),
        ({"substance": {"removal": float("nan")}}, "bad-value", "outside 0 to 1"),
        ({"substance": {"removal": "high"}}, "bad-value", "must be a fraction"),
        ({"substance": {"removal": "lots %"}}, "bad-value", "not a percentage"),
        ({"substance": {"removal": {"SA": 0.5}}}, "unknown-key", "TF (trickling filter)"),
        ({"substance": {"removal": {"AS": 0.5, "as": 0.6}}}, "unknown-key", "twice"),
        ({"substance": {"consumption": None}}, "missing-key", "no consumption"),
        ({"substance": {"consumption": 0.5}}, "bad-unit", '"0.5 g/yr"'),
        ({"substance": {"pnec": "0 ug/L"}}, "bad-value", "zero"),
        ({"substance": {"pnek": "1 ug/L"}}, "unknown-key", "'pnec'?"),
        (normal(mean=0.5), "bad-value", "has no sd"),
        (normal(mean=1.5, sd=0.1), "bad-value", "mean = 1.5, which is outside"),
        (normal(mean=0.5, std=0.1), "bad-value", "Did you mean 'sd'?"),
        (normal(distribution="beta"), "bad-value", "'beta'"),
        (normal(distribution="uniform", min=0.6, max=0.5), "bad-value", "Swap"),
        (normal(distribution="lognormal", mean=0, sd=0.1), "bad-value", "mean of zero"),
        ({"site": [{"id": 9}]}, "unknown-site", "no discharge '9'"),
        ({"site": [{"id": "works 1"}]}, "unknown-site", "'Works 1', give its ID: 1"),
        ({"site": [{"id": 1, "treated": 2}]}, "bad-value", "outside 0 to 1"),
        ({"site": [{"removal": 0.9}]}, "missing-key", "no id"),
        ({"exposure": {"shots": -1}}, "bad-value", "shots"),
        ({"exposure": {"shots": 10**9}}, "bad-value", "1000000"),
        ({"exposure": {"percentiles": [100]}}, "bad-value", "less than 100"),
        ({"exposure": {"upgrade": 95}}, "bad-value", "outside 0 to 1"),
        ({"decay": {"rate": "1 L/mg/h", "order": 2}}, "unsupported-decay", "first-order"),
        ({"decay": {"f": "1 /h"}}, "unsupported-decay", "change with time"),
        ({"output": {"at": 77}}, "unknown-location", "'77'"),
        ({"output": {"profile": "Brock"}}, "unknown-location", "'Brook'?"),
        ({"output": {"profile": [3, 1]}}, "no-path", "not downstream"),
        ({"network": {"catchment": None, "swmm": "a.inp"}}, "not-a-catchment", "catchment"),
    ],
)
def test_a_wrong_key_is_named(chain, tables, code, words):
    (found,) = errors(exposure, scenario(chain, **tables))
    assert found.code == code
    assert words in found.message


def test_a_site_with_its_own_removal_needs_none_for_its_type(chain):
    tables = {"substance": {"removal": None}, "site": [{"id": 1, "removal": 0.75}]}
    assert column(exposure(scenario(chain, **tables)))[0] == approx(0.5)


def test_a_lakes_percent_reduction_is_refused_not_ignored(alder):
    tables = {"substance": {"removal": 0}, "storage": [{"percent_reduction": 5}]}
    assert errors(exposure, scenario(alder, **tables))[0].code == "unsupported-decay"


@pytest.mark.parametrize("lake", [False, True])
@pytest.mark.parametrize("shots", [0, 1, 100])
def test_a_stretch_without_flow_passes_its_load_on(tmp_path, shots, lake):
    build(tmp_path, CHAIN | {2: Reach(1, 2, 0, speed=0, lake=lake)})
    result = exposure(scenario(tmp_path, shots, decay=DECAY, substance={"pnec": "1 ug/L"}))
    loads, table = column(result, "load_kg_yr"), result.stretches.drop(columns="load_kg_yr")
    assert loads[1] == loads[0] > 0
    assert table.iloc[1, 1:].isna().all()
    assert np.isfinite(table.iloc[[0, 2]]).all(axis=None)
    assert [(found.code, found.ids) for found in result.findings] == [("zero-flow", (2,))]
    result.write(tmp_path / "out")


@pytest.mark.parametrize("low", [1, 3])
def test_q5_at_or_above_the_mean_holds_the_flow_at_the_mean(tmp_path, low):
    result = exposure(scenario(build(tmp_path, CHAIN | {2: Reach(1, 2, 2, low=low)}), 200))
    assert result.stretches.loc[1, ["c_p5_ug_l", "c_p95_ug_l"]].tolist() == approx([0.5, 0.5])
    assert np.isfinite(result.stretches).all(axis=None)
    assert [(found.code, found.ids) for found in result.findings] == [("q5-not-below-mean", (2,))]


def test_a_q5_of_zero_is_taken_as_a_hundredth(tmp_path):
    build(tmp_path, CHAIN | {1: Reach(0, 1, 1, low=0, slow=0)})
    result = exposure(scenario(tmp_path, 5000, decay={"rate": "1e-12 /s"}))
    assert column(result, "c_p95_ug_l")[0] == approx(100, rel=0.01)
    assert "zero-q5" in codes(result)


def test_a_flow_without_a_velocity_gets_the_manuals(tmp_path):
    result = exposure(scenario(build(tmp_path, {1: Reach(0, 1, 1, speed=0)}), decay=DECAY))
    assert column(result, "c_end_ug_l") == approx([exp(-0.1 / 10**-0.583)])


@pytest.mark.parametrize(
    ("reaches", "plants", "tables", "code"),
    [
        (CHAIN, [], {}, "no-discharges"),
        (CHAIN, [(1, 1)], {"network": {"flow": "low"}}, "unused-key"),
        ({1: Reach(0, 1, 1, slow=1)}, [(1, 1)], {}, "v5-not-below-mean"),
        ({1: Reach(0, 1, 8e-6)}, [(1, 5)], {}, "effluent-above-flow"),
        ({1: Reach(0, 1, 0)}, [(1, 0)], {}, "zero-flow"),
    ],
)
def test_doubtful_input_is_reported_and_still_written(tmp_path, reaches, plants, tables, code):
    result = exposure(scenario(build(tmp_path, reaches, plants), 200, **tables))
    assert codes(result) == [code]
    result.write(tmp_path / "out")
    assert len((tmp_path / "out" / "stretches.csv").read_text().splitlines()) == len(reaches) + 1
