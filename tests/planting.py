"""Gaps and reversals planted in a catchment, to see whether `check` names them."""

from dataclasses import replace

import numpy as np
from pyproj import Geod

from greater_pre.catchment.checks.connections import check_connections
from greater_pre.catchment.draft import assemble
from greater_pre.catchment.sources import read_sources
from greater_pre.findings import Findings
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines


class Planter:
    def __init__(self, folder, seed):
        self.draft = assemble(read_sources(folder, Findings()), Findings())
        self.network = self.draft.catchment.network
        self.known = {(found.code, found.ids) for found in check_connections(self.draft, False)}
        self.random = np.random.default_rng(seed)

    def reverse(self):
        """Turn any stretch. Returns its ID and the new findings."""
        link = self.random.integers(self.network.link_count)
        lines = self._copy()
        lines[link][:] = lines[link][::-1].copy()
        return self._check(link, lines)

    def open_gap(self):
        """Move an end that touches another stretch by 0.5 to 20 m."""
        network = self.network
        while True:
            link, end = self.random.integers(network.link_count), self.random.choice([0, -1])
            below, above = (
                network.outflows[network.to_node[link]],
                network.inflows[network.from_node[link]],
            )
            if len(below if end else above):
                break
        lines = self._copy()
        move = self.random.uniform(0, 360), self.random.uniform(0.5, 20)
        lines[link][end] = Geod(ellps="WGS84").fwd(*lines[link][end].tolist(), *move)[:2]
        return self._check(link, lines)

    def _copy(self):
        return Lines(self.network.lines.points.copy(), self.network.lines.offsets)

    def _check(self, link, lines):
        whole = self.draft.catchment
        network = Network.from_lines(whole.stretches.ids, lines)
        damaged = replace(whole, network=network, stretches=replace(whole.stretches, lines=lines))
        findings = check_connections(replace(self.draft, catchment=damaged), False)
        new = [found for found in findings if (found.code, found.ids) not in self.known]
        return int(network.link_ids[link]), new


def share_named(plant, tries):
    outcomes = (plant() for _ in range(tries))
    return np.mean([any(key in found.ids for found in new) for key, new in outcomes])
