import math
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from greater_pre.calibration.fit import fit
from greater_pre.calibration.score import score
from tests.networks import codes, refusal


def table(times=(0, 60, 120, 180), **columns):
    return pd.DataFrame({"time_s": times, **columns})


def test_the_measures_of_a_worked_example():
    row = score(table(a=[1, 2, 4, 1]), table(a=[2, 2, 2, 4])).table.iloc[0]
    # Errors 1, 0, -2, 3; in units of ln 2, 1, 0, -1, 2. Covariance sum -2; variance sums 6 and 3.
    assert row.to_dict() == pytest.approx(
        {
            "location": "a",
            "points": 4,
            "nse": 1 - 14 / 6,
            "log_nse": 1 - 6 / 2.75,
            "rmse_mg_l": math.sqrt(3.5),
            "nrmse_percent": 100 * math.sqrt(3.5) / 3,
            "r2": 4 / 18,
            "br2": 4 / 18 * 18 / 22,
            "volume_error_percent": 25,
            "peak_error_percent": 0,
        }
    )


def test_a_slope_above_one_divides_r2():
    row = score(table(a=[0, 1, 2, 3]), table(a=[0, 2, 4, 6])).table.iloc[0]
    assert (row.r2, row.br2, row.peak_error_percent) == pytest.approx((1, 0.5, 100))


def test_undefined_measures_are_empty():
    row = score(table(a=[0.1] * 4), table(a=[0] * 4)).table.iloc[0]
    assert np.isnan(row[["nse", "log_nse", "nrmse_percent", "r2", "br2"]].astype(float)).all()


def test_samples_meet_the_step_that_holds_them_by_name_and_unit():
    observed = pd.DataFrame(
        {"Time (min)": [0.5, 2, 3.9, 9], "B (ug/L)": [5e3, None, 8e3, 1], "c": 1}
    )
    observed["Remarks"] = "turbid"
    result = score(observed, table(a=[1, 2, 3, 4], b=[5, 6, 7, 8]))
    assert result.table[["location", "points", "rmse_mg_l"]].values.tolist() == [["B", 2, 0]]
    assert codes(result) == {"outside-run", "unknown-location", "column-skipped"}


@pytest.mark.parametrize(
    "dates", [("01/02/2020 23:59", "02/02/2020 00:01"), ("02/01/2020 23:59", "02/02/2020 00:01")]
)
def test_dates_need_a_start(dates):
    observed, simulated = pd.DataFrame({"Time": dates, "a": [2, 4]}), table(a=[1, 2, 3, 4])
    assert refusal(score, observed, simulated).code == "bad-time"
    assert score(observed, simulated, start=datetime(2020, 2, 1, 23, 58)).table["nse"][0] == 1


@pytest.mark.parametrize(
    ("observed", "code"),
    [
        (table([500, 600], a=[1, 2]), "no-overlap"),
        (table([60, 0], a=[1, 2]), "time-not-rising"),
        (table([0, 60], a=[1, -999]), "bad-value"),
        (table([0, 60], a=[1, "trace"]), "not-a-number"),
        (table([0, 60], x=1, y=2), "unknown-location"),
        (table([0, 60]), "missing-column"),
    ],
)
def test_bad_observations(observed, code):
    assert refusal(score, observed, table(a=[1, 2, 3, 4])).code == code


@pytest.mark.parametrize("guess", ["0.01 /h", "100 /h"])
def test_fit_finds_the_rate_from_far_off(scenario, guess):
    scenario["decay"]["rate"] = guess
    peak = 2 * math.exp(-0.4)
    result = fit(scenario, table([3000, 4500, 4800], **{"4": [0, peak, peak]}))
    assert result.rates["fitted"][0] == pytest.approx(0.4, rel=1e-5)
    changes = result.sensitivity.set_index("change_percent")["peak_change_percent"]
    assert changes[50] == pytest.approx(100 * (math.exp(-0.2) - 1), rel=1e-4)


def test_the_standard_error_is_that_of_the_mean_carried_to_the_rate(scenario):
    values = np.array([0.9, 1.1, 1.0, 1.2, 0.8])
    rates = fit(scenario, table(4300 + 120 * np.arange(5), **{"4": values})).rates
    assert rates["fitted"][0] == pytest.approx(math.log(2), rel=1e-4)
    assert rates["standard_error"][0] == pytest.approx(values.std(ddof=1) / math.sqrt(5), rel=1e-3)


def test_fit_by_land_use_says_which_rate_it_cannot_see(tmp_path, scenario):
    (tmp_path / "use.csv").write_text("Link,Land use\n1,a\n2,unseen\n3,b\n4,b\n")
    scenario["network"]["land_use"] = str(tmp_path / "use.csv")
    scenario["decay"] = {"rate": dict.fromkeys(("a", "b", "unseen"), "1 /h")}
    upper, lower = 10 * math.exp(-2 / 3), 2 * math.exp(-2 / 3 - 0.3 * 2 / 3)
    result = fit(scenario, table([2400, 4500], **{"1": [upper, 0], "4": [0, lower]}))
    assert result.rates["fitted"].tolist() == pytest.approx([2, 0.3, 1], rel=1e-4)
    assert [found.cause[-7:] for found in result.findings] == ["unseen."]


def test_fit_says_when_decay_cannot_explain_the_observations(scenario):
    assert "fit-at-bound" in codes(fit(scenario, table([4500, 4800], **{"4": [5, 5]})))
    assert refusal(fit, scenario, table([60, 120], **{"4": [1, 1]})).code == "no-overlap"
    assert refusal(fit, scenario, table([60, 120], **{"44": [1, 1]})).code == "unknown-location"


def test_the_commands_on_the_demo(tmp_path, cli):
    demo, out = tmp_path / "demo", tmp_path / "out"
    cli("demo", demo)
    assert cli("simulate", demo / "spill.toml", "--out", out, "--no-plots").status == 0
    assert "log NSE" in cli("score", demo / "observed.csv", out, "--out", out).out
    assert len(pd.read_csv(out / "scores.csv")) == 3
    assert (
        cli("fit", demo / "spill.toml", demo / "observed.csv", "--out", tmp_path / "fit").status
        == 0
    )
    assert pd.read_csv(tmp_path / "fit" / "rates.csv")["half_life_h"][0] == pytest.approx(
        9, rel=0.05
    )
    assert (tmp_path / "fit" / "fit.png").exists()
