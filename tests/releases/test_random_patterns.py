import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from greater_pre.findings import Findings, InputError
from greater_pre.releases.generator import Settings
from greater_pre.releases.patterns.pattern import pattern_of
from greater_pre.releases.preview import one_occurrence

UNLIKELY = 1e-3
MINUTES = np.arange(1440) + 0.5


def centres_h(days):
    return days @ MINUTES / days.sum(axis=1) / 60


def active(series):
    """Weeks by days: whether anything is released."""
    return series.sum(axis=2) > 0


def test_a_peak_is_uniform_between_its_bounds_and_drawn_afresh_each_day(year):
    days = year("[10,1,1]", "[[6,23,1,1,block,0:15]]", steps=1440, years=3).reshape(-1, 1440)
    centres = centres_h(days)
    assert stats.kstest(centres, stats.uniform(6, 17).cdf).pvalue > UNLIKELY
    assert_allclose(days.max(axis=1), 24 * 4)
    for lag in (1, 7, 364):
        assert stats.pearsonr(centres[lag:], centres[:-lag]).pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("peak", "hours"),
    [
        ("12,12,1,1,triangular,4", {10: 3, 11: 9, 12: 9, 13: 3}),
        ("12:30,12:30,1,1,triangular,0:01", {12: 24}),
        ("24,24,1,1,block,2", {0: 12, 23: 12}),
    ],
)
def test_a_peak_keeps_its_shape_and_mass(year, peak, hours):
    week = year("[9,7,1]", f"[[{peak}],[3]]")[0] / 7
    assert_allclose(week[2], [hours.get(hour, 0) for hour in range(24)], atol=1e-12)
    assert np.count_nonzero(week.sum(axis=1)) == 1


def test_heights_repeat_in_order_of_time(year):
    days = year("[11,1,1]", "[[6,23,3,[1,0.5],block,0:30]]", steps=1440).reshape(-1, 1440)
    for day in days:
        assert_allclose(day[day > 0][[10, 45, -10]], np.array([1, 0.5, 1]) * 48 / 2.5)


def test_peaks_follow_the_reports_rule_of_drawing_again(year):
    def first_of_three(draw):
        times = []
        while len(times) < 3:
            time = draw.uniform(8, 14)
            times += [time] * all(abs(time - other) >= 1 for other in times)
        return min(times)

    draw = random.Random(1)
    days = year("[11,1,1]", "[[8,14,3,[1,0,0],block,1]]", steps=1440, years=4).reshape(-1, 1440)
    expected = [first_of_three(draw) for _ in range(5000)]
    assert stats.ks_2samp(centres_h(days), expected).pvalue > UNLIKELY


@pytest.mark.parametrize(
    ("id_", "peaks", "count"),
    [(11, "8,12:05", 5), (9, "0,24", 24), (9, "0,24", 20), (24, "[0,0,1,0,0,0,0,0,0,9,0,0]", 8)],
)
def test_peaks_that_only_just_fit_never_overlap(year, id_, peaks, count):
    days = year(f"[{id_},7,1]", f"[[{peaks},{count},1,block,1:00]]", steps=288) / 7
    assert_allclose(days[:, 4].max(axis=1), 24 / count)


def test_daily_24_follows_its_distribution(year):
    days = year("[24,1,1]", "[[[0,0,1,0],1,1,block,0:02]]", steps=1440, years=3).reshape(-1, 1440)
    assert stats.kstest(centres_h(days), stats.triang(0.5, 6, 12).cdf).pvalue > UNLIKELY


def test_day_and_night_switch_uniformly_within_the_fuzziness(year):
    days = year("[23,1,1]", "[[7,18,0,4]]", years=3).reshape(-1, 24)
    days = days / days[:, :1]
    dawn, dusk = days[:, :12].sum(axis=1), 24 - days[:, 12:].sum(axis=1)
    assert stats.kstest(dawn, stats.uniform(5, 4).cdf).pvalue > UNLIKELY
    assert stats.kstest(dusk, stats.uniform(16, 4).cdf).pvalue > UNLIKELY
    assert stats.pearsonr(dawn, dusk).pvalue > UNLIKELY


def test_weekly_10_takes_every_pair_of_days_equally_often(year):
    weeks = active(year("[1,10,1]", "[[],[2,5,2]]", steps=1, years=20))
    pairs, counts = np.unique(weeks, axis=0, return_counts=True)
    assert len(pairs) == 6 and (pairs[:, 1:5].sum(axis=1) == 2).all()
    assert not pairs[:, [0, 5, 6]].any()
    assert stats.chisquare(counts).pvalue > UNLIKELY


def test_weekly_11_draws_without_replacement_by_weight(year):
    weeks = active(year("[1,11,1]", "[[],[[1,0,2,0,0,0,3],2]]", steps=1, years=40))
    assert not weeks[:, [1, 3, 4, 5]].any()
    # A day is left out when the two others are drawn, in either order.
    left_out = [2 / 6 * 3 / 4 + 3 / 6 * 2 / 3, 1 / 6 * 3 / 5 + 3 / 6 * 1 / 3]
    left_out.append(1 / 6 * 2 / 5 + 2 / 6 * 1 / 4)
    counts = (~weeks[:, [0, 2, 6]]).sum(axis=0)
    assert stats.chisquare(counts, np.multiply(left_out, len(weeks))).pvalue > UNLIKELY


def test_yearly_13_takes_its_weeks_between_the_bounds(year):
    years = active(year("[1,1,13]", "[[],[],[23,35,4]]", steps=1, years=200))[:, 0].reshape(-1, 52)
    assert (years.sum(axis=1) == 4).all() and (years[:, 22:35].sum(axis=1) == 4).all()
    assert stats.chisquare(years[:, 22:35].sum(axis=0)).pvalue > UNLIKELY


def test_yearly_14_spreads_its_distribution_over_52_weeks(year):
    series = year("[1,1,14]", "[[],[],[[0,1],1,1]]", steps=1, occurrences=20_000, exact=True)
    counts, triangle = series.mean(axis=(1, 2)) * 20_000 / 52, 26 - np.abs(np.arange(52) - 26)
    assert counts[0] == 0
    assert stats.chisquare(counts[1:], triangle[1:] * 20_000 / triangle.sum()).pvalue > UNLIKELY


@pytest.mark.parametrize(("duration", "weeks"), [(3, [1, 2, 52]), (4, [1, 2, 51, 52])])
def test_a_yearly_peak_lasts_its_weeks_and_wraps(year, duration, weeks):
    series = year("[1,1,14]", f"[[],[],[{[1] + [0] * 51},1,{duration}]]", steps=1)
    assert (np.flatnonzero(series[:, 0, 0]) + 1).tolist() == weeks


def test_noise_is_gaussian_and_white_with_a_third_of_the_amplitude(year):
    values = year("[1,1,1]", noise=30, steps=96).ravel()
    assert stats.kstest(values, stats.norm(1, 0.1).cdf).pvalue > UNLIKELY
    assert values.std() == pytest.approx(0.1, rel=0.015)
    assert stats.pearsonr(values[1:], values[:-1]).pvalue > UNLIKELY


def test_noise_comes_after_the_parts_are_combined(year):
    assert year("[1,1,1][1,1,1]", noise=30).std() == pytest.approx(0.1, rel=0.03)


def test_noise_stops_at_zero(year):
    values = year("[1,1,1]", noise=300)
    assert values.min() == 0
    assert (values == 0).mean() == pytest.approx(stats.norm.cdf(-1), abs=0.015)


def test_noise_cannot_wipe_out_a_year_that_is_one_step(year):
    years = year("[1,10,13]", noise=1000, steps=1, years=30).reshape(30, -1)
    assert_allclose(years.mean(axis=1), 1)


def test_peaks_stay_where_they_are_with_noise_or_finer_steps(year):
    plain = year("[11,10,1]")
    assert_array_equal(year("[11,10,1]", noise=30) > 0, plain > 0)
    assert_allclose(year("[11,10,1]", steps=96).reshape(52, 7, 24, 4).mean(axis=3), plain)


@pytest.mark.parametrize(
    ("occurrences", "exact"), [(50, False), (20_000, True), (20_000, False), (10**9, False)]
)
def test_many_occurrences_have_the_binomial_mean_and_variance(year, occurrences, exact):
    series = year(
        "[1,10,1]", "[[],[1,7,2]]", steps=1, occurrences=occurrences, exact=exact, years=8
    )
    chance = 2 / 7
    scores = (series.ravel() - 1) / np.sqrt((1 - chance) / chance / occurrences)
    assert scores.std() == pytest.approx(1, abs=0.05)
    assert_allclose(series.mean(axis=(1, 2)), 1)


@pytest.mark.parametrize(
    ("pattern", "parameters"),
    [
        ("[11,3,1]", "[[8,16,3,[1,0.2],triangular,1:30]]"),
        ("2[24,11,1]1[17,6,14]", "[[],[[1,1,1,1,1,4,4],2]][[],[],[[0,1,2],2,3]]"),
        ("[23,1,13,2]", ""),
    ],
)
def test_a_sample_stands_for_all_occurrences(year, pattern, parameters):
    options = {"steps": 12, "occurrences": 12_000, "noise": 60}
    sampled, other = (year(pattern, parameters, seed=seed, **options) for seed in (1, 2))
    full = year(pattern, parameters, seed=3, exact=True, **options)
    assert not np.array_equal(full, year(pattern, parameters, seed=3, **options))
    assert sampled.min() >= 0
    # A bias or a wrong spread would set the sample further from the full sum than from its like.
    assert (sampled - full).std() == pytest.approx((sampled - other).std(), rel=0.25)
    assert_allclose(sampled.mean(axis=(0, 1)), full.mean(axis=(0, 1)), rtol=0.01)


def test_a_fraction_of_an_occurrence_keeps_the_total(year):
    for occurrences in (0.25, 2.5):
        assert year("[10,1,1]", occurrences=occurrences).mean() == pytest.approx(1)


def test_any_peaks_give_the_exact_load_or_an_error(year):
    hours = st.floats(0, 24).map(lambda hour: round(hour, 3))
    forms = st.sampled_from(["block", "triangular"])

    @given(hours, hours, st.integers(1, 6), forms, st.floats(0.001, 24), st.integers(1, 100))
    def check(first, second, count, form, duration, steps):
        lower, upper = sorted([first, second])
        parameters = f"[[{lower},{upper},{count},[1,3],{form},{duration / count}]]"
        try:
            series = year("[11,10,1]", parameters, steps=steps, noise=50)
        except InputError as fault:
            assert fault.findings[0].code in ("peaks-do-not-fit", "bad-parameter")
            assert (count - 1) * (duration / count + 1 / 60) > upper - lower - 0.05 or (
                duration > 23.9 or duration / count < 1 / 3600
            )
        else:
            assert series.min() >= 0 and series.mean() == pytest.approx(1, rel=1e-12)
            assert (active(series).sum(axis=1) == 1).all()

    check()


def test_a_preview_takes_a_negative_seed_as_the_generator_does():
    pattern = pattern_of("[1,1,1]", "", None, Findings())
    assert one_occurrence(pattern, Settings(1), -1).mean() == pytest.approx(1)
