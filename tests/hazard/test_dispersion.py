import numpy as np
import pytest

from greater_pre import InputError, map_hazard
from tests.catchments import FORK, at
from tests.hazard.models import codes
from tests.report.conftest import browser, open_page, read_report  # noqa: F401
from tests.rivers import HOUR, jobson_curve, ladder, river, spill_scenario, straight

MEASURES = ["peak_mg_l", "emc_mg_l", "mass_g"]


@pytest.fixture(scope="module")
def fork(tmp_path_factory):
    rows = {1: (1, 0.5, 7200), 2: (3, 1, 3600), 3: (4, 1, 7200), 4: (5, 1, 3600)}
    return river(tmp_path_factory.mktemp("fork"), FORK, rows)


@pytest.fixture(scope="module")
def braids(tmp_path_factory):
    return ladder(tmp_path_factory.mktemp("braids"), [(900, 2500), (1200, 700)], {11: 30_000})


def test_any_stretch_can_be_the_receptor(fork):
    points = map_hazard(spill_scenario(fork, hazard={"mass": "1 kg", "receptor": 3})).points
    assert points["location"].tolist() == [1, 2, 3]
    assert set(points["outlet"]) == {3}
    travel = HOUR * np.array([6, 3, 2])
    assert points["peak_mg_l"].tolist() == pytest.approx(
        1000 * jobson_curve(travel).pdf(travel) / 4, rel=2e-3
    )
    assert points["mass_g"].tolist() == pytest.approx([1000] * 3)
    assert (points["earliest_s"] > 0).all()
    assert (points["earliest_s"] <= points["arrival_s"]).all()
    assert (points["arrival_s"] < travel).all()


@pytest.mark.parametrize("dispersion", ["jobson", "10 m2/s", "none"])
@pytest.mark.parametrize("receptor", [{}, {"receptor": 12}])
def test_the_sweep_finds_what_reruns_do(braids, dispersion, receptor):
    hazard = {"mass": "1 kg", "start": "7 min", "duration": "20 min"} | receptor
    scenario = spill_scenario(braids, dispersion, hazard=hazard, decay={"rate": "0.2 /h"})
    sweep, rerun = (map_hazard(scenario, method=how, workers=1) for how in ("sweep", "rerun"))
    found, expected = sweep.points, rerun.points
    assert found[MEASURES].to_numpy() == pytest.approx(expected[MEASURES].to_numpy(), rel=0.01)
    assert found["arrival_s"].tolist() == pytest.approx(expected["arrival_s"].tolist(), abs=60)
    assert codes(sweep) == codes(rerun)


@pytest.mark.parametrize(
    ("tables", "code"),
    [
        ({"hazard": {"mass": "1 kg", "receptor": 1, "points": [2]}}, "not-downstream"),
        ({"hazard": {"mass": "1 kg", "receptor": 77}}, "unknown-location"),
        ({"hazard": {"load": "1 g/s"}}, "bad-value"),
        ({"decay": {"order": 2, "rate": "1 L/mg/h"}}, "not-with-dispersion"),
    ],
)
def test_what_cannot_be_mapped_is_named(fork, tables, code):
    with pytest.raises(InputError, match=code):
        map_hazard(spill_scenario(fork, hazard={"mass": "1 kg"}) | tables)


def test_a_step_that_hides_the_peak_and_plug_flow_are_warned_of(fork):
    hazard = {"mass": "20 kg", "duration": "15 min"}
    assert "coarse-step" in codes(map_hazard(spill_scenario(fork, step="1 h", hazard=hazard)))
    assert "coarse-step" not in codes(map_hazard(spill_scenario(fork, hazard=hazard)))
    plug = spill_scenario(fork, hazard=hazard) | {"network": {"catchment": fork}}
    assert "no-dispersion" in codes(map_hazard(plug))


def test_land_that_drains_past_the_receptor_is_not_rated(tmp_path):
    reach = straight(tmp_path, [(10, 0.5, 1100)] * 24)
    whole, part = (
        map_hazard(spill_scenario(reach, hazard={"mass": "1 kg"} | receptor)).grids["model"]
        for receptor in ({}, {"receptor": 12})
    )
    below, above = np.array([at(0.1, -13)]), np.array([at(0.1, -11)])
    assert all(np.isfinite(grid.at(below)) for grid in whole.values())
    assert all(np.isnan(grid.at(below)) for grid in part.values())
    assert all(np.isfinite(part[name].at(above)) for name in whole)


def test_a_place_under_output_points_to_the_receptor(fork):
    scenario = spill_scenario(fork, hazard={"mass": "1 kg"}, output={"at": [3]})
    del scenario["release"]
    assert any("receptor" in found.message for found in map_hazard(scenario).findings)


def test_the_warning_time_is_printed_and_drawn(cli, fork, tmp_path, read_report):  # noqa: F811
    (path := tmp_path / "hazard.toml").write_text(
        f"[network]\ncatchment = '{fork}'\ndispersion = 'jobson'\n"
        "[time]\nduration = '12 h'\nstep = '1 min'\n[hazard]\nmass = '1 kg'\n"
    )
    assert "Earliest h" in cli("hazard", path, "--receptor", 3, "--out", tmp_path / "o").out
    assert (tmp_path / "o" / "maps" / "receptor-warning-time.png").is_file()
    assert "Points by warning time" in read_report(tmp_path / "o").page.inner_text("body")
