"""Turns the engine's readings into series at the watched places and totals for every link."""

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.transport.engine.stepping import Readings
from greater_pre.transport.passage_statistics import PassageStatistics, concentration_of


class Recorder:
    """Series are kept for `links` and `node_count` watched nodes, snapshots for `snapshot_bins`."""

    def __init__(
        self,
        edges_s: Floats,
        *,
        link_count: int,
        links: Ints,
        node_count: int,
        snapshot_bins: Ints,
        limit: float | None,
    ) -> None:
        self._edges_s, self._links = edges_s, links
        self._snapshot_bins, self._limit = snapshot_bins, limit
        self._done = 0
        self._open_bin = np.zeros((link_count, 2))
        self.statistics = PassageStatistics.empty(link_count)
        self.snapshots = np.zeros((len(snapshot_bins), link_count))
        self.link_series = np.zeros((len(edges_s) - 1, len(links), 2))
        self.node_series = np.zeros((len(edges_s) - 1, node_count, 4))

    def readings(self, bin_count: int) -> Readings:
        """Room for the next bins. The first holds what it has gathered so far."""
        links = np.zeros((bin_count, *self._open_bin.shape))
        links[0] = self._open_bin
        return Readings(links, self.node_series[self._done : self._done + bin_count])

    def take(self, readings: Readings, until_s: float) -> None:
        """Take in the bins that are complete at `until_s`."""
        first, self._done = self._done, int(np.searchsorted(self._edges_s, until_s, "right")) - 1
        whole = readings.links[: self._done - first]
        self._open_bin = readings.links[len(whole) :].sum(axis=0)
        if not len(whole):
            return
        mass, water = whole[:, :, 0], whole[:, :, 1]
        concentration = concentration_of(mass, water)
        self.statistics.add(
            self._edges_s[first : self._done + 1], concentration, mass, water, self._limit
        )
        self.link_series[first : self._done] = whole[:, self._links]
        due = (self._snapshot_bins >= first) & (self._snapshot_bins < self._done)
        self.snapshots[due] = concentration[self._snapshot_bins[due] - first]
