"""From a scenario to a study."""

import secrets
from dataclasses import replace
from typing import Any

import numpy as np

from greater_pre.arrays import Ints
from greater_pre.exposure_model import transfers
from greater_pre.exposure_model.engine import flows
from greater_pre.exposure_model.engine.sampling import Sampler
from greater_pre.exposure_model.engine.walk import plan_walk
from greater_pre.exposure_model.long_profile import path_down, source_of
from greater_pre.exposure_model.study import Study
from greater_pre.findings import Findings, quoted
from greater_pre.hydraulics.doubts import repeat_doubts
from greater_pre.hydraulics.from_scenario import load_drainage
from greater_pre.hydraulics.river import River, travel_time_s
from greater_pre.scenario.exposure_keys import ExposureTable
from greater_pre.scenario.file import EXPOSURE_ONLY, Scenario, suggestion
from greater_pre.scenario.keys import NetworkTable, OutputTable
from greater_pre.transport.inputs.site_overrides import idle_overrides, read_overrides


def with_keys(scenario: Scenario, table: str, **values: Any) -> Scenario:
    """The scenario with these keys, where they are not None, in place of those in its file."""
    given = {key: value for key, value in values.items() if value is not None}
    written = scenario.data.get(table, {})
    if not given or not isinstance(written, dict):
        return scenario
    lines = scenario.lines | {(table, key): 0 for key in given} | {(table,): 0}
    return replace(scenario, data=scenario.data | {table: written | given}, lines=lines)


def read_river(scenario: Scenario, findings: Findings) -> River:
    findings.add(*(found for found in scenario.findings if found.code != EXPOSURE_ONLY))
    if scenario.table("network", NetworkTable).catchment is None:
        cause = "`exposure` needs a catchment: a sewer has no population or flow statistics."
        raise scenario.fail("not-a-catchment", cause, 'Give catchment = "folder".', "network")
    river = load_drainage(scenario, findings)
    assert isinstance(river, River)
    return river


def read_study(scenario: Scenario, river: River, threads: int, findings: Findings) -> Study:
    settings, output = (
        scenario.table("exposure", ExposureTable),
        scenario.table("output", OutputTable),
    )
    flow = scenario.table("network", NetworkTable).flow
    _check_keys(scenario, river, settings, findings)
    catchment = transfers.adjusted(scenario, river)
    if settings.shots or isinstance(flow, str):
        river = transfers.river_in(river, catchment, is_low=flow == "low" and not settings.shots)
    elif catchment is not river.catchment:
        cause = "adjust_flows changes the mean and the low flow, and not that of one day."
        raise scenario.fail("bad-value", cause, 'Give flow = "mean" or "low".', "network", "flow")

    travel_s = travel_time_s(river.length_m, river.flow_m3_s, river.velocity_m_s)
    steady = flows.steady_river(catchment, river.flow_m3_s, travel_s)
    steady = transfers.with_abstractions(scenario, river, steady)
    findings.add(*transfers.doubt_abstractions(scenario, river))
    flows.check_dilution(catchment, steady.flow, findings)
    varying = flows.varying(steady, catchment.stretches, findings) if settings.shots else steady
    inflows = transfers.read_inflows(scenario, river, varying, findings)
    entries = np.append(catchment.discharges.link, np.array([each.link for each in inflows], int))
    if not len(entries):
        cause, mend = "The catchment has no discharges.", "List them in its .dsd file."
        findings.add(scenario.warning("no-discharges", cause, mend, "network"))
    repeat_doubts(river, entries, findings, uses_plants=True)
    overrides = read_overrides(scenario, catchment, findings)
    findings.add(*idle_overrides(scenario, catchment.discharges, overrides))
    seed = secrets.randbelow(2**31) if settings.seed is None else settings.seed
    return Study(
        catchment=catchment,
        steady=steady,
        river=varying,
        walk=plan_walk(catchment.network, entries),
        sampler=Sampler(settings.shots, seed),
        overrides=overrides,
        percentiles=tuple(sorted(set(settings.percentiles))) if settings.shots else (),
        upgrade=settings.upgrade,
        watched=None if output.at is None else river.places(output.at, scenario, "output", "at"),
        path=None if output.profile is None else read_path(scenario, river, output.profile),
        threads=threads,
        inflows=inflows,
    )


def _check_keys(
    scenario: Scenario, river: River, settings: ExposureTable, findings: Findings
) -> None:
    if settings.shots and scenario.table("network", NetworkTable).flow != "mean":
        cause = "The flow of [network] is not used: the shots draw their own flows."
        mend = "For one run at that flow, set shots = 0."
        findings.add(scenario.warning("unused-key", cause, mend, "network", "flow"))
    if not settings.shots and "percentiles" in settings.model_fields_set:
        cause, mend = "One steady run has no percentiles.", "Take shots, such as 1000."
        findings.add(scenario.warning("unused-key", cause, mend, "exposure", "percentiles"))
    if scenario.table("output", OutputTable).intakes:
        cause = "intakes is not used: `exposure` reports whole stretches."
        mend = "List their stretches under at."
        findings.add(scenario.warning("unused-key", cause, mend, "output", "intakes"))
    if river.dispersion is not None:
        cause = "Dispersion changes nothing in a steady load, so `exposure` leaves it out."
        found = scenario.warning("unused-key", cause, "", "network", "dispersion")
        findings.add(replace(found, severity="note"))


def read_path(scenario: Scenario, river: River, ends: list[str]) -> Ints:
    """From a stretch, or from the source of a named river, to a stretch or to the mouth."""
    keys, catchment = ("output", "profile"), river.catchment
    if ends[0].isdecimal():
        first: int | None = int(river.places(ends[:1], scenario, *keys)[0])
    else:
        first = source_of(catchment, ends[0])
    if first is None:
        mend = suggestion(ends[0], catchment.stretches.names.unique().drop_null().to_pylist())
        cause = f"The catchment has no river {quoted(ends[0])}."
        raise scenario.fail("unknown-location", cause, mend, *keys)
    last = int(river.places(ends[1:], scenario, *keys)[0]) if ends[1:] else None
    path = path_down(catchment, first, last)
    if not len(path):
        cause = f"Stretch {ends[1]} is not downstream of {ends[0]}."
        raise scenario.fail("no-path", cause, "Name the upper end first.", *keys)
    return path
