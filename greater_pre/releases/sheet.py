"""One table of sources or of emission strings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, error, quoted, warning
from greater_pre.formats.tables.headings import UNIT
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.writing.csv_out import restored
from greater_pre.releases import columns
from greater_pre.releases.activity import scale_and_unit
from greater_pre.releases.amounts import MOST_LOAD, LoadUnit, is_vector, read_amounts, unit_of
from greater_pre.releases.columns import FACTOR, LOAD, NOISE, PARAMETERS, PATTERN, STRING

if TYPE_CHECKING:
    from greater_pre.formats.frames import TableSource

MOST_OCCURRENCES = 1e12
MOST_NOISE = 1000
LIMITS = {
    columns.OCCURRENCES: MOST_OCCURRENCES,
    LOAD: MOST_LOAD,
    FACTOR: MOST_LOAD,
    columns.QUANTITY: MOST_LOAD,
    NOISE: MOST_NOISE,
}

TELLING_WORDS = dict.fromkeys(("population", "inhabitants", "occurrences"), "occurrences")
TELLING_WORDS |= {"load": "yearly load", "noise": "noise", "quantity": "quantity"}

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
    measures: dict[Column, str]  # the units of the occurrences and the quantity, if they have any
    # After a join: the emission strings, and the one that gave each row its pattern (or -1).
    strings: "Sheet | None" = None
    pattern_rows: Ints | None = None

    def text(self, column: Column) -> Texts:
        return self.texts[column.name] if column.name in self.texts else blank(len(self.lines))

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


def blank(count: int) -> Texts:
    return np.full(count, "", object)


def read_sheet(
    source: "TableSource", required: set[Column], findings: Findings, telling: Sequence[Column] = ()
) -> Sheet:
    wanted = [replace(column, required=column in required) for column in columns.KNOWN]
    table = read_table(source, wanted, findings, telling=telling)
    if not len(table):
        cause, mend = "The table has a header but no rows.", "Add a row for each source."
        findings.add(error("empty-file", cause, mend, file=table.file))
    findings.raise_errors()  # cells in the wrong columns would only give misleading errors

    findings.add(*_near_misses(table))
    headers = _standard_headers(table)
    numeric = {column.name for column in LIMITS}
    texts = {
        header: np.array([normalize("NFC", restored(cell)) for cell in table.strings(at)], object)
        for at, header in enumerate(headers)
        if header not in numeric
    }
    amounts = {
        column: read_amounts(
            table,
            column.name,
            most,
            suffix="%" * (column is NOISE),
            count=column is columns.OCCURRENCES,
        )
        for column, most in LIMITS.items()
    }
    measures = {}
    for column in (columns.OCCURRENCES, columns.QUANTITY):
        scale, measures[column] = scale_and_unit(table, column.name)
        amounts[column] *= scale
        vectors = is_vector(amounts[column])
        table.report(column.name, vectors, "not-a-number", "is a vector", "Give one number.")
    units = {column: unit_of(table, column.name) for column in (LOAD, FACTOR)}
    for column, unit in units.items():
        amounts[column][:, 0] *= unit.per_year if unit else 1
    return Sheet(table.file, table.lines, headers, texts, amounts, units, measures)


def _near_misses(table: Table) -> Iterator[Finding]:
    """A misspelt optional column would otherwise be passed over in silence."""
    optional = (
        columns.COMPARTMENT,
        columns.OCCURRENCES,
        FACTOR,
        NOISE,
        PARAMETERS,
        columns.QUANTITY,
        LOAD,
    )
    absent = {
        spelling.casefold(): column.name
        for column in optional
        if column.name not in table.positions
        for spelling in (column.name, *column.aliases[:1])
    }
    for at, header in enumerate(table.headers):
        near = get_close_matches(UNIT.sub("", header).strip().casefold(), absent, 1, 0.8)
        # "Population 2020" and "Daily load" hold what is asked for, under a longer name.
        words = re.findall(r"[a-z]+", header.casefold())
        near += [name for word in words if (name := TELLING_WORDS.get(word, "")) in absent]
        if near and at not in table.positions.values():
            cause = f"The column {quoted(header)} is read as a description only."
            mend = f"Call it '{absent[near[0]]}' if that is what it holds."
            yield warning("unknown-column", cause, mend, file=table.file)


def _standard_headers(table: Table) -> list[str]:
    standard = {at: name for name, at in table.positions.items()}
    headers: list[str] = []
    for at, header in enumerate(table.headers):
        name = standard.get(at) or restored(header) or f"Column {at + 1}"
        is_taken = at not in standard and (name in headers or name in table.positions)
        headers.append(f"{name} {at + 1}" if is_taken else name)
    return headers
