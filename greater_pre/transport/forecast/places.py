"""Points on a river, from a stretch's ID or from a longitude and a latitude."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, error, number, quoted, warning
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.hydraulics.river import River
from greater_pre.network.geodesy import distance_m, metres_per_degree, wrapped
from greater_pre.network.nearby import closest_on_lines

NEAR_M, FAR_M = 200.0, 2000.0  # from the nearest river: beyond these a warning, and an error
CANDIDATES = 200  # lines with the nearest boxes
DEGREES = r"([-+]?\d+(?:\.\d*)?)"
INTAKE_COLUMNS = (
    Column("Name", ("Intake", "Site", "Location", "Label"), required=False),
    Column("StretchID", ("Stretch", "Link"), required=False),
    Column("Longitude", ("Lon", "Long", "Lng", "X"), required=False),
    Column("Latitude", ("Lat", "Y"), required=False),
)

Place = int | str | tuple[float, float]
IntakeTable: TypeAlias = os.PathLike[str] | str | pd.DataFrame
Intakes: TypeAlias = Sequence[Place | os.PathLike[str]] | Mapping[str, Place] | IntakeTable | int


class _Entry(NamedTuple):
    name: str
    place: Place
    stretch: str = ""  # where a table gives it beside a position
    file: str | None = None
    line: int | None = None


@dataclass(frozen=True)
class Point:
    name: str
    link: int
    offset_m: float | None = None  # None where only the stretch is known


def point_at(river: River, place: Place, what: str, findings: Findings) -> Point:
    """`what` says in messages whose place it is."""
    text = ",".join(map(str, place)) if isinstance(place, tuple | list) else str(place).strip()
    if pair := re.fullmatch(rf"[(\[]?{DEGREES}\s*[,; ]\s*{DEGREES}[)\]]?", text):
        return _nearest(river, np.array([float(pair[1]), float(pair[2])]), text, what, findings)
    if not text.isdecimal():
        cause = f"{what} {quoted(text)} is neither a stretch's ID nor LON,LAT."
        raise InputError(error("bad-place", cause, "Write it like 117, or like 8.54,47.37."))
    if (link := int(river.find([text])[0])) < 0:
        raise InputError(error("unknown-location", *river.why_unknown(text)))
    return Point(text, link)


def intake_points(river: River, intakes: Intakes, findings: Findings) -> list[Point]:
    """Every fault is told at once."""
    points: dict[str, Point] = {}
    for written, place, stretch, file, line in _listed(intakes, findings):
        name = "".join(filter(str.isprintable, " ".join(written.split())))
        try:
            point = point_at(river, place, f"Intake {name} at" if name else "The intake", findings)
        except InputError as fault:
            findings.add(*(replace(found, file=file, line=line) for found in fault.findings))
            continue
        if stretch and stretch != (nearest := str(river.place_names[point.link])):
            cause = f"The position {place} is nearest to stretch {nearest}, not to {stretch}."
            mend = "The position is taken. Remove it to use the stretch."
            findings.add(warning("place-off-river", cause, mend, file=file, line=line))
        point = replace(point, name=name or point.name)
        if points.setdefault(point.name, point) != point:
            cause = f"Two intakes are called {quoted(point.name)}."
            findings.add(error("bad-value", cause, "Give each its own name.", file=file, line=line))
    findings.raise_errors()
    return list(points.values())


def _listed(intakes: Intakes, findings: Findings) -> Iterator[_Entry]:
    if isinstance(intakes, Mapping):
        yield from (_Entry(str(name), place) for name, place in intakes.items())
    elif isinstance(intakes, int) or (isinstance(intakes, str) and intakes.isdecimal()):
        yield _Entry("", intakes)
    elif isinstance(intakes, os.PathLike | str | pd.DataFrame):
        yield from _rows(intakes, findings)
    else:
        for each in intakes:
            if isinstance(each, os.PathLike):
                yield from _rows(each, findings)
            elif isinstance(each, str):
                name, _, place = each.rpartition("=")
                yield _Entry(name, place)
            else:
                yield _Entry("", each)


def _rows(source: IntakeTable, findings: Findings) -> Iterator[_Entry]:
    table = read_table(source, INTAKE_COLUMNS, findings)
    has_position = table.has("Longitude") and table.has("Latitude")
    if not len(table) or not (has_position or table.has("StretchID")):
        cause = "The table lists no intakes with a StretchID, or a Longitude and a Latitude."
        raise InputError(error("missing-column", cause, "Add them.", file=table.file))
    table.report_unused(INTAKE_COLUMNS)
    names = table.strings("Name") if table.has("Name") else [""] * len(table)
    ids, lons, lats = (
        table.numbers(name) if table.has(name) else np.full(len(table), np.nan)
        for name in ("StretchID", "Longitude", "Latitude")
    )
    findings.raise_errors()
    for name, key, lon, lat, line in zip(names, ids, lons, lats, table.lines, strict=True):
        stretch = "" if np.isnan(key) else f"{key:.16g}"
        place = f"{lon:.6f},{lat:.6f}" if np.isfinite(lon + lat) else stretch
        yield _Entry(name, place, stretch, table.file, int(line))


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
    gaps, segments, shares = closest_on_lines(np.tile(xy, (len(links), 1)), lines.take(links))
    best = int(np.argmin(gaps))
    points = lines[links[best]]
    steps = distance_m(points[:-1], points[1:])
    above = steps[: segments[best]].sum() + shares[best] * steps[segments[best]]
    return float(gaps[best]), int(links[best]), float(above / (steps.sum() or 1))
