"""From a scenario to the network, the tanks and the times of a run."""

import math
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.loading import load_catchment
from greater_pre.fate.drainage import Drainage
from greater_pre.fate.land_use import read_land_use
from greater_pre.fate.rates import load_decay
from greater_pre.fate.river import River
from greater_pre.fate.scenario import Scenario
from greater_pre.fate.sewer import SwmmSewer
from greater_pre.fate.sheet_sewer import SheetSewer
from greater_pre.fate.tables import NetworkTable, StorageTable, TimeTable
from greater_pre.fate.tank import Tank
from greater_pre.findings import Findings, quoted

__all__ = ["load_decay", "load_drainage", "load_tanks", "output_times"]

MOST_STEPS = 10_000_000


def load_drainage(scenario: Scenario, findings: Findings) -> Drainage:
    table = scenario.table("network", NetworkTable)
    for key, written in table.model_dump(exclude={"flow", "pipes"}, exclude_none=True).items():
        if not scenario.path(written).exists():
            cause = f"There is no {quoted(str(scenario.path(written)), 200)}."
            mend = "Check the path; it starts at the scenario's folder."
            raise scenario.fail("missing-file", cause, mend, "network", key)
    drainage: Drainage
    if table.catchment is not None:
        catchment = load_catchment(scenario.path(table.catchment))
        drainage = River.of(catchment, low_flow=table.flow == "low")
    elif table.swmm is not None:
        results = None if table.results is None else scenario.path(table.results)
        drainage = SwmmSewer.load(scenario.path(table.swmm), findings, results)
    else:
        drainage = SheetSewer.load(scenario.path(table.vdcs or ""), findings)
    drainage = replace(drainage, has_stirred_pipes=table.pipes == "stirred")
    if table.land_use is None:
        return drainage
    path = scenario.path(table.land_use)
    land_use = read_land_use(path, drainage.network, drainage.length_m, findings)
    return replace(drainage, land_use=land_use)


def load_tanks(scenario: Scenario, drainage: Drainage) -> dict[int, Tank]:
    """The lakes and storages with settings of their own, by place. A later table overrides."""
    tanks: dict[int, Tank] = {}
    for number, table in enumerate(scenario.tables("storage", StorageTable)):
        keys, places = ("storage", number, "at"), drainage.tanks
        if table.at is not None:
            places = drainage.places(table.at, scenario, *keys)
        for place in np.setdiff1d(places, drainage.tanks)[:1]:
            cause = f"{drainage.place_names[place]} is not a lake or a storage."
            raise scenario.fail("not-a-storage", cause, "Name one, or leave out at for all.", *keys)
        tank = Tank(
            half_life_s=table.half_life,
            trend_mg_l=table.trend_concentration,
            percent_reduction=table.percent_reduction,
        )
        tanks |= dict.fromkeys(places.tolist(), tank)
    return tanks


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
