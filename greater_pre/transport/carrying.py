"""Carrying releases through a network, in memory. `engine` says how."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats, Ints, blocks
from greater_pre.findings import InputError, error
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.injection import Release, on_clock
from greater_pre.processes.decay import Decay
from greater_pre.processes.tank import Tank
from greater_pre.progress import report_progress
from greater_pre.transport.balance import Balance as Balance
from greater_pre.transport.balance import NodeAccount
from greater_pre.transport.engine.circuit import Circuit, circuit_of, initial_state, set_tanks
from greater_pre.transport.engine.forcing import forcing_of, step_edges, without_releases
from greater_pre.transport.engine.nodes import SEEPED
from greater_pre.transport.engine.parcels import Records, filled_pool, grown, stock
from greater_pre.transport.engine.recorder import Recorder
from greater_pre.transport.engine.step_flux import MOST_PIECES
from greater_pre.transport.engine.stepping import State, advance
from greater_pre.transport.passage_statistics import PassageStatistics, concentration_of

BLOCK_CELLS = 1 << 18  # links times steps that are prepared at once
MOST_PARCELS = 100_000_000  # 4 GB


@dataclass(frozen=True)
class Transport:
    """The three series are output step x watched place. Concentration is NaN without water."""

    times_s: Floats  # the edges of the steps
    mass_g: Floats
    water_m3: Floats
    concentration: Floats
    balance: Balance
    links: PassageStatistics  # what came out of each link
    snapshots: Floats = field(repr=False)  # snapshot x link, in mg/L
    nodes: NodeAccount = field(default_factory=NodeAccount.empty, repr=False)

    @property
    def peaks_mg_l(self) -> Floats:
        """At each watched place; 0 without water."""
        return np.asarray(np.fmax.reduce(self.concentration, axis=0, initial=0.0))


def transport(
    hydraulics: Hydraulics,
    releases: Sequence[Release],
    decay: Decay,
    times_s: Floats,
    *,
    watch: ArrayLike,
    tanks: Mapping[int, Tank] | None = None,
    stirred_links: bool = False,
    limit: float | None = None,
    snapshots_s: Sequence[float] = (),
) -> Transport:
    """The run from 0 to the last of `times_s`, which are the edges of the output steps."""
    times_s, watch = on_clock(times_s), np.asarray(watch, int)
    circuit = circuit_of(without_releases(hydraulics, releases), releases)
    is_reached = np.isin(watch, circuit.links) & hydraulics.is_river
    nodes, columns = np.unique(watch[: 0 if hydraulics.is_river else None], return_inverse=True)
    state = initial_state(circuit, decay, nodes)
    state.links["is_stirred"] = stirred_links
    set_tanks(state.nodes, circuit, tanks or {}, times_s[1])
    recorder = Recorder(
        times_s,
        link_count=len(state.links),
        links=circuit.exits[np.searchsorted(circuit.links, watch[is_reached])],
        node_count=len(nodes),
        snapshot_bins=np.searchsorted(times_s[1:-1], snapshots_s, side="right"),
        limit=limit,
    )
    pool = _run(circuit.hydraulics, releases, decay, times_s, state, recorder)

    if hydraulics.is_river:
        mass = np.zeros((len(times_s) - 1, len(watch)))
        mass[:, is_reached] = recorder.link_series[:, :, 0]
        water = np.outer(np.diff(times_s), hydraulics.flow_m3_s[0, watch])
        concentration = concentration_of(mass, water)
    else:
        mass, water, *standing = recorder.node_series[:, columns].transpose(2, 0, 1)
        concentration = concentration_of(*np.where(water > 0, (mass, water), standing))
    balance = _balance(releases, times_s[-1], state, pool)
    links, snapshots = _along_links(hydraulics, circuit, recorder, times_s[-1])
    account = _node_account(hydraulics, state)
    return Transport(times_s, mass, water, concentration, balance, links, snapshots, account)


def _run(
    hydraulics: Hydraulics,
    releases: Sequence[Release],
    decay: Decay,
    times_s: Floats,
    state: State,
    recorder: Recorder,
) -> Records:
    """Takes every step. Returns the parcels that are left."""
    edges = step_edges(hydraulics, releases, decay, times_s)
    bins: Ints = np.searchsorted(times_s, edges[:-1], side="right") - 1
    pool = filled_pool(state.links, hydraulics.volume_m3[0])
    special = (
        state.links["is_stirred"],
        hydraulics.link_seepage_m3_s,
        hydraulics.link_evaporation_m3_s,
    )
    if any(each is not None and each.any() for each in special):
        state = state._replace(has_special_links=True)
    width = max(len(state.links), len(state.source_nodes), 1)
    for block in blocks(len(bins), max(BLOCK_CELLS // width, 4)):
        rows = bins[block] - bins[block.start]
        forcing = forcing_of(hydraulics, releases, decay, edges[block.start : block.stop + 1], rows)
        readings, step = recorder.readings(int(rows[-1]) + 1), 0
        while (step := advance(state, pool, forcing, readings, step)) < len(rows):
            if len(pool) > MOST_PARCELS:
                cause = "The water under way no longer fits in memory."
                raise InputError(error("too-large", cause, "Take a longer step under [time]."))
            pool = grown(pool, max(len(pool) // 2, 2 * MOST_PIECES * len(state.links)))
        recorder.take(readings, edges[block.stop])
        report_progress("Carrying the release", block.stop, len(bins))
    return pool


def _balance(releases: Sequence[Release], end_s: float, state: State, pool: Records) -> Balance:
    in_links, lost_under_way = stock(state.links, pool, state.order)
    flooded, seeped, withdrawn = state.nodes["lost"].sum(axis=0).tolist()
    from_links = float(state.links["seeped"].sum())
    return Balance(
        math.fsum(release.mass_g(end_s) for release in releases),
        float(state.nodes["left"].sum()) + from_links,
        float(state.links["decayed"].sum() + state.nodes["decayed"].sum() + lost_under_way),
        float(state.nodes["mass"].sum() + in_links),
        flooded,
        seeped + from_links,
        withdrawn,
    )


def _node_account(hydraulics: Hydraulics, state: State) -> NodeAccount:
    if hydraulics.is_river:
        return NodeAccount.empty()
    count = hydraulics.network.node_count
    nodes, lost = state.nodes[:count], state.nodes["lost"][:count].copy()
    own = state.links[: hydraulics.network.link_count]
    np.add.at(lost[:, SEEPED], own["node"][:, 0], own["seeped"])
    if hydraulics.transfers is not None:
        np.add.at(lost, hydraulics.transfers.land_outfalls, state.nodes["lost"][count:])
    surplus = (nodes["water"] - nodes["target"]).clip(0)
    stuck = nodes["mass"] * surplus / np.where(surplus > 0, nodes["water"], 1)
    return NodeAccount(lost, nodes["passed"].copy(), nodes["expected"].copy(), stuck)


def _along_links(
    hydraulics: Hydraulics, circuit: Circuit, recorder: Recorder, end_s: float
) -> tuple[PassageStatistics, Floats]:
    """The circuit's totals and snapshots, for the links of the real network."""
    if not hydraulics.is_river:
        links = PassageStatistics.empty(len(circuit.links))
        links.put(circuit.links, recorder.statistics, circuit.exits)
        return links, recorder.snapshots[:, circuit.exits]
    flow = hydraulics.flow_m3_s[0]
    links = PassageStatistics.empty(len(flow))
    links.peak_mg_l[:] = 0
    links.put(circuit.links, recorder.statistics, circuit.exits)
    links.water_m3 = flow * end_s
    snapshots = np.zeros((len(recorder.snapshots), len(flow)))
    snapshots[:, circuit.links] = recorder.snapshots[:, circuit.exits]
    is_dry = flow == 0
    links.peak_mg_l[is_dry] = links.peak_time_s[is_dry] = snapshots[:, is_dry] = np.nan
    links.above_limit_s[is_dry] = 0
    return links, snapshots
