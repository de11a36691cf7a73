"""Expected values are worked out by hand from the formulas in the ScorePP report's appendix."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from greater_pre.releases.patterns.library import list_patterns


def spread(size, heights, rest=0.0):
    values = np.full(size, rest)
    values[list(heights)] = list(heights.values())
    return values / values.mean()


# The mean of a straight line over an hour is its value at half past.
DAYS = [
    (1, "[]", dict.fromkeys(range(24), 1)),
    (2, "[6,9]", {6: 1, 7: 1, 8: 1}),
    (3, "[8:30,10.25]", {8: 0.5, 9: 1, 10: 0.25}),
    (4, "[2,9,2,1]", {2: 1, 3: 1, 5: 1, 6: 1, 8: 1}),
    (5, "[8,11,0:15,0:30]", {8: 0.5, 9: 0.25, 10: 0.25}),
    (6, "[6,8,10,12,0.2]", {6: 0.25, 7: 0.75, 8: 0.8, 9: 0.4, 10: 0.2, 11: 0.2}),
    (7, "[6,7,8,10,0.2,block]", {6: 1, 7: 1, 8: 0.2, 9: 0.2}),
    (8, "[1,2,3,6,7,8,9,3,0.5]", {1: 1.5, 2: 1.5, 6: 0.5, 7: 0.75, 8: 0.5}),
    (8, "[1,2,3,6,7,8,9,1,0.5,block]", {1: 1, 2: 1, 6: 1, 7: 1, 8: 0.5}),
    (12, "[6,8,9]", {6: 0.25, 7: 0.75, 8: 0.5}),
    (13, "[6,6,8]", {6: 0.75, 7: 0.25}),
    (14, "[6,6:30,7]", {6: 1}),
    (15, "[17,21,23,block]", dict.fromkeys(range(17, 23), 1)),
    (16, "[22,24,24]", {22: 0.25, 23: 0.75}),
    (17, "[7,8,9,15,17,19,1.25]", {7: 0.625, 8: 0.625, 15: 0.25, 16: 0.75, 17: 0.75, 18: 0.25}),
    (18, "[7,8,9,15,16,17,1.25,block]", {7: 1, 8: 1, 15: 1, 16: 1}),
    (19, "[6,8,10,9,10,11,2]", {6: 0.5, 7: 1.5, 8: 1.5, 9: 0.5, 10: 0.5}),  # the second covers
    (21, "[1,2,3,5,6,7,9,10,11,4,2]", {1: 2, 2: 2, 5: 1, 6: 1, 9: 0.5, 10: 0.5}),
    (23, "[7,9:30,3,0]", dict.fromkeys(range(24), 1) | {7: 3, 8: 3, 9: 2}),
]


@pytest.mark.parametrize(("id_", "parameters", "hours"), DAYS)
def test_daily(year, id_, parameters, hours):
    days = year(f"[{id_},1,1]", f"[{parameters}]").reshape(364, 24)
    assert_allclose(days, np.tile(spread(24, hours), (364, 1)), rtol=1e-12)


@pytest.mark.parametrize(("id_", "parameters", "hours"), DAYS)
def test_noise_leaves_the_shape_and_its_zeros(year, id_, parameters, hours):
    days = year(f"[{id_},1,1]", f"[{parameters}]", noise=3).reshape(364, 24)
    assert_allclose(days.mean(axis=0), spread(24, hours), rtol=4 * 0.01 / 364**0.5)


@pytest.mark.parametrize(
    ("id_", "parameters", "days"),
    [
        (1, "[]", [1, 1, 1, 1, 1, 1, 1]),
        (2, "[[2,7],0.5,0.3]", [1, 0, 1, 1, 1, 0.5, 0]),
        (3, "[0.92,0.88]", [1, 1, 1, 1, 1, 0.92, 0.88]),
        (4, "[3,1,0.25]", [1, 1, 0, 1, 1, 1, 0.25]),
        (5, "[2]", [1, 1, 1, 1, 1, 2, 1.5]),
        (6, "[[6,7]]", [1, 1, 1, 1, 1, 0, 0]),
        (7, "[6]", [0, 0, 0, 0, 0, 1, 0]),
        (7, "[1,3]", [1, 0, 1, 0, 0, 0, 0]),
        (8, "[[6,7],2]", [0, 0, 0, 0, 0, 2, 1]),
        (9, "[[1,6],2]", [1, 0, 0, 0, 0, 0, 0]),
    ],
)
def test_weekly(year, id_, parameters, days):
    weeks = year(f"[1,{id_},1]", f"[[],{parameters}]", steps=1)[:, :, 0]
    assert_allclose(weeks, np.tile(days / np.mean(days), (52, 1)), rtol=1e-12)


@pytest.mark.parametrize(
    ("id_", "parameters", "weeks", "rest"),
    [
        (1, "[]", {1: 1}, 1),
        (2, "[[31,32,52]]", {31: 0, 32: 0, 52: 0}, 1),
        (3, "[[1,30],0.75]", {1: 0.75, 30: 0.75}, 1),
        (4, "[[1,30],0.75,51,3,0.5]", {1: 0.75, 30: 0.75, 51: 0.5, 52: 0.5, 2: 0.5}, 1),
        (4, "[[30],0.75,4,6,0.5]", {30: 0.75, 4: 0.5, 5: 0.5}, 1),
        (6, "[49,3]", dict.fromkeys([49, 50, 51, 52, 1, 2], 1), 0),
        (7, "[10,12]", {10: 1, 11: 1}, 0),
        (12, "[51,53]", {51: 1, 52: 1}, 0),
    ],
)
def test_yearly(year, id_, parameters, weeks, rest):
    expected = spread(52, {week - 1: height for week, height in weeks.items()}, float(rest))
    assert_allclose(year(f"[1,1,{id_}]", f"[[],[],{parameters}]").mean(axis=(1, 2)), expected)


@pytest.mark.parametrize("noise", [0, 30])
def test_fading_comes_after_normalisation(year, noise):
    options = {"steps": 1, "years": 4, "noise": noise}
    factor = year("[1,1,1,2]", "[[],[],[],[0.2,1,3]]", **options) / year("[1,1,1]", **options)
    middles = (np.arange(4 * 364) + 0.5) / 364
    assert_allclose(factor.ravel(), np.interp(middles, [1, 3], [1, 0.2]))


@pytest.mark.parametrize("other", ["[1,1,1]", "[10,10,1]"])
def test_each_part_fades_on_its_own(year, other):
    totals = year(f"3[1,1,1,2]1{other}", years=2).reshape(2, -1).mean(axis=1)
    assert_allclose(totals, [0.75 / 2 + 0.25, 0.25])


def test_weights_are_shares_of_the_load(year):
    week = year("9[1,2,1]1[2,7,1]", "[[],[5]][[12,18],[5]]")[0]
    assert_allclose(week[0], 0.9 * 7 / 6)
    assert_allclose(week[4], [0] * 12 + [0.1 * 7 * 4] * 6 + [0] * 6)


@pytest.mark.parametrize("steps", [1, 7, 48])
def test_a_value_is_the_mean_over_its_step(year, steps):
    fine = year("[21,3,1]", steps=336)
    assert_allclose(year("[21,3,1]", steps=steps), fine.reshape(52, 7, steps, -1).mean(axis=3))


def test_the_library_is_complete_and_every_pattern_gives_its_load(year):
    library = list_patterns()
    sizes = {"daily": 24, "weekly": 11, "yearly": 14, "multiyear": 2}
    for at, (level, size) in enumerate(sizes.items()):
        assert library[library.level == level].id.tolist() == list(range(1, size + 1))
        for id_ in range(1, size + 1):
            ids = [id_ if place == at else 1 for place in range(4)]
            values = year(str(ids), steps=5, occurrences=2)
            assert values.min() >= 0
            assert values.mean() == pytest.approx(0.5 if ids[3] == 2 else 1, rel=1e-12)
