"""Rows that are not what they seem: units under a header, totals, comments and cut rows."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.findings import Finding, counted, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.header_units import BRACKET, SCALE, Heading, split_scale
from greater_pre.formats.tables.headings import Row
from greater_pre.units import is_unit

if TYPE_CHECKING:
    from greater_pre.formats.tables.table import Table

TOTAL = (
    r"(?i)^((grand|sub)[- ]?)?(totals?|sum|summe|gesamt|insgesamt|totaal|totale|totaux|suma|somme|Σ"
    r"|all|overall)(\s.*|:)?$"
)
MOST_TOTALS = 1000
DATE_FORM = re.compile(r"(?i)[ymdhs]{2,4}([-./: T][ymdhs]{2,4})+|utc|gmt")


def title_skipped(file: str, line: int, text: str) -> Finding:
    """A warning where the title states a unit, which would be lost."""
    cause = f"{quoted(text)} is taken for a title or header, not for data."
    words = re.findall(r"[^\s,;()\[\]|]+", text[:400])
    units = [word for word in words if is_unit(word) and re.search(r"/|^(cfs|mgd|gpm)$", word)]
    units += [found[0] for found in SCALE.finditer(text[:400]) if found["mark"] and found["word"]]
    if units:
        cause += f" Its {quoted(units[0])} is not applied."
        mend = "Put units in the headers of the columns, and start the line with #."
        return warning("title-skipped", cause, mend, file=file, line=line)
    return note("title-skipped", cause, "Start the line with # to say so.", file=file, line=line)


def with_units(header: Row, below: Row) -> list[str] | None:
    """The headers with the units that the row below them gives, if it gives nothing else."""
    cells = [found[1] if (found := BRACKET.fullmatch(cell)) else cell for cell in below.cells]
    cells = ["" if cell.lower() in ("-", "unit", "units") else cell for cell in cells]
    units = [split_scale(cell)[1] for cell in cells if cell and not DATE_FORM.fullmatch(cell)]
    if below.numbers or len(cells) > len(header.cells) or not any(len(cell) > 1 for cell in cells):
        return None
    if not all(unit in ("", "%") or is_unit(unit) for unit in units):
        return None
    cells += [""] * (len(header.cells) - len(cells))
    pairs = zip(header.cells, cells, strict=True)
    return [
        f"{name} ({unit})" if unit and unit != Heading.of(name).unit else name
        for name, unit in pairs
    ]


def total_rows(table: "Table") -> Flags:
    """The rows that are called a total, and in some column are the sum of rows above them."""
    is_called = np.zeros(len(table), bool)
    for at in range(min(len(table.headers), 3)):
        is_called |= strings.matches(table.text(at), TOTAL)
    found, rows = np.zeros(len(table), bool), np.flatnonzero(is_called)
    for at in range(len(table.headers)) if 0 < len(rows) <= MOST_TOTALS else ():
        values = table.parse(at)[0]
        parts = np.nan_to_num(np.where(is_called, 0, values))
        for summed, counts in _sums_above(parts, rows):
            is_sum = np.isclose(values[rows], summed, rtol=2e-3, atol=0)
            found[rows] |= is_sum & (counts > 1)
    for row in np.flatnonzero(found):
        cause = f"{quoted(table.cell(row, 0, to_end=True))} is the sum of rows above, and left out."
        mend = "Remove the row, or start it with #; or rename it if it is no total."
        line = table.lines[row]
        table.findings.add(warning("total-row", cause, mend, file=table.file, line=line))
    return found


def _sums_above(parts: np.ndarray, rows: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Sums and counts: from the top, and from the total before."""
    sums, counts = np.cumsum(parts)[rows], np.cumsum(parts != 0)[rows]
    yield sums, counts
    yield np.diff(sums, prepend=0), np.diff(counts, prepend=0)


def report_commented_rows(table: "Table") -> None:
    """A line that starts with # may be a record whose name does: #2 fuel oil."""
    cells = table.cells
    blocks = [b.select(b.cell_count >= max(len(table.headers) - 1, 2)) for b in cells.comments]
    if not sum(len(block.lines) for block in blocks):
        return
    texts = strings.joined(cells.text(block, 0, to_end=True) for block in blocks)
    lines = np.concatenate([block.lines for block in blocks])

    def describe(row: int) -> Finding:
        cause = f"{quoted(texts[row].as_py())} starts with #, and is left out as a comment."
        mend = "If it is a record, put its first cell in double quotes or begin it otherwise."
        return warning("row-skipped", cause, mend, file=table.file, line=lines[row])

    has_number = strings.matches(texts, rf"\x{ord(cells.separator):02x} *[-+\[]?[.,]?\d")
    table.findings.add_each(np.flatnonzero(has_number), describe)


def report_short_rows(table: "Table") -> None:
    """Where rows as a rule have every cell, one that has not may have slipped or been cut off."""
    counts = np.concatenate([block.cell_count for block in table.cells.blocks])
    short = np.flatnonzero(counts < len(table.headers))
    if 0 < 3 * len(short) <= len(table):

        def describe(row: int) -> Finding:
            cause = f"The row has {counted(counts[row], 'cell')}, not {len(table.headers)}."
            cause += f" {quoted(table.headers[counts[row]])} is taken to be empty."
            mend = "Check that no cell has slipped, and give each empty cell its separator."
            return warning("short-row", cause, mend, file=table.file, line=table.lines[row])

        table.findings.add_each(short, describe)
