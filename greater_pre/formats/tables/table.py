"""The one reader of tables, in whatever form people saved them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Bytes, Flags, Floats, Ints, in_threads
from greater_pre.findings import Finding, Findings, InputError, error, listed, note, quoted, warning
from greater_pre.formats.tables import oddities, strings
from greater_pre.formats.tables.cells import ERROR_VALUE, Block, Cells
from greater_pre.formats.tables.headings import Column, find_header, find_separator, first_rows
from greater_pre.formats.tables.oddities import title_skipped
from greater_pre.formats.tables.sources import text_of
from greater_pre.formats.tables.values import numbers, thousands
from greater_pre.formats.tables.values.header_units import Heading
from greater_pre.formats.tables.values.numbers import (
    FAULTS,
    LARGEST,
    Fault,
    Marks,
    parse,
    parse_plain,
)
from greater_pre.units import Kind

if TYPE_CHECKING:
    from greater_pre.formats.frames import TableSource

__all__ = ["Column", "Table", "read_table", "title_skipped"]

WIDE = 50  # columns


@dataclass
class Table:
    """Columns are converted when asked for, by name or position. Faults go to `findings`."""

    file: str
    headers: list[str]
    cells: Cells
    marks: Marks
    findings: Findings
    positions: dict[str, int] = field(default_factory=dict)
    is_typed: bool = False  # from a workbook or the like, where 60% is a way to show 0.6

    def __len__(self) -> int:
        return int(self._first_rows[-1])

    @cached_property
    def lines(self) -> Ints:
        """Each row's line in the file."""
        return np.concatenate([block.lines for block in self.cells.blocks])

    @cached_property
    def _first_rows(self) -> Ints:
        return np.cumsum([0, *(len(block.lines) for block in self.cells.blocks)])

    def has(self, column: str) -> bool:
        return self._find(column) is not None

    def position(self, column: str | int) -> int:
        found = column if isinstance(column, int) else self._find(column)
        if found is None:
            raise InputError(*self.findings, self.missing_column(column))
        return found

    def _find(self, name: str) -> int | None:
        if name in self.positions:
            return self.positions[name]
        if name in self.headers:
            return self.headers.index(name)
        return next(
            (at for at, text in enumerate(self.headers) if Column(name).is_headed(text)), None
        )

    def locate(self, columns: Sequence[Column], line: int) -> list[Finding]:
        """Fills `positions`, and returns the errors."""
        problems = []
        for column in columns:
            found = [at for at, header in enumerate(self.headers) if column.is_headed(header)]
            by_name = [at for at in found if Column(column.name).is_headed(self.headers[at])]
            plain = [at for at in found if column.is_plainly_headed(self.headers[at])]
            found = by_name or plain or found
            if len(found) > 1:
                both = " and ".join(quoted(self.headers[at]) for at in found[:2])
                cause, mend = f"{both} could both be {column.name}.", "Rename or remove one."
                problems.append(error("repeated-column", cause, mend, file=self.file, line=line))
            elif found:
                self.positions[column.name] = found[0]
            elif column.required:
                problems.append(replace(self.missing_column(column.name), line=line))
        return problems

    def missing_column(self, name: object) -> Finding:
        have = listed([quoted(header) for header in self.headers if header], 20) or "none"
        cause = f"The table has no column {quoted(str(name))}. Its columns are: {have}."
        return error("missing-column", cause, "Add the column, or mend its header.", file=self.file)

    def heading(self, column: str | int, *kinds: Kind) -> Heading:
        """The header taken apart. Units of these `kinds` are known without brackets too."""
        at = self.position(column)
        return Heading.of(self.headers[at], *kinds, is_named=at not in self.positions.values())

    def unit(self, column: str | int, *kinds: Kind) -> str:
        """The header's unit with any scale in front, or nothing."""
        return self.heading(column, *kinds).stated

    def cell(self, row: int, column: str | int, *, to_end: bool = False) -> str:
        """One cell's text, for a message."""
        index = int(np.searchsorted(self._first_rows, row, side="right")) - 1
        block = self.cells.blocks[index].select(np.array([row - self._first_rows[index]]))
        return str(self.cells.text(block, self.position(column), to_end=to_end)[0].as_py())

    def text(self, column: str | int, *, to_end: bool = False) -> pa.Array:
        at = self.position(column)
        pieces = in_threads(lambda b: self.cells.text(b, at, to_end=to_end), self.cells.blocks)
        return strings.joined(pieces)

    def strings(self, column: str | int) -> list[str]:
        texts = self.text(column)
        for row in np.flatnonzero(strings.matches(texts, f"^{ERROR_VALUE}$"))[:1]:
            cause, mend = "is a spreadsheet's error, and is read as text", "Mend its formula."
            self.doubt(column, row, "error-value", cause, mend)
        return list(texts.to_pylist())

    def select(self, rows: Flags) -> Self:
        """The table with only these rows."""
        chosen = np.split(rows, self._first_rows[1:-1])
        blocks = [block.select(part) for block, part in zip(self.cells.blocks, chosen, strict=True)]
        table = replace(self, cells=replace(self.cells, blocks=blocks))
        if "lines" in vars(self):  # they may be a layer's features, or another table's
            table.lines = self.lines[rows]
        return table

    def parse(
        self, column: str | int, *, whole: bool = False, count: bool = False, percent: bool = False
    ) -> tuple[Floats, Bytes]:
        """A column's values and each cell's `Fault`, with no fault reported.

        A `count` need not be whole, but is more likely 19,000 than 19.000. With `percent`, 60% is
        0.6; under a header in percent it is always 60.
        """
        at = self.position(column)
        values, faults = self._parse(self.cells.blocks, at, whole)
        if self.marks.is_guess:
            thousands.doubt_guessed_points(self, at, values, faults, whole or count)
        is_percent = bool(numbers.PERCENT_HEADER.search(self.headers[at]))
        if (percent or is_percent or self.is_typed) and (faults == Fault.NOT_A_NUMBER).any():
            rows = np.flatnonzero(strings.matches(self.text(at), r"\d\pZ?%$"))
            texts = pc.replace_substring_regex(strings.take(self.text(at), rows), r"\pZ?%$", "")
            values[rows], faults[rows] = parse(texts, Marks(comma=True), False)
            values[rows] /= 1 if is_percent else 100
        if whole or count:
            thousands.settle_counts(self, at, values, faults, whole)
        return values, faults

    def _parse(self, blocks: list[Block], at: int, whole: bool) -> tuple[Floats, Bytes]:
        firsts = np.cumsum([0, *(len(block.lines) for block in blocks)])
        values, faults = np.empty(firsts[-1]), np.empty(firsts[-1], np.uint8)

        def convert(index: int) -> None:
            block, rows = blocks[index], slice(*firsts[index : index + 2])
            plain = parse_plain(block, at, whole, self.marks.point)
            values[rows], faults[rows] = plain or parse(
                self.cells.text(block, at), self.marks, whole
            )

        list(in_threads(convert, range(len(blocks))))
        return values, faults

    def numbers(
        self, column: str | int, *, required: bool = False, whole: bool = False, count: bool = False
    ) -> Floats:
        """NaN where a cell is empty (an error if `required`) or is reported as wrong."""
        values, faults = self.parse(column, whole=whole, count=count)
        self.report_faults(column, faults, required=required)
        thousands.doubt_thousands(
            self, self.position(column), self.within_range(column, values), whole
        )
        return values

    def matrix(self, columns: Sequence[int], read: Callable[[int], Floats] | None = None) -> Floats:
        """Rows by columns. One by one, a wide table would cost its width squared.

        So in a wide one, `read` gets only the columns with a gap, a fault or a negative number.
        Without it, every cell is required.
        """
        distinct, order = np.unique(np.array(columns, np.int32), return_inverse=True)
        stacked = [block.stacked(distinct) for block in self.cells.blocks]
        values = self._parse(stacked, 0, False)[0].reshape(len(self), len(distinct))
        is_usual = ((values <= LARGEST) & (values >= (0 if read else -LARGEST))).all(axis=0)
        for at in np.flatnonzero(~is_usual | (len(distinct) < WIDE) | self.marks.is_guess):
            column = int(distinct[at])
            values[:, at] = read(column) if read else self.numbers(column, required=True)
            if at > WIDE and self.findings.has_errors:
                break
        return values[:, order]

    def within_range(self, column: str | int, values: Floats) -> Floats:
        if max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0)) > LARGEST:
            is_huge, mend = np.abs(values) > LARGEST, "If it stands for no data, empty the cell."
            self.report(column, is_huge, "not-finite", "is too large to be a value", mend)
            values[is_huge] = np.nan
        return values

    def doubt(self, column: str | int, row: int, code: str, cause: str, mend: str) -> None:
        cause = f"{self.headers[self.position(column)]} {quoted(self.cell(row, column))} {cause}."
        found = warning(code, cause, mend, file=self.file, line=self.lines[row])
        if found not in self.findings:  # a column may be read twice
            self.findings.add(found)

    def report_unused(self, wanted: Sequence[Column] = ()) -> None:
        """A note for the columns that nobody asked for; a warning for one like a `wanted` one."""
        absent = {c.name.casefold(): c.name for c in wanted if c.name not in self.positions}
        unused = []
        for at, header in enumerate(self.headers):
            if at in self.positions.values() or not (header or any(self.text(at).to_pylist())):
                continue
            if near := get_close_matches(Heading.of(header).name.casefold(), absent, 1, 0.75):
                cause = f"The column {quoted(header)} is not used."
                mend = f"Call it '{absent[near[0]]}' if that is what it holds."
                self.findings.add(warning("unknown-column", cause, mend, file=self.file))
            else:
                unused.append(quoted(header) if header else f"column {at + 1}")
        if unused:
            self.findings.add(note("unused-column", f"Not used: {listed(unused)}.", file=self.file))

    def report_faults(self, column: str | int, faults: Bytes, *, required: bool) -> None:
        worst = faults.max(initial=0)
        if required and worst:
            self.report(column, faults == Fault.EMPTY, "missing-value", "is empty", "Fill it in.")
        for fault, wording in FAULTS.items():
            if fault <= worst:
                self.report(column, faults == fault, *wording)

    def report(self, column: str | int, wrong: Flags, code: str, cause: str, mend: str) -> None:
        """An error for each wrong row, worded "<column> '<cell>' <cause>."."""
        name = column if isinstance(column, str) else self.headers[column]

        def describe(row: int) -> Finding:
            text = self.cell(row, column)
            subject = f"{name} {quoted(text)}" if text else name
            return error(code, f"{subject} {cause}.", mend, file=self.file, line=self.lines[row])

        self.findings.add_each(np.flatnonzero(wrong), describe)

    def refuse(self, column: str | int, wrong: Flags, code: str, cause: str, mend: str) -> None:
        """`report`, and stop if there is any error so far."""
        self.report(column, wrong, code, cause, mend)
        self.findings.raise_errors()

    def surplus(self, width: int) -> Flags:
        """The rows that hold something beyond the first `width` cells."""
        found = in_threads(lambda block: self.cells.surplus(block, width), self.cells.blocks)
        return np.concatenate(list(found))


def read_table(
    source: "TableSource",
    columns: Sequence[Column],
    findings: Findings,
    *,
    telling: Sequence[Column] = (),
    keep_totals: bool = False,
) -> Table:
    """A table with a header row, from a text file, a workbook, a DBF file or a DataFrame.

    A table that cannot be read, or lacks a required column, raises `InputError`. Of a workbook the
    first sheet with the most `telling` columns is read, and among those with the most known ones.
    """
    file, text, typed = text_of(source, columns, telling, findings)
    separator = "\t" if typed else find_separator(text, columns, by_header=True)
    rows = first_rows(text, separator)
    header = find_header(rows, columns)
    if header is None:
        cause, mend = "The table is empty.", "Give it a header row and a row for each record."
        raise InputError(*findings, error("empty-file", cause, mend, file=file))
    for row in rows:
        if row.line < header.line and not row.is_comment:
            findings.add(title_skipped(file, row.line, separator.join(row.cells)))

    below = next((row for row in rows if row.line > header.line), None)
    headers = oddities.with_units(header, below) if below else None
    cells = Cells.split(text, separator).after(below.line if below and headers else header.line)
    marks = Marks() if typed else Marks.of(cells)  # typed numbers always have a decimal point
    table = Table(file, headers or header.cells, cells, marks, findings, is_typed=typed)
    if problems := table.locate(columns, header.line):
        raise InputError(*findings, *problems)

    def describe(row: int) -> Finding:
        cause = f"The row has more cells than the {len(table.headers)} of the header."
        mend = f"Put quotes round a cell that holds {separator!r}, or add the missing header."
        return error("too-many-cells", cause, mend, file=file, line=table.lines[row])

    findings.add_each(np.flatnonzero(table.surplus(len(table.headers))), describe)
    oddities.report_commented_rows(table)
    oddities.report_unit_columns(table)
    if not typed:
        oddities.report_short_rows(table)
    if keep_totals or not (totals := oddities.total_rows(table)).any():
        return table
    return table.select(~totals)
