"""The shapes of a day. Times are in hours."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from greater_pre.releases.patterns import parameters as kinds
from greater_pre.releases.patterns.parameters import Kind
from greater_pre.releases.patterns.profiles import (
    HOURS_PER_DAY,
    MINUTES_PER_DAY,
    Curve,
    DayNight,
    Peaks,
    Profile,
    Segment,
)
from greater_pre.releases.patterns.shape import (
    Misfit,
    chances_between,
    chances_from,
    fitted,
    require_order,
    shape,
)
from greater_pre.units import SECONDS_PER_HOUR

START, END, FORM = ("start", kinds.HOUR), ("end", kinds.HOUR), ("shape", kinds.FORM)
LEVEL_END, LEVEL = ("end of tail", kinds.HOUR), ("height of tail", kinds.RATIO)
FIRST_HEIGHT = ("height of first", kinds.RATIO)
RANDOM_PEAKS = (
    ("number of peaks", kinds.PEAK_COUNT),
    ("ratios", kinds.RATIOS),
    FORM,
    ("duration", kinds.DURATION),
)


def _times_of(*ordinals: str) -> list[tuple[str, Kind]]:
    parts = ("start", "climax", "end")
    return [(f"{ordinal} {part}".strip(), kinds.HOUR) for ordinal in ordinals for part in parts]


def _day(*segments: Segment) -> Curve:
    return Curve(HOURS_PER_DAY, segments)


def _peak(times: Sequence[float], form: str, height: float = 1, tail: float = 0) -> list[Segment]:
    start, climax, end = times
    if form == "block":
        require_order(("start", start), ("end", end))
        return [(start, end, 1, 1)]
    require_order(("start", start), ("climax", climax), ("end", end))
    return [(start, climax, 0, height), (climax, end, height, tail)]


def _peak_with_tail(times: Sequence[float], until: float, tail: float, form: str) -> list[Segment]:
    require_order(("end of the peak", times[-1]), ("end of the tail", until))
    return [*_peak(times, form, tail=tail), (times[-1], until, tail, tail)]


def _unused_heights(form: str, *heights: float) -> str:
    if form == "block" and any(height != 1 for height in heights):
        return "Block peaks all have height 1; only triangular ones take the height given."
    return ""


@shape()
def constant() -> Profile:
    return _day((0, HOURS_PER_DAY, 1, 1))


@shape(START, END)
def window(start: float, end: float) -> Profile:
    require_order(("start", start), ("end", end))
    return _day((start, end, 1, 1))


@shape(START, END, ("release", kinds.PULSE), ("interval", kinds.SPAN))
def pulses(start: float, end: float, release: float, interval: float) -> Profile:
    require_order(("start", start), ("end", end))
    starts = np.arange(start, end, release + interval).tolist()
    return _day(*((at, min(at + release, end), 1, 1) for at in starts))


@shape(*_times_of(""), LEVEL_END, LEVEL, FORM)
def peak_and_tail(*values: Any) -> Profile:
    *times, until, tail, form = values
    return _day(*_peak_with_tail(times, until, tail, form))


@shape(
    *_times_of("first", "second"),
    LEVEL_END,
    FIRST_HEIGHT,
    LEVEL,
    FORM,
    doubt=lambda *values: _unused_heights(values[-1], values[-3]),
)
def two_peaks_and_tail(*values: Any) -> Profile:
    *times, until, height, tail, form = values
    return _day(*_peak(times[:3], form, height), *_peak_with_tail(times[3:], until, tail, form))


@shape(*_times_of(""), FORM)
def one_peak(*values: Any) -> Profile:
    *times, form = values
    return _day(*_peak(times, form))


@shape(
    *_times_of("first", "second"),
    FIRST_HEIGHT,
    FORM,
    doubt=lambda *values: _unused_heights(values[-1], values[-2]),
)
def two_peaks(*values: Any) -> Profile:
    *times, height, form = values
    return _day(*_peak(times[:3], form, height), *_peak(times[3:], form))


@shape(
    *_times_of("first", "second", "third"),
    FIRST_HEIGHT,
    ("height of second", kinds.RATIO),
    FORM,
    doubt=lambda *values: _unused_heights(values[-1], *values[-3:-1]),
)
def three_peaks(*values: Any) -> Profile:
    *times, first, second, form = values
    earlier = _peak(times[:3], form, first) + _peak(times[3:6], form, second)
    return _day(*earlier, *_peak(times[6:], form))


@shape(
    ("start of day", kinds.HOUR),
    ("start of night", kinds.HOUR),
    ("day to night ratio", kinds.RATIO),
    ("fuzziness", kinds.SPAN),
)
def day_and_night(day: float, night: float, ratio: float, fuzziness: float) -> Profile:
    require_order(("start of day", day), ("start of night", night))
    room = min(2 * day, night - day, 2 * (HOURS_PER_DAY - night))
    if fuzziness > room:
        cause = "With this fuzziness the switches could pass each other, or midnight."
        raise Misfit("bad-parameter", cause, f"Expected a fuzziness of {room:g} at most.")
    profile = DayNight(day, night, ratio, fuzziness)
    return profile if fuzziness * SECONDS_PER_HOUR >= 1 else profile.mean


def _random_peaks(
    chances: tuple[float, ...], count: int, ratios: Sequence[float], form: str, duration: float
) -> Peaks:
    heights = tuple(islice(cycle(ratios or [1.0]), count))
    return Peaks(chances, heights, duration * 60, form == "triangular", offset=0, jitter=1)


@shape(("lower bound", kinds.HOUR), ("upper bound", kinds.HOUR), *RANDOM_PEAKS)
def random_peaks(lower: float, upper: float, *rest: Any) -> Profile:
    require_order(("lower bound", lower), ("upper bound", upper))
    first, end = round(lower * 60), round(upper * 60)
    if first < end:
        chances = chances_between(first, end - 1, MINUTES_PER_DAY)
        return fitted(_random_peaks(chances, *rest), "peak")
    minute = first % MINUTES_PER_DAY
    chances = chances_between(minute, minute, MINUTES_PER_DAY)
    return fitted(replace(_random_peaks(chances, *rest), jitter=0), "peak")


@shape(("distribution", kinds.WEIGHTS), *RANDOM_PEAKS)
def weighted_peaks(weights: Sequence[float], *rest: Any) -> Profile:
    return fitted(_random_peaks(chances_from(weights, MINUTES_PER_DAY, 0.5), *rest), "peak")


DAILY = {
    "constant": constant,
    "window": window,
    "pulses": pulses,
    "peak-and-tail": peak_and_tail,
    "two-peaks-and-tail": two_peaks_and_tail,
    "random-peaks": random_peaks,
    "one-peak": one_peak,
    "two-peaks": two_peaks,
    "three-peaks": three_peaks,
    "day-and-night": day_and_night,
    "weighted-peaks": weighted_peaks,
}
