"""Separate networks may each have a ring of their own."""

import pytest
import shapefile

import greater_pre
from tests.catchments import FORK, at, points_text, write_catchment

WEST = [at(-1, -1), at(-1, 4), at(3, 4), at(3, -1), at(-1, -1)]
EAST = [at(9, 0), at(12, 0), at(12, 4), at(9, 0)]  # anticlockwise
ISLAND = [at(0, 0), at(0, 1), at(0.5, 1), at(0, 0)]
RIVERS = FORK | {5: [at(11, 1), at(11.5, 1)]}


def found(folder, *rings):
    cbp = "".join(map(points_text, rings))
    findings = greater_pre.check(write_catchment(folder, RIVERS, cbp=cbp)).findings
    return [(each.code, each.line) for each in findings if each.file != "test.rna"]


def test_each_ring_is_a_clockwise_polygon_and_the_boundary_is_their_union(tmp_path):
    assert found(tmp_path, WEST, EAST) == []
    greater_pre.run(tmp_path)
    with shapefile.Reader(tmp_path / "catchbound") as layer:
        assert [shape.points for shape in layer.shapes()] == [WEST, EAST[::-1]]
        assert len(layer.records()) == 2
    area = greater_pre.geodataframes(tmp_path).boundary.geometry.iloc[0].area
    assert area == pytest.approx((4 * 5 + 3 * 4 / 2) * 0.01**2)


@pytest.mark.parametrize(
    ("rings", "expected"),
    [
        ((WEST, EAST[:-1]), [("boundary-open", 8)]),
        ((WEST, EAST, ISLAND), [("boundary-ring-inside", 10)]),
        ((WEST, WEST[-1:], EAST), []),
        (
            (WEST, [at(x + 9, y) for x, y in ((0, 3), (1, 4), (0, 4), (0, 3))]),
            [("outside-boundary", 14)],
        ),
    ],
)
def test_faults_among_several_rings(tmp_path, rings, expected):
    assert found(tmp_path, *rings) == expected
