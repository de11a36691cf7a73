"""A list of places, from a point layer or from a table with coordinates."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.crs import WGS84, extent, parse_crs, reproject
from greater_pre.formats.gis.layer_files import PARQUET, SEARCHED, holds_layers, split_layer_name
from greater_pre.formats.gis.layers import read_layer
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.values.coordinates import read_coordinate

FEATURE = "(feature)"  # a column that keeps the rows of a layer without any


def is_layer(source: TableSource) -> bool:
    """Whether it is GIS data, and not a plain table."""
    if not isinstance(source, str | os.PathLike):
        return getattr(source, "active_geometry_name", None) is not None
    path = split_layer_name(source)[0]
    if path.suffix.lower() == ".zip" and path.is_file():
        return holds_layers(path)
    return path.is_dir() or path.suffix.lower() in (*SEARCHED, *PARQUET, ".kmz", ".sqlite")


def read_points(
    source: TableSource, columns: Sequence[Column], crs: object, crs_option: str, findings: Findings
) -> tuple[Table, Floats | None]:
    """The attributes; and of a layer the positions, with feature numbers for lines."""
    if not is_layer(source):
        return read_table(source, columns, findings), None
    layer = read_layer(source, findings, kind="point", to_crs=WGS84, crs=crs, crs_option=crs_option)
    frame = layer.attributes.to_pandas().assign(**{FEATURE: layer.features})
    try:
        table = read_table(frame, columns, Findings())
    except InputError as fault:
        moved = (replace(found, file=layer.file, line=None) for found in fault.findings)
        raise InputError(*moved) from fault
    table.file, table.findings, table.lines = layer.file, findings, layer.features
    return table, shapely.get_coordinates(shapely.centroid(layer.shapes))


def positions(table: Table, crs: object, crs_option: str) -> Floats:
    """The columns x and y in degrees; NaN where either is empty."""
    in_degrees = parse_crs(crs or WGS84).is_geographic
    given = np.column_stack([read_coordinate(table, axis, in_degrees=in_degrees) for axis in "xy"])
    table.findings.raise_errors()
    xy, known = np.full(given.shape, np.nan), ~np.isnan(given).any(axis=1)
    if known.any():
        xy[known] = reproject(given[known], parse_crs(crs or WGS84), parse_crs(WGS84), table.file)
    outside = known & ~((np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90))
    if outside.sum() > 0.5 * known.sum():
        cause = f"The positions have {extent(given[known])}, which is not in {crs or 'degrees'}."
        mend = f"Name their coordinate system, as in {crs_option} EPSG:27700. X is east, Y north."
        raise InputError(error("missing-crs", cause, mend, file=table.file))
    cause = f"and its y are not a place in {crs or 'degrees'}"
    table.report("x", outside, "not-degrees", cause, "Correct them.")
    return xy
