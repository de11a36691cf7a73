"""Sources to series: sharing out the occurrences to be drawn, and adding them up."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from greater_pre.arrays import MOST_THREADS, Floats, Ints, in_threads, ranges
from greater_pre.findings import InputError, counted, error
from greater_pre.progress import report_progress
from greater_pre.releases import kernels
from greater_pre.releases.patterns.parameters import MOST_YEARS
from greater_pre.releases.patterns.pattern import Pattern
from greater_pre.releases.patterns.plan import fades_of, mean_year, plan_of, shares_of
from greater_pre.releases.patterns.profiles import DAYS_PER_YEAR

MOST_STEPS_PER_DAY = 86_400
MOST_BYTES = 4 << 30
MOST_SHARES = 2e11  # about an hour's work for one core
SHARES_PER_STEP = 50  # in a sample that stands for a larger number of occurrences
LEAST_SAMPLE = 100
SAMPLES_DRAWN_IN_FULL = 4  # a source with more occurrences than this many samples is sampled
LEAST_WORK = 32  # in shares: what an occurrence costs even if it releases in one step only
YEAR_STRIDE = 1 << 48  # between the numbers of the same occurrence in successive years


@dataclass(frozen=True)
class Emitters:
    """Sources as the generator needs them: a row each, and a column a component."""

    patterns: Sequence[Pattern]
    pattern_of: Ints
    occurrences: Floats
    loads: Floats  # of one occurrence in a year
    noise_percent: Floats
    keys: Any  # uint64, from which all of a row's draws follow
    file: str | None = None
    lines: Ints | None = None


@dataclass(frozen=True)
class Settings:
    steps_per_day: int = 48
    years: int = 1
    exact: bool = False

    def __post_init__(self) -> None:
        for name, most in (("steps_per_day", MOST_STEPS_PER_DAY), ("years", MOST_YEARS)):
            value = getattr(self, name)
            if not isinstance(value, int | np.integer) or not 1 <= value <= most:
                cause = f"The number of {name.replace('_', ' ')} cannot be {value}."
                mend = f"Give a whole number from 1 to {most:,}."
                raise InputError(error("out-of-range", cause, mend))

    @property
    def steps(self) -> int:
        """In one year."""
        return DAYS_PER_YEAR * self.steps_per_day


@dataclass(frozen=True)
class _Task:
    """Occurrences that share a pattern and a column, and what their mean pattern adds."""

    column: int
    pattern: int
    batch: kernels.Batch
    mean_loads: Floats
    mean_draws: int


def generate(emitters: Emitters, column_of: Ints, settings: Settings) -> Floats:
    """Releases per day: columns by components by steps. Row i is added to `column_of[i]`."""
    columns, components = int(column_of.max()) + 1, emitters.loads.shape[1]
    shares = np.array([shares_of(each, settings.steps_per_day) for each in emitters.patterns])
    _check_memory(emitters, columns * components, shares, settings)
    tasks = list(_tasks(emitters, column_of, np.maximum(shares, LEAST_WORK), settings))
    plan = lru_cache(64)(lambda at: plan_of(emitters.patterns[at], settings.steps_per_day))

    def work(job: tuple[int, _Task]) -> Floats:
        year, task = job
        pattern, batch = emitters.patterns[task.pattern], task.batch
        amounts = np.zeros((components, settings.steps))
        if len(batch.keys):
            shift = year * YEAR_STRIDE
            batch = batch._replace(firsts=batch.firsts + shift, ends=batch.ends + shift)
            fades = fades_of(pattern, settings.steps_per_day, year)
            kernels.add_occurrences(plan(task.pattern), batch, fades, kernels.QUANTILES, amounts)
        if task.mean_loads.any():
            mean = mean_year(pattern, settings.steps_per_day, year, task.mean_draws)
            amounts += np.outer(task.mean_loads, mean)
        return amounts

    series = np.zeros((columns, components, settings.years, settings.steps))
    jobs = [(year, task) for year in range(settings.years) for task in tasks]
    for done, amounts in enumerate(in_threads(work, jobs)):
        year, task = jobs[done]
        series[task.column, :, year] += amounts
        report_progress("Generating releases", done + 1, len(jobs))
    series *= settings.steps_per_day
    return series.reshape(columns, components, -1)


def _tasks(emitters: Emitters, column_of: Ints, work: Ints, settings: Settings) -> Iterator[_Task]:
    samples = np.maximum(SHARES_PER_STEP * settings.steps // work, LEAST_SAMPLE)
    drawn, scales = _draws(emitters, samples[emitters.pattern_of], settings.exact)
    _check_work(emitters, drawn * work[emitters.pattern_of].astype(float), settings)
    from_mean = np.where(drawn < emitters.occurrences, emitters.occurrences - drawn * scales, 0)
    # An estimated mean adds under 1% to the variance if it rests on 100 draws an occurrence.
    powers = np.ceil(np.log2(np.clip(100 * from_mean * (drawn > 0), 4**8, 4**12)) / 2).astype(int)

    kinds = np.stack([powers, column_of, emitters.pattern_of])
    order = np.lexsort(kinds)
    for rows in np.split(order, np.flatnonzero(np.diff(kinds[:, order]).any(axis=0)) + 1):
        power, column, pattern = kinds[:, rows[0]].tolist()
        mean_loads = (from_mean[rows, None] * emitters.loads[rows]).sum(axis=0)
        for places, firsts, ends in _batches(drawn[rows], SAMPLES_DRAWN_IN_FULL * samples[pattern]):
            part = rows[places]
            amounts = emitters.loads[part] * scales[part, None]
            sigmas = emitters.noise_percent[part] / 100 / 3
            batch = kernels.Batch(emitters.keys[part], firsts, ends, amounts, sigmas)
            yield _Task(column, pattern, batch, mean_loads, 4**power)
            mean_loads = np.zeros_like(mean_loads)


def _draws(emitters: Emitters, samples: Ints, exact: bool) -> tuple[Ints, Floats]:
    """How many occurrences of each row to draw, and the factor on each.

    A sum S of m occurrences stands for n > m of them as n * mean + sqrt(n / m) * (S - m * mean).
    That has the mean, covariances and total of the full sum, and is never negative.
    """
    is_random = np.array([pattern.is_random for pattern in emitters.patterns])
    varies = is_random[emitters.pattern_of] | emitters.noise_percent.any(axis=1)
    drawn = np.where(varies, np.ceil(emitters.occurrences), 0).astype(np.int64)
    if not exact:
        drawn = np.where(drawn > SAMPLES_DRAWN_IN_FULL * samples, samples, drawn)
    ratios = emitters.occurrences / np.maximum(drawn, 1)
    return drawn, np.where(ratios > 1, np.sqrt(ratios), ratios)


def _batches(counts: Ints, size: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Rows and their ranges of occurrences, about `size` at a time; one empty batch for none."""
    pieces = -(-counts // size)
    rows = np.repeat(np.arange(len(counts)), pieces)
    firsts = ranges(np.zeros_like(pieces), pieces) * size
    ends = np.minimum(firsts + size, counts[rows])
    cuts = np.flatnonzero(np.diff((np.cumsum(ends - firsts) - 1) // size)) + 1
    return zip(np.split(rows, cuts), np.split(firsts, cuts), np.split(ends, cuts), strict=True)


def _too_large(emitters: Emitters, row: int | None, cause: str, mend: str) -> InputError:
    line = None if row is None or emitters.lines is None else emitters.lines[row]
    return InputError(error("too-large", cause, mend, file=emitters.file, line=line))


def _check_memory(emitters: Emitters, series: int, shares: Ints, settings: Settings) -> None:
    limit = MOST_BYTES
    with suppress(AttributeError, ValueError, OSError):  # Windows does not tell
        limit = min(limit, os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2)
    result = 8 * series * settings.steps * settings.years
    row = int(shares[emitters.pattern_of].argmax())
    terms, components = (
        len(emitters.patterns[emitters.pattern_of[row]].terms),
        emitters.loads.shape[1],
    )
    one_task = 24 * int(shares.max()) + 8 * settings.steps * (terms + 3 * components)
    scratch = min(os.cpu_count() or 1, MOST_THREADS) * one_task
    if result + scratch > limit:
        need = f"{(result + scratch) / 2**30:,.1f} GiB of memory; the limit is {limit / 2**30:.1f}."
        steps = counted(settings.steps * settings.years, "step")
        if scratch > result:
            cause = f"This row's pattern over {steps} needs {need}"
            raise _too_large(emitters, row, cause, "Ask for fewer steps a day.")
        mend = "Ask for fewer steps a day, years or groups."
        raise _too_large(emitters, None, f"{series:,} series of {steps} need {need}", mend)


def _check_work(emitters: Emitters, shares: Floats, settings: Settings) -> None:
    total = shares.sum() * settings.years * emitters.loads.shape[1]
    if total > MOST_SHARES:
        row = int(shares.argmax())
        cause = (
            f"The request takes {total:.0e} random values; the limit is {MOST_SHARES:.0e}. The "
            f"most are for this row, with its {emitters.occurrences[row]:,.0f} occurrences."
        )
        fewer = "fewer occurrences, steps a day or years."
        mend = f"Leave out --exact, or ask for {fewer}" if settings.exact else f"Ask for {fewer}"
        raise _too_large(emitters, row, cause, mend)
