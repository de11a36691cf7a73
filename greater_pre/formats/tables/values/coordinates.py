"""Coordinates as people write them: plain, with a hemisphere, or in minutes and seconds."""

import re
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values import thousands
from greater_pre.formats.tables.values.censored import NOT_MEASURED
from greater_pre.formats.tables.values.numbers import Fault

FRACTION = r"(?:[.,]\d+)?"
SIXTIETHS = rf"[0-5]?\d{FRACTION}"
DEGREE, MINUTE = "[°º˚]", "['\u2032\u2019\u00b4]"
SECOND = rf"(?:[\"\u2033\u201d]|{MINUTE}{{2}})"
ANGLE = re.compile(
    rf"(?i)(?P<before>[NSEW])? ?(?P<sign>[-+\u2212])?(?P<degrees>\d+{FRACTION})"
    rf"(?:(?:{DEGREE} ?|[: ])(?P<minutes>{SIXTIETHS})"
    rf"(?:(?:{MINUTE} ?|[: ])(?P<seconds>{SIXTIETHS}){SECOND}?|{MINUTE})?| ?{DEGREE})?"
    r" ?(?P<after>[NSEW])?"
)
WRAPPED = re.compile(r"(?i)(?:point ?)?[(\[] ?(.*?) ?[)\]]")
LONGEST = 80  # characters in a position


class Angle(NamedTuple):
    degrees: float
    hemisphere: str  # or nothing


def angle_of(text: str) -> Angle | None:
    """Of -2.5, 2.5 W, 2°30'00"W, W 2 30.0 and the like."""
    if not (found := ANGLE.fullmatch(" ".join(text.split()))):
        return None
    parts = [it.replace(",", ".") for it in found.group("degrees", "minutes", "seconds") if it]
    signs = [it.upper() for it in found.group("before", "sign", "after") if it]
    if len(signs) > 1 or "." in "".join(parts[:-1]):
        return None
    size, sign = sum(float(part) / 60**rank for rank, part in enumerate(parts)), "".join(signs)
    return Angle(-size if sign in ("S", "W", "-", "\u2212") else size, sign * sign.isalpha())


def position_of(text: str) -> tuple[float, float] | None:
    """East, then north: in that order, unless hemispheres say otherwise. None if in any doubt."""
    text = " ".join(text.split())
    text = wrapped[1] if (wrapped := WRAPPED.fullmatch(text)) else text
    readings = set()
    for gap in re.finditer(r" ?[,;/] ?| ", text if len(text) <= LONGEST else ""):
        east, north = angle_of(text[: gap.start()]), angle_of(text[gap.end() :])
        if east and north:
            if east.hemisphere in ("N", "S") or north.hemisphere in ("E", "W"):
                east, north = north, east
            if east.hemisphere not in ("N", "S") and north.hemisphere not in ("E", "W"):
                readings.add((east.degrees, north.degrees))
    return readings.pop() if len(readings) == 1 else None


def read_coordinate(table: Table, column: str, *, in_degrees: bool = True) -> Floats:
    """NaN where a cell is empty, says NA, or is reported as wrong. Degrees have no thousands."""
    values, faults = table.parse(column)
    if len(rows := np.flatnonzero(faults > Fault.EMPTY)):
        texts = table.text(column)
        for row in rows if in_degrees else ():
            if (angle := angle_of(texts[row].as_py())) and abs(angle.degrees) <= 360:
                values[row], faults[row] = angle.degrees, Fault.NONE
        faults[strings.matches(texts, NOT_MEASURED)] = Fault.EMPTY
    table.report_faults(column, faults, required=False)
    values = table.within_range(column, values)
    if not in_degrees:
        thousands.doubt_thousands(table, table.position(column), values, False)
    return values


def read_pairs(table: Table, column: str) -> Floats:
    """A row of east and north for each cell that holds both."""
    texts = table.text(column)
    xy = np.array([position_of(text) or (np.nan, np.nan) for text in texts.to_pylist()])
    xy = xy.reshape(-1, 2)  # also without rows
    is_blank = strings.is_empty(texts) | strings.matches(texts, NOT_MEASURED)
    mend = "Write it like 8.54,47.37, or like 47°22'N 8°32'E."
    table.report(column, np.isnan(xy[:, 0]) & ~is_blank, "bad-place", "is not a position", mend)
    return xy
