from math import exp, log

import numpy as np
import pytest
from pytest import approx

from greater_pre.exposure_model import exposure
from tests.exposure_model.rivers import CHAIN, DECAY, Reach, build, codes, column, scenario

BRAID = {
    1: Reach(0, 1, 4),
    2: Reach(1, 2, 3, 1000),
    3: Reach(1, 2, 1, 5000),
    4: Reach(2, 3, 5),
}
LAKE = {1: Reach(0, 1, 2), 2: Reach(1, 2, 2, 60_000, lake=True), 3: Reach(2, 3, 4)}


def test_a_chain(chain):
    result = exposure(scenario(chain, decay=DECAY))
    start = np.array([1, exp(-0.2) / 2, exp(-0.8) / 4])
    kt = np.array([0.2, 0.6, 0.25])
    assert column(result, "c_start_ug_l") == approx(start, rel=1e-12)
    assert column(result, "c_end_ug_l") == approx(start * np.exp(-kt), rel=1e-12)
    assert column(result) == approx(start * (1 - np.exp(-kt)) / kt, rel=1e-12)
    assert result.summary["balance_kg_yr"] == approx(
        {"discharged": 31.536, "left": 31.536 * exp(-1.05), "decayed": 31.536 * (1 - exp(-1.05))}
    )
    assert not result.findings


def test_a_confluence_of_three_mixes_the_loads_of_each_type(tmp_path):
    reaches = {1: Reach(0, 3, 1), 2: Reach(1, 3, 2), 3: Reach(2, 3, 1), 4: Reach(3, 4, 5)}
    build(tmp_path, reaches, [(1, 1000), (2, 3000, "TF"), (3, 100, "DD"), (4, 500, "PS")])
    removal = {"AS": 0.9, "tf": "75 %", "PS": 0.2}
    result = exposure(scenario(tmp_path, substance={"removal": removal}, decay=DECAY))
    mixed = ((0.2 + 1.5 + 0.2) * exp(-0.2) + 0.8) / 5
    assert column(result, "c_start_ug_l") == approx([0.2, 0.75, 0.2, mixed])


def test_a_braid_splits_by_flow_and_a_plant_enters_only_its_own_branch(tmp_path):
    result = exposure(scenario(build(tmp_path, BRAID, [(1, 4000), (3, 1000)]), decay=DECAY))
    each = exp(-0.2)
    rejoined = (3 * each * exp(-0.2) + (each + 1) * exp(-1)) / 5
    assert column(result, "c_start_ug_l") == approx([1, each, each + 1, rejoined])


def test_a_lake_is_stirred(tmp_path):
    result = exposure(scenario(build(tmp_path, LAKE), decay=DECAY))
    inside = exp(-0.2) / (2 + 6)
    assert result.stretches.iloc[1, 1:4].tolist() == approx([inside] * 3)
    assert column(result, "c_start_ug_l")[2] == approx(inside * 2 / 4)


def test_a_lake_may_have_its_own_half_life(tmp_path):
    build(tmp_path, LAKE)
    result = exposure(scenario(tmp_path, decay=DECAY, storage=[{"half_life": "1 h"}]))
    assert column(result)[1] == approx(exp(-0.2) / (2 + 60_000 * log(2) / 3600))


def test_rates_may_differ_by_land_use(chain, tmp_path):
    (tmp_path / "uses.csv").write_text("Link,Land use\n1,town\n2,field\n3,town\n")
    network = {"land_use": str(tmp_path / "uses.csv")}
    decay = {"rate": {"town": "1e-4 /s", "field": "0 /s"}}
    result = exposure(scenario(chain, network=network, decay=decay))
    assert column(result, "c_end_ug_l") == approx([exp(-0.2), exp(-0.2) / 2, exp(-0.45) / 4])


def test_low_flow_takes_q5_and_v5(chain):
    result = exposure(scenario(chain, network={"flow": "low"}, decay=DECAY))
    assert column(result, "c_end_ug_l")[0] == approx(4 * exp(-0.4))


def test_the_background_is_added_at_the_end_and_does_not_decay(tmp_path):
    substance = {"background": "0.3 ug/L", "pnec": "0.2 ug/L"}
    result = exposure(
        scenario(build(tmp_path, CHAIN, [(3, 1000)]), substance=substance, decay=DECAY)
    )
    assert column(result, "c_end_ug_l") == approx([0.3, 0.3, 0.3 + exp(-0.25) / 4])
    assert column(result, "p_exceed") == [1, 1, 1]


@pytest.mark.parametrize(
    ("sites", "expected"),
    [
        ([{"id": 1, "removal": 0.9}], 0.2),
        ([{"id": 1, "consumption": "6 ug/s"}], 3),
        ([{"id": 1, "extra": "4 mg/s"}], (2 + 4) * 0.5),
        ([{"id": [1], "treated": 0.6}], 2 * (1 - 0.6 * 0.5)),
        ([{"id": 1, "removal": 0, "extra": "1 mg/s"}, {"id": 1, "removal": 0.9}], 0.3),
    ],
)
def test_a_site_overrides(chain, sites, expected):
    assert column(exposure(scenario(chain, site=sites)))[0] == approx(expected)


def test_a_direct_discharge_is_told_that_a_removal_needs_treatment(tmp_path):
    build(tmp_path, CHAIN, [(1, 1000, "DD")])
    idle = exposure(scenario(tmp_path, site=[{"id": 1, "removal": 0.9}]))
    assert (column(idle)[0], codes(idle)) == (approx(2), ["unused-key"])
    built = exposure(scenario(tmp_path, site=[{"id": 1, "removal": 0.9, "treated": 1}]))
    assert (column(built)[0], codes(built)) == (approx(0.2), [])


def test_the_pecs_and_the_length_above_the_pnec(tmp_path):
    build(tmp_path, CHAIN, [(1, 1000), (3, 500), (3, 1500)])
    summary = exposure(scenario(tmp_path, substance={"pnec": "0.6 ug/L"})).summary
    values = [1, 0.5, 0.75]
    assert summary["pec_initial_ug_l"] == approx((1 + 0.75) / 2)
    assert summary["pec_catchment_ug_l"] == approx(
        {
            "length": np.average(values, weights=[1, 3, 2]),
            "volume": np.average(values, weights=[2000, 12_000, 10_000]),
            "flow_increment": np.average(values, weights=[1, 1, 2]),
        }
    )
    assert (summary["above_pnec_km"], summary["river_km"]) == (3, 6)
    assert summary["highest"] == {"stretch": 1, "c_internal_ug_l": approx(1)}


def test_a_braid_adds_no_flow_increment(tmp_path):
    summary = exposure(scenario(build(tmp_path, BRAID, [(3, 1000)]))).summary
    assert summary["pec_catchment_ug_l"]["flow_increment"] == approx(
        np.average([0, 0.2], weights=[4, 1])
    )


def test_an_upgrade_never_makes_a_better_plant_worse(chain):
    result = exposure(scenario(chain, exposure={"upgrade": 0.3}))  # it removes 0.5 already
    assert result.ranking["improvement_km_ug_l"].tolist() == [0]
