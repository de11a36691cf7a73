"""Tables whose columns come in a fixed order and need no header, as the catchment sources do."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, counted, error, listed, note, quoted
from greater_pre.formats.greater.stated_units import (
    MANUAL_UNITS,
    doubt_later_units,
    doubt_remarked_flows,
    is_header,
    stated_factors,
)
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.cells import Cells
from greater_pre.formats.tables.headings import Column, Row, find_separator, first_rows, titles
from greater_pre.formats.tables.table import Table, title_skipped
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.values.numbers import NUMBER, Marks

NAME = Column("Name", required=False)  # as the last column it may hold separators, unquoted
WORDED_COMMENT = re.compile(rb"\n[ \t]*+#[# \t]*+[^\d\n].*")  # not a row that was commented out
MOST_COMMENTS = 1000


@dataclass
class FixedTable(Table):
    factors: dict[str, float] = field(default_factory=dict)  # into the manual's units

    def quantities(self, column: str, *, required: bool = False) -> Floats:
        values = self.numbers(column, required=required)
        return values * self.factors[column] if column in self.factors else values


def read_fixed_table(
    path: Path, columns: Sequence[Column], findings: Findings, *, starts_with_text: bool = False
) -> tuple[FixedTable, Table]:
    """The well-formed rows, and those reported for their number of cells."""
    text = read_text(path, findings, path.name)
    return fixed_table(text, path.name, columns, findings, starts_with_text=starts_with_text)


def fixed_table(
    text: bytes,
    file: str,
    columns: Sequence[Column],
    findings: Findings,
    *,
    starts_with_text: bool = False,
) -> tuple[FixedTable, Table]:
    separator = find_separator(text, columns, by_header=False)
    rows = first_rows(text, separator)
    above = _above_header(rows, columns) if starts_with_text else titles(rows, len(columns))
    cells = Cells.split(text, separator).after(above[-1].line if above else 0)
    headers = _headers(above, columns, file)
    if unused := [quoted(name[1:-1]) for name in headers if name[0] == "(" and name != "()"]:
        cause = f"Not used: {listed(unused)}."
        findings.add(note("unused-column", cause, file=file, line=above[-1].line))
    for row in above:
        if row.known(columns) < min(len(columns), 2):
            # The units of a header in other words are applied, so its note leaves them out.
            shown = row.cells[: 1 if is_header(row, headers) else None]
            findings.add(title_skipped(file, row.line, separator.join(shown)))
    data_line = min((row.line for row in rows if not (row.is_comment or row in above)), default=0)
    top = [row for row in rows if row.line < data_line]
    if not above:
        _doubt_commented_order(top, columns, file, findings)
    factors = stated_factors(top, headers, file, findings)
    if not MANUAL_UNITS.keys().isdisjoint(headers):
        doubt_remarked_flows(top, headers, factors, file, findings)
        later = _comments_below(text, data_line, separator)
        doubt_later_units(later, headers, factors, file, findings)
    table = FixedTable(file, headers, cells, Marks.of(cells), findings, factors=factors)
    least = 1 + max(headers.index(column.name) for column in columns if column.required)
    counts = np.concatenate([block.cell_count for block in cells.blocks])
    short, long = counts < least, table.surplus(len(headers))
    if headers[-1] == NAME.name and long.any():
        # A "name" that begins with an empty cell or a number is a row that has slipped.
        shifted = table.select(long).text(NAME.name)
        long[long] = strings.matches(shifted, f"^({NUMBER})?$")

    layout = separator.join(table.headers).replace("\t", " ")

    def describe(row: int) -> Finding:
        shown = quoted(table.cell(row, 0, to_end=True), 60)
        cause = f"{shown} has {counted(counts[row], 'cell')}, not {len(headers)}."
        if short[row]:
            code, mend = "too-few-cells", f"Write {layout}, with a separator for each empty cell."
        else:
            code, mend = "too-many-cells", f"Write {layout}."
            mend += " Decimal commas need semicolons or tabs between the cells." * (
                separator == ","
            )
        return error(code, cause, mend, file=file, line=table.lines[row])

    findings.add_each(np.flatnonzero(short), describe)
    findings.add_each(np.flatnonzero(long), describe)
    wrong = short | long
    return table.select(~wrong) if wrong.any() else table, table.select(wrong)


def names_in(table: Table) -> pa.Array:
    return table.text(NAME.name, to_end=table.headers[-1] == NAME.name)


def _comments_below(text: bytes, data_line: int, separator: str) -> Iterator[Row]:
    """Each wording once. A file whose comments are all at the top is searched no further."""
    line, counted_to = 1, 0
    seen: set[bytes] = set()
    end = text.find(b"\n", max(text.rfind(b"#"), 0)) + 1 or len(text)
    for found in WORDED_COMMENT.finditer(text, 0, end):
        line += text.count(b"\n", counted_to, found.start() + 1)
        counted_to = found.start() + 1
        if line > data_line and found[0] not in seen and len(seen) < MOST_COMMENTS:
            seen.add(found[0])
            for row in first_rows(found[0][1:] + b"\n", separator):
                yield replace(row, line=line)


def _headers(above: list[Row], columns: Sequence[Column], file: str) -> list[str]:
    """The columns in their fixed order, unless a header names every one of them."""
    names = [column.name for column in columns]
    if not above:
        return names
    cells = above[-1].cells
    known = [
        next((column.name for column in columns if column.is_headed(text)), "") for text in cells
    ]
    if all(known.count(name) == 1 for name in names):
        return [name or f"({text})" for name, text in zip(known, cells, strict=True)]
    for row in above:
        _check_order(row, columns, file)
    return names


def _above_header(rows: list[Row], columns: Sequence[Column]) -> list[Row]:
    """Where data is text too: the rows down to the header, else the leading one-cell rows."""
    data = [row for row in rows if not row.is_comment]
    for at, row in enumerate(data):
        if row.known(columns) > 2:
            return data[: at + 1]
    first = next((at for at, row in enumerate(data) if len(row.cells) > 1), 0)
    return data[:first]


def _doubt_commented_order(
    comments: list[Row], columns: Sequence[Column], file: str, findings: Findings
) -> None:
    """A comment has no say, by the manual, but one that lists the columns may well be right."""
    for row in [row for row in comments if row.known(columns) == len(columns)][-1:]:
        try:
            _check_order(row, columns, file)
        except InputError as fault:
            mend = "The manual's order is taken. If the comment is right, remove its #."
            findings.add(replace(fault.findings[0], severity="warning", mend=mend))


def _check_order(header: Row, columns: Sequence[Column], file: str) -> None:
    """A header that names a column in another place would otherwise be misread in silence."""
    if len(header.cells) < 2:
        return
    for at, text in enumerate(header.cells):
        if at < len(columns) and columns[at].is_headed(text):
            continue
        place = next((at for at, column in enumerate(columns) if column.is_headed(text)), None)
        if place is not None:
            cause = f"The header has {quoted(text)} in column {at + 1}, but it must be {place + 1}."
            mend = f"Put the columns in the order {', '.join(column.name for column in columns)}."
            raise InputError(error("column-order", cause, mend, file=file, line=header.line))
