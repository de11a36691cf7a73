"""The compiled loops that draw occurrences.

Every random number is a SplitMix64 hash of a source's key, the occurrence and a counter. So no
draw depends on another source, or on how the work is shared out.
"""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.releases.patterns.parameters import MOST_PEAKS
from greater_pre.releases.patterns.profiles import DAYS_PER_WEEK, MINUTES_PER_DAY, WEEKS_PER_YEAR

FIXED, PEAKS, DAY_NIGHT = range(3)
MOST_TRIES = 100  # to find a free slot for a peak, before the peaks are pushed apart instead

# A profile as a record, which compiled code passes by address. Times are in cells: the steps of a
# day, the days of a week or the weeks of a year.
LEVEL = np.dtype(
    [
        *((name, "i8") for name in ("kind", "cells", "first", "count")),
        # PEAKS
        *(
            (name, "i8")
            for name in ("period", "gap", "choices", "earliest", "span", "is_triangular")
        ),
        *((name, "f8") for name in ("offset", "jitter", "cells_per_slot", "half_width")),
        ("heights", "f8", MOST_PEAKS),
        ("latest", "i8", MOST_PEAKS),
        ("cumulative", "f8", MINUTES_PER_DAY),
        ("slots", "i2", MINUTES_PER_DAY),
        ("guide", "i2", MINUTES_PER_DAY),  # where to start searching `cumulative`
        # DAY_NIGHT
        *((name, "f8") for name in ("day", "night", "ratio", "fuzziness")),
    ],
    align=True,
)
SHARE = np.dtype([("cell", "i8"), ("mass", "f8")], align=True)
SCRATCH = np.dtype([("state", "u8"), ("slots", "i8", MOST_PEAKS)], align=True)

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
QUANTILE_COUNT = 1 << 14
# The ends give the outermost intervals the mean that the normal distribution's tails have.
QUANTILES = np.array(
    [-4.3, *(NormalDist().inv_cdf(at / QUANTILE_COUNT) for at in range(1, QUANTILE_COUNT)), 4.3]
)

inlined = njit(
    error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


class Plan(NamedTuple):
    """A pattern at one length of step."""

    levels: Any  # LEVEL records: terms by (day, week, year)
    fixed: Any  # the SHARE records of all FIXED levels
    weights: Floats  # of the terms; they add up to 1
    most_shares: int  # that one occurrence can have


class Batch(NamedTuple):
    """For each row, the occurrences from `firsts` to `ends`."""

    keys: Any
    firsts: Ints
    ends: Ints
    amounts: Floats  # rows by components: what one occurrence releases in the year
    sigmas: Floats  # rows by components


@inlined
def _hash(key: Any, counter: Any) -> Any:
    bits = key + np.uint64(counter) * GOLDEN
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _fraction(bits: Any) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def _uniform(scratch: Any) -> float:
    scratch.state += GOLDEN
    return _fraction(_hash(scratch.state, 0))


@inlined
def _normal(bits: Any, quantiles: Floats) -> float:
    place = _fraction(bits) * QUANTILE_COUNT
    below = int(place)
    return quantiles[below] + (place - below) * (quantiles[below + 1] - quantiles[below])


@inlined
def _any_slot(level: Any, scratch: Any) -> int:
    chance = _uniform(scratch)
    choice = int(level.guide[int(chance * level.choices)])
    while level.cumulative[choice] <= chance:
        choice += 1
    return int(level.slots[choice])


@inlined
def _is_free(level: Any, scratch: Any, slot: int, taken: int) -> bool:
    for peak in range(taken):
        apart = abs(slot - scratch.slots[peak])
        if min(apart, level.period - apart) < level.gap:
            return False
    return True


@inlined
def _choose_slots(level: Any, scratch: Any) -> None:
    """Fill `scratch.slots`, in order of time, drawing again where a peak would overlap another."""
    is_jammed = False
    for taken in range(level.count):
        slot, tries = _any_slot(level, scratch), 1
        while not is_jammed and not _is_free(level, scratch, slot, taken):
            slot, tries = _any_slot(level, scratch), tries + 1
            is_jammed = tries > MOST_TRIES
        place = taken
        while place and scratch.slots[place - 1] > slot:
            scratch.slots[place] = scratch.slots[place - 1]
            place -= 1
        scratch.slots[place] = slot
    if is_jammed:
        _push_apart(level, scratch)


@inlined
def _push_apart(level: Any, scratch: Any) -> None:
    """Move each peak clear of the one before it, but never so far that the rest cannot follow."""
    earliest, choice = level.earliest, 0
    for peak in range(level.count):
        wanted = min(max(scratch.slots[peak], earliest), level.latest[peak])
        while level.slots[choice] < wanted:
            choice += 1
        scratch.slots[peak] = level.slots[choice]
        earliest = scratch.slots[peak] + level.gap


@inlined
def _mass_before(level: Any, distance: float) -> float:
    """How much of a peak lies before `distance` from its middle."""
    place = min(max(distance / level.half_width, -1.0), 1.0)
    return 0.5 + (place * (1 - abs(place) / 2) if level.is_triangular else place / 2)


@inlined
def _put(shares: Any, at: int, cell: int, mass: float) -> int:
    shares[at].cell, shares[at].mass = cell, mass
    return at + (mass > 0)


@inlined
def _put_peak(level: Any, slot: float, whole: Any, height: float, shares: Any, at: int) -> int:
    middle = (slot + level.offset) * level.cells_per_slot
    before, first = 0.0, math.floor(middle - level.half_width)
    for cell in range(first, first + level.span):  # a fixed length, which the processor can foresee
        upto = _mass_before(level, cell + 1 - middle)
        wrapped = cell + level.cells * (int(cell < 0) - int(cell >= level.cells))
        mass = (upto - before) * height * whole.mass
        at, before = _put(shares, at, whole.cell * level.cells + wrapped, mass), upto
    return at


@inlined
def _divide(level: Any, fixed: Any, scratch: Any, whole: Any, shares: Any, at: int) -> int:
    """Spread the share `whole` over its cells, from `shares[at]` on. Returns the next place."""
    first = whole.cell * level.cells
    if level.kind == FIXED:
        for part in range(level.first, level.first + level.count):
            at = _put(shares, at, first + fixed[part].cell, whole.mass * fixed[part].mass)
    elif level.kind == PEAKS:
        _choose_slots(level, scratch)
        jitter = level.jitter * _uniform(scratch)  # the same for all, which keeps them apart
        for peak in range(level.count):
            slot = scratch.slots[peak] + jitter
            at = _put_peak(level, slot, whole, level.heights[peak], shares, at)
    else:
        day = level.day + level.fuzziness * (_uniform(scratch) - 0.5)
        night = level.night + level.fuzziness * (_uniform(scratch) - 0.5)
        for cell in range(level.cells):
            light = max(min(night, cell + 1.0) - max(day, float(cell)), 0.0)
            at = _put(shares, at, first + cell, whole.mass * (1 - light + level.ratio * light))
    return at


@inlined
def _draw_year(plan: Plan, scratch: Any, calendar: Any, shares: Any, ends: Ints) -> None:
    """One occurrence's shares, each term's adding up to its weight and ending at `ends[term]`."""
    levels, fixed, at = plan.levels, plan.fixed, 0
    for term in range(len(plan.weights)):
        start = at
        _put(calendar, 0, 0, 1.0)
        weeks_end = _divide(levels[term, 2], fixed, scratch, calendar[0], calendar, 1)
        for week in range(1, weeks_end):
            days_end = _divide(levels[term, 1], fixed, scratch, calendar[week], calendar, weeks_end)
            for day in range(weeks_end, days_end):
                at = _divide(levels[term, 0], fixed, scratch, calendar[day], shares, at)
        total = 0.0
        for share in range(start, at):
            total += shares[share].mass
        scale = plan.weights[term] / total
        for share in range(start, at):
            shares[share].mass *= scale
        ends[term] = at


@inlined
def _with_noise(shares: Any, key: Any, sigma: float, quantiles: Floats, masses: Floats) -> float:
    """Fill `masses` and return their sum. Shares in the same step get the same noise."""
    total = 0.0
    while total == 0:  # at most every other time, and only where one step holds the whole year
        key = _hash(key, 1)
        for at in range(len(shares)):
            noise = sigma * _normal(_hash(key, shares[at].cell), quantiles) if sigma else 0.0
            masses[at] = shares[at].mass * max(1 + noise, 0.0)
            total += masses[at]
    return total


@kernel
def add_occurrences(plan: Plan, batch: Batch, fades: Floats, normal: Floats, out: Floats) -> None:
    """Add to `out`, components by steps. `fades` is terms by steps, or empty."""
    scratch, shares = np.empty(1, SCRATCH), np.empty(plan.most_shares + 1, SHARE)
    calendar = np.empty(WEEKS_PER_YEAR + DAYS_PER_WEEK + 2, SHARE)
    masses, ends = np.empty(plan.most_shares), np.empty(len(plan.weights), np.int64)
    for row in range(len(batch.keys)):
        for occurrence in range(batch.firsts[row], batch.ends[row]):
            key = _hash(batch.keys[row], occurrence)
            scratch[0].state = key
            _draw_year(plan, scratch[0], calendar, shares, ends)
            drawn = shares[: ends[-1]]
            for component in range(len(out)):
                noise_key, sigma = _hash(~key, component), batch.sigmas[row, component]
                total = _with_noise(drawn, noise_key, sigma, normal, masses)
                scale, start = batch.amounts[row, component] / total, 0
                for term in range(len(ends)):
                    for at in range(start, ends[term]):
                        step = drawn[at].cell
                        fade = fades[term, step] if len(fades) else 1.0
                        out[component, step] += masses[at] * scale * fade
                        drawn[at].mass = drawn[at].mass if component else masses[at]
                    start = ends[term]


@kernel
def count_slots(levels: Any, draws: int, counts: Floats) -> None:
    """Add to each slot the heights of the peaks that fall in it, in `draws` periods."""
    level, scratch = levels[0], np.zeros(1, SCRATCH)
    for _ in range(draws):
        _choose_slots(level, scratch[0])
        for peak in range(level.count):
            counts[scratch[0].slots[peak]] += level.heights[peak]


@kernel
def spread_peaks(levels: Any, slots: Floats, heights: Floats, masses: Floats) -> None:
    """Add to `masses` a peak at each of `slots`."""
    level = levels[0]
    shares = np.empty(level.cells + 4, SHARE)
    _put(shares, 0, 0, 1.0)
    for peak in range(len(slots)):
        for at in range(1, _put_peak(level, slots[peak], shares[0], heights[peak], shares, 1)):
            masses[shares[at].cell] += shares[at].mass
