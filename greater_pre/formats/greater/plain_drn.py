"""The quick way through a .drn as programs write it: lines of ID or X,Y and nothing else.

It reports nothing. On anything else it gives up, and leaves the file to the table reader.
"""

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Bytes, Floats, Ints, in_threads
from greater_pre.formats.greater.source_tables import HIGHEST_ID
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.cells import NEWLINE, line_blocks, spans
from greater_pre.formats.tables.values.numbers import are_digits
from greater_pre.formats.tables.values.thousands import shows_decimals
from greater_pre.network.lines import Lines

COMMA = ord(",")


def read_plain(text: bytes, start: int) -> tuple[Ints, Lines] | None:
    """The IDs and lines from the byte `start` on, which must be that of an ID."""
    pieces = line_blocks(text, start)
    commas = in_threads(lambda piece: np.count_nonzero(piece == COMMA), pieces)
    firsts = np.cumsum([0, *commas])
    points = np.empty((firsts[-1], 2))
    ids, offsets = [], []
    for first, found in zip(
        firsts[:-1],
        in_threads(
            lambda at: _read_piece(pieces[at], points[firsts[at] : firsts[at + 1]]),
            range(len(pieces)),
        ),
        strict=True,
    ):
        if found is None:
            return None
        ids.append(found[0])
        offsets.append(found[1] + first)
    lines = Lines(points, np.concatenate([*offsets, firsts[-1:]]))
    if (lines.counts < 2).any() or not all(map(shows_decimals, points.T)):
        return None
    return np.concatenate(ids), lines


def _read_piece(data: Bytes, points: Floats) -> tuple[Ints, Ints] | None:
    """Fills `points`. Returns the IDs, and how many points come before each."""
    ends = np.flatnonzero(data <= COMMA)  # also blanks, quotes and comments
    marks = data.take(ends)
    is_x = marks == COMMA
    is_point = is_x.copy()
    is_point[1:] |= is_x[:-1]
    heads = np.flatnonzero(~is_point)
    is_regular = len(ends) - len(heads) == points.size  # no row has a third cell
    if not is_regular or np.count_nonzero(marks == NEWLINE) + len(points) != len(ends):
        return None
    starts = np.append(0, ends[:-1] + 1)
    try:
        values = strings.to_numpy(spans(data, starts, ends).cast(pa.float64()), np.float64)[::2]
    except pa.ArrowInvalid:
        return None
    points.ravel()[:] = values[is_point]
    ids = values.take(heads)
    if not (
        are_digits(spans(data, starts.take(heads), ends.take(heads)), ids)
        and ((ids >= 1) & (ids <= HIGHEST_ID)).all()
        and np.abs(points).max(initial=0) <= 180
        and np.abs(points[:, 1]).max(initial=0) <= 90
    ):
        return None
    return ids.astype(np.int64), (heads - np.arange(len(heads))) // 2
