"""A column of dates: its time of day and zone, which may stand beside it, and its day order."""

import re
from datetime import datetime

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, quoted, warning
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.timeline import dates
from greater_pre.formats.tables.timeline.dates import EPOCH, moment
from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

LIKE_ISO = "Write every time like 2015-07-25 16:05."
DATE_HEADER = r"date|datum|day|fecha|^data\b|^tag\b"
CLOCK_HEADER = r"time|hour|zeit|heure|hora|^ora\b|tijd"
ZONE_HEADER = r"^(tz|time.?zone|zone\b|utc.?offset)"
NEAR_S = 2 * SECONDS_PER_DAY


def is_date(text: str) -> bool:
    day = dates.split_stamp(text)[0]
    return any(not np.isnan(dates.midnight(day, order)) for order in dates.ORDERS)


def joined_stamps(table: Table, column: int) -> list[str]:
    """The column's cells, with the date, time of day and zone that other columns give them."""
    first, stamps = table.cell(0, column), table.text(column).to_pylist()

    def beside(role: str, header: str, cell: str) -> list[str] | None:
        for at, text in enumerate(table.headers[:50]):
            is_fit = at != column and re.search(header, text, re.IGNORECASE)
            if is_fit and re.fullmatch(cell, table.cell(0, at), re.IGNORECASE):
                table.positions[role] = at
                return list(table.text(at).to_pylist())
        return None

    clock = rf"{dates.CLOCK.pattern} ?{dates.ZONE}?"
    if re.fullmatch(clock, first, re.IGNORECASE):
        days, clocks = beside("Date", DATE_HEADER, r".*\d\d.*"), stamps
    else:
        is_day = not dates.split_stamp(first)[1]
        days, clocks = stamps, beside("Time of day", CLOCK_HEADER, clock) if is_day else None
    if days and clocks:
        days = [re.sub(r"[ T]00:00(:00)?$", "", day) for day in days]
        stamps = [f"{day} {time or '?'}" for day, time in zip(days, clocks, strict=True)]
    if is_date(stamps[0]) and (zones := beside("Time zone", ZONE_HEADER, dates.ZONE)):
        stamps = [f"{stamp} {zone}".strip() for stamp, zone in zip(stamps, zones, strict=True)]
    return list(stamps)


def read_dates(
    table: Table, column: int, stamps: list[str], start: datetime | None
) -> tuple[Floats, float | None]:
    """Seconds from `EPOCH` on the clock of the first row, and that clock's offset if it has one."""
    days, *parts = zip(*map(dates.split_stamp, stamps), strict=True)
    clocks, offsets = map(np.array, parts)
    dated = table.positions.get("Date", column)
    form = re.search(r"(?i)\b([dmy])\1*[/-]([dm])\2*[/-]([dy])\3*\b", table.headers[dated])
    stated = "".join(form.groups()).lower() if form else ""
    orders = [stated] if stated in dates.ORDERS else dates.ORDERS
    readings = [np.array([dates.midnight(day, order) for day in days]) for order in orders]
    unread = min(map(np.isnan, readings), key=np.count_nonzero) | (clocks > SECONDS_PER_DAY)
    table.refuse(dated, unread, "bad-time", "is not a time", LIKE_ISO)

    has_offset = ~np.isnan(offsets)
    cause, mend = (
        f"has {'no' if has_offset[0] else 'a'} time zone, unlike the first",
        "Write all alike.",
    )
    table.refuse(column, has_offset != has_offset[0], "bad-time", cause, mend)
    if not has_offset[0]:
        zone = re.search(
            rf"(?i)(?<![a-z])(?=[a-z]{{3}}){dates.ZONE}(?![a-z\d])", table.headers[column]
        )
        offsets[:] = dates.offset_of(zone[0]) if zone else np.nan
    clocks -= np.nan_to_num(offsets - offsets[0])
    seconds = _likeliest([day + clocks for day in readings], start, table, stamps[0])
    return seconds, None if np.isnan(offsets[0]) else float(offsets[0])


def _likeliest(readings: list[Floats], start: datetime | None, table: Table, first: str) -> Floats:
    """Day first, month first or year first? Quiet only where the rows or the run's start decide."""

    def spread(seconds: Floats) -> float:
        return float(np.abs(np.diff(seconds)).sum())

    valid = sorted((each for each in readings if not np.isnan(each).any()), key=spread)
    valid = [each for each in valid if (np.diff(each) > 0).all()] or valid[:1]
    best = valid[0]
    rivals = [e for e in valid[1:] if e is not readings[-1] and not np.array_equal(e, best)]
    if not rivals:
        return best
    rival = rivals[0]
    is_one_day = spread(best) == spread(rival)
    if not is_one_day and np.diff(best).max() < SECONDS_PER_DAY / 2:  # a logger, past midnight
        return best
    if start:
        zero = (start.replace(tzinfo=None) - EPOCH).total_seconds()
        if len(near := [e for e in (best, rival) if abs(e[0] - zero) < NEAR_S]) == 1:
            return near[0]
    elif is_one_day:
        return best

    ours, theirs = (f"{moment(e[0]):%d %b %Y} to {moment(e[-1]):%d %b %Y}" for e in (best, rival))
    cause = f"The dates from {quoted(first)} on could run from {ours}, or from {theirs}."
    place = {"file": table.file, "line": table.lines[0]}
    mend = f"{LIKE_ISO} Or head the column like Date (dd/mm/yyyy)."
    if is_monthly(rival):
        raise InputError(*table.findings, error("ambiguous-date", cause, mend, **place))
    table.findings.add(warning("ambiguous-date", f"{cause} The first is taken.", mend, **place))
    return best


def is_monthly(seconds: Floats) -> bool:
    """Whether these are the first days of months that follow each other."""
    steps = np.diff(seconds) / SECONDS_PER_DAY
    is_spaced = len(steps) > 0 and ((steps >= 28) & (steps <= 31) & (steps % 1 == 0)).all()
    return bool(is_spaced and all(moment(each).day == 1 for each in seconds))


def clock_change(seconds: Floats, step: float) -> int | None:
    """The row at which times jump by an hour, early on a Sunday in spring or autumn."""
    is_jump = np.abs(np.abs(np.diff(seconds) - step) - SECONDS_PER_HOUR) < 1
    for row in np.flatnonzero(is_jump) + 1:
        after = moment(seconds[row])
        if after.weekday() == 6 and after.month in (3, 4, 9, 10, 11) and 1 <= after.hour <= 3:
            return int(row)
    return None
