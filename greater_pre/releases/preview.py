"""One pattern on its own, to look at."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.releases.generator import Emitters, Settings, generate
from greater_pre.releases.patterns.parameters import MOST_YEARS
from greater_pre.releases.patterns.pattern import Pattern
from greater_pre.releases.patterns.plan import mean_year
from greater_pre.releases.patterns.profiles import DAYS_PER_WEEK, DAYS_PER_YEAR, HOURS_PER_DAY

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAY_TICKS = tuple((at, name[:3]) for at, name in enumerate(DAY_NAMES))
HOUR_TICKS = tuple((hour, str(hour)) for hour in range(0, HOURS_PER_DAY + 1, 3))
STEPS_PER_DAY = 96
MEAN_DRAWS = 4**9
FADE_POINTS = 600


@dataclass(frozen=True)
class View:
    """A panel: `values[i]` holds from `edges[i]` to `edges[i + 1]`."""

    title: str
    label: str
    edges: Floats
    values: Floats
    ticks: tuple[tuple[float, str], ...] = ()


def one_occurrence(pattern: Pattern, settings: Settings, seed: int) -> Floats:
    """The first year, as multiples of the yearly mean."""
    seed %= 2**128  # numpy takes no negative one
    one, key = np.ones((1, 1)), np.random.SeedSequence(seed).generate_state(1, np.uint64)
    emitters = Emitters([pattern], np.zeros(1, int), one[0], one * DAYS_PER_YEAR, one * 0, key)
    return generate(emitters, np.zeros(1, int), settings)[0, 0]


def many_occurrences(pattern: Pattern, settings: Settings) -> Floats:
    """The expected first year, as multiples of the yearly mean."""
    return mean_year(pattern, settings.steps_per_day, 0, MEAN_DRAWS) * settings.steps


def views_of(values: Floats, steps_per_day: int) -> list[View]:
    """A day, its week and the whole. The day is the first of those with the largest release."""
    weeks = values.reshape(-1, DAYS_PER_WEEK, steps_per_day)
    week = first_largest(weeks.sum(axis=(1, 2)))
    day = first_largest(weeks[week].sum(axis=1))
    hours = np.linspace(0, HOURS_PER_DAY, steps_per_day + 1)
    days = np.linspace(0, DAYS_PER_WEEK, weeks[week].size + 1)
    return [
        View(f"{DAY_NAMES[day]} of week {week + 1}", "hour", hours, weeks[week, day], HOUR_TICKS),
        View(f"Week {week + 1}", "day", days, weeks[week].ravel(), DAY_TICKS),
        View("Weekly means", "week", np.arange(len(weeks) + 1.0) + 1, weeks.mean(axis=(1, 2))),
    ]


def first_largest(sums: Floats) -> int:
    """Unlike argmax, it is not swayed by rounding."""
    return int(np.argmax(sums >= sums.max() * (1 - 1e-9)))


def fading_view(pattern: Pattern) -> View:
    """The multiyear factor, until a year after it last changes."""
    last = max(start for term in pattern.terms for start, *_ in term.fading.segments)
    years = min(int(np.ceil(last)) + 1, MOST_YEARS)
    steps = -(-FADE_POINTS // years)
    factors = [
        np.concatenate([term.fading.means(steps, year) for year in range(years)])
        for term in pattern.terms
    ]
    mean = np.average(factors, axis=0, weights=[term.weight for term in pattern.terms])
    return View("Multiyear factor", "year", np.linspace(0, years, len(mean) + 1), mean)
