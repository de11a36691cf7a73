"""The catchment's outline: from polygons, or drawn round the rivers."""

from pathlib import PurePath

import numpy as np
import shapely

from greater_pre.arrays import Floats, blocks
from greater_pre.findings import InputError, error
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.crs import WGS84, extent
from greater_pre.formats.gis.layers import read_layer
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import DECIMALS, Rivers
from greater_pre.network.geodesy import crosses_date_line, metres_per_degree, wrapped

MARGIN_M = 1000.0
STRIPS = 2048


def hull_boundary(rivers: Rivers, sites: Floats, journal: Journal) -> Floats:
    journal.remark(
        "cbp", f"ASSUMED: the convex hull of the rivers and discharges, plus {MARGIN_M:g} m."
    )
    points = rivers.lines.points
    if crosses_date_line(points):
        points, sites = (np.column_stack([xy[:, 0] % 360, xy[:, 1]]) for xy in (points, sites))
    corners = np.vstack([_strip_corners(points), sites])
    # Scaled at the latitude where a degree is shortest, so that the margin is nowhere less.
    scale = np.concatenate(metres_per_degree(np.abs(corners[:, 1]).max(keepdims=True).clip(max=85)))
    outline = shapely.multipoints(corners * scale).convex_hull.buffer(MARGIN_M, quad_segs=4)
    return _ring(shapely.get_coordinates(outline.simplify(MARGIN_M / 20).exterior) / scale)


def layer_boundary(source: TableSource, rivers: Rivers, trimmed: bool, journal: Journal) -> Floats:
    """A ring for each part of the polygons' union; if `trimmed`, of those that hold a stretch."""
    layer = read_layer(source, journal.findings, kind="polygon", to_crs=WGS84)
    # Between two vertices, so that it is not on the border that a catchment shares with the next.
    first = (rivers.lines.offsets[:-1] + rivers.lines.offsets[1:]) // 2 - 1
    inner = rivers.lines.points[first], rivers.lines.points[first + 1]
    middles = shapely.STRtree(shapely.points((inner[0] + inner[1]) / 2))
    polygons = shapely.make_valid(layer.shapes, method="structure", keep_collapsed=False)
    if trimmed:
        polygons = polygons[np.unique(middles.query(polygons, "contains")[0])]
    parts = shapely.get_parts(shapely.union_all(polygons))
    parts = shapely.polygons(shapely.get_exterior_ring(parts[~shapely.is_empty(parts)]))
    parts = parts[np.unique(middles.query(parts, "contains")[0])]
    if not len(parts):
        cause = (
            f"No polygon holds a river. In degrees the polygons have "
            f"{extent(shapely.get_coordinates(layer.shapes))}; the rivers have {extent(inner[0])}."
        )
        mend = "Check the layer and its coordinate system, or leave --boundary out."
        raise InputError(error("boundary-elsewhere", cause, mend, file=layer.file))

    journal.remark("cbp", f"From {PurePath(layer.file).name}.")
    # Plain rounding could make a ring with very close vertices cross itself.
    outlines = shapely.get_parts(shapely.set_precision(shapely.union_all(parts), 10.0**-DECIMALS))
    return _ring(shapely.get_coordinates(shapely.get_exterior_ring(outlines)))


def _strip_corners(points: Floats) -> Floats:
    """A few thousand points whose hull holds all the given ones, and little more."""
    west = points[:, 0].min()
    width = max(points[:, 0].max() - west, 1e-9) / STRIPS
    south, north = np.full(STRIPS + 1, np.inf), np.full(STRIPS + 1, -np.inf)
    for block in blocks(len(points), 1 << 16):
        x, y = np.ascontiguousarray(points[block].T)
        strips = ((x - west) / width).astype(np.intp)
        np.minimum.at(south, strips, y)
        np.maximum.at(north, strips, y)
    used = np.flatnonzero(np.isfinite(south))
    sides = [(west + (used + side) * width, y[used]) for side in (0, 1) for y in (south, north)]
    return np.hstack(sides).T


def _ring(points: Floats) -> Floats:
    return np.round(np.column_stack([wrapped(points[:, 0]), points[:, 1].clip(-90, 90)]), DECIMALS)
