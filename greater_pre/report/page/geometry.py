"""From a network's own coordinates to the whole numbers that the page draws."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from greater_pre.arrays import Floats, Ints
from greater_pre.network.geodesy import EQUATOR_M_PER_DEGREE, metres_per_degree
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines
from greater_pre.network.projection import MAP_UNITS_M, Projection, mercator

MOST_LINKS = 100_000
MOST_POINTS = 800_000
STEPS_ACROSS = 2**21  # 0.2 m on a map of Switzerland
FARTHEST_STEP = 2**30 - 1  # so that any difference of two fits 32 bits


def main_part(points: Floats) -> Floats:
    """The points less any strays, such as one with a misplaced decimal mark."""
    low, high = np.percentile(points, [2, 98], axis=0, method="nearest")
    reach = 3 * (high - low).max() or np.inf
    return points[((points >= low - reach) & (points <= high + reach)).all(axis=1)]


@dataclass(frozen=True)
class Grid:
    """Square steps over the map, counted rightwards and downwards from its middle."""

    unit: str
    meridian: float = 0.0
    middle: tuple[float, float] = (0.0, 0.0)
    step: float = 1.0

    @classmethod
    def over(cls, points: Floats, unit: str) -> "Grid":
        """The grid for these finite points."""
        meridian = 0.0
        if unit == "degree":
            meridian = float(Projection.around(points).centre[0])
            points = mercator(points, meridian)
        points = main_part(points)
        low, high = points.min(axis=0), points.max(axis=0)
        step = float((high - low).max() or 100.0) / STEPS_ACROSS
        return cls(unit, meridian, tuple(low / 2 + high / 2), step)

    def steps(self, points: Floats) -> Floats:
        """NaN for a point that has no place on the map."""
        with np.errstate(all="ignore"):
            if self.unit == "degree":
                points = mercator(points, self.meridian)
            steps = np.round((points - self.middle) / [self.step, -self.step])
        steps[~(np.abs(steps) <= FARTHEST_STEP).all(axis=1)] = np.nan
        return steps

    def scale(self) -> dict[str, Any] | None:
        """The metres of one step at each of some heights on the map, if the unit is known."""
        if unit_m := MAP_UNITS_M.get(self.unit):
            return {"y": [0.0], "metres": [self.step * unit_m]}
        if self.unit != "degree":
            return None
        latitudes = np.linspace(89, -89, 179)
        north = mercator(np.column_stack([latitudes * 0, latitudes]), 0)[:, 1]
        metres = self.step * metres_per_degree(latitudes)[0] / EQUATOR_M_PER_DEGREE
        return {"y": (self.middle[1] - north) / self.step, "metres": metres}


def lines_of(network: Network) -> Lines | None:
    if network.lines is None and network.node_xy is not None:
        return Lines.between(network.node_xy[network.from_node], network.node_xy[network.to_node])
    return network.lines


def thinned(network: Network, flow: Floats, wanted: Ints) -> Ints:
    """The links to show, largest first: the largest, the `wanted`, and their way to the mouth."""
    by_size = np.lexsort((-network.node_rank[network.from_node], -flow))
    if network.link_count <= MOST_LINKS:
        return by_size
    wanted = wanted[: MOST_LINKS // 10]
    is_shown = np.zeros(network.link_count, bool)
    is_shown[wanted] = is_shown[by_size[: MOST_LINKS - len(wanted)]] = True
    is_below = network.links_below(is_shown)
    if (is_shown | is_below).sum() <= 1.5 * MOST_LINKS:
        is_shown |= is_below
    return by_size[is_shown[by_size]]


def placed(lines: Lines, grid: Grid) -> Lines:
    """The lines in steps, less the points that have no place."""
    steps = grid.steps(lines.points)
    has_place = ~np.isnan(steps[:, 0])
    return Lines(steps[has_place], np.concatenate([[0], np.cumsum(has_place)])[lines.offsets])


def simplified(lines: Lines) -> tuple[Lines, float]:
    """The lines with about `MOST_POINTS` at most, and by how many steps they may now be off."""
    if len(lines.points) <= MOST_POINTS:
        return lines, 0.0
    is_drawn = lines.counts > 1
    shapes = lines.take(np.flatnonzero(is_drawn)).to_shapely()
    sample = shapes[:: len(shapes) // 2000 + 1]
    allowed = shapely.get_num_coordinates(sample).sum() * MOST_POINTS / len(lines.points)
    for tolerance in 2.0 ** np.arange(22):
        trial = shapely.simplify(sample, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(trial).sum() <= allowed:
            break
    shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
    counts = np.zeros(len(lines), np.int64)
    counts[is_drawn] = shapely.get_num_coordinates(shapes)
    offsets = np.concatenate([[0], np.cumsum(counts)])
    return Lines(shapely.get_coordinates(shapes), offsets), float(tolerance)


def encoded(lines: Lines) -> dict[str, Any]:
    """Each point as its step from the one before, with the sign in the lowest bit."""
    moves = np.diff(lines.points, axis=0, prepend=0).astype(np.int32)
    x, y = ((moves << 1) ^ (moves >> 31)).T
    return {"x": x, "y": y, "counts": lines.counts.astype(np.int32)}
