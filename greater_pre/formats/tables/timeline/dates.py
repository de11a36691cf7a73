"""Dates and clock times as people and loggers write them."""

import math
import re
from datetime import datetime, timedelta
from functools import lru_cache

EPOCH = datetime(2000, 1, 1)
ORDERS = ("dmy", "mdy", "ymd")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# Hours east of Greenwich. The last four pairs are those of North America.
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1}
ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7}
ZONES |= {"mdt": -6, "pst": -8, "pdt": -7}
ZONE = rf"(?:(?:utc|gmt)? ?[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?|{'|'.join(ZONES)})"
CLOCK = re.compile(r"(\d{1,5}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([aApP])\.?[mM]\.?)?")
TIME_OF_DAY = re.compile(rf"(?i)(?:[ T,]+({CLOCK.pattern}) ?({ZONE})?)?$")
MONTH = rf"({'|'.join(MONTHS)})[a-z]*\.?"
# Each gives year, month and day; a month alone means its first day.
PLAIN_DATES = (
    (r"(\d{4})([./-])(\d\d?)\2(\d\d?)", (1, 3, 4)),
    (r"(\d\d?)\.(\d\d?)\.(\d{1,4})", (3, 2, 1)),
    (r"((?:19|20)\d\d)(\d\d)(\d\d)", (1, 2, 3)),
    (rf"(\d\d?)\.?[ /-]?{MONTH}[ /-]?(\d{{2,4}})", (3, 2, 1)),
    (rf"{MONTH} (\d\d?),? (\d{{4}})", (3, 1, 2)),
    (rf"{MONTH}[ -](\d{{4}})()", (2, 1, 3)),
    (r"(\d{4})-(\d\d)()", (1, 2, 3)),
)


def split_stamp(text: str) -> tuple[str, float, float]:
    """The date as written, the seconds since its midnight, and the offset from UTC or NaN."""
    found = TIME_OF_DAY.search(text[:80])
    if not found or not found[1]:
        return text, 0.0, math.nan
    seconds = clock_seconds(found[1])
    return text[: found.start()], seconds, offset_of(found[found.re.groups] or "")


def clock_seconds(text: str) -> float:
    """NaN for anything but hours and minutes."""
    if not (found := CLOCK.fullmatch(text)):
        return math.nan
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return 3600 * hours + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))


@lru_cache(maxsize=64)
def offset_of(zone: str) -> float:
    """Seconds east of Greenwich, or NaN."""
    if found := re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", zone):
        return float(found[1] + "1") * (3600 * int(found[2]) + 60 * int(found[3] or 0))
    return 3600 * ZONES.get(zone.lower(), math.nan)


def offset_text(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "UTC"


@lru_cache(maxsize=4096)
def midnight(text: str, order: str) -> float:
    """Seconds from `EPOCH`, or NaN. `order` decides only where the text does not."""
    for pattern, groups in PLAIN_DATES:
        if found := re.fullmatch(pattern, text.lower(), re.ASCII):
            return _seconds(*(found[at] for at in groups))
    if not (found := re.fullmatch(r"(\d\d?)([/-])(\d\d?)\2(\d{1,4})", text, re.ASCII)):
        return math.nan
    parts = dict(zip(order, (found[1], found[3], found[4]), strict=True))
    return _seconds(parts["y"], parts["m"], parts["d"])


def _seconds(year: str, month: str, day: str) -> float:
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    number = int(month) if month.isdigit() else MONTHS.index(month) + 1
    try:
        return (datetime(century + int(year), number, int(day or 1)) - EPOCH).total_seconds()
    except ValueError:
        return math.nan


def moment(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=seconds)
