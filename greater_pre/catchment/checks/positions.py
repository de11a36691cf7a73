"""Checks of where rivers and sites lie: against the boundary, and against each other."""

import re
from typing import Any

import numpy as np
import shapely

from greater_pre.arrays import Flags, Floats
from greater_pre.catchment.draft import Draft
from greater_pre.findings import Finding, Findings, note, warning
from greater_pre.network.geodesy import distance_m, wrapped
from greater_pre.network.lines import Lines
from greater_pre.network.nearby import closest_on_lines

OUTSIDE_DEGREES = 0.001  # about 100 m, since boundaries are drawn more coarsely than rivers
FAR_FROM_STRETCH_M = 3000.0
SWAP_MEND = "Put the longitude first and the latitude second."


class _Area:
    """The boundary, unrolled so that it may cross the 180th meridian."""

    def __init__(self, boundary: Floats) -> None:
        first = np.unwrap(next(iter(Lines.rings(boundary)))[:, 0], period=360)
        middle = (first.min() + first.max()) / 2 if abs(first[0] - first[-1]) < 180 else 0.0
        self.parts = [_unrolled(ring, middle) for ring in Lines.rings(boundary)]
        self.polygon = self.parts[0]
        if len(self.parts) > 1:
            self.polygon = shapely.union_all(shapely.make_valid(self.parts))
        self.centre = sum(shapely.total_bounds(self.parts)[::2]) / 2
        shapely.prepare(self.polygon)

    def excludes(self, points: Floats) -> Flags:
        x, y = wrapped(points[:, 0], self.centre), points[:, 1]
        west, south, east, north = np.add(
            self.polygon.bounds, np.array([-1, -1, 1, 1]) * OUTSIDE_DEGREES
        )
        outside = ~shapely.intersects_xy(self.polygon, x, y) & ~np.isnan(x + y)
        close = outside & (x > west) & (x < east) & (y > south) & (y < north)
        outside[close] = ~shapely.dwithin(
            self.polygon, shapely.points(x[close], y[close]), OUTSIDE_DEGREES
        )
        return outside


def _unrolled(ring: Floats, middle: float) -> shapely.Polygon:
    x = np.unwrap(ring[:, 0], period=360)
    x = x if abs(x[0] - x[-1]) < 180 else ring[:, 0].copy()  # a ring round the whole world
    x[-1] = x[0]
    x -= 360 * round(((x.min() + x.max()) / 2 - middle) / 360)
    return shapely.Polygon(np.column_stack([x, ring[:, 1]]))


def check_positions(draft: Draft) -> Findings:
    findings = Findings()
    area = _Area(draft.catchment.boundary) if len(draft.catchment.boundary) else None
    if area and _check_crossing(draft, area, findings):
        area = None  # inside and outside have no meaning then
    if area and len(area.parts) > 1:
        _check_nesting(draft, area, findings)
    _check_sites(draft, _check_rivers(draft, area, findings) if area else None, findings)
    return findings


def _at_boundary(draft: Draft, point: Any) -> dict[str, Any]:
    boundary = draft.sources.boundary
    assert boundary is not None
    nearest = np.abs(boundary.points - point).sum(axis=1).argmin()
    return {"file": boundary.file, "line": boundary.lines[nearest], "position": point}


def _check_crossing(draft: Draft, area: _Area, findings: Findings) -> bool:
    # A ring that only touches itself, as those traced from a raster do, is left in peace.
    reasons = "\n".join(shapely.is_valid_reason(area.parts))
    found = re.search(r"(?m)^Self-intersection\[(\S+) (\S+)]", reasons)
    if found:
        x, y = float(wrapped(np.array(float(found[1])))), float(found[2])
        cause, mend = (
            f"The boundary crosses itself at {x:.6f}, {y:.6f}.",
            "Put its points in order.",
        )
        findings.add(warning("boundary-crosses-itself", cause, mend, **_at_boundary(draft, (x, y))))
    return bool(found)


def _check_nesting(draft: Draft, area: _Area, findings: Findings) -> None:
    inner, _ = shapely.STRtree(area.parts).query(area.parts, "contains_properly")[::-1]
    rings = Lines.rings(draft.catchment.boundary)

    def describe(ring: int) -> Finding:
        cause = "This ring lies within another. It cuts no hole: the boundary is their union."
        return note("boundary-ring-inside", cause, **_at_boundary(draft, rings[ring][0]))

    findings.add_each(np.unique(inner), describe)


def _check_rivers(draft: Draft, area: _Area, findings: Findings) -> _Area | None:
    """Returns the area unless it is the boundary that is out of place."""
    stretches, ring = draft.catchment.stretches, draft.catchment.boundary
    middles = stretches.lines.middles
    outside = area.excludes(middles)
    if outside.mean() > 0.5 and area.excludes(middles[:, ::-1]).mean() < 0.5:
        sites = draft.catchment.discharges.xy
        rivers_are_odd = len(sites) and area.excludes(sites).mean() < 0.5
        place = draft.at_stretch(0, ids=[]) if rivers_are_odd else _at_boundary(draft, ring[0])
        cause = "The rivers lie inside the boundary only with X and Y swapped."
        findings.add(warning("swapped-coordinates", cause, SWAP_MEND, **place))
        return None
    if outside.all() and len(outside) > 1:
        cause, mend = (
            "All the rivers lie outside the boundary.",
            "Check that it is this catchment's.",
        )
        findings.add(warning("outside-boundary", cause, mend, **_at_boundary(draft, ring[0])))
        return None

    def describe(link: int) -> Finding:
        cause = f"Stretch {stretches.ids[link]} lies outside the boundary."
        mend = "Correct its points, or widen the boundary."
        return warning("outside-boundary", cause, mend, **draft.at_stretch(link))

    findings.add_each(np.flatnonzero(outside), describe)
    return area


def _check_sites(draft: Draft, area: _Area | None, findings: Findings) -> None:
    if any(
        found.code == "swapped-coordinates" and found.file == draft.sources.paths["drn"].name
        for found in findings
    ):
        return
    sites, stretches = draft.catchment.discharges, draft.catchment.stretches
    lines = stretches.lines.take(sites.link)
    away = distance_m(sites.xy, lines.starts)
    far = np.flatnonzero(away > FAR_FROM_STRETCH_M)
    away[far] = closest_on_lines(sites.xy[far], lines.take(far))[0]
    is_far = away > FAR_FROM_STRETCH_M
    swapped = is_far.copy()
    swapped[is_far] = distance_m(sites.xy[is_far, ::-1], lines.starts[is_far]) < away[is_far] / 20
    outside = area.excludes(sites.xy) & ~swapped if area else np.zeros(len(away), bool)

    def report(wrong: Flags, code: str, cause: str, mend: str) -> None:
        def describe(row: int) -> Finding:
            stretch = (
                f"{away[row] / 1000:,.1f} km from its stretch {stretches.ids[sites.link[row]]}"
            )
            return warning(
                code,
                f"Discharge {sites.ids[row]} {cause.format(stretch)}.",
                mend,
                **draft.at_site(row),
            )

        findings.add_each(np.flatnonzero(wrong), describe)

    report(swapped, "swapped-coordinates", "seems to have X and Y swapped", SWAP_MEND)
    report(
        outside,
        "outside-boundary",
        "lies outside the boundary, {}",
        "Correct X and Y, or the boundary.",
    )
    report(
        is_far & ~swapped & ~outside,
        "site-far-from-stretch",
        "lies {}",
        "Check its StretchID, X and Y.",
    )
