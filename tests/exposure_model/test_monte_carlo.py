from math import exp, log, sqrt

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from greater_pre.exposure_model import exposure
from greater_pre.exposure_model.engine import passes
from greater_pre.exposure_model.engine.flows import lognormal_sigma
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.processes.uncertain import Uncertain
from tests.exposure_model.rivers import DECAY, Reach, build, codes, column, scenario


def sigma_of(low):
    return -1.644854 + sqrt(1.644854**2 + 2 * log(1 / low))


def lognormal(mean, sigma):
    return stats.lognorm(sigma, scale=mean * exp(-(sigma**2) / 2))


SIGMA = sigma_of(0.25)


def test_sigma_of_the_manuals_stretch():
    sigma = lognormal_sigma(np.array([34.751]), np.array([12.280656]))[0]
    assert sigma == approx(0.542819, abs=5e-7)
    assert lognormal(34.751, sigma).ppf(0.05) == approx(12.280656)


def test_load_over_a_lognormal_flow(chain):
    result = exposure(scenario(chain, 20_000, substance={"pnec": "2 ug/L"}))
    first, flow = result.stretches.iloc[0], lognormal(1, SIGMA)
    assert column(result) == approx(exp(SIGMA**2) / np.array([1, 2, 4]), rel=1e-3)
    assert abs(first["c_internal_ug_l"] - exp(SIGMA**2)) < 4 * first["c_se_ug_l"]
    assert first["c_p95_ug_l"] == approx(1 / 0.25, rel=2e-3)
    assert first["c_p50_ug_l"] == approx(1 / flow.median(), rel=2e-3)
    assert first["c_p5_ug_l"] == approx(1 / flow.ppf(0.95), rel=2e-3)
    assert first["p_exceed"] == approx(flow.cdf(0.5), abs=5e-4)
    expected_km = flow.cdf(0.5) + 3 * flow.cdf(0.25) + 2 * flow.cdf(0.125)
    assert result.summary["expected_above_pnec_km"] == approx(expected_km, abs=3e-3)


def test_velocity_falls_with_flow(chain):
    flow, speed = lognormal(1, SIGMA), lognormal(0.5, sigma_of(0.5))
    shares = (np.arange(200_000) + 0.5) / 200_000
    expected = np.mean(np.exp(-0.1 / speed.ppf(shares)) / flow.ppf(shares))
    result = exposure(scenario(chain, 20_000, decay=DECAY))
    assert column(result, "c_end_ug_l")[0] == approx(expected, rel=1e-3)


def test_the_standard_error_is_honest_and_far_below_that_of_plain_sampling():
    means, errors = [], []
    for seed in range(300):
        sampler = Sampler(1003, seed)
        values = np.exp(SIGMA * sampler.flow_scores())
        replicates = np.array([part.mean() for part in np.split(values, sampler.bounds[1:-1])])
        assert sampler.mean(replicates) == approx(values.mean())
        means.append(values.mean())
        errors.append(sampler.standard_error(replicates))
    actual = np.sqrt(np.mean((np.array(means) - exp(SIGMA**2 / 2)) ** 2))
    assert np.sqrt(np.mean(np.square(errors))) == approx(actual, rel=0.15)
    assert actual < stats.lognorm(SIGMA).std() / sqrt(1003) / 3


def test_the_standard_error_is_that_of_the_replicates_means():
    replicates = np.random.default_rng(1).normal(size=(3, 10))
    assert Sampler(1000, 1).standard_error(replicates) == approx(stats.sem(replicates, axis=1))


def test_the_pecs_have_standard_errors(chain):
    result = exposure(scenario(chain, 500))
    errors, by_stretch = result.summary["standard_error_ug_l"], column(result, "c_se_ug_l")
    assert errors["initial"] == approx(by_stretch[0])
    assert errors["length"] == approx(np.average(by_stretch, weights=[1, 3, 2]))


@pytest.mark.parametrize(
    ("value", "peer"),
    [
        (Uncertain(0.9, 0.1, high=1), stats.truncnorm(-9, 1, 0.9, 0.1)),
        (Uncertain(2, 1, "lognormal"), lognormal(2, sqrt(log(1.25)))),
        (Uncertain.uniform(1, 4), stats.uniform(1, 3)),
    ],
)
def test_quantiles_are_those_of_scipy(value, peer):
    shares = np.array([0.001, 0.3, 0.5, 0.999])
    assert value.quantiles(shares) == approx(peer.ppf(shares))


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    return build(tmp_path_factory.mktemp("steady"), {1: Reach(0, 1, 1, low=1, slow=1)})


UNIFORM = {"distribution": "uniform", "min": 0.2, "max": 0.6}
NORMAL = {"distribution": "normal", "mean": "2 ug/s", "sd": "0.2 ug/s"}
RATES = {"distribution": "uniform", "min": "0 /s", "max": "1e-3 /s"}
HALF_LIVES = {"distribution": "log-normal", "mean": "2000 s", "sd": "1 s"}


@pytest.mark.parametrize(
    ("tables", "mean", "p90"),
    [
        ({"substance": {"removal": UNIFORM}}, 1.2, 2 * 0.76),
        ({"substance": {"removal": {"AS": UNIFORM}}}, 1.2, 2 * 0.76),
        ({"site": [{"id": 1, "removal": UNIFORM}]}, 1.2, 2 * 0.76),
        ({"substance": {"consumption": NORMAL}}, 1, 1.128155),
        ({"site": [{"id": 1, "consumption": NORMAL}]}, 1, 1.128155),
        ({"decay": {"rate": RATES}}, (1 - exp(-2)) / 2, (1 - exp(-0.2)) / 0.2),
        ({"decay": {"half_life": HALF_LIVES}}, 0.5, 0.5 / log(2)),
    ],
)
def test_uncertain_inputs(steady, tables, mean, p90):
    result = exposure(scenario(steady, 4000, **tables))
    assert column(result, "c_end_ug_l") == approx([mean], rel=1e-3)
    assert column(result, "c_p90_ug_l") == approx([p90], rel=2e-3)


def test_inputs_are_drawn_apart_from_the_flow(chain):
    consumption = {"distribution": "lognormal", "mean": "2 ug/s", "sd": "2 ug/s"}
    result = exposure(scenario(chain, 50_000, substance={"consumption": consumption}))
    product = lognormal(exp(SIGMA**2), sqrt(SIGMA**2 + log(2)))
    assert column(result, "c_p90_ug_l")[0] == approx(product.ppf(0.9), rel=0.02)


def test_one_run_takes_the_mean_of_a_distribution(chain):
    assert column(exposure(scenario(chain, substance={"removal": UNIFORM})))[0] == approx(1.2)


def test_a_distribution_that_is_cut_off_is_reported(chain):
    removal = {"distribution": "normal", "mean": 0.9, "sd": 0.1}
    (found,) = exposure(scenario(chain, 1000, substance={"removal": removal})).findings
    assert (found.code, found.cause[:3]) == ("distribution-cut", "16%")


def test_too_few_shots_are_reported(tmp_path):
    build(tmp_path, {1: Reach(0, 1, 1, low=0.01)})
    assert codes(exposure(scenario(tmp_path, 10))) == ["imprecise-mean"]


def test_results_depend_on_the_seed_and_not_on_the_workers(alder, monkeypatch):
    monkeypatch.setattr(passes, "BLOCK_VALUES", 3000)
    one, many, other = (
        exposure(alder / "exposure.toml", seed=seed, workers=workers)
        for seed, workers in ((5, 1), (5, 7), (6, 1))
    )
    for table in ("stretches", "ranking", "contributions"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(many, table), check_exact=True)
    assert one.summary == many.summary
    assert column(one) != column(other)


def test_a_seed_that_was_not_given_is_recorded(chain):
    unseeded = scenario(chain) | {"exposure": {"shots": 50, "percentiles": [97.5]}}
    first = exposure(unseeded)
    again = exposure(unseeded, seed=first.summary["seed"])
    assert column(again, "c_p97_5_ug_l") == column(first, "c_p97_5_ug_l")
