import shutil
from itertools import product

import numpy as np
import pytest

from benchmarks.swmm_quality import HOUR, Spill, pollutographs
from greater_pre.calibration.score import nse
from greater_pre.catchment.loading import load_catchment
from greater_pre.catchment.preprocess import run as produce
from greater_pre.findings import Findings
from greater_pre.hydraulics.river import River
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.processes.decay import Decay
from tests.networks import pulse, run


def load(shared, name):
    return SwmmSewer.load(shared / "data" / "sewers" / name / "model.inp", Findings())


def assert_balanced_and_bounded(drainage, flow, steps, step):
    places = np.random.default_rng(0).choice(len(drainage.place_names), 12, replace=False)
    releases = [pulse(place, step, 20 * step, load=2 * flow, flow=flow) for place in places]
    flows = drainage.hydraulics(releases, step * np.arange(steps + 1), Findings())
    is_sewer = not flows.is_river
    for decay, stirred in product((Decay.constant(0), Decay.constant(1e-5, 2)), {False, is_sewer}):
        result = run(flows, releases, drainage.outlets, steps, decay, step, stirred_links=stirred)
        assert 0 < np.nanmax(result.links.peak_mg_l) <= 2 * (1 + 1e-9)


@pytest.mark.parametrize("name", ["walker", "newhope", "oswego", "swiss"])
@pytest.mark.parametrize("low_flow", [False, True])
def test_rivers(shared, tmp_path, name, low_flow):
    shutil.copytree(shared / "data" / "rivers" / name / "source", tmp_path / name)
    produce(tmp_path / name)
    river = River.of(load_catchment(tmp_path / name), low_flow=low_flow)
    assert_balanced_and_bounded(river, 5.0, 200, 1800.0)


@pytest.mark.parametrize(
    ("name", "steps"), [("epa_user1", 420), ("epa_example3", 240), ("bellinge", 45)]
)
def test_sewers(shared, name, steps):
    """Only the start of Bellinge, whose whole run is in the benchmark."""
    assert_balanced_and_bounded(load(shared, name), 0.02, steps, 60.0)


@pytest.mark.parametrize(
    ("name", "spill"),
    [("epa_example3", Spill("KRO1002", 0.005)), ("epa_user1", Spill("02y39", 0.15, 2 * HOUR))],
)
def test_against_swmm_where_it_smears_little(shared, name, spill):
    theirs, ours, _ = pollutographs(load(shared, name), spill)
    assert nse(theirs, ours) > 0.96


@pytest.mark.parametrize("node", ["01y44", "05y38"])
def test_against_swmm_with_pipes_stirred_as_it_stirs_them(shared, node):
    theirs, plug, stirred = pollutographs(load(shared, "epa_user1"), Spill(node, 0.15))
    assert nse(theirs, stirred) > 0.96
    assert plug.max() > theirs.max()
