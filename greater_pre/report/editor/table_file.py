"""The table that the editor saves to. A save changes one row, and leaves every other line alone."""

import codecs
import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from greater_pre.findings import Findings, InputError, error
from greater_pre.formats.record import fingerprint
from greater_pre.formats.staging import staged_file
from greater_pre.formats.tables.cells import QUOTED_NEWLINE, as_written, unquoted
from greater_pre.formats.tables.headings import find_header, first_rows
from greater_pre.formats.tables.sources import WORKBOOKS
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.writing.csv_out import in_quotes, inert, restored
from greater_pre.releases import columns
from greater_pre.releases.sheet import read_sheet

NEW_HEADERS = ("Source ID", "Compartment", "Occurrences", "Yearly load [kg/yr]")
EDITED = (columns.PATTERN, columns.PARAMETERS)
NOT_TEXT = (*WORKBOOKS, ".dbf")


@dataclass(frozen=True)
class Contents:
    """The columns for the pattern and its parameters are there even if the file lacks them."""

    headers: list[str]
    rows: list[list[str]]
    name_at: int
    pattern_at: int
    parameters_at: int
    version: str


class TableFile:
    """A workbook or DBF file is never changed: its first save makes a text table beside it."""

    def __init__(self, path: Path) -> None:
        self._original = path
        is_text = path.suffix.lower() not in NOT_TEXT
        self.target = path if is_text else path.with_suffix(".tsv")
        if not is_text and self.target.exists():
            cause = f"Changes to this file would be saved as {self.target}, which exists."
            raise InputError(error("file-in-the-way", cause, "Edit that, or move it.", file=path))
        self._needs_backup = self.target.exists()
        self.backup: Path | None = None

    def read(self) -> Contents:
        source = self.target if self.target.exists() else self._original
        if source.exists():
            table = _table(source)
            cells = [map(restored, table.strings(at)) for at in range(len(table.headers))]
            headers, rows = list(table.headers), list(map(list, zip(*cells, strict=True)))
            positions, version = dict(table.positions), fingerprint(source)
        else:
            headers, rows, positions, version = list(NEW_HEADERS), [], {}, ""
        for column in EDITED:
            if positions.setdefault(column.name, len(headers)) == len(headers):
                headers.append(column.name)
        rows = [row + [""] * (len(headers) - len(row)) for row in rows]
        names = [positions[c.name] for c in (*columns.NAMES, columns.STRING) if c.name in positions]
        pattern_at, parameters_at = (positions[column.name] for column in EDITED)
        return Contents(headers, rows, [*names, 0][0], pattern_at, parameters_at, version)

    def save(self, row: int | None, cells: Sequence[str], version: str) -> int:
        """Replace a row, or with None add one. Returns its place."""
        before = self.read()
        if version != before.version:
            cause = "The table was changed elsewhere since this page read it. Nothing was saved."
            raise InputError(error("table-changed", cause, "Reload the page.", file=self.target))
        if len(cells) != len(before.headers) or row not in (None, *range(len(before.rows))):
            raise InputError(error("bad-request", "The table has no such row.", "Reload the page."))
        if self.target.exists() and not os.access(self.target, os.W_OK):
            cause, mend = "The table is read-only.", "Edit a copy, or change its permissions."
            raise InputError(error("cannot-write", cause, mend, file=self.target))

        cells = [re.sub(r"[\x00-\x1f]+", " ", cell).strip() for cell in cells]
        place = len(before.rows) if row is None else row
        with staged_file(self.target.resolve(), force=True) as staged:
            if self.target.exists():
                shutil.copy(self.target, staged)
            else:
                lines = (_line(list(map(inert, r)), "\t") for r in [before.headers, *before.rows])
                staged.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
            _change(staged, before, row, cells)
            _check(staged, place, len(before.rows) + (row is None))
            self._back_up()
        return place

    def _back_up(self) -> None:
        if self._needs_backup and self.backup is None and self.target.exists():
            spares = (self.target.with_stem(f"{self.target.stem}.backup-{n}") for n in count(1))
            backup = next(spare for spare in spares if not os.path.lexists(spare))
            self.backup = Path(shutil.copy2(self.target, backup))


def _table(path: Path) -> Table:
    findings = Findings()
    table = read_table(path, columns.KNOWN, findings, keep_totals=True)
    if not table.positions:
        findings.add(table.missing_column(columns.PATTERN.name))
    findings.raise_errors()
    return table


def _line(cells: Sequence[str], separator: str) -> str:
    return separator.join(in_quotes(cell, separator) for cell in cells)


def _change(path: Path, before: Contents, row: int | None, cells: Sequence[str]) -> None:
    table, raw, text = _table(path), path.read_bytes(), read_text(path, Findings())
    separator = table.cells.separator
    lines = text.decode().removesuffix("\n").split("\n")
    # A quoted cell can hold line breaks, so a record is found by the line it starts on.
    records, start = {}, 1
    for record in unquoted(text, separator).decode().split("\n"):
        records[start] = record
        start += 1 + record.count(QUOTED_NEWLINE)

    def rewrite(line: int, changes: dict[int, str]) -> None:
        parts = [as_written(part, separator) for part in records[line].split(separator)]
        parts += [""] * (len(cells) - len(parts))
        parts = [inert(changes[at]) if at in changes else part for at, part in enumerate(parts)]
        lines[line - 1 : line + records[line].count(QUOTED_NEWLINE)] = [_line(parts, separator)]

    if row is None:
        lines.append(_line(list(map(inert, cells)), separator))
    else:
        changed = {at: cell for at, cell in enumerate(cells) if cell != before.rows[row][at]}
        rewrite(int(table.lines[row]), changed)
    header = find_header(first_rows(text, separator), columns.KNOWN)
    if header and (added := dict(list(enumerate(before.headers))[len(table.headers) :])):
        rewrite(header.line, added)

    newline = "\r\n" if b"\r" in raw else "\n"
    was_utf8 = raw.replace(b"\r", b"").rstrip() == text.rstrip()
    mark = b"" if was_utf8 else codecs.BOM_UTF8  # without it, Excel would not notice the change
    path.write_bytes(mark + "".join(line + "\n" for line in lines).replace("\n", newline).encode())


def _check(path: Path, row: int, row_count: int) -> None:
    """Refuse a row that `releases` could not read. Faults in other rows are not this save's."""
    table, findings = _table(path), Findings()
    if len(table) != row_count:
        cause = "A row that begins with # would be read as a comment."
        raise InputError(error("bad-row", cause, "Begin it with something else."))
    read_sheet(path, set(), findings)
    faults = [f for f in findings if f.severity == "error" and f.line == table.lines[row]]
    if faults:
        raise InputError(*(error(found.code, found.cause, found.mend) for found in faults))
