"""`spill`: when a spill reaches each intake below it, and how strong."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from greater_pre.catchment.folder import CatchmentSource, catchment_of, is_scratch
from greater_pre.findings import Finding, Findings, listed, number, warning
from greater_pre.hydraulics.day_flow import river_of
from greater_pre.hydraulics.river import River
from greater_pre.scenario.file import Scenario
from greater_pre.transport.forecast import request
from greater_pre.transport.forecast.cloud import cloud_table
from greater_pre.transport.forecast.intake_list import Intakes, intake_points
from greater_pre.transport.forecast.intakes import distances_m, intake_table, waypoints
from greater_pre.transport.forecast.period import time_table
from greater_pre.transport.forecast.places import Place, Point, point_at
from greater_pre.transport.forecast.results import Spill
from greater_pre.transport.inputs.locations import Locations, load_locations
from greater_pre.transport.preparation import Setup
from greater_pre.transport.results import Simulation, scenario_facts
from greater_pre.transport.simulation import simulation_of
from greater_pre.units import CONCENTRATION, DURATION, MASS, quantity

ADVICE = "Refine this file, then run: greater-pre simulate FILE --out FOLDER"
UNSAVED = "(the catchment was not saved: name its folder here)"


def spill(
    catchment: CatchmentSource,
    at: Place,
    mass: str,
    *,
    intakes: Intakes = (),
    time: datetime | str | None = None,
    duration: str | None = None,
    flow: str | float = "mean",
    flow_at: Place | None = None,
    half_life: str | None = None,
    limit: str | None = None,
    velocity: str = "table",
) -> Spill:
    """Follow a spill down a river, with Jobson's dispersion.

    A place is a stretch's ID, (longitude, latitude) or a point.

    Parameters
    ----------
    catchment : path or catchment
    at : place
    mass : str
        With its unit, like "20 kg".
    intakes : list of places, dict of them by name, path, DataFrame or GeoDataFrame
        Without any, some stretches on the way down are reported.
    time : datetime or str, optional
        When it happened, for times by the clock.
    duration : timedelta or str, optional
        By default it is sudden.
    flow : str or float
        "mean", "low", a multiple of the mean, or a reading like "12 m3/s".
    flow_at : place, optional
        Where the reading was taken; by default at the spill.
    half_life : timedelta or str, optional
    limit : str, optional
        Like "0.1 mg/L".
    velocity : {"table", "jobson"}
        The catchment's own velocities, or Jobson's estimate.

    Returns
    -------
    Spill
        It has `intakes`, with the times and the peak at each; `concentration`, `links`, `cloud`,
        `scenario` and `findings`. Nothing is written until its `write`.

    Examples
    --------
    >>> forecast = greater_pre.spill("demo", 117, "20 kg", intakes={"Waterworks": 110})
    >>> forecast.intakes["intake"].tolist()
    ['Waterworks']
    """
    request.checked("mass", mass, MASS)
    request.checked("duration", duration, DURATION)
    request.checked("half-life", half_life, DURATION)
    request.checked("limit", limit, CONCENTRATION)
    findings, began = Findings(), request.clock_time(time)
    river = River.of(catchment_of(catchment))
    folder = (river.catchment.folder or Path(catchment)).resolve()
    if is_scratch(folder):  # it will be gone when the saved scenario is run
        folder = Path(catchment).resolve()
    source = point_at(river, at, "The spill at", findings)
    points = intake_points(river, intakes, findings)
    tables: request.Tables = {
        "network": {
            "catchment": UNSAVED if is_scratch(folder) else folder.as_posix(),
            "flow": request.flow_key(river, flow, flow_at, source, findings),
            "velocity": velocity,
            "dispersion": "jobson",
        },
        "time": {"duration": "1 h", "step": "1 h"},  # until the river has been looked at
        "decay": {"half_life": half_life},
        "release": {**request.place_keys(river, source), "mass": mass, "duration": duration},
    }
    river = river_of(river.catchment, request.scenario_of(tables), findings)

    def watching(points: list[Point]) -> tuple[Setup, Locations]:
        named = [{"name": point.name, **request.place_keys(river, point)} for point in points]
        tables["output"] = {"limit": limit, "intakes": named}
        setup = Setup.of(scenario := request.scenario_of(tables), Findings(), river)
        return setup, load_locations(scenario, river, setup.release_places, 1)

    setup, watch = watching(points)
    if not points or np.isnan(distances_m(river, setup, watch)).all():
        others = [it for it in waypoints(river, source) if all(it.name != p.name for p in points)]
        setup, watch = watching(points + others)
    limit_mg_l = None if limit is None else quantity(limit, CONCENTRATION)
    tables["time"] = {**time_table(river, setup, watch, limit_mg_l)}
    description = _description(river, source, mass, began)
    scenario = request.scenario_of(tables, f"{description}\n{ADVICE}")
    return _forecast(scenario, river, watch, description, began, findings)


def _description(river: River, source: Point, mass: str, began: datetime | None) -> str:
    name = river.catchment.stretches.names[source.link].as_py()
    where = "at the top of" if source.offset_m is None else f"{number(source.offset_m)} m down"
    text = (
        f"{mass} spilled {where} stretch {river.place_names[source.link]}"
        + f" ({name})" * bool(name)
        + (f" on {began:%a %Y-%m-%d at %H:%M}" if began else "")
        + f", into {number(river.flow_m3_s[source.link])} m3/s."
    )
    return "".join(filter(str.isprintable, text))


def _forecast(
    scenario: Scenario,
    river: River,
    watch: Locations,
    description: str,
    began: datetime | None,
    findings: Findings,
) -> Spill:
    setup = Setup.of(scenario, findings, river)
    result, release = simulation_of(scenario, setup, findings), setup.releases[0]
    found = tuple(_reworded(result))
    is_reached = result.links["earliest_s"] < result.duration_s
    is_reached[release.places[0]] = True
    spots = zip(watch.names.tolist(), watch.places.tolist(), watch.along.tolist(), strict=True)
    # The folder is sent to others, so its record holds no full path.
    recorded = (replace(each, file=each.file and Path(each.file).name) for each in found)
    facts = scenario_facts(scenario, recorded) | {
        "scenario_text": "",
        "description": description,
        "time": began and began.isoformat(),
        "limit_mg_l": result.limit_mg_l,
        "duration_s": result.duration_s,
        "source": [int(release.places[0]), release.along],
        "intakes": list(spots),
    }
    network = facts["inputs"]["network"]
    network["catchment"] = Path(network["catchment"]).name
    return Spill(
        description=description,
        intakes=intake_table(river, setup, watch, result, began),
        concentration=result.concentration,
        links=result.links[is_reached].reset_index(drop=True),
        cloud=cloud_table(river, setup, np.flatnonzero(is_reached)),
        scenario=scenario.text,
        time=began,
        duration_s=result.duration_s,
        limit_mg_l=result.limit_mg_l,
        findings=found,
        _basemap=replace(result._basemap, flow_m3_s=river.basemap.flow_m3_s),
        _facts=facts,
    )


def _reworded(result: Simulation) -> Iterator[Finding]:
    """The caller has written no scenario, and the run is meant to end once intakes are clear."""
    for found in result.findings:
        if found.code == "no-decay":
            yield replace(found, cause="No half-life is given, so nothing decays.", file=None)
        elif found.code != "mass-under-way":
            yield replace(found, file=None) if found.file == request.SCENARIO_NAME else found
    summary = result.summary
    if len(names := summary["location"][summary["arrival_s"].notna() & summary["end_s"].isna()]):
        cause = f"The spill has not passed {listed(names)} when the run ends."
        yield warning("mass-under-way", cause, "For more, lengthen the saved scenario's duration.")
