"""The time column of a table: numbers with a unit in the header, clock times, or dates."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, quoted
from greater_pre.formats.tables.table import Column, Table
from greater_pre.units import DURATION, names_of, size_of

TIME_HEADERS = [f"time {name}" for name in names_of(DURATION)]
TIME = Column("Time", ("date", "datetime", "timestamp", "t", *TIME_HEADERS))
EPOCH = datetime(2000, 1, 1)
CLOCK = r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
DATE = re.compile(rf"(\d{{1,4}})([./-])(\d{{1,2}})\2(\d{{1,4}})(?:[ T,]+{CLOCK} ?([AaPp][Mm])?)?")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
NAMED_MONTH = re.compile(rf"(\d\d?)[ -]({'|'.join(MONTHS)})[a-z]*[ -]", re.IGNORECASE | re.ASCII)
JITTER = 0.01  # the share of a step by which rounded times may be off


@dataclass(frozen=True)
class Timeline:
    """Rising times. Dates are counted from `EPOCH`."""

    seconds: Floats
    is_dated: bool

    def since(self, start: datetime | None) -> Floats:
        """Seconds into a run. Without a `start`, dates are counted from the first."""
        if not self.is_dated:
            return self.seconds
        return self.seconds - ((start - EPOCH).total_seconds() if start else self.seconds[0])

    @property
    def first(self) -> datetime | None:
        return EPOCH + timedelta(seconds=self.seconds[0]) if self.is_dated else None


def read_times(table: Table, column: str | int, *, even: bool) -> Timeline:
    """Raises for times that cannot be read or do not rise, and with `even` for a gap."""
    if not len(table):
        cause, mend = "The table has no rows.", "Give it a row for each time."
        raise InputError(error("empty-file", cause, mend, file=table.file))
    if re.search(r"\d:\d|\d[ ./-]\w+[ ./-]\d", table.cell(0, column)):
        timeline = _read_dates(table, column)
    else:
        seconds = table.numbers(column, required=True) * _seconds_per_unit(table, column)
        timeline = Timeline(seconds, False)
    table.findings.raise_errors()
    is_early = np.append(False, np.diff(timeline.seconds) <= 0)
    mend = "Sort the rows, and give each time once."
    table.refuse(column, is_early, "time-not-rising", "is not after the time before it", mend)
    if not even:
        return timeline
    cause = f"is not one step of {usual_step(timeline.seconds):g} s after the time before it"
    table.refuse(column, is_uneven(timeline.seconds), "time-gap", cause, "Add the missing rows.")
    return Timeline(evened(timeline.seconds), timeline.is_dated)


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


def _seconds_per_unit(table: Table, column: str | int) -> float:
    header = table.headers[table.position(column)]
    unit = table.unit(column) or re.split(r"[\W_]+", header)[-1]
    if not (seconds := size_of(unit, DURATION)):
        cause = f"The times under {quoted(header)} are numbers without a known unit."
        mend = 'Head the column "time_s", "Time (min)", "Time (h)" or "Time (d)", or give dates.'
        raise InputError(error("bad-unit", cause, mend, file=table.file))
    return seconds


def _read_dates(table: Table, column: str | int) -> Timeline:
    texts = table.strings(column)
    mend = "Write every time like 2015-07-25 16:05."
    if re.fullmatch(CLOCK, texts[0]):
        clocks = [re.fullmatch(CLOCK, text) for text in texts]
        readings = [np.array([_clock(*found.groups()) if found else np.nan for found in clocks])]
    else:
        readings = [np.array([_date(text, first) for text in texts]) for first in (True, False)]
        readings.sort(key=lambda seconds: int(np.isnan(seconds).sum()))
    table.refuse(column, np.isnan(readings[0]), "bad-time", "is not a time", mend)
    # Day or month first? Where both can be read, the one in which the rows lie closer stands.
    spans = [np.abs(np.diff(seconds)).sum() for seconds in readings]
    if len(spans) > 1 and spans[1] < spans[0]:
        readings.reverse()
    return Timeline(readings[0], len(readings) > 1)


def _clock(hours: str | None, minutes: str | None, seconds: str | None) -> float:
    return 3600 * float(hours or 0) + 60 * float(minutes or 0) + float(seconds or 0)


def _date(text: str, is_day_first: bool) -> float:
    if named := NAMED_MONTH.match(text):
        text = f"{named[1]}.{MONTHS.index(named[2].lower()) + 1}.{text[named.end() :]}"
    found = DATE.fullmatch(re.sub(r"(Z|\+00:?00)$", "", text))
    if not found:
        return np.nan
    first, mark, second, third, hours, minutes, seconds, half = found.groups()
    if len(first) == 4:
        year, month, day = first, second, third
    else:
        year = third if len(third) > 2 else "20" + third.zfill(2)
        day, month = (first, second) if is_day_first or mark == "." else (second, first)
    if half:
        hours = str(int(hours) % 12 + 12 * (half.lower() == "pm"))
    try:
        midnight = datetime(int(year), int(month), int(day))
    except ValueError:
        return np.nan
    return (midnight - EPOCH).total_seconds() + _clock(hours, minutes, seconds)
