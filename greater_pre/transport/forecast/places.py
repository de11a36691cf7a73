"""Points on a river, from a stretch's ID or from a longitude and a latitude."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, error, number, quoted, warning
from greater_pre.formats.tables.values.coordinates import position_of
from greater_pre.hydraulics.river import River
from greater_pre.network.along import along_lines
from greater_pre.network.geodesy import metres_per_degree, wrapped

NEAR_M, FAR_M = 200.0, 2000.0  # from the nearest river: beyond these a warning, and an error
CANDIDATES = 200  # lines with the nearest boxes

Place = int | str | tuple[float, float]


@dataclass(frozen=True)
class Point:
    name: str
    link: int
    offset_m: float | None = None  # None where only the stretch is known


def point_at(river: River, place: Place, what: str, findings: Findings) -> Point:
    """`what` says in messages whose place it is."""
    if isinstance(place, tuple | list):
        place = ",".join(np.format_float_positional(float(each), trim="-") for each in place)
    if xy := position_of(text := str(place).strip()):
        return _nearest(river, np.array(xy), text, what, findings)
    if not text.isdecimal():
        cause = f"{what} {quoted(text)} is neither a stretch's ID nor LON,LAT."
        raise InputError(error("bad-place", cause, "Write it like 117, or like 8.54,47.37."))
    if (link := int(river.find([text])[0])) < 0:
        raise InputError(error("unknown-location", *river.why_unknown(text)))
    return Point(text, link)


def _nearest(river: River, xy: Floats, text: str, what: str, findings: Findings) -> Point:
    gap, link, share = _snapped(river, xy)
    stretch = river.place_names[link]
    if gap > FAR_M:
        raise InputError(_far(river, xy, f"{what} {text}", gap, stretch))
    if gap > NEAR_M:
        cause = f"{what} {text} lies {number(gap)} m from the nearest river, stretch {stretch}."
        mend = "It is taken there. Check that this is the river meant."
        findings.add(warning("place-off-river", cause, mend, ids=[stretch], position=xy))
    return Point(text, link, share * river.length_m[link])


def _far(river: River, xy: Floats, subject: str, gap_m: float, stretch: int) -> Finding:
    cause = f"{subject} lies {number(gap_m / 1000)} km from the nearest river, stretch {stretch}."
    mend = "Check it, or give a stretch's ID."
    if np.isinf(gap_m):
        cause = f"{subject} is not a longitude and a latitude."
        mend = "Give degrees (WGS 84), or a single stretch's ID."
    if _snapped(river, xy[::-1])[0] <= FAR_M:
        mend = f"The longitude comes first: try {xy[1]:.10g},{xy[0]:.10g}."
    return error("place-far-from-river", cause, mend)


def _snapped(river: River, xy: Floats) -> tuple[float, int, float]:
    """The distance to the nearest stretch, that stretch, and the share of it that lies above."""
    if abs(xy[0]) > 360 or abs(xy[1]) > 90:
        return np.inf, 0, 0.0
    lines = river.catchment.stretches.lines
    apart = (lines.boxes[:, :2] + lines.boxes[:, 2:]) / 2 - xy
    apart[:, 0] = wrapped(apart[:, 0])
    outside = (np.abs(apart) - (lines.boxes[:, 2:] - lines.boxes[:, :2]) / 2).clip(0)
    boxed = np.hypot(*(outside * np.concatenate(metres_per_degree(xy[1:]))).T)
    links = np.argsort(boxed, kind="stable")[:CANDIDATES]
    gaps, shares, _ = along_lines(np.tile(xy, (len(links), 1)), lines.take(links))
    best = int(np.argmin(gaps))
    return float(gaps[best]), int(links[best]), float(shares[best])
