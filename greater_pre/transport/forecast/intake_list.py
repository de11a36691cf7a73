"""The intakes that a caller names: one by one, in a list, or in a table or a layer."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from greater_pre.findings import Findings, InputError, error, quoted, warning
from greater_pre.formats.tables.table import Column
from greater_pre.formats.tables.values.coordinates import position_of, read_coordinate, read_pairs
from greater_pre.hydraulics.river import River
from greater_pre.importing.points import FEATURE, read_points
from greater_pre.transport.forecast.places import Place, Point, point_at

NAMES = ("Intake", "IntakeName", "Site", "SiteName", "Location", "Label", "Station", "Works")
COLUMNS = (
    Column("Name", NAMES, required=False),
    Column("StretchID", ("Stretch", "Link", "At", "ReachID"), required=False),
    Column("Longitude", ("Lon", "Long", "Lng", "X", "Easting"), required=False),
    Column("Latitude", ("Lat", "Y", "Northing"), required=False),
    Column("Position", ("Place", "Coordinates", "Geometry", "WKT"), required=False),
    Column(FEATURE, required=False),
)
STRETCH = r"(?:[^=,;]+=)? *\d+"

IntakeTable: TypeAlias = os.PathLike[str] | str | pd.DataFrame
Intakes: TypeAlias = Sequence[Place | os.PathLike[str]] | Mapping[str, Place] | IntakeTable | int


class _Entry(NamedTuple):
    name: str
    place: Place
    stretch: str = ""  # where a table gives it beside a position
    file: str | None = None
    line: int | None = None


def intake_points(river: River, intakes: Intakes, findings: Findings) -> list[Point]:
    """Every fault is told at once."""
    points: dict[str, Point] = {}
    for written, place, stretch, file, line in _listed(intakes, findings):
        name = "".join(filter(str.isprintable, " ".join(written.split())))
        own = Findings()
        try:
            point = point_at(river, place, f"Intake {name} at" if name else "The intake", own)
        except InputError as fault:
            findings.add(*(replace(found, file=file, line=line) for found in fault.findings))
            continue
        findings.add(*(replace(found, file=file, line=line) for found in own))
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
        return
    is_one = isinstance(intakes, int | str | os.PathLike | pd.DataFrame)
    for each in [intakes] if is_one else intakes:  # type: ignore[union-attr]
        if isinstance(each, os.PathLike | pd.DataFrame) or _names_a_file(each):
            yield from _rows(each, findings)
        elif isinstance(each, str):
            yield from _typed(each)
        else:
            yield _Entry("", each)  # type: ignore[arg-type]


def _names_a_file(written: object) -> bool:
    if not isinstance(written, str) or position_of(written.rpartition("=")[2]):
        return False
    has_suffix = re.search(r"\.[A-Za-z]\w{1,7}(:[^=]+)?$", written)
    # Path.is_file fails on a list of intakes that is too long for the name of a file.
    return bool(has_suffix) or (not written.isdecimal() and os.path.isfile(written))  # noqa: PTH113


def _typed(text: str) -> Iterator[_Entry]:
    """No intake lies at whole degrees, so 110,101 is two stretches."""
    for part in [text] if position_of(text.rpartition("=")[2]) and "." in text else text.split(";"):
        if re.fullmatch(rf"{STRETCH}(?:[, ]+{STRETCH})*,?", part.strip()):
            pairs = re.findall(r"[, ]*(?:([^=,]+)=)? *(\d+)", part)
            yield from (_Entry(name, place) for name, place in pairs)
        elif part.strip():
            name, _, place = part.rpartition("=")
            yield _Entry(name, place)


def _rows(source: IntakeTable, findings: Findings) -> Iterator[_Entry]:
    table, xy = read_points(source, COLUMNS, None, "", findings)
    if xy is None and table.has("Longitude") and table.has("Latitude"):
        xy = np.column_stack([read_coordinate(table, axis) for axis in ("Longitude", "Latitude")])
    if not len(table) or not (xy is not None or table.has("StretchID") or table.has("Position")):
        have = ", ".join(quoted(header) for header in table.headers[:20])
        cause = "The table lists no intakes with a StretchID, or a Longitude and a Latitude."
        mend = f"Add or rename them. Its columns are: {have}."
        raise InputError(error("missing-column", cause, mend, file=table.file))
    if xy is None and table.has("Position"):
        xy = read_pairs(table, "Position")
    table.report_unused(COLUMNS[:2])
    names = table.strings("Name") if table.has("Name") else [""] * len(table)
    ids = table.numbers("StretchID") if table.has("StretchID") else np.full(len(table), np.nan)
    findings.raise_errors()
    xy = np.full((len(table), 2), np.nan) if xy is None else xy
    for name, key, (lon, lat), line in zip(names, ids, xy, table.lines, strict=True):
        stretch = "" if np.isnan(key) else f"{key:.16g}"
        place = f"{lon:.6f},{lat:.6f}" if np.isfinite(lon + lat) else stretch
        yield _Entry(name, place, stretch, table.file, int(line))
