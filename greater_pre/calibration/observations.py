"""Tables of concentration over time, with a column for each location."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, counted, error, note, quoted, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.tables.table import Table, read_table
from greater_pre.formats.tables.timeline import TIME, Timeline, read_times
from greater_pre.formats.tables.values.censored import read_censored
from greater_pre.formats.tables.values.quantity_columns import column_factor, value_columns
from greater_pre.units import CONCENTRATION


@dataclass(frozen=True)
class Observations:
    """`values` is time x location in mg/L, and NaN where there is none."""

    file: str
    timeline: Timeline
    names: list[str]
    values: Floats

    def times_s(self, start: datetime | None) -> Floats:
        if self.timeline.is_dated and start is None:
            cause = "The times are dates, and the date at which the run starts is not known."
            mend = 'Give it with --start "2015-07-25 16:00", or write the times as time_s.'
            raise InputError(error("bad-time", cause, mend, file=self.file))
        return self.timeline.since(start)

    def rows_in(self, times_s: Floats, edges_s: Floats, findings: Findings) -> Ints:
        """The step that holds each time, or -1. The end of the run counts to its last step."""
        rows = np.searchsorted(edges_s[:-1], times_s + 1e-6, side="right") - 1
        rows[times_s > edges_s[-1] + 1e-6] = -1
        if (rows < 0).all():
            cause = f"No time lies within the run, from {edges_s[0]:g} s to {edges_s[-1]:g} s."
            mend = "Check the unit of time, and the start."
            raise InputError(error("no-overlap", cause, mend, file=self.file))
        if outside := int((rows < 0).sum()):
            cause = f"{counted(outside, 'row')} outside the run cannot be compared."
            findings.add(warning("outside-run", cause, "Run longer to use them.", file=self.file))
        return rows


def read_observations(
    source: TableSource, findings: Findings, start: datetime | None = None
) -> Observations:
    """From a file or a DataFrame. A column without a unit in its header is in mg/L."""
    table = read_table(source, [TIME], findings)
    timeline = read_times(table, "Time", even=False, start=start)
    columns = value_columns(table, "Time", CONCENTRATION)
    factors = [column_factor(table, at, CONCENTRATION, "mg/L") for at in columns.values()]
    values = table.matrix(list(columns.values()), lambda at: _concentrations(table, at))
    findings.raise_errors()
    return Observations(table.file, timeline, list(columns), values * factors)


def _concentrations(table: Table, column: int) -> Floats:
    """A non-detect counts as half its limit, or half the column's lowest, or else as zero."""
    found = read_censored(table, column)
    values, below = found.values, found.is_below
    if (values < 0).any():
        mend = "Leave the cell empty where there is no value."
        table.report(column, values < 0, "bad-value", "is negative", mend)
    if below.any():
        limits = found.limits[below]
        lowest = np.fmin.reduce(limits)
        values[below] = np.nan_to_num(np.where(np.isnan(limits), lowest, limits)) / 2
        taken = "zero, since no limit is given" if np.isnan(lowest) else "half the limit"
        cause = f"{quoted(table.headers[column])} has {counted(len(limits), 'non-detect')}"
        line = table.lines[below.argmax()]
        table.findings.add(
            note("non-detects", f"{cause}, taken as {taken}.", file=table.file, line=line)
        )
    for row in np.flatnonzero(found.is_above).tolist():
        cause, mend = (
            "is above the range of the method, and is left out",
            "Give a value if it is known.",
        )
        table.doubt(column, row, "above-range", cause, mend)
    return values
