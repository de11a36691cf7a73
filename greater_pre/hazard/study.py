"""From a scenario to its hazard maps."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.findings import Findings, note, warning
from greater_pre.formats.swmm.options import remarks
from greater_pre.hazard.experiment import Experiment
from greater_pre.hazard.idle_keys import idle_keys
from greater_pre.hazard.mapping.maps import Maps, make_maps
from greater_pre.hazard.mapping.setting import FEWEST_POINTS, MapSetting, map_setting
from greater_pre.hazard.points import Survey, positions
from greater_pre.hazard.results import Hazard
from greater_pre.hazard.river_study import (
    check_release,
    points_above,
    towards_receptor,
    with_warning_time,
)
from greater_pre.hazard.weather import load_weathers, under
from greater_pre.hydraulics.doubts import repeat_doubts
from greater_pre.hydraulics.drainage import Drainage
from greater_pre.hydraulics.from_scenario import load_drainage
from greater_pre.hydraulics.swmm_sewer import SwmmSewer
from greater_pre.parallel import Workers
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario
from greater_pre.scenario.hazard_keys import HazardTable, Method
from greater_pre.scenario.keys import OutputTable
from greater_pre.transport.inputs.period import output_times
from greater_pre.transport.inputs.scenario_decay import load_decay
from greater_pre.transport.inputs.scenario_storages import load_tanks
from greater_pre.transport.results import scenario_facts

INPUTS = ("network", "time", "decay", "storage", "hazard")


def map_hazard(
    scenario: ScenarioSource,
    *,
    method: Method | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    resume: str | os.PathLike[str] | None = None,
    receptor: int | str | None = None,
) -> Hazard:
    """For a release at each point of a network: what reaches the outlet, and maps of that.

    Parameters
    ----------
    scenario : path or dict
        In a dict, a layer's `file` may be a GeoDataFrame.
    method : {"sweep", "rerun", "sweep+rerun"}, optional
        In place of the scenario's.
    workers : int, optional
        The cores for reruns; by default all.
    scheduler : str, optional
        The address of a Dask cluster for them.
    resume : path, optional
        A folder in which each rerun is noted down as it ends. Those noted there for the same inputs
        are not repeated. Nothing else is written.
    receptor : ID, optional
        In place of the scenario's.

    Returns
    -------
    Hazard
        It has `points`, `area_shares`, `neighbourhoods`, `cross_validation`, `storms` and `grids`.

    Examples
    --------
    >>> hazard = greater_pre.map_hazard("demo/hazard.toml")
    >>> worst = hazard.points.nlargest(3, "peak_mg_l")
    """
    scenario = read_scenario(scenario)
    findings, table = Findings(scenario.findings), _settings(scenario, method, receptor)
    with findings.added_to_errors():
        experiment = _experiment(scenario, table, findings)
    drainage, places = experiment.drainage, _places(scenario, table, experiment.drainage)
    places = points_above(scenario, table, drainage, places)
    repeat_doubts(drainage, places, findings)
    check_release(scenario, experiment, places, findings)
    weathers = load_weathers(scenario, table, drainage, experiment.times_s[-1], findings)
    setting = map_setting(scenario, table, drainage, positions(drainage, places), findings)
    findings.raise_errors()
    findings.add(*idle_keys(scenario, table, weathers, setting, experiment.times_s[-1]))
    for sewer in (weather.drainage for weather in weathers):
        if isinstance(sewer, SwmmSewer):
            is_run = sewer.results is None or bool(table.flow)
            findings.add(
                *remarks(sewer.model, is_run_by_us=is_run, start=sewer.start or sewer.model.start)
            )

    journal = None if resume is None else Path(resume)
    survey = Survey(places, table.method, Workers(workers, scheduler), journal, findings)
    points = {
        weather.name: survey.table(weather.name, replace(experiment, drainage=weather.drainage))
        for weather in weathers
    }
    if table.receptor is not None:
        points = {name: with_warning_time(it, experiment, places) for name, it in points.items()}
    maps = _maps(points, setting, table, findings)
    found = tuple(dict.fromkeys(findings))
    facts = scenario_facts(scenario, found, INPUTS)
    facts["inputs"]["hazard"]["method"] = table.method
    if table.receptor is not None:
        facts["inputs"]["hazard"]["receptor"] = table.receptor
    facts |= {"network": drainage.kind, "limit_mg_l": table.limit, "method": table.method}
    return Hazard(
        points=pd.concat(points.values(), ignore_index=True),
        area_shares=_by_weather({name: each.shares for name, each in maps.items()}),
        cross_validation=_by_weather({name: each.validation for name, each in maps.items()}),
        neighbourhoods=_by_weather({name: each.neighbourhoods for name, each in maps.items()}),
        storms=_by_weather({each.name: each.storm.blocks for each in weathers if each.storm}),
        grids={name: each.grids for name, each in maps.items()},
        limit_mg_l=table.limit,
        findings=found,
        _drainage=drainage,
        _setting=setting,
        _facts=facts | {"weathers": list(points)},
    )


def experiment_of(scenario: ScenarioSource) -> Experiment:
    """The release of a scenario's [hazard], in its model's own weather."""
    scenario = read_scenario(scenario)
    return _experiment(scenario, _settings(scenario, None, None), Findings())


def _settings(scenario: Scenario, method: Method | None, receptor: int | str | None) -> HazardTable:
    if not scenario.has("hazard"):
        mend = 'Add one, with the release: flow, concentration and duration, like flow = "150 L/s".'
        raise scenario.fail("missing-key", "The scenario has no [hazard] table.", mend)
    table = scenario.table("hazard", HazardTable)
    chosen = scenario.validate(Method, method or table.method, "hazard", "method")
    limit = scenario.table("output", OutputTable).limit if table.limit is None else table.limit
    receptor = table.receptor if receptor is None else str(receptor)
    return table.model_copy(update={"method": chosen, "limit": limit, "receptor": receptor})


def _experiment(scenario: Scenario, table: HazardTable, findings: Findings) -> Experiment:
    drainage = towards_receptor(scenario, table, load_drainage(scenario, findings))
    times = output_times(scenario, drainage)
    if table.start >= times[-1]:
        cause = f"The release starts after the run has ended, at {times[-1] / 3600:g} h."
        mend = "Start it earlier, or lengthen the duration under [time]."
        raise scenario.fail("nothing-released", cause, mend, "hazard", "start")
    if not len(drainage.outlets):
        cause, mend = "The network has no outlet.", "Add an outfall to it."
        raise scenario.fail("no-outlet", cause, mend, "network")
    decay = load_decay(scenario, drainage, findings, since_s=table.start)
    if not decay.rates.any() and not scenario.has("decay"):
        cause = "There is no [decay], so nothing decays."
        findings.add(note("no-decay", cause, file=scenario.file))
    return Experiment(
        drainage=drainage,
        decay=decay,
        tanks=load_tanks(scenario, drainage),
        times_s=times,
        start_s=table.start,
        duration_s=table.duration,
        load_g_s=table.load_g_s,
        flow_m3_s=table.flow or 0.0,
    )


def _places(scenario: Scenario, table: HazardTable, drainage: Drainage) -> Ints:
    if table.points is None:
        return np.arange(len(drainage.place_names))
    return np.asarray(pd.unique(drainage.places(table.points, scenario, "hazard", "points")))


def _maps(
    points: dict[str, pd.DataFrame],
    setting: MapSetting | None,
    table: HazardTable,
    findings: Findings,
) -> dict[str, Maps]:
    maps = {}
    for weather, rows in points.items() if setting and setting.area else ():
        if setting and (made := make_maps(rows, setting, table)):
            maps[weather] = made
        else:
            cause = f"Fewer than {FEWEST_POINTS} points have a result{under(weather)}."
            findings.add(warning("no-maps", cause, "So there are no maps of the area."))
    return maps


def _by_weather(parts: dict[str, Any]) -> pd.DataFrame:
    frames = {name: pd.DataFrame(part) for name, part in parts.items() if part is not None}
    if not frames:
        return pd.DataFrame()
    return pd.concat(frames, names=["weather"]).reset_index("weather").reset_index(drop=True)
