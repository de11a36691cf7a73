"""The digital river network: an ID line, then that stretch's points."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, Findings, InputError, counted, error
from greater_pre.formats.greater.coordinates import require_degrees
from greater_pre.formats.greater.fixed_table import fixed_table
from greater_pre.formats.greater.plain_drn import read_plain
from greater_pre.formats.greater.source_tables import STRETCH_ID, Keyed, X, Y, read_ids
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.values.numbers import Fault
from greater_pre.network.lines import Lines

MOST_STRETCHES = 20_000_000
TOP_BYTES = 1 << 16
ID_LINE = re.compile(rb"(?m)^\d+$")
COLUMNS = (Column("X", (*X.aliases, "ID", STRETCH_ID.name)), Column("Y", Y.aliases, required=False))


@dataclass(frozen=True)
class RiverLines(Keyed):
    """In the file's order. Points that were reported as wrong are left out of `shapes`."""

    shapes: Lines


def read_drn(path: Path, findings: Findings) -> RiverLines:
    text = read_text(path, findings, path.name)
    return _read_quickly(text, path.name) or _read_as_table(text, path.name, findings)


def _read_quickly(text: bytes, file: str) -> RiverLines | None:
    """None for a short file, and for one about which there may be something to say."""
    first, later = ID_LINE.search(text, 0, TOP_BYTES), ID_LINE.search(text, TOP_BYTES)
    if not first or not later:
        return None
    doubts = Findings()
    try:  # the top may have a header, titles or comments
        line = _read_as_table(text[: later.start()], file, doubts).lines[0]
    except InputError:
        return None
    if any(doubts) or line != text.count(b"\n", 0, first.start()) + 1:
        return None
    plain = read_plain(text, first.start())
    if plain is None or len(plain[0]) > MOST_STRETCHES:
        return None
    ids, shapes = plain
    lines = line + np.arange(len(ids)) + shapes.offsets[:-1]
    return RiverLines(file, lines.astype(np.int32), ids, shapes)


def _read_as_table(text: bytes, file: str, findings: Findings) -> RiverLines:
    table, malformed = fixed_table(text, file, COLUMNS, findings)
    if table.headers[0] != "X":
        cause, mend = "The header does not begin with X.", "Write each point as X,Y."
        raise InputError(error("column-order", cause, mend, file=table.file, line=1))
    is_id = _id_rows(table)
    if (count := int(is_id.sum())) > MOST_STRETCHES:
        cause = f"The file has {count:,} stretches; the limit is {MOST_STRETCHES:,}."
        raise InputError(error("too-large", cause, "Split the catchment.", file=table.file))
    if not count:
        cause = "The file holds no stretch."
        mend = "Give each stretch a line with its ID alone, then a line X,Y for each point."
        raise InputError(error("empty-file", cause, mend, file=table.file, line=1))

    heads, body = table.select(is_id), table.select(~is_id)
    heads.headers = [STRETCH_ID.name]
    ids = read_ids(heads, STRETCH_ID.name)
    offsets = np.append(np.flatnonzero(is_id) - np.arange(count), len(body))
    if offsets[0]:
        cause, mend = "Points come before the first stretch ID.", "Put the ID on a line above them."
        findings.add(error("points-without-id", cause, mend, file=table.file, line=body.lines[0]))
    points = _points(body)

    drawn = np.diff(offsets)
    owners = np.searchsorted(heads.lines, malformed.lines) - 1
    drawn += np.bincount(owners[owners >= 0], minlength=count)

    def too_short(row: int) -> Finding:
        return error(
            "too-few-points",
            f"Stretch {ids[row]} has {counted(drawn[row], 'point')}.",
            "Give it two or more, or remove it.",
            file=table.file,
            line=heads.lines[row],
            ids=[ids[row]],
        )

    findings.add_each(np.flatnonzero((drawn < 2) & (ids > 0)), too_short)
    return RiverLines(table.file, heads.lines, ids, _without_faults(points, offsets))


def _id_rows(table: Table) -> Flags:
    """The rows of one cell, but for a lone fraction: that is a point that lost its Y."""
    alone: Flags = ~table.surplus(1)
    values, faults = table.select(alone).parse("X")
    alone[alone] = (faults != Fault.NONE) | (values == np.floor(values)) | (np.abs(values) > 180)
    return alone


def _points(body: Table) -> Floats:
    points = np.empty((len(body), 2))
    for axis, name in enumerate("XY"):
        points[:, axis] = body.numbers(name, required=True)
    require_degrees(points, body.lines, body.file, body.findings)
    return points


def _without_faults(points: Floats, offsets: Ints) -> Lines:
    if not offsets[0] and not np.isnan(points.sum()):
        return Lines(points, offsets)
    usable = ~np.isnan(points.sum(axis=1))
    usable[: offsets[0]] = False
    return Lines(points[usable], np.concatenate([[0], np.cumsum(usable)])[offsets])
