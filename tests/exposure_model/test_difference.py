from pytest import approx

from greater_pre.exposure_model import exposure
from tests.exposure_model.rivers import CHAIN, Reach, build, codes, errors, scenario


def test_an_upgrade_against_its_baseline(tmp_path):
    build(tmp_path, plants=[(1, 1000), (2, 3000)])
    now = scenario(tmp_path, substance={"pnec": "0.7 ug/L"})
    result = exposure(now | {"site": [{"id": 2, "removal": 0.75}]}, baseline=now)
    assert result.difference["change_ug_l"].tolist() == approx([0, -0.75, -0.375])
    assert result.difference["change_percent"].tolist() == approx([0, -37.5, -37.5])
    assert result.difference["p_exceed_change"].tolist() == [0, 0, -1]
    changes = result.summary["difference"]
    assert (changes["lower_km"], changes["higher_km"], changes["newly_below_pnec_km"]) == (5, 0, 2)


def test_both_sides_see_the_same_shots_so_the_difference_is_not_noise(chain):
    unseeded = scenario(chain, substance={"removal": 0.75}) | {"exposure": {"shots": 200}}
    result = exposure(unseeded, baseline=scenario(chain, 7))
    assert result.difference["change_percent"].tolist() == approx([-50] * 3, rel=1e-12)


def test_stretches_are_matched_by_id(chain, tmp_path):
    shorter = build(tmp_path / "shorter", {2: CHAIN[2], 3: CHAIN[3]}, [(3, 1000)])
    result = exposure(scenario(chain), baseline=scenario(shorter))
    nan = float("nan")
    assert result.difference["change_ug_l"].tolist() == approx([nan, 0.5, 0], nan_ok=True)
    assert codes(result) == ["different-catchments"]

    other = build(tmp_path / "other", {9: Reach(0, 1, 1)}, [(9, 1)])
    (found,) = errors(exposure, scenario(chain), baseline=scenario(other))
    assert found.code == "different-catchments"
