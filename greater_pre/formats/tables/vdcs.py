"""The sheets of Gaafar's Variable Decay Coefficient Simulator, each known by what it holds."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from greater_pre import units
from greater_pre.findings import Findings, InputError, error, note, quoted, warning
from greater_pre.formats.tables import oddities
from greater_pre.formats.tables.cells import Cells
from greater_pre.formats.tables.headings import Row, find_separator, first_rows
from greater_pre.formats.tables.sources import is_workbook
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.timeline import TIME
from greater_pre.formats.tables.values.numbers import Marks, plain_id
from greater_pre.formats.tables.workbooks import read_pages
from greater_pre.formats.tables.workbooks.choosing import unseen
from greater_pre.formats.tables.workbooks.page import Page

PIPE = Column("Pipe ID", ("pipe", "link", "link ID"))
LENGTH = Column("Length", kind=units.LENGTH)
UPSTREAM = Column("U/S ID", ("from", "from node", "upstream", "upstream ID"))
DOWNSTREAM = Column("D/S ID", ("to", "to node", "downstream", "downstream ID"))
LAND_USE = Column("LandUse", ("land-use type",))
MANHOLE = Column("MH ID", ("manhole", "manhole ID", "node"))
X, Y = Column("X", ("easting",)), Column("Y", ("northing",))
FLOW = Column("Q", ("flow",), kind=units.FLOW)
VELOCITY = Column("v", ("velocity",), kind=units.SPEED)
CONCENTRATION = Column("conc", ("C", "concentration"), kind=units.CONCENTRATION)
KNOWN = (PIPE, LENGTH, UPSTREAM, DOWNSTREAM, LAND_USE, MANHOLE, X, Y, TIME, FLOW, VELOCITY)

TEXT_FILES = (".csv", ".tsv", ".txt", ".psv", ".xls")
OTHER_TABLES = (".dat", ".dbf", ".prn", ".tab", ".mat")
HEAD_LINES = 30
# The thesis has these too. They add nothing to Q and v.
NOT_NEEDED = [Column(name, required=False) for name in ("Diameter", "Slope", "1/n")]
COLUMNS = {"pipes": (PIPE, LENGTH, UPSTREAM, DOWNSTREAM, LAND_USE), "manholes": (MANHOLE, X, Y)}
LOOKS = {
    "pipes": "the columns Pipe ID, Length, U/S ID and D/S ID",
    "hydraulics": "a row of pipe IDs above the headers Time, Q, v, Q, v, ...",
}


@dataclass(frozen=True)
class Sheet:
    """`above` holds the rows over the header, where a sheet names its columns and settings."""

    table: Table
    header_line: int
    above: list[Row]

    def setting(self, pattern: str) -> tuple[str, int] | None:
        """The cell after the label that matches, and its line."""
        for row in self.above:
            if re.search(pattern, row.cells[0], re.IGNORECASE) and any(row.cells[1:]):
                return next(cell for cell in row.cells[1:] if cell), row.line
        return None

    def groups(self, *columns: Column) -> dict[str, int]:
        """The position of each run of these headers, by the ID that stands above it."""
        ids = self.above[-1] if self.above else None
        headers, width = self.table.headers, len(columns)
        groups: dict[str, int] = {}
        seen = set()
        for at in range(1, len(headers), width):
            found = headers[at : at + width]
            if len(found) < width or not all(map(Column.is_headed, columns, found)):
                wanted = " and ".join(column.name for column in columns)
                raise self._fault(f"From column {at + 1} on, the headers are not {wanted}.")
            cells = ids.cells[at : at + width] if ids else []
            name = plain_id(next((cell for cell in cells if cell and not _is_label(cell)), ""))
            if not name or name.upper() in seen:
                twice = f"{quoted(name)} has two sets of columns."
                raise self._fault(twice if name else f"Column {at + 1} has no ID above it.")
            groups[name] = at
            seen.add(name.upper())
        return groups

    def _fault(self, cause: str) -> InputError:
        mend = "Give each ID its columns once, with the ID in the row above the headers."
        return InputError(
            error("bad-sheet", cause, mend, file=self.table.file, line=self.header_line)
        )


def read_sheets(path: Path, findings: Findings) -> dict[str, Sheet]:
    """From a folder or a workbook: pipes and hydraulics; releases, decay, inflows and manholes."""
    found: dict[str, Sheet] = {}
    for file, text, page in sorted(
        _texts(path, findings), key=lambda t: bool(t[2] and t[2].is_hidden)
    ):
        kind, sheet = _recognised(file, text, page is not None, findings)
        if sheet is None:
            cause = "This is none of the VDCS sheets, and is not read."
            mend = "If it is meant to be one, check its headers."
            findings.add(warning("sheet-skipped", cause, mend, file=file))
        elif kind in found and page and page.is_hidden:
            cause = f"This sheet of {kind} is hidden; {found[kind].table.file} is read instead."
            findings.add(warning("sheet-skipped", cause, file=file))
        elif kind in found:
            cause = f"This and {found[kind].table.file} are both a sheet of {kind}."
            raise InputError(error("bad-sheet", cause, "Move one away.", file=file))
        else:
            found[kind] = _checked(sheet, kind)
            findings.add(
                *unseen(page, sheet.header_line, COLUMNS.get(kind, ()), file) if page else ()
            )
    for kind in (kind for kind in LOOKS if kind not in found):
        cause, mend = f"There is no sheet of {kind}.", f"Add one with {LOOKS[kind]}."
        findings.add(error("missing-sheet", cause, mend, file=path))
    findings.raise_errors()
    return found


def _texts(path: Path, findings: Findings) -> Iterator[tuple[str, bytes, Page | None]]:
    if not path.exists():
        cause = "There is no such folder or workbook."
        raise InputError(error("missing-file", cause, "Check its name.", file=path))
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.name.startswith((".", "~$")) or not file.is_file():
            continue
        if is_workbook(file):
            yield from ((f"{file} [{page.name}]", page.text(), page) for page in read_pages(file))
        elif file.suffix.lower() in TEXT_FILES or file == path:
            yield str(file), read_text(file, findings), None
        elif file.suffix.lower() in OTHER_TABLES:
            cause, mend = "A file of this kind is not read.", "If it is a sheet, save it as .csv."
            findings.add(note("sheet-skipped", cause, mend, file=file))


def _recognised(
    file: str, text: bytes, is_typed: bool, findings: Findings
) -> tuple[str, Sheet | None]:
    separator = "\t" if is_typed else find_separator(text, KNOWN, by_header=True)
    head = b"\n".join(text.split(b"\n", HEAD_LINES)[:HEAD_LINES])
    above: list[Row] = []
    for row in first_rows(head, separator, len(head)):
        if row.is_comment:
            continue
        if kind := _kind_of(row.cells, above):
            cells = Cells.split(text, separator).after(row.line)
            marks = Marks() if is_typed else Marks.of(cells)
            table = Table(file, row.cells, cells, marks, findings, is_typed=is_typed)
            return kind, Sheet(table, row.line, above)
        above.append(row)
    return "", None


def _kind_of(headers: list[str], above: list[Row]) -> str:
    def has(*columns: Column) -> bool:
        return all(any(map(column.is_headed, headers[:50])) for column in columns)

    if has(PIPE) and (has(UPSTREAM) or has(DOWNSTREAM)):
        return "pipes"
    if has(MANHOLE, X, Y):
        return "manholes"
    if not TIME.is_headed(headers[0]):
        return ""
    if has(FLOW):
        return "hydraulics" if has(VELOCITY) else "releases" if has(CONCENTRATION) else "inflows"
    return "decay" if any(LAND_USE.is_headed(row.cells[0]) for row in above) else ""


def _checked(sheet: Sheet, kind: str) -> Sheet:
    table = sheet.table
    cause, mend = "begins a row with more cells than there are headers", "Correct the row."
    table.report(0, table.surplus(len(table.headers)), "too-many-cells", cause, mend)
    oddities.report_commented_rows(table)
    for row in sheet.above:
        title = oddities.title_skipped(table.file, row.line, " ".join(row.cells[:20]))
        if title.severity == "warning":
            table.findings.add(title)
    if kind not in COLUMNS:
        return sheet
    columns = [replace(column, required=False) for column in COLUMNS[kind]]
    table.findings.add(*table.locate(columns, sheet.header_line))
    table.locate(NOT_NEEDED, sheet.header_line)
    table.report_unused(columns)
    return replace(sheet, table=table.select(~oddities.total_rows(table)))


def _is_label(cell: str) -> bool:
    return MANHOLE.is_headed(cell) or PIPE.is_headed(cell)
