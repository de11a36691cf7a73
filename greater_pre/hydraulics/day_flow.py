"""A catchment at the flow, the velocities and the dispersion that a scenario asks for."""

from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.findings import Findings, note, number, warning
from greater_pre.hydraulics.river import River, known_velocity_m_s
from greater_pre.network.hydraulics import velocity_ratio
from greater_pre.processes.dispersion import Coefficient, Dispersion, Jobson
from greater_pre.processes.jobson import likely_velocity_m_s
from greater_pre.scenario.file import Scenario
from greater_pre.scenario.keys import FlowReading, NetworkTable

USUAL_MULTIPLES = 0.02, 20.0  # of the mean flow; beyond these a unit or a stretch is likely wrong


def river_of(catchment: Catchment, scenario: Scenario, findings: Findings) -> River:
    table, stretches = scenario.table("network", NetworkTable), catchment.stretches

    def velocity(flow: Floats, tabled: Floats) -> Floats:
        if table.velocity == "jobson":
            return table.velocity_factor * likely_velocity_m_s(flow, stretches.q_mean) * (flow > 0)
        is_scaled = table.velocity_factor != 1
        return table.velocity_factor * known_velocity_m_s(flow, tabled) if is_scaled else tabled

    v_mean, v5 = velocity(stretches.q_mean, stretches.v_mean), velocity(stretches.q5, stretches.v5)
    catchment = replace(catchment, stretches=replace(stretches, v_mean=v_mean, v5=v5))
    river = replace(River.of(catchment, low_flow=table.flow == "low"), dispersion=_law(table))
    if isinstance(table.flow, str):
        return river
    flow = stretches.q_mean * _multiple(table.flow, river, scenario, findings)
    tabled = known_velocity_m_s(stretches.q_mean, stretches.v_mean)
    tabled *= velocity_ratio(flow, stretches.q_mean)
    return replace(river, flow_m3_s=flow, velocity_m_s=velocity(flow, tabled))


def _law(table: NetworkTable) -> Dispersion | None:
    if isinstance(table.dispersion, float):
        return Coefficient(table.spread_factor, table.dispersion)
    return Jobson(table.spread_factor) if table.dispersion == "jobson" else None


def _multiple(
    flow: float | FlowReading, river: River, scenario: Scenario, findings: Findings
) -> float:
    keys = "network", "flow"
    place = {"file": scenario.file, "line": scenario.line(*keys)}
    if isinstance(flow, FlowReading):
        mean = float(river.flow_m3_s[river.places([flow.at], scenario, *keys)[0]])
        if not mean:
            cause = f"Stretch {flow.at} has no mean flow, so a reading there scales nothing."
            raise scenario.fail("zero-flow", cause, "Take the reading on another stretch.", *keys)
        cause = (
            f"{number(flow.value)} m3/s is {number(flow.value / mean)} times the mean flow of "
            f"stretch {flow.at}, so every stretch is taken at that multiple."
        )
        findings.add(note("flow-scaled", cause, **place))
        flow = flow.value / mean
    if np.clip(flow, *USUAL_MULTIPLES) != flow:
        cause = f"The flow is {number(flow)} times the mean, which few rivers ever have."
        findings.add(warning("unusual-flow", cause, "Check the number and its unit.", **place))
    return flow
