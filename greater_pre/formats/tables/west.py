"""WEST input files: a line of names, a line of units, then a row for each time in days."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from greater_pre.arrays import Floats, blocks, in_threads
from greater_pre.findings import Findings, InputError, error, listed, quoted
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.cells import Cells, as_written, unquoted
from greater_pre.formats.tables.headings import first_rows
from greater_pre.formats.tables.oddities import title_skipped
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.text import read_text
from greater_pre.formats.tables.values.numbers import Marks
from greater_pre.formats.tables.writing.csv_out import inert, restored
from greater_pre.progress import report_progress
from greater_pre.units import DURATION, SECONDS_PER_DAY, size_of

DIGITS = 10
BLOCK_VALUES = 1 << 20
HEAD = re.compile(
    rb'(?mi)^ *"?#\.t"? *(?P<separator>[\t;,|])(?P<names>.*)\n'
    rb'(?:\s*\n)?(?: *"?#(?P<time>\w*)"? *(?P=separator)(?P<units>.*)\n)?'
)


@dataclass(frozen=True)
class WestSeries:
    """Each value is the mean over the step that starts at its time."""

    time_d: Floats
    names: Sequence[str]
    units: Sequence[str]
    values: Floats  # columns by times


def write_west(path: Path, series: WestSeries) -> None:
    head = (["#.t", *map(_cell, series.names)], ["#d", *map(_cell, series.units)])
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter="\t")

    def text_of(rows: slice) -> pa.Buffer:
        columns = [series.time_d[rows], *_rounded(series.values[:, rows])]
        table = pa.table(list(map(strings.from_numpy, columns)), names=[""] * len(columns))
        sink = pa.BufferOutputStream()
        pyarrow.csv.write_csv(table, sink, options)
        return sink.getvalue()

    parts = blocks(len(series.time_d), max(BLOCK_VALUES // (len(series.names) + 1), 256))
    with path.open("wb") as file:
        file.write("".join("\t".join(cells) + "\n" for cells in head).encode())
        for done, text in enumerate(in_threads(text_of, parts), start=1):
            file.write(text)
            report_progress(f"Writing {path.name}", done, len(parts))


def _cell(text: str) -> str:
    text = inert(re.sub(r"[\x00-\x1f]+", " ", text))
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _rounded(values: Floats) -> Floats:
    """To `DIGITS` significant digits, so that the shortest text of each value is short."""
    size = np.log10(np.abs(values), out=np.zeros(values.shape), where=values != 0)
    scale = 10.0 ** np.clip(DIGITS - 1 - np.floor(size), 0, 300)
    return np.rint(values * scale) / scale


def read_west(path: Path, findings: Findings, columns: Sequence[str] | None = None) -> WestSeries:
    """The named columns, or all. A column's unit is empty where the file gives none."""
    table, units = _open(path, findings)
    names = table.headers[1:] if columns is None else list(columns)
    positions = {name: at for at, name in enumerate(table.headers) if at}
    for name in names:
        if name not in positions:
            cause = f"The file has no column {quoted(name)}."
            mend = f"Its columns are {listed([quoted(have) for have in positions], 20)}."
            raise InputError(error("missing-column", cause, mend, file=path))

    wide = table.surplus(len(table.headers))
    table.report(0, wide, "too-many-cells", "begins a row with too many cells", "Correct the row.")
    time_d = table.numbers(0, required=True)
    early = np.concatenate([[False], np.diff(time_d) <= 0])
    table.report(0, early, "time-not-rising", "is not after the time before it", "Sort the rows.")
    values = table.matrix([positions[name] for name in names]).T
    findings.raise_errors()
    return WestSeries(time_d, names, [units[positions[name] - 1] for name in names], values)


def _open(path: Path, findings: Findings) -> tuple[Table, list[str]]:
    text = read_text(path, findings) + b"\n"
    head = HEAD.search(text)
    if head is None:
        cause = "This is not a WEST file: no line begins with #.t and the names of the columns."
        mend = "Give a file that `greater-pre releases` wrote, or add that line."
        raise InputError(error("not-west", cause, mend, file=path, line=1))
    line, separator = text.count(b"\n", 0, head.start()) + 1, head["separator"].decode()
    if head["time"] is not None and size_of(head["time"].decode(), DURATION) != SECONDS_PER_DAY:
        cause = f"The time is in {quoted(head['time'].decode())}, not in days."
        mend = "Convert the first column to days, and begin this line with #d."
        raise InputError(error("wrong-unit", cause, mend, file=path, line=line + 1))

    names, units = (_split(head[part] or b"", separator) for part in ("names", "units"))
    while names and not names[-1]:
        names.pop()
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        cause, mend = f"Two columns are named {quoted(twice)}.", "Rename one."
        raise InputError(error("repeated-column", cause, mend, file=path, line=line))

    for row in first_rows(text[: head.start()], separator):
        if not row.is_comment:
            findings.add(title_skipped(str(path), row.line, separator.join(row.cells)))
    cells = Cells.split(text, separator).after(line)
    table = Table(str(path), ["Time", *names], cells, Marks.of(cells), findings)
    if not len(table) or not names:
        cause, mend = "The file holds no values.", "Give it a column, and a row for each time."
        raise InputError(error("empty-file", cause, mend, file=path))
    return table, units + [""] * len(names)


def _split(line: bytes, separator: str) -> list[str]:
    # The separator in front keeps a first name that begins with # from being a comment.
    cells = unquoted(separator.encode() + line, separator).decode().split(separator)[1:]
    return [restored(as_written(cell, separator).strip()) for cell in cells]
