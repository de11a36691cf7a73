import pytest
from pytest import approx

from greater_pre import discharge_releases, exposure, simulate
from tests.exposure_model.rivers import CHAIN, DECAY, build, codes, column, errors, scenario

PLANTS = [(1, 1000), (2, 3000, "TF"), (2, 500, "DD")]
SUBSTANCE = {"consumption": "2 ug/s", "removal": {"AS": 0.5, "TF": 0.25}}


@pytest.fixture(scope="module")
def river(tmp_path_factory):
    return build(tmp_path_factory.mktemp("plants"), CHAIN, PLANTS)


def pulse(river, release, **tables):
    release = {"at": 1, "mass": "100 g", "duration": "10 min"} | release
    time = {"duration": "6 h", "step": "10 min"}
    return simulate(scenario(river, time=time, release=[release], substance=SUBSTANCE, **tables))


def test_a_year_of_generated_loads_has_the_mean_that_exposure_gives(river, tmp_path):
    discharge_releases(river, "63.072 g/yr", pattern="[17,1,1]", seed=1).write(tmp_path)
    tables = scenario(
        river,
        substance=SUBSTANCE,
        decay=DECAY,
        site=[{"id": 3, "treated": 0.5, "removal": 0.8}],
        time={"duration": "365 d", "step": "1 d"},
        release=[{"file": str(tmp_path / "releases.txt"), "removal": True}],
    )
    series = simulate(tables)
    assert series.balance.released_g == approx(63.072 * (500 + 2250 + 300), rel=1e-3)
    steady = column(exposure(tables), "c_end_ug_l")[2]
    assert 1000 * series.concentration["3"].mean() == approx(steady, rel=2e-3)


@pytest.mark.parametrize(
    ("removal", "left"),
    [({}, 100), ({"removal": False}, 100), ({"removal": True}, 50), ({"removal": "90 %"}, 10)],
)
def test_a_release_passes_its_plant_only_when_it_asks(river, removal, left):
    assert pulse(river, removal).balance.released_g == approx(left)


@pytest.mark.parametrize(
    ("release", "code"),
    [
        ({"at": 3, "removal": True}, "no-plant"),
        ({"at": 2, "removal": True}, "no-plant"),
        ({"removal": {"TF": 0.5}}, "missing-removal"),
        ({"removal": "simpletreat"}, "missing-property"),
        ({"removal": 90}, "bad-value"),
    ],
)
def test_a_removal_that_cannot_be_applied_is_refused(river, release, code):
    assert [found.code for found in errors(pulse, river, release)] == [code]


def test_simulate_says_that_it_leaves_out_abstractions_and_inflows(river):
    tables = {"abstraction": [{"at": 2, "flow": "1 m3/s"}], "inflow": [{"at": 1, "load": "1 g/s"}]}
    assert codes(pulse(river, {}, **tables)).count("exposure-only") == 2


def test_a_distribution_of_removal_gives_its_mean_with_a_note(river):
    result = pulse(river, {"removal": {"distribution": "uniform", "min": 0.6, "max": 0.8}})
    assert result.balance.released_g == approx(30)
    assert "spread-unused" in codes(result)
    assert "spread-unused" not in codes(pulse(river, {"removal": 0.7}))
