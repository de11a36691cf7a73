from math import exp

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.stats import norm

from greater_pre.exposure_model import exposure, exposure_of_substances
from tests.exposure_model.rivers import CHAIN, DECAY, Reach, build, codes, column, errors, scenario

SIGMA = -1.644854 + (1.644854**2 + 2 * np.log(4)) ** 0.5  # Q5 is a quarter of the mean
BRAID = {1: Reach(0, 1, 4), 2: Reach(1, 2, 1), 3: Reach(1, 2, 2, 900), 4: Reach(2, 3, 3)}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"flow": "3 m3/s"}, [1, 1 / 5, 0.4 / 4]),
        ({"share": "60 %"}, [1, 1 / 5, 0.4 / 4]),
        ({"flow": "0.4 m3/s", "adjust_flows": True}, [1, 1 / 2, 0.8 / 3.6]),
        ({"share": 0.5, "adjust_flows": True}, [1, 1 / 2, 0.5 / 3]),
    ],
)
def test_an_abstraction_takes_its_share_of_the_load(chain, keys, expected):
    assert column(exposure(scenario(chain, abstraction=[{"at": 2} | keys]))) == approx(expected)


@pytest.mark.parametrize(
    ("keys", "is_told"),
    [
        ({"flow": "1 m3/s"}, False),
        ({"flow": "100 m3/s"}, True),
        ({"share": 0.9}, True),
        ({"share": 0.9, "adjust_flows": True}, False),
    ],
)
def test_an_abstraction_that_the_flows_do_not_show_is_named(tmp_path, keys, is_told):
    result = exposure(scenario(build(tmp_path, BRAID), abstraction=[{"at": 2} | keys]))
    assert ("abstraction-not-in-flows" in codes(result)) == is_told


def test_a_fixed_abstraction_takes_most_in_a_drought(chain):
    result = exposure(scenario(chain, 4000, abstraction=[{"at": 2, "flow": "3 m3/s"}]))
    mean = quad(lambda z: norm.pdf(z) / (3 + 2 * exp(SIGMA * z - SIGMA**2 / 2)), -9, 9)[0]
    assert column(result)[1] == approx(mean, rel=1e-3)
    assert column(result, "c_p95_ug_l")[1] == approx(1 / 3.5, rel=2e-3)


def test_a_reservoir_gives_up_its_own_water(tmp_path):
    build(tmp_path, CHAIN | {2: Reach(1, 2, 2, 50_000, lake=True)}, [(2, 1000)])
    result = exposure(scenario(tmp_path, decay=DECAY, abstraction=[{"at": 2, "flow": "3 m3/s"}]))
    assert column(result)[1] == approx(1 / (2 + 3 + 5))
    balance = result.summary["balance_kg_yr"]
    assert balance["abstracted"] == approx(0.3 * balance["discharged"])


def test_a_branch_draws_the_water_that_is_taken_from_it(tmp_path):
    result = exposure(scenario(build(tmp_path, BRAID), abstraction=[{"at": 2, "flow": "1 m3/s"}]))
    assert column(result) == approx([0.25] * 4)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"load": "2 mg/s"}, [1, 3 / 2, 3 / 4]),
        ({"concentration": "4 ug/L", "flow": "0.5 m3/s"}, [1, 3 / 2, 3 / 4]),
        ({"concentration": "1 ug/L"}, [1, 3 / 2, 3 / 4]),
        ({"population": 2000}, [1, 3 / 2, 3 / 4]),
        ({"load": "2 mg/s", "flow": "1 m3/s", "adjust_flows": True}, [1, 3 / 3, 3 / 5]),
    ],
)
def test_an_inflow_adds_its_load(chain, keys, expected):
    result = exposure(scenario(chain, inflow=[{"at": 2} | keys]))
    assert (column(result), codes(result)) == (approx(expected), [])


def test_an_inflow_of_a_concentration_has_it_at_every_flow(tmp_path):
    inflow = [{"at": 1, "concentration": "3 ug/L"}]
    result = exposure(scenario(build(tmp_path, CHAIN, []), 100, inflow=inflow))
    assert column(result, "c_p5_ug_l") + column(result, "c_p95_ug_l") == approx([3, 1.5, 0.75] * 2)


def test_contributions_the_balance_and_the_ranking_still_add_up(tmp_path):
    build(tmp_path, BRAID | {4: Reach(2, 3, 3, 9000, lake=True)}, [(1, 1000), (3, 700)])
    tables = {
        "decay": DECAY,
        "substance": {"background": "0.1 ug/L"},
        "inflow": [
            {"at": 1, "name": "Border", "concentration": "0.2 ug/L"},
            {"at": 2, "population": 50},
        ],
        "abstraction": [
            {"at": 2, "flow": "1 m3/s"},
            {"at": 3, "share": 0.2},
            {"at": 4, "flow": "2 m3/s"},
        ],
    }
    result = exposure(scenario(tmp_path, 200, **tables))
    parts = result.contributions.groupby("StretchID")["c_internal_ug_l"].sum()
    assert parts.tolist() == approx(column(result), rel=1e-10)
    assert {"Border", "inflow at 2", "background"} < set(result.contributions["name"])
    balance = result.summary["balance_kg_yr"]
    leaving = balance["left"] + balance["decayed"] + balance["abstracted"]
    assert leaving == approx(balance["discharged"] + balance["inflow"], rel=1e-10)
    upgraded = exposure(scenario(tmp_path, 200, site=[{"id": 1, "removal": 1}], **tables))
    drop = [each.summary["pec_catchment_ug_l"]["length"] for each in (result, upgraded)]
    assert result.ranking.set_index("DischargeID")["pec_drop_ug_l"][1] == approx(drop[0] - drop[1])


def test_an_inflow_may_belong_to_one_substance(chain):
    inflow = [
        {"at": 1, "load": "1 mg/s", "substance": "b"},
        {"at": 1, "load": "1 g/s", "substance": "Z"},
    ]
    result = exposure_of_substances(
        scenario(chain, inflow=inflow), pd.DataFrame({"Name": ["A", "B"]})
    )
    assert (column(result, "a_ug_l")[0], column(result, "b_ug_l")[0]) == approx((1, 2))
    assert "unused-key" in codes(result)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"abstraction": [{"at": 2}]}, "bad-value"),
        ({"abstraction": [{"at": 2, "share": 1}]}, "bad-value"),
        ({"abstraction": [{"at": 9, "flow": "1 m3/s"}]}, "unknown-location"),
        (
            {"abstraction": [{"at": 2, "flow": "1 m3/s", "adjust_flows": True}]},
            "too-much-abstracted",
        ),
        ({"inflow": [{"at": 2, "flow": "1 m3/s"}]}, "bad-value"),
        ({"inflow": [{"at": 2, "load": "1 m3/s"}]}, "bad-unit"),
    ],
)
def test_a_wrong_table_is_named(chain, tables, code):
    assert [found.code for found in errors(exposure, scenario(chain, **tables))] == [code]
