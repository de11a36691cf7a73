"""Coordinate reference systems, as users name them and as files carry them."""

import re
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from greater_pre.arrays import Floats, blocks, in_threads
from greater_pre.findings import Findings, InputError, counted, error, quoted, warning

WGS84 = "EPSG:4326"


def parse_crs(given: Any, file: object = None) -> CRS:
    # PROJ would take a word such as "Swiss" for the first system whose name is like it.
    is_vague = isinstance(given, str) and not re.search(r"[:\[{=]|^\d+$|(?i:^wgs ?84$)", given)
    if is_vague or (crs := stated_crs(given)) is None:
        cause = f"{quoted(str(given))} is not a known coordinate system."
        mend = "Give its EPSG code, such as EPSG:27700."
        raise InputError(error("unknown-crs", cause, mend, file=file))
    return crs


def stated_crs(text: Any) -> CRS | None:
    """What a file says of itself; None where that places it nowhere on the Earth."""
    try:
        crs = CRS.from_user_input(text)
    except ProjError:
        return None
    is_placed = crs.is_geographic or crs.is_projected
    return crs if is_placed and not crs.name.lower().startswith("undefined") else None


def reproject(
    points: Floats, source: CRS, target: CRS, file: object = None, findings: Findings | None = None
) -> Floats:
    """Easting or longitude first, both ways. A point that has no place there becomes infinite."""
    if source.equals(target, ignore_axis_order=True):
        return points
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
    except ProjError as fault:
        cause = f"There is no way from {source.name} to {target.name}."
        mend = "Name the right coordinate system, or reproject the layer in a GIS."
        raise InputError(error("unknown-crs", cause, mend, file=file)) from fault
    if findings is not None and "ballpark" in transformer.description.lower():
        cause = (
            f"No shift is known from the datum of {source.name} to that of {target.name}, so none "
            "is made. Positions may be some hundred metres off."
        )
        mend = "If they are, name the coordinate system by its EPSG code."
        findings.add(warning("datum-unknown", cause, mend, file=file))
    moved = np.empty((len(points), 2))

    def move(block: slice) -> None:
        moved[block, 0], moved[block, 1] = transformer.transform(*points[block].T)

    list(in_threads(move, blocks(len(points), 1 << 17)))
    return moved


def extent(points: Floats) -> str:
    """For a message: where the points lie."""
    finite = points[np.isfinite(points).all(axis=1)]
    if not len(finite):
        return "no coordinates"
    (west, south), (east, north) = finite.min(axis=0), finite.max(axis=0)
    text = f"X from {west:.7g} to {east:.7g} and Y from {south:.7g} to {north:.7g}"
    others = len(points) - len(finite)
    return f"{text}, and {counted(others, 'point')} with NaN or infinity" if others else text
