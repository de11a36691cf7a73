"""One table of sources or of emission strings, and the join of the two."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, InputError, error, listed, quoted
from greater_pre.formats.csv_out import restored
from greater_pre.formats.headings import first_rows
from greater_pre.formats.sheets import WORKBOOKS, workbook_texts
from greater_pre.formats.table import Column, Table, read_table
from greater_pre.releases import columns
from greater_pre.releases.amounts import MOST_LOAD, LoadUnit, is_vector, read_amounts, unit_of
from greater_pre.releases.columns import FACTOR, LOAD, NOISE, PARAMETERS, PATTERN, STRING
from greater_pre.releases.parameters import whole

MOST_OCCURRENCES = 1e12
MOST_NOISE = 1000
LIMITS = {
    columns.OCCURRENCES: MOST_OCCURRENCES,
    LOAD: MOST_LOAD,
    FACTOR: MOST_LOAD,
    columns.QUANTITY: MOST_LOAD,
    NOISE: MOST_NOISE,
}

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Sheet:
    """Known columns go by their standard names. Loads and release factors are yearly."""

    file: str
    lines: Ints
    headers: list[str]
    texts: dict[str, Texts]
    amounts: dict[Column, Floats]  # of every numeric column, even an absent one
    units: dict[Column, LoadUnit | None]
    # After a join: the emission strings, and the one that gave each row its pattern (or -1).
    strings: "Sheet | None" = None
    pattern_rows: Ints | None = None

    def text(self, column: Column) -> Texts:
        return self.texts[column.name] if column.name in self.texts else _blank(len(self.lines))

    @property
    def labels(self) -> list[Texts]:
        """The columns that describe a source in words."""
        others = (PATTERN.name, PARAMETERS.name)
        return [cells for name, cells in self.texts.items() if name not in others]

    @property
    def name_column(self) -> str | None:
        return next((c.name for c in (*columns.NAMES, STRING) if c.name in self.texts), None)

    def subject(self, row: int) -> str:
        """What a message calls the row."""
        name = self.texts[self.name_column][row] if self.name_column else ""
        noun = STRING.name if self.name_column == STRING.name else "Source"
        return f"{noun} {quoted(name)}" if name else "This row"

    def fault(self, row: int, code: str, cause: str, mend: str) -> Finding:
        cause = f"{self.subject(row)} {cause}."
        return error(code, cause, mend, file=self.file, line=self.lines[row])


def _blank(count: int) -> Texts:
    return np.full(count, "", object)


def read_sheet(
    source: Any, required: set[Column], findings: Findings, *, sheet: str | None = None
) -> Sheet:
    wanted = [replace(column, required=column in required) for column in columns.KNOWN]
    table = read_table(source, wanted, findings, sheet=sheet)
    if not len(table):
        cause, mend = "The table has a header but no rows.", "Add a row for each source."
        findings.add(error("empty-file", cause, mend, file=table.file))
    findings.raise_errors()  # cells in the wrong columns would only give misleading errors

    headers = _standard_headers(table)
    numeric = {column.name for column in LIMITS}
    texts = {
        header: np.array(list(map(restored, table.strings(at))), object)
        for at, header in enumerate(headers)
        if header not in numeric
    }
    amounts = {
        column: read_amounts(table, column.name, most, suffix="%" * (column is NOISE))
        for column, most in LIMITS.items()
    }
    for column in (columns.OCCURRENCES, columns.QUANTITY):
        vectors = is_vector(amounts[column])
        table.report(column.name, vectors, "not-a-number", "is a vector", "Give one number.")
    units = {column: unit_of(table, column.name) for column in (LOAD, FACTOR)}
    for column, unit in units.items():
        amounts[column][:, 0] *= unit.per_year if unit else 1
    return Sheet(table.file, table.lines, headers, texts, amounts, units)


def sheet_with(source: Any, telling: Sequence[Column]) -> str | None:
    """Of a workbook, the sheet with most of these columns. One can hold sources and strings."""
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if not path or path.suffix.lower() not in WORKBOOKS or not path.is_file():
        return None
    merits = {
        name: max((row.known(telling), row.known(columns.KNOWN)) for row in rows)
        for name, text in workbook_texts(path, None).items()
        if (rows := first_rows(text, "\t"))
    }
    return max(merits, key=merits.__getitem__, default=None)


def _standard_headers(table: Table) -> list[str]:
    standard = {at: name for name, at in table.positions.items()}
    headers: list[str] = []
    for at, header in enumerate(table.headers):
        name = standard.get(at) or restored(header) or f"Column {at + 1}"
        is_taken = at not in standard and (name in headers or name in table.positions)
        headers.append(f"{name} {at + 1}" if is_taken else name)
    return headers


def join(sources: Sheet, strings: Sheet, findings: Findings) -> Sheet:
    """The sources, with their empty cells filled from the emission string of the same ES_ID."""
    rows = _matches(sources, strings, findings)
    has_own_pattern = sources.text(PATTERN) != ""
    texts, headers = dict(sources.texts), list(sources.headers)
    for header, cells in strings.texts.items():
        if header in (column.name for column in columns.NAMES):
            header = f"String {header.lower()}"  # it names the string, not the source
        header = next((have for have in texts if have.casefold() == header.casefold()), header)
        own = texts.get(header, _blank(len(rows)))
        fill = (own == "") & (rows >= 0) & ~(has_own_pattern & (header == PARAMETERS.name))
        texts[header] = np.where(fill, cells[rows], own)
        headers += [header] * (header not in headers)

    amounts, units = dict(sources.amounts), dict(sources.units)
    # A load in the table of strings is a default, as a release factor is.
    default = FACTOR if FACTOR.name in strings.headers else LOAD
    units[FACTOR] = unit = units[FACTOR] or strings.units[default]
    theirs = strings.units[default]
    scale = theirs.factor_to(unit) if theirs and unit else 1.0
    for column, given in (
        (FACTOR, scaled(strings.amounts[default], scale)),
        (NOISE, strings.amounts[NOISE]),
    ):
        fill = np.isnan(amounts[column][:, 0]) & (rows >= 0)
        amounts[column] = np.where(fill[:, None], given[rows], amounts[column])

    is_inherited = ~has_own_pattern & (sources.text(PARAMETERS) == "")
    pattern_rows = np.where(is_inherited, rows, -1)
    return Sheet(sources.file, sources.lines, headers, texts, amounts, units, strings, pattern_rows)


def scaled(amounts: Floats, factor: float) -> Floats:
    """With the numbers in another unit. Vectors have their own, and stay."""
    return np.where(is_vector(amounts)[:, None], amounts, amounts * factor)


def _matches(sources: Sheet, strings: Sheet, findings: Findings) -> Ints:
    """Each source's row in `strings`; -1 for a source that has its own pattern and no ES_ID."""
    ids, wanted = strings.text(STRING), list(map(_key, sources.text(STRING)))
    used = set(wanted)
    row_of: dict[str, int] = {}
    for row, key in enumerate(map(_key, ids)):
        if key and row_of.setdefault(key, row) != row and key in used:
            cause = f"ES_ID {quoted(ids[row])} is also on line {strings.lines[row_of[key]]}."
            mend = "Give each emission string an ID of its own."
            findings.add(
                error("repeated-id", cause, mend, file=strings.file, line=strings.lines[row])
            )
    rows = np.array([row_of.get(key, -1) for key in wanted])

    def unmatched(row: int) -> Finding:
        id_ = sources.text(STRING)[row]
        if not id_:
            return sources.fault(row, "missing-value", "has no ES_ID", "Give one, or a pattern.")
        cause = f"has ES_ID {quoted(id_)}, which is not in {strings.file}"
        return sources.fault(row, "unknown-id", cause, f"The IDs there are {listed(ids)}.")

    needs_one = (sources.text(STRING) != "") | (sources.text(PATTERN) == "")
    findings.add_each(np.flatnonzero((rows < 0) & needs_one), unmatched)
    if findings.has_errors:
        raise InputError(*findings)
    return rows


def _key(id_: str) -> str:
    """A spreadsheet turns 0653 into 653, and a GIS 653 into 653.0."""
    value = whole(id_.replace(",", ".")) if len(id_) < 16 and "e" not in id_.lower() else None
    return id_.casefold() if value is None else str(value)
