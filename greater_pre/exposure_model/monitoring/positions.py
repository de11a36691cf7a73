"""Where samples were taken, in degrees."""

import re

import numpy as np
from pyproj import Proj
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.monitoring.headers import lacking
from greater_pre.findings import InputError, error, listed, warning
from greater_pre.formats.gis.crs import WGS84, extent, parse_crs, reproject
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values.coordinates import read_coordinate, read_pairs

MARGIN_DEGREES = 0.05
MOST_SYSTEMS = 400


def read_positions(table: Table, crs: str | None, catchment: Catchment) -> Floats:
    """NaN for a row that has none."""
    if {"x", "y"} <= set(table.positions):
        table.positions.pop("position", None)
        in_degrees = parse_crs(crs or _stated_system(table) or WGS84, table.file).is_geographic
        xy = np.column_stack([read_coordinate(table, axis, in_degrees=in_degrees) for axis in "xy"])
    elif "position" in table.positions:
        xy = read_pairs(table, "position")
        if re.search(r"(?i)lat.*lo?n", table.headers[table.position("position")]):
            xy = np.where(strings.matches(table.text("position"), "[NS]")[:, None], xy, xy[:, ::-1])
    elif "stretch" in table.positions:
        for role in ("x", "y", "crs"):
            table.positions.pop(role, None)
        return np.full((len(table), 2), np.nan)
    else:
        axis = "y" if "x" in table.positions else "x"
        hint = " If each site has a column, add a row StretchID, or rows lon and lat."
        raise lacking(table, "position (lon and lat, or x and y) and no StretchID", axis, hint)
    table.findings.raise_errors()
    has = np.isfinite(xy).all(axis=1)
    xy[~has], given = np.nan, xy[has]
    if not has.any():
        return xy
    points = catchment.stretches.lines.boxes.reshape(-1, 2)
    box = np.array([points.min(axis=0) - MARGIN_DEGREES, points.max(axis=0) + MARGIN_DEGREES])
    crs = crs or _stated_system(table)
    if not crs and np.median(np.abs(given).max(axis=1)) > 360:
        raise _unplaced(table, given, box)
    systems = parse_crs(crs or WGS84, table.file), parse_crs(WGS84)
    moved, swapped = (reproject(each, *systems, table.file) for each in (given, given[:, ::-1]))
    if not _inside(moved, box) and _inside(swapped, box):
        cause = "The positions lie in the catchment only with x and y exchanged, so they are."
        mend = "Head the east-west column lon or x, and the other lat or y."
        table.findings.add(warning("axes-swapped", cause, mend, file=table.file))
        moved = swapped
    xy[has] = np.where((np.abs(moved) <= (360, 90)).all(axis=1, keepdims=True), moved, np.nan)
    return xy


def _stated_system(table: Table) -> str | None:
    header = table.headers[table.positions.get("position", table.positions.get("x", 0))]
    if found := re.search(r"(?i)EPSG\W?(\d{4,6})", header):
        return f"EPSG:{found[1]}"
    stated = set(table.strings("crs")) - {""} if "crs" in table.positions else set()
    if len(stated) > 1:
        cause = f"The positions are in several systems: {listed(sorted(stated))}."
        raise InputError(error("unknown-crs", cause, "Convert them to one.", file=table.file))
    return next(iter(stated), None)


def _inside(points: Floats, box: Floats) -> float:
    return float(((points >= box[0]) & (points <= box[1])).all(axis=1).mean())


def _unplaced(table: Table, given: Floats, box: Floats) -> InputError:
    """Several systems may fit that differ by 200 m, so the user must choose."""
    area, fitting = AreaOfInterest(*np.clip(box, (-180, -90), (180, 90)).ravel()), []
    systems = query_crs_info("EPSG", [PJType.PROJECTED_CRS], area_of_interest=area)
    local = [each for each in systems if each.area_of_use and each.area_of_use.name != "World."]
    for system in local[:MOST_SYSTEMS]:
        try:
            degrees = Proj(f"EPSG:{system.code}")(given[:50, 0], given[:50, 1], inverse=True)
        except ProjError:  # a projection that PROJ cannot invert is no candidate
            continue
        if _inside(np.column_stack(degrees), box) >= 0.5:
            is_modern = re.search(r"ETRS|WGS 84|NAD83|OSGB|\+|GDA|RGF", system.name)
            fitting.append((not is_modern, len(system.name), f"EPSG:{system.code} ({system.name})"))
    cause = f"The samples have {extent(given)}, which is not in degrees."
    mend = "Name their coordinate system, as in --measured-crs EPSG:27700."
    if fitting:
        names = listed([name for *_, name in sorted(fitting)], 4)
        mend = f"Name their system with --measured-crs. They lie in the catchment with {names}."
    return InputError(error("missing-crs", cause, mend, file=table.file))
