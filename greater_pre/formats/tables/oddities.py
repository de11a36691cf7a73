"""Rows that are not what they seem: units under a header, totals, comments and cut rows."""

import re
from typing import TYPE_CHECKING

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import Finding, counted, listed, note, quoted, warning
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.headings import Row
from greater_pre.formats.tables.values.header_units import BRACKET, SCALE, Heading, split_scale
from greater_pre.units import is_unit

if TYPE_CHECKING:
    from greater_pre.formats.tables.table import Table

TOTAL = (
    r"(?i)^((grand|sub)[- ]?)?(totals?|sum|summe|(ins)?gesamt|totaal|totale|suma|somme|Σ)(\s.*|:)?$"
)
MOST_TOTALS = 1000
UNIT_HEADER = re.compile(r"(?i)(?<![a-z])(units?|einheit|unit[ée]|uom)$")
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
    is_telling = "-" in below.cells or any(len(cell) > 1 for cell in cells)
    if below.numbers or len(cells) > len(header.cells) or not is_telling:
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
    """The rows that are called a total, and most of whose numbers sum up rows above them."""
    is_called = np.zeros(len(table), bool)
    for at in range(min(len(table.headers), 3)):
        is_called |= strings.matches(table.text(at), TOTAL)
    rows = np.flatnonzero(is_called)
    votes = np.zeros(len(rows))
    for at in range(len(table.headers)) if 0 < len(rows) <= MOST_TOTALS else ():
        votes += _votes(table.parse(at)[0], is_called)
    found = np.zeros(len(table), bool)
    found[rows] = votes > 0
    for row in np.flatnonzero(found).tolist():
        cause = f"{quoted(table.cell(row, 0, to_end=True))} is the sum of rows above, and left out."
        mend = "Remove the row, or start it with #; or rename it if it is no total."
        line = table.lines[row]
        table.findings.add(warning("total-row", cause, mend, file=table.file, line=line))
    return found


def _votes(values: Floats, is_called: Flags) -> Floats:
    """1 for a sum from the top or from the total before, 0 for a mean or nothing, else -1."""
    parts, stated = np.nan_to_num(np.where(is_called, 0, values)), values[is_called]
    sums, counts = np.cumsum(parts)[is_called], np.cumsum(parts != 0)[is_called]
    sums, counts = (np.stack([each, np.diff(each, prepend=0)]) for each in (sums, counts))
    is_sum = (np.isclose(stated, sums, rtol=2e-3, atol=0) & (counts > 1)).any(axis=0)
    is_mean = np.isclose(stated, sums / np.maximum(counts, 1), rtol=1e-2, atol=0).any(axis=0)
    return np.where(is_sum, 1.0, np.where(is_mean | np.isnan(stated), 0.0, -1.0))


def report_unit_columns(table: "Table") -> None:
    """Units in a column of their own would be passed over as a description."""
    for at, header in enumerate(table.headers):
        if UNIT_HEADER.search(header) and at not in table.positions.values():
            stated = " ".join(table.headers)
            cells = table.text(at).unique().to_pylist()[:100]
            if units := [quoted(cell) for cell in cells if is_unit(cell) and cell not in stated]:
                cause = f"The units under {quoted(header)}, {listed(units)}, are not applied."
                mend = "Give each column of numbers one unit, in brackets in its header."
                table.findings.add(warning("unit-column", cause, mend, file=table.file))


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
    """Among full rows, one without its last number may have slipped or been cut off."""
    counts = np.concatenate([block.cell_count for block in table.cells.blocks])
    short = np.flatnonzero(counts < len(table.headers))
    if 0 < 3 * len(short) <= len(table) and not table.parse(len(table.headers) - 1)[1].all():

        def describe(row: int) -> Finding:
            cause = f"The row has {counted(counts[row], 'cell')}, not {len(table.headers)}."
            cause += f" {quoted(table.headers[counts[row]])} is taken to be empty."
            mend = "Check that no cell has slipped, and give each empty cell its separator."
            return warning("short-row", cause, mend, file=table.file, line=table.lines[row])

        table.findings.add_each(short, describe)
