"""Large layers of lines in a GeoPackage.

GDAL makes the file and the empty layer. The rows and their spatial index are then written a column
at a time, in a fraction of the time that GDAL takes to insert them one by one.
"""

import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Floats, together
from greater_pre.formats.gis import wkb
from greater_pre.formats.gis.geopackage.pages import fill_table, has_plain_pages
from greater_pre.formats.gis.geopackage.records import is_storable, joined, pieces, rows_of
from greater_pre.formats.gis.geopackage.rtree import rtree_tables
from greater_pre.network.lines import Lines

LEAST_LINES = 10_000
OWN_COLUMNS = ["fid", "geom"]
# What comes before a geometry's points: GeoPackage's header, then that of well-known binary.
HEAD = np.dtype([("start", "S4"), ("srs", "<i4"), ("envelope", "<f8", 4), ("wkb", wkb.HEAD)])
START = b"GP\x00\x03"  # version 1, little-endian, with an envelope of X and Y


def is_fillable(lines: Lines, attributes: pa.Table) -> bool:
    """Whether `fill_layer` is worth it, and can do it."""
    return bool(
        len(lines) >= LEAST_LINES
        and all(map(is_storable, attributes.schema.types))
        and not any(name.lower() in OWN_COLUMNS for name in attributes.column_names)
        and lines.counts.min() > 1
        and np.isfinite(lines.boxes).all()
    )


def fill_layer(path: Path, layer: str, lines: Lines, attributes: pa.Table) -> bool:
    """Fill an empty layer of these columns. False, with no change, if the file is unusual."""
    index = f"rtree_{layer}_geom"
    with path.open("rb") as header:
        if not has_plain_pages(header.read(100)):
            return False
    try:
        with closing(sqlite3.connect(path)) as database, database:
            roots = dict(database.execute("SELECT name, rootpage FROM sqlite_master"))
            columns = database.execute("SELECT name FROM pragma_table_info(?)", [layer])
            is_usual = [name for (name,) in columns] == [*OWN_COLUMNS, *attributes.column_names]
            if not (is_usual and index in roots):
                return False
            srs = _register(database, layer, lines)
    except sqlite3.Error as fault:
        raise OSError(str(fault)) from fault

    envelopes, size = lines.boxes[:, [0, 2, 1, 3]], lines.points.nbytes + attributes.nbytes

    def features(block: slice) -> list[pa.Array]:
        values = (column[block].combine_chunks() for column in attributes.columns)
        return [_geometries(lines.part(block), envelopes[block], srs), *values]

    with path.open("r+b") as file:
        _, tables = together(
            lambda: fill_table(file, roots[layer], range(1, len(lines) + 1), features, size),
            lambda: rtree_tables(envelopes),
        )
        for suffix, (first, column) in tables.items():
            keys = range(first, first + len(column))
            fill_table(
                file, roots[f"{index}_{suffix}"], keys, partial(_alone, column), column.nbytes
            )
    return True


def _alone(column: pa.Array, block: slice) -> list[pa.Array]:
    return [column[block]]


def _register(database: sqlite3.Connection, layer: str, lines: Lines) -> int:
    """Record the layer's extent and size. Returns the ID of its coordinate system."""
    west, south, east, north = lines.boxes.T
    extent = (west.min(), south.min(), east.max(), north.max())
    database.execute("PRAGMA secure_delete = ON")  # or a stale copy of the file's mark is left
    database.execute("PRAGMA synchronous = OFF")  # the file is staged
    changes = {
        "gpkg_contents SET min_x = ?, min_y = ?, max_x = ?, max_y = ?": extent,
        "gpkg_ogr_contents SET feature_count = ?": (len(lines),),
    }
    for change, values in changes.items():
        database.execute(f"UPDATE {change} WHERE table_name = ?", (*values, layer))
    database.execute("DELETE FROM sqlite_sequence WHERE name = ?", [layer])
    database.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (layer, len(lines)))
    found = database.execute("SELECT srs_id FROM gpkg_contents WHERE table_name = ?", [layer])
    return int(found.fetchone()[0])


def _geometries(lines: Lines, envelopes: Floats, srs: int) -> pa.Array:
    heads = np.empty(len(lines), HEAD)
    heads["start"], heads["srs"], heads["envelope"] = START, srs, envelopes
    line = heads["wkb"]
    line["order"], line["kind"], line["count"] = wkb.LITTLE_ENDIAN, wkb.LINE, lines.counts
    points = np.ascontiguousarray(lines.points, "<f8").view(np.uint8).ravel()
    return joined([rows_of(heads), pieces(points, 16 * lines.counts)])
