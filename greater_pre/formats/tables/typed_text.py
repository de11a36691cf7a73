"""Typed cells, of workbooks, DBF files and DataFrames, as text with tabs for the one reader."""

import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from greater_pre.formats.tables.cells import QUOTED_HASH
from greater_pre.formats.tables.writing.csv_out import in_quotes

if TYPE_CHECKING:
    import pandas as pd

NOT_PLAIN = re.compile(r'[\x00-\x1f"]')


def frame_text(frame: "pd.DataFrame") -> bytes:
    """An index counts as a column if it has a name or holds times."""
    if frame.index.names == [None] and frame.index.dtype.kind in "mM":
        frame = frame.rename_axis("Time")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    return rows_text([list(map(_header, frame.columns)), *cells.itertuples(index=False)])


def _header(name: object) -> object:
    """Columns of several levels, such as ("Load", "kg/yr"), have the lower ones in brackets."""
    if not isinstance(name, tuple):
        return name
    first, *rest = [text for text in map(cell_text, name) if text and "Unnamed: " not in text] or [
        ""
    ]
    return first + "".join(f" ({text})" for text in rest)


def rows_text(rows: Iterable[Iterable[object]]) -> bytes:
    lines = (line_of(list(map(cell_text, row)), keeps_hash=True) for row in rows)
    return "".join(lines).encode(errors="replace")


def line_of(cells: Sequence[str], *, keeps_hash: bool) -> str:
    """With `keeps_hash`, a row that starts with # is a comment only if it has no other cell."""
    if NOT_PLAIN.search("".join(cells)):
        plain = (re.sub(r"[\x00-\x1f]+", " ", cell) for cell in cells)
        cells = [in_quotes(cell) if '"' in cell else cell for cell in plain]
    line = "\t".join(cells) + "\n"
    return QUOTED_HASH + line[1:] if keeps_hash and line[0] == "#" and any(cells[1:]) else line


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return "-" * (value < timedelta()) + clock
    return str(value)
