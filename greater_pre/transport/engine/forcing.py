"""The engine's steps, and what drives each of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.flows import Hydraulics, Snapshots, interpolated
from greater_pre.hydraulics.injection import EDGE_S, Release, on_clock
from greater_pre.processes.decay import Decay
from greater_pre.transport.engine.stepping import Forcing


def step_edges(
    hydraulics: Hydraulics, releases: Sequence[Release], decay: Decay, output_s: Floats
) -> Floats:
    """Every time at which anything changes, so that all inputs are constant within a step."""
    end = output_s[-1]
    changes = [output_s, hydraulics.times_s, decay.turning_times(end)]
    times = np.unique(on_clock(np.concatenate(changes + [each.times_s for each in releases])))
    return times[(times >= 0) & (times <= end)]


def forcing_of(
    hydraulics: Hydraulics, releases: Sequence[Release], decay: Decay, edges: Floats, bins: Ints
) -> Forcing:
    middles = (edges[:-1] + edges[1:]) / 2

    network = hydraulics.network
    nothing = np.zeros((1, max(network.node_count, network.link_count)))

    def at(times: Floats, snapshots: Snapshots | None) -> Floats:
        if snapshots is None:
            return nothing
        return interpolated(snapshots, hydraulics.times_s, times)

    def side_by_side(columns: list[Floats]) -> Floats:
        return np.ascontiguousarray(np.hstack([np.empty((len(middles), 0)), *columns]))

    return Forcing(
        np.diff(edges),
        bins,
        np.ascontiguousarray(np.diff(decay.decay_integrals(edges), axis=0)),
        at(middles, hydraulics.flow_m3_s),
        at(edges, hydraulics.volume_m3),
        at(middles, hydraulics.inflow_m3_s),
        at(middles, hydraulics.flooding_m3_s),
        at(middles, hydraulics.seepage_m3_s),
        at(middles, hydraulics.withdrawal_m3_s),
        at(middles, hydraulics.evaporation_m3_s),
        at(middles, hydraulics.link_seepage_m3_s),
        at(middles, hydraulics.link_evaporation_m3_s),
        at(edges[1:], hydraulics.node_volume_m3),
        side_by_side([release.loads_at(middles) for release in releases]),
        side_by_side([release.flows_at(middles) for release in releases]),
    )


def without_releases(hydraulics: Hydraulics, releases: Sequence[Release]) -> Hydraulics:
    """With the inflows less the releases' water, which the engine adds at its exact times."""
    wet = [release for release in releases if release.adds_water]
    if hydraulics.inflow_m3_s is None or not wet:
        return hydraulics
    times, edge = hydraulics.times_s, max(EDGE_S, hydraulics.lag_s)
    places = np.unique(np.concatenate([release.places for release in wet]))
    added = np.zeros((2, len(places), len(times)))  # the least and the most that a snapshot shows
    for release in wet:
        near = np.array([release.flows_at(times + by).T for by in (-edge, 0, edge)])
        for total, flows in zip(added, (near.min(axis=0), near.max(axis=0)), strict=True):
            np.add.at(total, np.searchsorted(places, release.places), flows)

    inflow, withdrawal = hydraulics.inflow_m3_s.copy(), hydraulics.withdrawal_m3_s
    withdrawal = None if withdrawal is None else withdrawal.copy()
    for place, least, most in zip(places, *added, strict=True):
        net = inflow[:, place] - (0 if withdrawal is None else withdrawal[:, place])
        own, is_sure = net - most, least == most
        if is_sure.any():  # where a release starts or stops, the snapshots around tell
            own = np.clip(np.interp(times, times[is_sure], own[is_sure]), own, net - least)
        inflow[:, place] = own.clip(0)
        if withdrawal is not None and withdrawal[:, place].any():
            withdrawal[:, place] = (-own).clip(0)
    return replace(hydraulics, inflow_m3_s=inflow, withdrawal_m3_s=withdrawal)
