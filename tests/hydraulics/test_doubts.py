"""A catchment's warnings are repeated where they can make the answer wrong, and only there."""

import pytest

import greater_pre
from greater_pre.catchment.doubts import PREFIX
from tests.catchments import FORK, FORK_FLOWS, at, fork_rna, write_catchment

SHORT = FORK | {1: [at(0, 3), at(0.9, 2)]}  # 72 m before the junction
LOOSE_START = FORK | {4: [at(1.05, 1), at(1, 0)]}
BACKWARD = {key: points[::-1] for key, points in FORK.items()}
TIME = {"duration": "6 h", "step": "5 min"}


def produced(folder, lines, stretch, **files):
    x, y = lines[stretch][0]
    plant = f"1,{x},{y},1000,200,250,AS,{stretch},Works\n"
    greater_pre.run(write_catchment(folder, lines, FORK_FLOWS, dsd=plant, **files))
    return {"catchment": str(folder)}


def exposure(network, _):
    substance = {"consumption": "1 g/yr", "removal": 0.5}
    return greater_pre.exposure(
        {"network": network, "substance": substance, "exposure": {"shots": 0}}
    )


def simulate(network, stretch):
    release = {"at": stretch, "mass": "1 kg", "duration": "10 min"}
    return greater_pre.simulate({"network": network, "time": TIME, "release": [release]})


def hazard(network, stretch):
    release = {"points": [stretch], "mass": "1 kg", "duration": "10 min"}
    return greater_pre.map_hazard({"network": network, "time": TIME, "hazard": release})


def spill(network, stretch):
    return greater_pre.spill(network["catchment"], at=stretch, mass="1 kg")


def repeated(result):
    return [found.code for found in result.findings if found.cause.startswith(PREFIX)]


@pytest.mark.parametrize("command", [exposure, simulate, hazard, spill])
def test_each_command_repeats_a_gap_that_ends_its_load(tmp_path, command):
    assert repeated(command(produced(tmp_path, SHORT, 1), 1)) == ["gap"]


@pytest.mark.parametrize(
    ("lines", "stretch", "files", "expected"),
    [
        (BACKWARD, 1, {}, ["network-reversed"]),
        (SHORT, 2, {}, []),
        (LOOSE_START, 2, {}, ["gap"]),
        (LOOSE_START, 4, {}, []),
        (FORK | {1: FORK[1][::-1]}, 2, {}, ["reversed-stretch"]),
        (FORK | {1: FORK[1][::-1]}, 4, {}, []),
        (FORK, 1, {"rna": fork_rna(r3="3,3.2,1,40,,1200,,,")}, ["implausible-velocity"]),
        (FORK, 1, {"rna": fork_rna(r2="2,2,1,40,,1200,,,")}, []),
        (FORK, 1, {"rna": fork_rna(r3="3,3.2,9,,,1200,90,,"), "pic": None}, []),
    ],
)
def test_only_what_lies_in_the_way_is_repeated(tmp_path, lines, stretch, files, expected):
    assert repeated(simulate(produced(tmp_path, lines, stretch, **files), stretch)) == expected


def test_a_doubtful_low_flow_matters_only_at_low_flow(tmp_path):
    network = produced(tmp_path, FORK, 1, rna=fork_rna(r3="3,3.2,9,,,1200,,,"))
    assert repeated(simulate(network | {"flow": "low"}, 1)) == ["q5-above-mean"]


def test_the_log_stands_in_for_a_lost_findings_layer(tmp_path):
    network = produced(tmp_path, BACKWARD, 3)
    (tmp_path / "findings.dbf").unlink()
    assert repeated(exposure(network, 3)) == ["network-reversed"]


def test_the_page_says_so_above_its_map(tmp_path):
    exposure(produced(tmp_path / "river", BACKWARD, 3), 3).write(tmp_path / "out")
    page = greater_pre.write_report(tmp_path / "out").path.read_text(encoding="utf-8")
    assert "This may be wrong.</b> A whole river of 4 stretches looks drawn upstream" in page
