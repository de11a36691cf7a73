"""What a release's water does to a SWMM model's flows, without running SWMM again."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import lean_kernel
from greater_pre.formats.swmm.out import SwmmResults
from greater_pre.hazard.sweep.sewer.ratings import RatedSewer, rate_sewer
from greater_pre.hazard.sweep.sewer.reservoir import LEVELS, STATE, TAILWATER, VISIT, Run
from greater_pre.hazard.sweep.sewer.routing import Drive, route
from greater_pre.hydraulics.flows import interpolated
from greater_pre.hydraulics.swmm_sewer import SwmmSewer


@dataclass(frozen=True)
class Router:
    """The sewer, and its run without a release: the state that each increase is measured from."""

    sewer: RatedSewer
    drive: Drive
    base: Run
    water_m3: float
    first: int  # the first time that a release can change

    @classmethod
    def of(
        cls, swmm: SwmmSewer, results: SwmmResults, times_s: Floats, added_m3: Floats
    ) -> "Router":
        """`added_m3` is the water that the release has added by each of `times_s`."""
        steps_s, flow = np.diff(times_s, prepend=-times_s[1]), results.link("flow")
        sewer = rate_sewer(swmm, flow, float(np.median(steps_s)))
        nodes = sewer.ratings.nodes
        depths = interpolated(results.node("depth"), results.times_s, times_s).T
        lateral = interpolated(results.node("lateral"), results.times_s, times_s - steps_s / 2).T
        tides = nodes["head"][:, :1] + depths * sewer.is_tidal[:, None]
        released = np.diff(added_m3, prepend=0.0) / steps_s
        drive = Drive(times_s, lateral.copy(), tides.copy(), 0, np.zeros_like(released))

        base = _blank_run(sewer, len(times_s))
        base.states[:] = base.flooding[:] = 0
        base.flows[:], base.is_active[:] = (sewer.signs * flow[0])[:, None], True
        start, heights = base.states[:, 0], nodes["head"][:, -1] - nodes["head"][:, 0]
        start["level"] = LEVELS * np.sqrt(np.clip(depths[:, 0] / heights, 0, 1))
        start["head"] = nodes["head"][:, 0] + depths[:, 0]
        start["volume"] = list(map(_at_level, nodes["storage"], start["level"]))
        route(sewer.ratings, drive, base, base, 1)
        first = int(np.argmax(released > 0))
        return cls(sewer, drive._replace(released=released), base, added_m3[-1], first)

    def increase(self, source: int) -> "FlowIncrease":
        run = _blank_run(self.sewer, len(self.drive.times_s))
        route(self.sewer.ratings, self.drive._replace(source=source), self.base, run, self.first)
        return FlowIncrease(self.sewer, self.base, run, self.water_m3, self.drive.times_s)


@dataclass(frozen=True)
class FlowIncrease:
    """The changes that one release makes. Each `add_` method adds them to an item x time array."""

    sewer: RatedSewer
    base: Run
    run: Run
    water_m3: float
    times_s: Floats

    def rises(self, from_s: float, to_s: float) -> Floats:
        """By how much, at most, each node's level is raised between these times."""
        first, last = np.searchsorted(self.times_s, [from_s, to_s])
        nodes, times = np.flatnonzero(self.run.is_active), slice(max(first - 1, 0), last + 1)
        now, before = (run.states["head"][nodes, times] for run in (self.run, self.base))
        rises = np.zeros(len(self.run.is_active))
        rises[nodes] = (now - before).max(axis=1)
        return rises

    def most_filled(self) -> Floats:
        """For each link, how far the water at its first node rises towards its sill: 0 to 1."""
        ratings = self.sewer.ratings
        first = ratings.links["node"][:, 0]
        highest, floors = self.base.states["head"].max(axis=1), ratings.nodes["head"][first, 0]
        highest[self.run.is_active] = self.run.states["head"][self.run.is_active].max(axis=1)
        return np.clip(
            (highest[first] - floors) / np.maximum(ratings.links["sill"] - floors, 1e-9), 0, 1
        )

    def add_flows(self, flows: Floats, links: Ints) -> None:
        rows = self.run.is_active[self.sewer.ratings.links["node"][links, 0]]
        changes = self.run.flows[links[rows]] - self.base.flows[links[rows]]
        flows[rows] += self.sewer.signs[links[rows], None] * changes

    def add_flooding(self, flooding: Floats, nodes: Ints) -> None:
        rows = self.run.is_active[nodes]
        flooding[rows] += self.run.flooding[nodes[rows]] - self.base.flooding[nodes[rows]]

    def add_node_volumes(self, volumes: Floats, nodes: Ints) -> None:
        _add_volumes(volumes, self.sewer.node_volumes[nodes], nodes, self.base, self.run)

    def add_link_volumes(self, volumes: Floats, links: Ints) -> None:
        for side in (0, 1):
            nodes = self.sewer.ratings.links["node"][links, side].astype(links.dtype)
            _add_volumes(volumes, self.sewer.link_volumes[links, side], nodes, self.base, self.run)


@lean_kernel
def _add_volumes(volumes: Floats, tables: Floats, nodes: Ints, base: Run, run: Run) -> None:
    for row, node in enumerate(nodes):
        table = tables[row]
        if run.is_active[node] and table[LEVELS]:
            for time in range(volumes.shape[1]):
                now, before = run.states[node, time].level, base.states[node, time].level
                volumes[row, time] += _at_level(table, now) - _at_level(table, before)


@lean_kernel
def _at_level(table: Floats, level: float) -> float:
    below = min(int(level), LEVELS - 1)
    return float(table[below] + (table[below + 1] - table[below]) * (level - below))


def _blank_run(sewer: RatedSewer, time_count: int) -> Run:
    nodes, links = len(sewer.ratings.nodes), len(sewer.ratings.links)
    return Run(
        np.empty((nodes, time_count), STATE),
        np.empty((links, time_count)),
        np.empty((nodes, time_count)),
        np.zeros(nodes, bool),
        np.zeros(links, TAILWATER),
        np.zeros(nodes, VISIT),
    )
