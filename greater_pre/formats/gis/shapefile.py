"""Shapefiles of points, or of single-part lines or polygons, encoded a block at a time."""

import struct
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats, Ints, blocks, in_threads
from greater_pre.findings import InputError, error
from greater_pre.formats.gis.dbf import DbfReader, damaged
from greater_pre.formats.gis.wkb import interleaved, spans
from greater_pre.network.lines import Lines

POINT, POLYLINE, POLYGON = 1, 3, 5
HEADER_BYTES = 100
MOST_BYTES = 2 * (2**31 - 1)  # offsets count 16-bit words in a signed 32-bit number
WGS84 = (
    'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],'
    'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]'
)
RECORD_START = [("number", ">i4"), ("words", ">i4"), ("kind", "<i4")]
POINT_RECORD = np.dtype([*RECORD_START, ("xy", "<f8", 2)])
LINE_HEAD = np.dtype(
    [*RECORD_START, ("box", "<f8", 4), ("parts", "<i4"), ("points", "<i4"), ("first", "<i4")]
)


def write_points(path: Path, points: Floats, prj: str | None = WGS84) -> None:
    """Write .shp, .shx and .prj; the .dbf is the caller's."""
    records = np.zeros(len(points), POINT_RECORD)
    records["number"], records["words"] = np.arange(len(points)) + 1, 10
    records["kind"], records["xy"] = POINT, points
    sizes = np.full(len(points), POINT_RECORD.itemsize)
    _write(path, POINT, np.hstack([points, points]), sizes, [records.tobytes()], prj)


def write_lines(path: Path, lines: Lines, prj: str | None = WGS84, kind: int = POLYLINE) -> None:
    """Write .shp, .shx and .prj. A polygon's ring must be closed and clockwise."""
    boxes = lines.boxes

    def encode(block: slice) -> memoryview:
        part = lines.part(block)
        heads = np.zeros(len(part), LINE_HEAD)
        heads["number"] = np.arange(block.start, block.stop) + 1
        heads["kind"], heads["box"], heads["parts"] = kind, boxes[block], 1
        heads["points"], heads["words"] = part.counts, 24 + 8 * part.counts
        return interleaved(heads, part, np.dtype("u8")).data

    sizes = LINE_HEAD.itemsize + 16 * lines.counts.astype(np.int64)
    _write(path, kind, boxes, sizes, in_threads(encode, blocks(len(lines), 8192)), prj)


def lines_bytes(lines: Lines) -> int:
    """The size of their .shp."""
    return HEADER_BYTES + LINE_HEAD.itemsize * len(lines) + 16 * len(lines.points)


def _write(
    path: Path,
    kind: int,
    boxes: Floats,
    sizes: Ints,
    records: Iterable[bytes | memoryview],
    prj: str | None,
) -> None:
    total = HEADER_BYTES + int(sizes.sum())
    if total > MOST_BYTES:
        cause = "The layer needs more than the 4 GiB that a shapefile can hold."
        raise InputError(error("too-large", cause, "Simplify the lines.", file=path.name))
    west, south, east, north = boxes.T if len(boxes) else np.zeros((4, 1))
    extent = (west.min(), south.min(), east.max(), north.max())

    def header(size: int) -> bytes:
        return struct.pack(">i20xi", 9994, size // 2) + struct.pack("<2i4d32x", 1000, kind, *extent)

    with path.open("wb") as file:
        file.write(header(total))
        file.writelines(records)
    index = np.empty((len(sizes), 2), ">i4")
    index[:, 0], index[:, 1] = (HEADER_BYTES + np.cumsum(sizes) - sizes) // 2, sizes // 2 - 4
    path.with_suffix(".shx").write_bytes(header(HEADER_BYTES + index.nbytes) + index.tobytes())
    if prj:
        path.with_suffix(".prj").write_text(prj)


def read_points(path: Path) -> Floats:
    """A layer that `write_points` wrote."""
    try:
        records = np.frombuffer(path.read_bytes(), POINT_RECORD, offset=HEADER_BYTES)
    except (OSError, ValueError) as fault:
        raise damaged(path, "is missing or cut short") from fault
    if (records["kind"] != POINT).any():
        raise damaged(path, "holds shapes other than plain points")
    if (table := path.with_suffix(".dbf")).is_file():
        # A GIS may delete a feature by marking its row alone.
        live = DbfReader(table).live
        records = records[live] if len(live) == len(records) else records
    return records["xy"].astype(float)


def read_lines(path: Path) -> Lines:
    """A layer that `write_lines` wrote."""
    try:
        index = np.fromfile(path.with_suffix(".shx"), ">i4", offset=HEADER_BYTES).reshape(-1, 2)
        data = np.asarray(np.memmap(path, np.uint8, "r"))
    except (OSError, ValueError) as fault:
        raise damaged(path, "or its .shx is missing or cut short") from fault
    starts, words = index.T.astype(np.int64)
    firsts, counts = 2 * starts + LINE_HEAD.itemsize, (words - 24) // 8
    if (counts < 2).any():
        raise damaged(path, "holds shapes other than single lines")
    if ((starts < 0) | (firsts + 16 * counts > len(data))).any():
        raise damaged(path, "or its .shx is missing or cut short")
    lines = Lines(np.empty((counts.sum(), 2)), np.concatenate([[0], np.cumsum(counts)]))

    def copy(block: slice) -> None:
        first, count = firsts[block], counts[block]
        # A head ends in the number of points, and 0 for the start of the only part.
        if (spans(data, first - 8, np.full(len(first), 8)).view("<i8") != count).any():
            raise damaged(path, "holds shapes other than single lines")
        lines.part(block).points.ravel()[:] = spans(data, first, 16 * count).view("<f8")

    list(in_threads(copy, blocks(len(lines), 16_384)))
    return lines
