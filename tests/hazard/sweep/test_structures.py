"""Ratings and storage volumes, against what SWMM itself computes for the same rows."""

import numpy as np
import pytest

from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.hazard.sweep.sewer.sections import Section, read_curves
from greater_pre.hazard.sweep.sewer.structures import Structures

solver = pytest.importorskip("swmm.toolkit.solver")
results = pytest.importorskip("swmm.toolkit.shared_enum")

FOOT = 0.3048
UNITS = {"CMS": (1, 1), "LPS": (1, 1e-3), "CFS": (FOOT, FOOT**3), "MGD": (FOOT, 0.0438126)}
INVERT, DEPTHS = 10, (0.3, 0.8, 1.3, 3.0)  # dry, low, high and drowned, for a sill at 0.5
# Each link's cells after its nodes, its cross-section, and how close the rating comes.
WEIRS = {
    "transverse": ("TRANSVERSE 0.5 1.8", "RECT_OPEN 3 2 0 0", 0.003),
    "notch": ("V-NOTCH 0.5 1.4", "TRIANGULAR 3 2 0 0", 0.015),
    "trapezoid": ("TRAPEZOIDAL 0.5 1.8 NO 0 1.8", "TRAPEZOIDAL 3 2 0.5 0.5", 0.003),
    "surcharged": ("TRANSVERSE 0.5 1.8", "RECT_OPEN 1 2 0 0", 0.003),
}
ORIFICES = {
    "slot": ("SIDE 0.5 0.6", "RECT_CLOSED 0.5 2 0 0", 0.003),
    "port": ("SIDE 0.5 0.6", "CIRCULAR 0.2 0 0 0", 0.003),
    "drain": ("BOTTOM 0.5 0.6", "CIRCULAR 0.2 0 0 0", 0.003),
    "shaft": ("BOTTOM 0.5 0.6", "CIRCULAR 2 0 0 0", 0.003),
}
OUTLETS = {
    "by_depth": ("0.5 FUNCTIONAL/DEPTH 2 0.7", "", 0.003),
    "by_head": ("0.5 FUNCTIONAL/HEAD 2 1.3", "", 0.003),
    "depth_table": ("0.5 TABULAR/DEPTH rating", "", 0.003),
    "head_table": ("0.5 TABULAR/HEAD rating", "", 0.003),
}
PUMPS = {"stepped": ("steps ON 0 0", "", 0.003), "sloped": ("slope ON 0 0", "", 0.003)}
LINKS = {"WEIRS": WEIRS, "ORIFICES": ORIFICES, "OUTLETS": OUTLETS, "PUMPS": PUMPS}
STORAGES = {
    "box": "FUNCTIONAL 0 0 150",
    "bowl": "FUNCTIONAL 40 1.5 20",
    "surveyed": "TABULAR areas",
    "cylinder": "CYLINDRICAL 12 8 0",
    "cone": "CONICAL 10 10 2",
    "oval_cone": "CONICAL 12 6 2",
    "paraboloid": "PARABOLIC 12 8 4",
    "pyramid": "PYRAMIDAL 12 8 2",
}
HEAD = """[OPTIONS]
FLOW_UNITS {}
FLOW_ROUTING DYNWAVE
START_DATE 01/01/2020
END_DATE 01/01/2020
END_TIME 00:01
REPORT_STEP 0:01
ROUTING_STEP 5
[CURVES]
rating RATING 0 0 0.5 2 4 5
steps PUMP2 0.5 1 1 2 2 4 4 7
slope PUMP4 0 0 1 2 4 5
by_volume PUMP1 10 1 20 2 30 6
by_lift PUMP3 1 6 2 2 3 1
by_speed PUMP5 1 6 2 2 3 1
areas STORAGE 0 20 1 60 4 90
"""


def model_text(units):
    """Each link at each depth, out of a basin too wide to fall; each storage at each depth."""
    rows = [HEAD.format(units)]
    for at, depth in enumerate(DEPTHS):
        for name, shape in STORAGES.items():
            rows += ["[STORAGE]", f"{name}{at} {INVERT} 4 {depth} {shape}"]
        for kind, links in LINKS.items():
            for name, (cells, section, _) in links.items():
                link = f"{name}{at}"
                rows += ["[STORAGE]", f"in_{link} {INVERT} 4 {depth} FUNCTIONAL 0 0 1e8"]
                rows += ["[OUTFALLS]", f"out_{link} 0 FREE"]
                rows += [f"[{kind}]", f"{link} in_{link} out_{link} {cells}"]
                rows += ["[XSECTIONS]", f"{link} {section}"] * bool(section)
    return "\n".join([*rows, ""])


def structures_of(text):
    model = SwmmModel(text)
    return Structures(model, read_curves(model))


@pytest.fixture(scope="module", params=UNITS)
def swmm(request, tmp_path_factory):
    """Our structures, and SWMM's flow or volume at each depth by name, in SI units."""
    (metres, flow_unit), text = UNITS[request.param], model_text(request.param)
    path = tmp_path_factory.mktemp("structures") / "model.inp"
    path.write_text(text)

    def at_depths(name, kind, read, quantity):
        indices = (solver.project_get_index(kind, f"{name}{at}") for at in range(len(DEPTHS)))
        return np.array([read(index, quantity) for index in indices])

    flow = results.ObjectType.LINK, solver.link_get_result, results.LinkResult.FLOW
    volume = results.ObjectType.NODE, solver.node_get_result, results.NodeResult.VOLUME
    solver.swmm_open(*(str(path.with_suffix(end)) for end in (".inp", ".rpt", ".out")))
    try:
        solver.swmm_start(False)
        for _ in range(8):
            solver.swmm_step()
        found = {name: at_depths(name, *volume) * metres**3 for name in STORAGES}
        for links in LINKS.values():
            found |= {name: at_depths(name, *flow) * flow_unit for name in links}
        solver.swmm_end()
    finally:
        solver.swmm_close()
    return structures_of(text), metres, found


def cells_of(row):
    return ["link", "from", "to", *row.split()]


@pytest.mark.parametrize("name", WEIRS | ORIFICES)
def test_weirs_and_orifices_pass_what_swmm_lets_through(swmm, name):
    (structures, metres, expected), (row, opening, tolerance) = swmm, (WEIRS | ORIFICES)[name]
    shape, *sizes = opening.split()
    section = Section.of(shape, np.array(sizes, float), metres, None)
    rate = structures.weir if name in WEIRS else structures.orifice
    rating = rate(cells_of(row), INVERT * metres, section, np.array(DEPTHS) * metres)
    assert rating.sill_m == pytest.approx(0.5 * metres)
    assert rating.flow == pytest.approx(expected[name], rel=tolerance)


@pytest.mark.parametrize("name", OUTLETS)
def test_outlets_pass_what_swmm_lets_through(swmm, name):
    (structures, metres, expected), (row, _, tolerance) = swmm, OUTLETS[name]
    rating = structures.outlet(cells_of(row), INVERT * metres, np.array(DEPTHS) * metres)
    assert rating.flow == pytest.approx(expected[name], rel=tolerance)
    assert rating.fall.any() == ("HEAD" in row)  # only these feel the water below


@pytest.mark.parametrize("name", PUMPS)
def test_pumps_that_go_by_depth_lift_what_swmm_lifts(swmm, name):
    (structures, metres, expected), (row, _, tolerance) = swmm, PUMPS[name]
    rating = structures.pump(cells_of(row), np.array(DEPTHS) * metres, 99.0)
    assert rating.flow == pytest.approx(expected[name], rel=tolerance)
    assert rating.is_one_way


@pytest.mark.parametrize("name", STORAGES)
def test_storages_hold_what_swmm_puts_in_them(swmm, name):
    structures, metres, expected = swmm
    depths = np.linspace(0, 4, 401) * metres
    volumes = structures.storage_volumes(f"tank {INVERT} 4 0 {STORAGES[name]}".split(), depths)
    found = np.interp(np.array(DEPTHS) * metres, depths, volumes)
    assert found == pytest.approx(expected[name], rel=0.002)


@pytest.mark.parametrize("units", UNITS)
@pytest.mark.parametrize("curve", ["by_volume", "by_lift", "by_speed"])
def test_other_pumps_lift_what_they_were_seen_to_or_else_their_middle_flow(units, curve):
    structures, (metres, flow_unit) = structures_of(HEAD.format(units)), UNITS[units]
    cells, depths = cells_of(f"{curve} ON 2 1"), np.array([0.5, 1, 1.5, 2, 3]) * metres
    running = np.array([0, 0, 0.5, 1, 1])  # off below 1, on above 2
    assert structures.pump(cells, depths, 0.3).flow == pytest.approx(0.3 * running)
    unseen = structures.pump(cells, depths, 0.0)
    assert unseen.flow == pytest.approx(2 * flow_unit * running, rel=1e-5)


def test_an_ideal_pump_keeps_its_well_all_but_empty():
    rating = structures_of(HEAD.format("CMS")).pump(cells_of("* ON"), np.array([0, 0.05]), 0.0)
    assert rating.flow[0] == 0
    assert rating.flow[1] > 1


@pytest.mark.parametrize(("offset", "feet"), [("10.5", 0.5), ("*", 0), ("9", 0)])
def test_a_sill_may_be_given_as_an_elevation(offset, feet):
    structures = structures_of(HEAD.format("CFS\nLINK_OFFSETS ELEVATION"))
    cells = cells_of(f"{offset} FUNCTIONAL/DEPTH 2 1")
    assert structures.outlet(cells, INVERT * FOOT, np.ones(1)).sill_m == pytest.approx(feet * FOOT)


@pytest.mark.parametrize("gate", ["YES", "NO"])
def test_a_flap_gate_makes_a_structure_one_way(gate):
    structures, depths = structures_of(HEAD.format("CMS")), np.ones(1)
    opening = Section.of("RECT_OPEN", np.array([1.0, 1, 0, 0]), 1.0, None)
    ratings = [
        structures.weir(cells_of(f"TRANSVERSE 0 1.8 {gate}"), 0, opening, depths),
        structures.orifice(cells_of(f"SIDE 0 0.6 {gate}"), 0, opening, depths),
        structures.outlet(cells_of(f"0 TABULAR/HEAD rating {gate}"), 0, depths),
        structures.outlet(cells_of(f"0 FUNCTIONAL/HEAD 2 1 {gate}"), 0, depths),
    ]
    assert {rating.is_one_way for rating in ratings} == {gate == "YES"}
