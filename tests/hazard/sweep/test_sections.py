"""Cross-sections against geometry, and against the full areas that SWMM reports."""

import math

import numpy as np
import pytest

from greater_pre.formats.swmm.inp import SwmmModel
from greater_pre.hazard.sweep.sewer.sections import ROUNDED, Curve, Section, read_transects

# Geom1 to Geom4, and how close the full area comes. SWMM's report has two decimals.
SHAPES = dict.fromkeys(ROUNDED, ("10 0 0 0", 0.01)) | {
    "FORCE_MAIN": ("10 120 0 0", 0.01),
    "FILLED_CIRCULAR": ("10 3 0 0", 0.01),
    "HORIZ_ELLIPSE": ("10 15.6 0 0", 0.04),
    "VERT_ELLIPSE": ("15.6 10 0 0", 0.04),
    "ARCH": ("10 16 0 0", 0.01),
    "RECT_CLOSED": ("10 6 0 0", 0.001),
    "RECT_OPEN": ("10 6 0 0", 0.001),
    "RECT_TRIANGULAR": ("10 6 3 0", 0.01),
    "RECT_ROUND": ("10 6 3 0", 0.01),
    "MODBASKETHANDLE": ("10 6 3 0", 0.01),
    "TRAPEZOIDAL": ("10 6 1 2", 0.001),
    "TRIANGULAR": ("10 6 0 0", 0.001),
    "PARABOLIC": ("10 6 0 0", 0.001),
    "POWER": ("10 6 3 0", 0.002),
}


def section(shape, sizes, unit_m=1.0, curve=None):
    return Section.of(shape, np.array(sizes.split(), float), unit_m, curve)


@pytest.fixture(scope="module")
def full_areas(tmp_path_factory):
    solver = pytest.importorskip("swmm.toolkit.solver")
    rows = ["[OPTIONS]", "FLOW_ROUTING DYNWAVE", "END_TIME 01:00", "[REPORT]", "INPUT YES"]
    for shape, (sizes, _) in SHAPES.items():
        rows += ["[JUNCTIONS]", f"in_{shape} 1", "[OUTFALLS]", f"out_{shape} 0 FREE"]
        rows += ["[CONDUITS]", f"{shape} in_{shape} out_{shape} 100 0.013 0 0"]
        rows += ["[XSECTIONS]", f"{shape} {shape} {sizes}"]
    path = tmp_path_factory.mktemp("sections") / "model.inp"
    path.write_text("\n".join([*rows, ""]))
    solver.swmm_run(*(str(path.with_suffix(end)) for end in (".inp", ".rpt", ".out")))
    table = path.with_suffix(".rpt").read_text().partition("Cross Section Summary")[2]
    lines = [line.split() for line in table.partition("Analysis Options")[0].splitlines()]
    return {cells[0]: float(cells[3]) for cells in lines if cells and cells[0] in SHAPES}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_full_section_has_the_area_that_swmm_reports(full_areas, shape):
    sizes, tolerance = SHAPES[shape]
    in_feet = section(shape, sizes, 0.3048)
    assert in_feet.is_known
    assert in_feet.areas[-1] == pytest.approx(full_areas[shape] * 0.3048**2, rel=tolerance)


@pytest.mark.parametrize(
    ("shape", "sizes", "area", "perimeter"),
    [
        ("RECT_OPEN", "2 3 0 0", 3, 5),
        ("TRAPEZOIDAL", "2 3 2 2", 5, 3 + 2 * math.sqrt(5)),
        ("TRIANGULAR", "2 4 0 0", 1, 2 * math.sqrt(2)),
        ("POWER", "2 4 1 0", 1, 2 * math.sqrt(2)),
        ("PARABOLIC", "2 2.828427 0 0", 4 / 3, math.sqrt(5) + math.asinh(2) / 2),  # y = x^2
    ],
)
def test_a_half_full_channel_has_its_textbook_area_and_conveyance(shape, sizes, area, perimeter):
    channel, depth = section(shape, sizes), np.ones(1)
    assert channel.area(depth) == pytest.approx([area], rel=0.002)
    assert channel.factor(depth) == pytest.approx([area * (area / perimeter) ** (2 / 3)], rel=0.003)


def test_a_transect_adds_up_the_conveyance_of_its_channel_and_banks():
    rows = "NC 0.06 0 0.03\nX1 Brook 6 5 7 0 0 0 0 0\nGR 3 0 1 0 1 5 0 5\nGR 0 7 3 7"
    brook = read_transects(SwmmModel(f"[OPTIONS]\nFLOW_UNITS CMS\n[TRANSECTS]\n{rows}"))["BROOK"]
    bank, channel = 10 * (10 / 7) ** (2 / 3), 6 * (6 / 6) ** (2 / 3)
    assert (brook.areas[-1], brook.roughness) == pytest.approx((16, 0.03))
    assert brook.factors[-1] == pytest.approx(channel + bank / 2)


def test_a_custom_shape_scales_its_curve_by_its_height():
    diamond = Curve("SHAPE", np.array([0, 0.5, 1]), np.array([0, 1.5, 0]))
    assert section("CUSTOM", "2 0 0 0", curve=diamond).area(np.array([1, 2])) == pytest.approx(
        [1.5, 3]
    )
