"""The time column of a table: numbers with a unit in the header, clock times, or dates."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, note, quoted
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.timeline import date_column, dates
from greater_pre.formats.tables.timeline.dates import EPOCH
from greater_pre.units import DURATION, SECONDS_PER_DAY, SECONDS_PER_HOUR, names_of, size_of

TIME_HEADERS = [f"time {name}" for name in (*names_of(DURATION), "utc")]
TIME = Column(
    "Time", ("date", "datetime", "timestamp", "t", "datetime utc", *TIME_HEADERS), kind=DURATION
)
JITTER = 0.01  # the share of a step by which rounded times may be off
ONE_OFFSET = "Give the times their offset, as in 2015-10-25T02:30+02:00, or write them in UTC."


@dataclass(frozen=True)
class Timeline:
    """Rising times. Dates are counted from `EPOCH`, on the clock of the first row."""

    seconds: Floats
    is_dated: bool
    offset_s: float | None = None  # of that clock from UTC, where the table says

    def since(self, start: datetime | None) -> Floats:
        """Seconds into a run. Without a `start`, dates are counted from the first."""
        if not self.is_dated:
            return self.seconds
        if start is None:
            return self.seconds - self.seconds[0]
        offset = start.utcoffset()
        shift = (
            0 if offset is None or self.offset_s is None else self.offset_s - offset.total_seconds()
        )
        return self.seconds - (start.replace(tzinfo=None) - EPOCH).total_seconds() - shift

    @property
    def first(self) -> datetime | None:
        """As the first row's clock shows it."""
        return dates.moment(self.seconds[0]) if self.is_dated else None

    @property
    def first_in_zone(self) -> datetime | None:
        if self.first is None or self.offset_s is None:
            return self.first
        return self.first.replace(tzinfo=timezone(timedelta(seconds=self.offset_s)))


def read_times(
    table: Table, column: str | int, *, even: bool, start: datetime | None = None
) -> Timeline:
    """Raises for times that cannot be read or do not rise, and with `even` for a gap.

    `start` is that of the run. It can tell 4 March from 3 April.
    """
    if not len(table):
        cause, mend = "The table has no rows.", "Give it a row for each time."
        raise InputError(*table.findings, error("empty-file", cause, mend, file=table.file))
    timeline = _read(table, table.position(column), start)
    table.findings.raise_errors()
    seconds, step = timeline.seconds, usual_step(timeline.seconds)
    is_local = timeline.is_dated and timeline.offset_s is None
    if is_local and (row := date_column.clock_change(seconds, step)):
        cause = "jumps by an hour, as clocks do for daylight saving"
        if even or seconds[row] <= seconds[row - 1]:
            code = "time-gap" if seconds[row] > seconds[row - 1] else "time-not-rising"
            table.refuse(column, np.arange(len(table)) == row, code, cause, ONE_OFFSET)
        table.doubt(column, row, "clock-change", f"{cause}; the hour is counted", ONE_OFFSET)
    is_early = np.append(False, np.diff(seconds) <= 0)
    mend = "Sort the rows, and give each time once."
    table.refuse(column, is_early, "time-not-rising", "is not after the time before it", mend)
    if timeline.offset_s is not None and start and not start.tzinfo:
        cause = f"The start of the run is taken to be in {dates.offset_text(timeline.offset_s)}"
        table.findings.add(note("time-zone", f"{cause}, as the first row is.", file=table.file))
    if not even or (timeline.is_dated and date_column.is_monthly(seconds)):
        return timeline
    cause = f"is not one step of {step:g} s after the time before it"
    table.refuse(column, is_uneven(seconds), "time-gap", cause, "Add the missing rows.")
    return replace(timeline, seconds=evened(seconds))


def usual_step(seconds: Floats) -> float:
    steps = np.sort(np.diff(seconds))
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0


def is_uneven(seconds: Floats) -> np.ndarray:
    step = usual_step(seconds)
    return np.append(False, np.abs(np.diff(seconds) - step) > JITTER * step)


def evened(seconds: Floats) -> Floats:
    """Nearly even times made exactly so, with a whole number of seconds a step where that fits."""
    count = max(len(seconds) - 1, 1)
    step = (seconds[-1] - seconds[0]) / count
    if abs(step - round(step)) * count <= JITTER * step:
        return round(seconds[0], 3) + round(step) * np.arange(len(seconds), dtype=float)
    return np.linspace(seconds[0], seconds[-1], len(seconds))


def _read(table: Table, column: int, start: datetime | None) -> Timeline:
    first, header = table.cell(0, column), table.headers[column]
    heading = table.heading(column, DURATION)
    unit_s = size_of(
        heading.unit or "".join(heading.remarks[-1:]) or re.split(r"[\W_]+", header)[-1], DURATION
    )
    is_compact = not unit_s and date_column.is_date(first)  # 20150725
    if is_compact or re.search(r"\d:\d|\d[ ./-]\w+[ ./-]\d", first):
        stamps = date_column.joined_stamps(table, column)
        if dates.CLOCK.fullmatch(stamps[0]):
            return Timeline(_clock_times(table, column, stamps, unit_s, start), False)
        seconds, offset_s = date_column.read_dates(table, column, stamps, start)
        return Timeline(seconds, True, offset_s)
    values = table.numbers(column, required=True)
    if not unit_s:
        cause = f"The times under {quoted(header)} are numbers without a known unit."
        mend = 'Head the column "time_s", "Time (min)", "Time (h)" or "Time (d)", or give dates.'
        if 20_000 < values[0] < 80_000 and "date" in header.lower():
            mend = "If they are a spreadsheet's day numbers, format them as dates and save again."
        raise InputError(error("bad-unit", cause, mend, file=table.file))
    return Timeline(values * unit_s * heading.scale, False)


def _clock_times(
    table: Table, column: int, texts: list[str], unit_s: float | None, start: datetime | None
) -> Floats:
    """Hours and minutes since time 0; minutes and seconds where the header says so."""
    seconds = np.array(list(map(dates.clock_seconds, texts)))
    table.refuse(column, np.isnan(seconds), "bad-time", "is not a time", "Write it like 1:30.")
    if unit_s == 60 or re.search(r"(?i)(?<![a-z:])(m+|min):(s+|sec)\b", table.headers[column]):
        return seconds / [60 if text.count(":") == 1 else 1 for text in texts]
    begins_s = start.hour * SECONDS_PER_HOUR + start.minute * 60 if start else 0
    if re.search("[aApP]", texts[0]) or 0 < begins_s <= seconds[0] < SECONDS_PER_DAY:
        cause = "is counted from the start of the run, not from midnight"
        table.doubt(column, 0, "clock-time", cause, "For times of day, add a column of dates.")
    return seconds
