"""Gaps and reversals planted in a catchment, to see what `check` and `repair` make of them."""

import re
import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from pyproj import Geod

from greater_pre.catchment.checks.connections import check_connections
from greater_pre.catchment.draft import assemble
from greater_pre.catchment.inspection import inspect
from greater_pre.catchment.sources import read_sources
from greater_pre.findings import Finding, Findings
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines

Planted = tuple[int, list[Finding]]  # the stretch's ID, and the findings that are new


class Planter:
    def __init__(self, folder: Path, seed: int) -> None:
        draft = assemble(read_sources(folder, Findings()), Findings())
        assert draft is not None
        self.draft = draft
        self.network = self.draft.catchment.network
        self.known = {(found.code, found.ids) for found in check_connections(self.draft, False)}
        self.random = np.random.default_rng(seed)

    def reverse(self) -> Planted:
        """Turn any stretch."""
        link = int(self.random.integers(self.network.link_count))
        lines = self._copy()
        lines[link][:] = lines[link][::-1].copy()
        return self._check(link, lines)

    def open_gap(self, least_m: float = 0.5, most_m: float = 20) -> Planted:
        """Move an end that touches another stretch, in any direction."""
        network = self.network
        while True:
            link = int(self.random.integers(network.link_count))
            end = int(self.random.choice([0, -1]))
            below, above = (
                network.outflows[network.to_node[link]],
                network.inflows[network.from_node[link]],
            )
            if len(below if end else above):
                break
        lines = self._copy()
        move = self.random.uniform(0, 360), self.random.uniform(least_m, most_m)
        x, y = lines[link][end]
        lines[link][end] = _moved(x, y, *move)
        return self._check(link, lines)

    def _copy(self) -> Lines:
        lines = self.draft.catchment.stretches.lines
        return Lines(lines.points.copy(), lines.offsets)

    def _check(self, link: int, lines: Lines) -> Planted:
        whole = self.draft.catchment
        network = Network.from_lines(whole.stretches.ids, lines)
        damaged = replace(whole, network=network, stretches=replace(whole.stretches, lines=lines))
        findings = check_connections(replace(self.draft, catchment=damaged), False)
        new = [found for found in findings if (found.code, found.ids) not in self.known]
        return int(network.link_ids[link]), new


def share_named(plant: Callable[[], Planted], tries: int) -> float:
    outcomes = (plant() for _ in range(tries))
    return sum(any(key in found.ids for found in new) for key, new in outcomes) / tries


def damage(source: Path, target: Path, seed: int) -> Path:
    """A copy with 1% of the stretches reversed and 1% of the ends moved by up to 5 m."""
    target.mkdir(exist_ok=True)
    for path in source.iterdir():
        shutil.copyfile(path, target / path.name)
    (path,) = target.glob("*.drn")
    stretches = [text.split() for text in re.split(r"\n(?=\d+\n)", path.read_text())]
    random, count = np.random.default_rng(seed), len(stretches)
    for end in random.choice(2 * count, round(2 * count / 100), replace=False):
        rows, at = stretches[end // 2], (1, -1)[end % 2]
        move = random.uniform(0, 360), random.uniform(0, 5)
        x, y = map(float, rows[at].split(","))
        x, y = _moved(x, y, *move)
        rows[at] = f"{x:.7f},{y:.7f}"
    for link in random.choice(count, round(count / 100), replace=False):
        stretches[link][1:] = stretches[link][:0:-1]
    path.write_text("".join(f"{row}\n" for rows in stretches for row in rows))
    return target


def links_of(folder: Path) -> set[tuple[int, int]]:
    """Each stretch's ID, paired with that of each stretch that it flows into."""
    catchment = inspect(folder).catchment
    assert catchment is not None
    network, ids = catchment.network, catchment.network.link_ids.tolist()
    return {
        (ids[link], ids[below])
        for link, node in enumerate(network.to_node.tolist())
        for below in network.outflows[node].tolist()
    }


def _moved(x: float, y: float, azimuth: float, metres: float) -> tuple[float, float]:
    return Geod(ellps="WGS84").fwd(float(x), float(y), azimuth, metres)[:2]
