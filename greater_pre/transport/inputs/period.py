"""The [time] table of a scenario, as the steps of a run."""

import math

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import TimeTable

MOST_STEPS = 10_000_000


def output_times(scenario: Scenario, drainage: Drainage) -> Floats:
    """The edges of the output steps. The last step is short if the step does not divide the run."""
    table, period = scenario.table("time", TimeTable), drainage.period
    duration = table.duration or (period and period.duration_s)
    step = table.step or (period and period.step_s)
    if not duration or not step:
        cause = "A catchment brings no period of its own, so [time] needs a duration and a step."
        mend = 'Add them, like duration = "48 h" and step = "1 min".'
        raise scenario.fail("missing-key", cause, mend, "time")
    if period and period.is_fixed and duration > period.duration_s * (1 + 1e-9):
        cause = f"The hydraulics end after {period.duration_s / 3600:g} h, before the run does."
        raise scenario.fail("too-long", cause, "Shorten the duration.", "time", "duration")
    count = math.ceil(duration / step * (1 - 1e-9))
    if count > MOST_STEPS or min(step, duration) < 0.01 or duration > 1e10:
        cause = f"{count:,} steps of {step:g} s are more than can be run."
        mend = f"Keep to {MOST_STEPS:,} steps of 0.01 s or more, and to 300 years."
        raise scenario.fail("too-large", cause, mend, "time", "step")
    return np.append(step * np.arange(count), duration)
