from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from greater_pre.hazard.mapping.interpolation import (
    Covariance,
    Samples,
    inverse_distance,
    krige,
    plausible_covariances,
    validation_scores,
)


def gaussian_field(count, length=150.0, nugget=0.05, sill=4.0, seed=3):
    random = np.random.default_rng(seed)
    xy = random.uniform(0, 1000, (count, 2))
    covariance = sill * ((1 - nugget) * np.exp(-cdist(xy, xy) / length) + nugget * np.eye(count))
    return Samples(xy, 10 + np.linalg.cholesky(covariance) @ random.standard_normal(count))


def test_inverse_distance_matches_a_worked_example():
    samples = Samples(np.array([[1.0, 0], [0, 2], [-4, 0]]), np.array([10.0, 20, 40]))
    near = samples.around(np.array([[0.0, 0], [0, 2]]))
    squared = (10 / 1 + 20 / 4 + 40 / 16) / (1 + 1 / 4 + 1 / 16)
    plain = (10 / 1 + 20 / 2 + 40 / 4) / (1 + 1 / 2 + 1 / 4)
    assert inverse_distance(near) == pytest.approx([squared, 20])
    assert inverse_distance(near, power=1) == pytest.approx([plain, 20])


@pytest.mark.parametrize("neighbours", [12, 60])
@pytest.mark.parametrize("spread", [1000, 30], ids=["scattered", "sharing-neighbours"])
def test_with_a_known_covariance_kriging_equals_pykrige(neighbours, spread):
    ok = pytest.importorskip("pykrige.ok")
    samples = gaussian_field(60)
    targets = np.vstack([np.random.default_rng(1).uniform(0, spread, (40, 2)), samples.xy[:2]])
    peer = ok.OrdinaryKriging(
        *samples.xy.T,
        samples.values,
        variogram_model="exponential",
        variogram_parameters={"sill": 4.0, "range": 3 * 150.0, "nugget": 0.4},
    )
    mean, variance = peer.execute("points", *targets.T, backend="loop", n_closest_points=neighbours)

    known = [Covariance(length=150, nugget_share=0.1, sill=4)]
    ours = krige(samples.around(targets, neighbours), known, sill_weight=np.inf)
    assert ours[0] == pytest.approx(np.asarray(mean), rel=1e-9)
    assert ours[1] ** 2 == pytest.approx(np.asarray(variance), abs=1e-9)


def test_the_posterior_finds_the_covariance_that_made_the_field():
    covariances = plausible_covariances(gaussian_field(900))
    # The data fix the variogram at short distances well, but not the sill and length apart.
    variogram = sum(
        found.probability * found.sill * (1 - found.correlation(np.array([20.0, 60.0])))
        for found in covariances
    )
    assert variogram == pytest.approx(4 * (1 - 0.95 * np.exp(-np.array([20, 60]) / 150)), rel=0.15)


def test_the_error_map_is_honest_and_kriging_beats_inverse_distance():
    samples = gaussian_field(900, seed=8)
    near, actual = samples.leaving_out()
    mean, deviation = krige(near, plausible_covariances(samples))
    assert np.mean(np.abs(mean - actual) < 1.96 * deviation) == pytest.approx(0.95, abs=0.025)
    rmse = [validation_scores(guess, actual)["rmse"] for guess in (mean, inverse_distance(near))]
    assert rmse[0] < rmse[1]


def test_two_covariances_predict_as_a_mixture_whose_disagreement_is_error():
    near = gaussian_field(30).around(np.array([[300.0, 400], [900, 50]]))
    short, long = Covariance(10, 0.5, probability=0.25), Covariance(800, 0.01, probability=0.75)
    (first, first_sd), (second, second_sd) = (
        krige(near, [replace(covariance, probability=1)]) for covariance in (short, long)
    )
    mean, deviation = krige(near, [short, long])
    assert mean == pytest.approx(0.25 * first + 0.75 * second)
    within = 0.25 * first_sd**2 + 0.75 * second_sd**2
    assert deviation**2 == pytest.approx(within + 0.25 * 0.75 * (first - second) ** 2)


def test_few_points_leave_the_covariance_open():
    covariances = plausible_covariances(gaussian_field(8))
    assert len(covariances) > 1
    assert sum(found.probability for found in covariances) == pytest.approx(1)


def test_cross_validation_never_sees_the_point_itself():
    samples = Samples(np.array([[0.0, 0], [1, 0], [2, 0]]), np.array([0.0, 100, 4]))
    near, actual = samples.leaving_out()
    assert inverse_distance(near)[1] == 2
    assert validation_scores(np.array([1.0, 97, 4]), actual) == pytest.approx(
        {"points": 3, "rmse": (10 / 3) ** 0.5, "mae": 4 / 3, "bias": -2 / 3, "r2": 1 - 30 / 19232}
    )


def test_twin_points_and_a_flat_field_do_no_harm():
    xy = np.array([[0.0, 0], [0, 0], [5, 0], [0, 5], [5, 5]])
    samples = Samples.merged(xy, np.array([1.0, 3, 2, 2, 2]))
    mean, deviation = krige(samples.around(np.array([[2.0, 1]])), plausible_covariances(samples))
    assert (mean, deviation) == pytest.approx((2, 0))


def test_ten_thousand_points_give_back_a_smooth_surface():
    def surface(xy):
        return np.sin(xy[:, 0] / 200) * np.cos(xy[:, 1] / 300)

    xy = np.random.default_rng(5).uniform(0, 2000, (10_500, 2))
    samples = Samples.merged(xy[500:], surface(xy[500:]))
    mean, _ = krige(samples.around(xy[:500]), plausible_covariances(samples))
    assert mean == pytest.approx(surface(xy[:500]), abs=0.05)
