import numpy as np
import pandas as pd
import pytest

from greater_pre import InputError, fit
from tests.rivers import HOUR, jobson_curve, spill_scenario, straight


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    folder = straight(tmp_path_factory.mktemp("reach"), [(10, 0.5, 9000)] * 2)
    return spill_scenario(folder, duration="30 h", step="5 min")


def samples(velocity, spread, recovery=1.0):
    """At the end of each stretch, which the model's peak takes 5 hours to cross."""
    times = np.arange(0, 30 * HOUR, 900) + 150
    table = {"Time (s)": times}
    for stretch in (1, 2):
        travel = stretch * 5 * HOUR / velocity
        shape = jobson_curve(travel).pdf(travel + (times - travel) / spread) / spread
        table[f"{stretch} (mg/L)"] = 100 * recovery * shape
    return pd.DataFrame(table)


@pytest.mark.parametrize(("velocity", "spread"), [(0.5, 1.6), (1.9, 0.8)])
def test_a_dye_test_gives_the_velocity_and_the_spread(scenario, velocity, spread):
    result = fit(scenario, samples(velocity, spread))
    assert result.factors["factor"].tolist() == ["velocity_factor", "spread_factor"]
    assert result.factors["fitted"].tolist() == pytest.approx([velocity, spread], rel=0.01)
    assert result.rates.empty


def test_factors_build_on_the_scenarios_own_and_lost_dye_is_fitted(scenario, tmp_path):
    network = scenario["network"] | {"velocity_factor": 1.2, "spread_factor": 2}
    observed = samples(0.9, 1.3, 0.6)
    result = fit(scenario | {"network": network}, observed, vary="velocity, spread, recovery")
    result.write(tmp_path)
    fitted = pd.read_csv(tmp_path / "factors.csv")["fitted"]
    assert fitted.tolist() == pytest.approx([0.9, 1.3, 0.6], rel=0.01)


def test_what_cannot_be_fitted_is_named(scenario):
    with pytest.raises(InputError, match="Did you mean 'velocity'"):
        fit(scenario, samples(1, 1), vary=["velocty"])
    plug = scenario | {"network": scenario["network"] | {"dispersion": "none"}}
    with pytest.raises(InputError, match="needs-dispersion"):
        fit(plug, samples(1, 1), vary=["spread"])


@pytest.mark.parametrize(("recovery", "is_told"), [(0.7, True), (1, False)])
def test_lost_dye_is_named_where_the_spread_would_make_up_for_it(scenario, recovery, is_told):
    result = fit(scenario, samples(1, 1, recovery), vary="velocity_factor,spread_factor")
    assert ("dye-not-recovered" in {found.code for found in result.findings}) == is_told


def test_a_column_finds_its_intake_in_any_case(scenario):
    intakes = [{"name": "Mill", "at": 1}, {"name": "Works", "at": 2}]
    observed = samples(0.5, 1).set_axis(["Time (s)", "MILL", "works"], axis=1)
    result = fit(scenario | {"output": {"intakes": intakes}}, observed, vary="velocity")
    assert result.factors["fitted"].tolist() == pytest.approx([0.5], rel=0.01)
