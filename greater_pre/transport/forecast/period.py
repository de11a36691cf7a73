"""The period and the step of a spill's run."""

import math
from dataclasses import replace

import numpy as np

from greater_pre.findings import Findings
from greater_pre.hydraulics.river import River
from greater_pre.transport.inputs.locations import MOST_VALUES, Locations
from greater_pre.transport.passage_statistics import EDGE
from greater_pre.transport.peak_warnings import cloud_width_s
from greater_pre.transport.preparation import Setup
from greater_pre.transport.travel_times import likely_crossing_s, longest_s, soonest_s
from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

STEPS_S = (1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 900, 1800, 3600)
STEPS_IN_CLOUD = 20
MOST_STEPS = 30_000
TRIAL_STEPS = 500
LONGEST_S = 3 * 365 * SECONDS_PER_DAY


def time_table(river: River, setup: Setup, watch: Locations, limit: float | None) -> dict[str, str]:
    """Until the cloud has passed every location, in steps that resolve it at the nearest."""
    assert river.dispersion
    crossing, at = likely_crossing_s(river, river.flow_m3_s), (watch.places, watch.along)
    lasting = float(setup.releases[0].times_s[-1])
    slowest = longest_s(river, crossing, setup.releases, *at).max(initial=0)
    duration = _until_clear(setup, watch, limit, 1.3 * slowest + lasting + SECONDS_PER_HOUR)

    soonest = soonest_s(river, crossing, setup.releases, *at)
    soonest, links = soonest[np.isfinite(soonest)], watch.places[np.isfinite(soonest)]
    width = cloud_width_s(river, river.dispersion, soonest, links).min(initial=duration)
    fine = max((step for step in STEPS_S if step <= min(width / STEPS_IN_CLOUD, 60)), default=1)
    least = max(fine, duration / min(MOST_STEPS, MOST_VALUES / 10 / len(watch.places)))
    step = min((step for step in STEPS_S if step >= least), default=STEPS_S[-1])
    return {
        "duration": f"{math.ceil(duration / SECONDS_PER_HOUR)} h",
        "step": f"{step // 60} min" if step >= 60 else f"{step} s",
    }


def _until_clear(setup: Setup, watch: Locations, limit: float | None, guess_s: float) -> float:
    """After `guess_s` only lakes and the tail keep the water from being clear."""
    hydraulics, duration = setup.hydraulics(Findings()), min(guess_s, LONGEST_S)
    while True:
        times = np.linspace(0, duration, TRIAL_STEPS + 1)
        run = replace(setup, times_s=times).run(hydraulics, watch.places, along=watch.along)
        found = np.nan_to_num(run.concentration)
        is_high = found > 0.8 * np.minimum(EDGE * found.max(axis=0), limit or np.inf)
        last = np.flatnonzero(is_high.any(axis=1)).max(initial=-1)
        if last < 0 or duration == LONGEST_S:
            return duration
        if last + 2 <= TRIAL_STEPS:
            return float(times[last + 2])
        duration = min(2 * duration, LONGEST_S)
