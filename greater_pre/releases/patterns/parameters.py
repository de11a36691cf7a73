"""The kinds of value that a pattern's parameters take."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from greater_pre.releases.patterns.notation import Item, number

MOST_PEAKS = 96
MOST_RATIO = 1e9
MOST_YEARS = 1000
CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
FORMS = ("triangular", "block")


@dataclass(frozen=True)
class Kind:
    """`read` gives None for a word that is not of this kind."""

    expected: str
    read: Callable[[str], Any]
    is_list: bool = False
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Kind

    def value_of(self, item: Item) -> Any:
        """One word stands for a list of one."""
        if not self.kind.is_list:
            return self._word(item)
        return tuple(map(self._word, (item,) if item.items is None else item.items))

    def _word(self, item: Item) -> Any:
        value = self.kind.read(str(item))
        if value is None:
            cause = f"The parameter '{self.name}' cannot have this value."
            raise item.fault("bad-parameter", cause, f"Expected {self.kind.expected}.")
        return value


def _between(low: float, high: float, read: Callable[[str], Any] = number) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        value = read(text)
        return value if value is not None and low <= value <= high else None

    return checked


def whole(text: str) -> int | None:
    value = number(text)
    return int(value) if value is not None and value.is_integer() else None


def _hours(text: str) -> float | None:
    if clock := CLOCK.fullmatch(text):
        return int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    return number(text)


def _form(text: str) -> str | None:
    form = text.strip("'\"").lower()
    return form if form in FORMS else None


_ratio, _day, _week = _between(0, MOST_RATIO), _between(1, 7, whole), _between(1, 52, whole)

HOUR = Kind("a time from 0 to 24, such as 6.5 or 6:30", _between(0, 24, _hours))
SPAN = Kind("a duration from 0 to 24 hours, such as 1:30", HOUR.read)
PULSE = Kind("a duration from 0:01 to 24:00", _between(1 / 60, 24, _hours))
DURATION = Kind("a duration from 0:00:01 to 24:00, such as 0:15", _between(1 / 3600, 24, _hours))
FORM = Kind("triangular or block", _form, options=FORMS)
RATIO = Kind("a ratio of 0 or more", _ratio)
RATIOS = Kind("ratios of 0 or more, such as [1,0.5]", _ratio, is_list=True)
WEIGHTS = Kind("weights of 0 or more, evenly spaced, such as [0,1,3,1]", _ratio, is_list=True)
PEAK_COUNT = Kind(f"a whole number from 1 to {MOST_PEAKS}", _between(1, MOST_PEAKS, whole))
DAY = Kind("a day from 1 (Monday) to 7 (Sunday)", _day)
DAYS = Kind("days from 1 (Monday) to 7 (Sunday), such as [6,7]", _day, is_list=True)
DAY_COUNT = Kind("a whole number from 1 to 7", _day)
WEEK = Kind("a week from 1 to 52", _week)
END_WEEK = Kind("the first week after it, from 1 to 53", _between(1, 53, whole))
WEEKS = Kind("weeks from 1 to 52, such as [1,31,52]", _week, is_list=True)
WEEK_COUNT = Kind("a whole number from 1 to 52", _week)
YEAR = Kind(f"years since the start, from 0 to {MOST_YEARS}", _between(0, MOST_YEARS))
