"""Water and load that cross the catchment's edge: [[abstraction]] and [[inflow]].

The catchment's flows are taken to be those in the river, with these waters already counted, as
they have the plants' effluent. `adjust_flows` is for natural flows, which lack them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.engine.kernels import Reaches
from greater_pre.findings import Finding, Findings, number
from greater_pre.formats.tables.values.names import name_key
from greater_pre.hydraulics.river import River
from greater_pre.network.graph import Network
from greater_pre.network.hydraulics import velocity_ratio
from greater_pre.scenario.exposure_keys import AbstractionTable, InflowTable
from greater_pre.scenario.file import Scenario

NOTABLE_SHARE = 0.02  # of a river; its flows are not known well enough to show less


@dataclass(frozen=True)
class Inflow:
    """The load of `population`; or else, at the flow score z, `load_g_s x e^(sigma z)`."""

    link: int
    name: str
    substance: str | None
    population: float
    load_g_s: float
    sigma: float

    def applies_to(self, substance: str) -> bool:
        return self.substance is None or name_key(self.substance) == name_key(substance)


def _link(scenario: Scenario, river: River, table: str, row: int, at: str) -> int:
    return int(river.places([at], scenario, table, row, "at")[0])


def read_inflows(
    scenario: Scenario, river: River, reaches: Reaches, findings: Findings
) -> tuple[Inflow, ...]:
    inflows = []
    for row, table in enumerate(scenario.tables("inflow", InflowTable)):
        link = _link(scenario, river, "inflow", row, table.at)
        flow, sigma = table.flow, 0.0
        if table.concentration is not None and flow is None:  # all of the stretch's water has it
            flow, sigma = reaches.flow[link], reaches.flow_sigma[link]
        cause = mend = ""
        if table.flow is not None and table.concentration is None and not table.adjust_flows:
            cause = (
                "The flow of this inflow is not used: the catchment's flows are taken to have it."
            )
            mend = "If they do not, add adjust_flows = true."
        elif (table.flow or 0) > 1.001 * (mean := river.catchment.stretches.q_mean[link]):
            cause = f"The inflow is more than the {number(mean)} m3/s of stretch {table.at}."
            mend = "If the catchment's flows lack its water, add adjust_flows = true."
        if cause:
            findings.add(
                scenario.warning("inflow-not-in-flows", cause, mend, "inflow", row, "flow")
            )
        load = table.load or (table.concentration or 0.0) * (flow or 0.0)
        name = " ".join(table.name.split()) or f"inflow at {table.at}"
        inflows.append(Inflow(link, name, table.substance, table.population or 0.0, load, sigma))
    return tuple(inflows)


def with_abstractions(scenario: Scenario, river: River, reaches: Reaches) -> Reaches:
    taken, ratio = reaches.taken.copy(), reaches.taken_ratio.copy()
    for row, table in enumerate(scenario.tables("abstraction", AbstractionTable)):
        link = _link(scenario, river, "abstraction", row, table.at)
        if reaches.flow[link] <= 0:
            cause, mend = f"Stretch {table.at} has no flow.", "Name one that has."
            raise scenario.fail("zero-flow", cause, mend, "abstraction", row, "at")
        taken[link] += table.flow or 0.0
        ratio[link] = (1 + ratio[link]) / (1 - (table.share or 0.0)) - 1
    return reaches._replace(taken=taken, taken_ratio=ratio)


def doubt_abstractions(scenario: Scenario, river: River) -> Iterator[Finding]:
    """Taking water changes no concentration, unless the flows make up for it with clean water."""
    network, mean = river.network, river.catchment.stretches.q_mean
    for row, table in enumerate(scenario.tables("abstraction", AbstractionTable)):
        link, share = _link(scenario, river, "abstraction", row, table.at), table.share or 0.0
        node, taken = network.from_node[link], table.flow or mean[link] * share / (1 - share)
        arriving, left = (mean[ends == node].sum() for ends in (network.to_node, network.from_node))
        is_notable = 0 < NOTABLE_SHARE * arriving < taken
        if is_notable and not table.adjust_flows and arriving - left < taken / 2:
            cause = (
                f"The mean flows do not show the {number(taken)} m3/s taken at stretch {table.at}: "
                f"{number(arriving)} m3/s arrives, and {number(left)} goes on. So clean water is "
                "taken to replace it, which lowers the concentration."
            )
            mend = "If the catchment's flows are natural ones, add adjust_flows = true."
            yield scenario.warning("abstraction-not-in-flows", cause, mend, "abstraction", row)


def adjusted(scenario: Scenario, river: River) -> Catchment:
    """The catchment with the water of those tables that have `adjust_flows`."""
    catchment, changes = river.catchment, []
    for row, inflow in enumerate(scenario.tables("inflow", InflowTable)):
        if inflow.adjust_flows:
            changes.append(("inflow", row, inflow.at, inflow.flow or 0.0, 0.0))
    for row, table in enumerate(scenario.tables("abstraction", AbstractionTable)):
        if table.adjust_flows:
            changes.append(("abstraction", row, table.at, -(table.flow or 0), table.share or 0.0))
    if not changes:
        return catchment
    network, stretches = catchment.network, catchment.stretches
    links = [_link(scenario, river, *change[:3]) for change in changes]
    ranks = network.node_rank[network.from_node[links]]
    flows = {"mean flow": stretches.q_mean, "Q5": stretches.q5}
    for at in np.argsort(ranks, kind="stable"):  # a share is of what those above have left
        link, (name, row, _, added, share) = links[at], changes[at]
        for label, flow in flows.items():
            flows[label] = flow + (added - share * flow[link]) * _reach(network, flow, link)
            if len(dry := np.flatnonzero((flows[label] <= 0) & (flows[label] < flow))):
                cause = (
                    f"The abstraction takes all of the {label} of stretch "
                    f"{stretches.ids[dry[0]]}, which is {number(flow[dry[0]])} m3/s."
                )
                mend = "Take less, or give a share. If the flows are gauged, drop adjust_flows."
                raise scenario.fail("too-much-abstracted", cause, mend, name, row)
    mean, low = flows.values()
    v_mean = stretches.v_mean * velocity_ratio(mean, stretches.q_mean)
    v5 = stretches.v5 * velocity_ratio(low, stretches.q5)
    return replace(
        catchment, stretches=replace(stretches, q_mean=mean, q5=low, v_mean=v_mean, v5=v5)
    )


def _reach(network: Network, flow: Floats, link: int) -> Floats:
    """The share of the link's water that passes each link."""
    below = np.flatnonzero(network.links_below([link]))
    links = np.append(link, below)
    rows, shape = np.arange(len(links)), (len(links), network.node_count)
    leaving = csr_array(
        (network.split_shares(flow)[links], (rows, network.from_node[links])), shape
    )
    arriving = csr_array((np.ones(len(links)), (rows, network.to_node[links])), shape)
    shares = np.zeros(len(flow))
    shares[links] = spsolve(
        (eye_array(len(links)) - leaving @ arriving.T).tocsc(), 1.0 * (rows == 0)
    )
    return shares


def river_in(river: River, catchment: Catchment, *, is_low: bool) -> River:
    stretches = catchment.stretches
    flow, speed = (stretches.q5, stretches.v5) if is_low else (stretches.q_mean, stretches.v_mean)
    return replace(river, catchment=catchment, flow_m3_s=flow, velocity_m_s=speed)
