"""A pattern made ready for drawing, and its mean over many occurrences."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.releases import kernels
from greater_pre.releases.patterns.pattern import Pattern, Term
from greater_pre.releases.patterns.profiles import (
    DAYS_PER_WEEK,
    DAYS_PER_YEAR,
    HOURS_PER_DAY,
    MINUTES_PER_DAY,
    WEEKS_PER_YEAR,
    Curve,
    DayNight,
    Peaks,
    Profile,
)

MOST_COMPARISONS = 1 << 28  # between peaks, to find one profile's mean
JITTERS = (np.arange(32) + 0.5) / 32


def _released(pattern: Pattern) -> tuple[list[Term], Floats]:
    """The terms that have a weight, and their weights as shares of 1."""
    terms = [term for term in pattern.terms if term.weight]
    weights = np.array([term.weight for term in terms])
    return terms, weights / weights.sum()


def _levels(term: Term, steps_per_day: int) -> list[tuple[Profile, int]]:
    """The daily, weekly and yearly profile, each with its number of cells."""
    return list(zip(term.profiles, (steps_per_day, DAYS_PER_WEEK, WEEKS_PER_YEAR), strict=False))


def shares_of(pattern: Pattern, steps_per_day: int) -> int:
    """The most shares that one occurrence's year can have: a measure of work, and of memory."""
    terms = (_levels(term, steps_per_day) for term in _released(pattern)[0])
    return sum(math.prod(_most_shares(*level) for level in levels) for levels in terms)


def _most_shares(profile: Profile, cells: int) -> int:
    if isinstance(profile, Curve):
        return int(np.count_nonzero(_mean(profile, cells, 0)))
    if isinstance(profile, DayNight):
        return cells
    return len(profile.heights) * _span(profile, cells)


def _span(peaks: Peaks, cells: int) -> int:
    """The most cells that one peak can touch."""
    if len(peaks.chances) != MINUTES_PER_DAY:  # days and weeks are picked whole
        return peaks.gap
    return math.ceil(peaks.duration * cells / MINUTES_PER_DAY) + 1


def plan_of(pattern: Pattern, steps_per_day: int) -> kernels.Plan:
    terms, weights = _released(pattern)
    levels = np.empty((len(terms), 3), kernels.LEVEL)
    fixed: list[Any] = []
    for row, term in enumerate(terms):
        for column, (profile, cells) in enumerate(_levels(term, steps_per_day)):
            level, shares = _records(profile, cells)
            levels[row, column] = level[0]
            levels["first"][row, column] = sum(len(earlier) for earlier in fixed)
            fixed.append(shares)
    return kernels.Plan(levels, np.concatenate(fixed), weights, shares_of(pattern, steps_per_day))


@lru_cache(256)
def _records(profile: Profile, cells: int) -> tuple[Any, Any]:
    """The profile as an array of one LEVEL, and its SHAREs if it is fixed."""
    level, shares = np.zeros(1, kernels.LEVEL), np.empty(0, kernels.SHARE)
    fields: dict[str, Any]
    if isinstance(profile, Curve):
        means = _mean(profile, cells, 0)
        shares = np.empty(np.count_nonzero(means), kernels.SHARE)
        shares["cell"], shares["mass"] = np.flatnonzero(means), means[means != 0]
        fields = {"kind": kernels.FIXED, "count": len(shares)}
    elif isinstance(profile, DayNight):
        hours = {"day": profile.day, "night": profile.night, "fuzziness": profile.fuzziness}
        fields = {name: time * cells / HOURS_PER_DAY for name, time in hours.items()}
        fields |= {"kind": kernels.DAY_NIGHT, "ratio": profile.ratio}
    else:
        fields = _peak_fields(profile, cells)
    for name, value in (fields | {"cells": cells}).items():
        level[name].reshape(-1)[: np.size(value)] = value
    return level, shares


def _peak_fields(peaks: Peaks, cells: int) -> dict[str, Any]:
    period, choices = len(peaks.chances), len(peaks.slots)
    cumulative = np.cumsum(np.take(peaks.chances, peaks.slots))
    cumulative /= cumulative[-1]
    return {
        "kind": kernels.PEAKS,
        "count": len(peaks.heights),
        "period": period,
        "gap": peaks.gap,
        "choices": choices,
        "earliest": peaks.latest[-1] + peaks.gap - period,
        "is_triangular": peaks.is_triangular,
        "offset": peaks.offset,
        "jitter": peaks.jitter,
        "span": _span(peaks, cells),
        "cells_per_slot": cells / period,
        "half_width": peaks.duration * cells / period / 2,
        "heights": np.divide(peaks.heights, max(peaks.heights)),
        "latest": peaks.latest,
        "cumulative": cumulative,
        "slots": peaks.slots,
        "guide": np.searchsorted(cumulative, np.arange(choices) / choices),
    }


def fades_of(pattern: Pattern, steps_per_day: int, year: int) -> Floats:
    """The multiyear factor, terms by steps; without rows where it is 1 throughout."""
    steps = DAYS_PER_YEAR * steps_per_day
    terms = _released(pattern)[0] if pattern.fades else []
    return np.array([term.fading.means(steps, year) for term in terms]).reshape(-1, steps)


def mean_year(pattern: Pattern, steps_per_day: int, year: int, draws: int) -> Floats:
    """Each step's expected share of the yearly load.

    Where peaks get in each other's way there is no formula, and `draws` periods give an estimate.
    """
    fades, mean = fades_of(pattern, steps_per_day, year), np.zeros(DAYS_PER_YEAR * steps_per_day)
    for at, (term, weight) in enumerate(zip(*_released(pattern), strict=True)):
        day, week, weeks = (_mean(*level, draws) for level in _levels(term, steps_per_day))
        shares = np.outer(np.outer(weight * weeks, week), day).ravel()
        mean += shares * fades[at] if len(fades) else shares
    return mean


@lru_cache(256)
def _mean(profile: Profile, cells: int, draws: int) -> Floats:
    """Each cell's expected share of the period."""
    if isinstance(profile, Peaks):
        masses = np.zeros(cells)
        slots = np.add.outer(profile.slots, profile.jitter * JITTERS).ravel()
        heights = np.repeat(_slot_heights(profile, draws)[profile.slots], len(JITTERS))
        kernels.spread_peaks(_records(profile, cells)[0], slots, heights, masses)
    else:
        masses = (profile.mean if isinstance(profile, DayNight) else profile).means(cells)
    return masses / masses.sum()


def _slot_heights(peaks: Peaks, draws: int) -> Floats:
    """The expected height in each slot, in any scale."""
    chances, count = np.array(peaks.chances), len(peaks.heights)
    is_even = np.ptp(chances[peaks.slots]) == 0 and len(set(peaks.heights)) == 1
    if count == 1 or (is_even and peaks.gap == 1):
        return chances
    heights = np.zeros(len(chances))
    level = _records(peaks, len(chances))[0]
    kernels.count_slots(level, min(draws, MOST_COMPARISONS // count**2), heights)
    return heights
