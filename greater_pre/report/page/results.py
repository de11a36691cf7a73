"""Reading a command's output folder."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, InputError, error, listed, warning
from greater_pre.formats.basemap import BASEMAP_NAME, Basemap, read_basemap
from greater_pre.formats.record import Entry, fingerprint
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.formats.tables.writing.csv_out import restored
from greater_pre.report.page.content import Attribute
from greater_pre.report.page.inputs import file_name

AGAIN = "Make the results again."
Heading = tuple[str, str, str]  # a column, its label and its unit


@dataclass(frozen=True)
class ResultTable:
    table: Table

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: str) -> bool:
        return column in self.table.headers

    @property
    def headers(self) -> list[str]:
        return [restored(header) for header in self.table.headers]

    def numbers(self, column: str | int) -> Floats:
        values = self.table.numbers(column)
        self.table.findings.raise_errors()
        return values

    def texts(self, column: str | int) -> Any:
        return np.array([restored(text) for text in self.table.strings(column)], object)

    def rows_of(self, column: str, ids: Any) -> Ints:
        """The first row with each of `ids` in the column, or -1."""
        if np.asarray(ids).dtype.kind in "iu":
            return positions(self.numbers(column), ids)
        return positions(self.texts(column), ids)

    def attributes(self, headings: Sequence[Heading], rows: Ints) -> list[Attribute]:
        """Those of the columns that the table has, at these rows."""
        return [
            Attribute(label, at(self.numbers(column), rows), unit)
            for column, label, unit in headings
            if column in self
        ]


def positions(among: Any, wanted: Any) -> Ints:
    """Where each of `wanted` first stands, or -1."""
    index = pd.Index(among)
    first = np.flatnonzero(~index.duplicated())
    return np.append(first, -1)[index[first].get_indexer(wanted)]


def at(values: Any, rows: Ints) -> Any:
    """The values at these rows, and no value for -1."""
    return np.append(values, "" if values.dtype == object else np.nan)[rows]


class Results:
    """A block in which a folder is read. What an edited file breaks there is bad input."""

    def __init__(self, folder: Path, entry: Entry) -> None:
        self.folder, self.entry, self.facts = folder, entry, entry.facts
        self._edited: dict[str, None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, fault: BaseException | None, __: TracebackType | None) -> None:
        if self._edited and isinstance(
            fault, LookupError | TypeError | ValueError | AttributeError
        ):
            cause = f"{listed(self._edited)} changed after it was written, and cannot be used."
            raise InputError(error("damaged-result", cause, AGAIN, file=self.folder)) from fault

    def __contains__(self, name: str) -> bool:
        return self.entry.stored_as(name) in self.entry.files

    def path(self, name: str) -> Path:
        name = self.entry.stored_as(name)
        path = self.folder / name
        if name not in self.entry.files or not path.is_file():
            raise InputError(error("missing-file", "This result is missing.", AGAIN, file=path))
        if fingerprint(path) != self.entry.files[name]:
            self._edited[name] = None
        return path

    def table(self, name: str, key: str) -> ResultTable:
        """`key` is a column that the table must have."""
        return ResultTable(read_table(self.path(name), [Column(key, required=True)], Findings()))

    def json(self, name: str) -> dict[str, Any]:
        return dict(json.loads(self.path(name).read_bytes()))

    def basemap(self) -> Basemap:
        return read_basemap(self.folder, self.path(BASEMAP_NAME).name)

    def title(self, basemap: Basemap) -> str:
        return basemap.name or Path(file_name(self.facts.get("scenario") or "Network")).stem

    @property
    def findings(self) -> list[Finding]:
        """The command's own, and a warning for each file read so far that was edited since."""
        keys = ("severity", "code", "cause", "mend", "file", "line", "count")
        own = [
            Finding(**{key: found[key] for key in keys if key in found})
            for found in self.facts.get("findings") or ()
        ]
        cause = "{} was changed after it was written; the page shows it as it is now."
        return own + [warning("edited-result", cause.format(name)) for name in self._edited]
