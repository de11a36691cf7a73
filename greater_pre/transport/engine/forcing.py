"""The engine's steps, and what drives each of them."""

from collections.abc import Sequence

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.hydraulics.flows import Hydraulics, Snapshots, interpolated
from greater_pre.hydraulics.injection import Release, on_clock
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

    def at(times: Floats, snapshots: Snapshots | None) -> Floats:
        if snapshots is None:
            return np.zeros((1, hydraulics.network.node_count))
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
        at(edges[1:], hydraulics.node_volume_m3),
        side_by_side([release.loads_at(middles) for release in releases]),
        side_by_side([release.flows_at(middles) for release in releases]),
    )


def clean_inflow(hydraulics: Hydraulics, releases: Sequence[Release]) -> Snapshots | None:
    """The inflows less the releases' water, which the engine adds at its exact times."""
    wet = [release for release in releases if release.adds_water]
    if hydraulics.inflow_m3_s is None or not wet:
        return hydraulics.inflow_m3_s
    inflow = hydraulics.inflow_m3_s.copy()
    for release in wet:
        np.subtract.at(inflow.T, release.places, release.flows_near(hydraulics.times_s).T)
    return np.maximum(inflow, 0, out=inflow)
