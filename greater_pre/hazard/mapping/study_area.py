"""The area that the maps cover, and its grid."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.gis.grid import Grid
from greater_pre.network.geodesy import metres_per_degree
from greater_pre.network.lines import Lines
from greater_pre.network.projection import Projection, round_number

CELLS_ACROSS = 250
MOST_CELLS = 10_000_000


@dataclass(frozen=True)
class StudyArea:
    """The cells of `frame` that are `inside`. Values on it are arrays with one entry for each."""

    projection: Projection
    frame: Grid
    inside: Flags
    xy: Floats

    @classmethod
    def near(
        cls, projection: Projection, xy: Floats, reach_m: float | None, cell_m: float | None
    ) -> "StudyArea":
        """The ground within `reach_m` of a point; by default enough to close most gaps."""
        tree = KDTree(np.unique(projection.metres(xy), axis=0))
        if reach_m is None:
            spacing = np.quantile(tree.query(tree.data, [2])[0], 0.9)
            reach_m = max(1.25 * spacing, 0.025 * np.max(tree.maxes - tree.mins))
        frame = _frame(projection, tree.mins - reach_m, tree.maxes + reach_m, cell_m)
        # A point's own cell always counts, however short the reach.
        reach_m = max(reach_m, 0.71 * frame.cell_height * projection.metres_per_unit[1])
        centres = frame.centres()
        distance = tree.query(projection.metres(centres), distance_upper_bound=reach_m)[0]
        inside = np.isfinite(distance)
        return cls(projection, frame, inside, centres[inside])

    @classmethod
    def within(cls, projection: Projection, rings: Floats, cell_m: float | None) -> "StudyArea":
        outline = projection.metres(rings)
        frame = _frame(projection, outline.min(axis=0), outline.max(axis=0), cell_m)
        centres = frame.centres()
        x, y = projection.metres(centres).T
        inside = np.zeros(len(x), bool)
        for part in Lines.rings(outline):
            inside |= shapely.contains_xy(shapely.Polygon(part), x, y)
        return cls(projection, frame, inside, centres[inside])

    def draining_to(self, lines: Lines, is_chosen: Flags) -> "StudyArea":
        """The cells that a chosen line is nearest to, going by the middles of its segments."""
        owners, points = np.repeat(np.arange(len(lines)), lines.counts), lines.points
        is_step = owners[:-1] == owners[1:]
        middles = self.projection.metres((points[:-1] + points[1:])[is_step] / 2)
        nearest = KDTree(middles).query(self.projection.metres(self.xy))[1]
        kept, inside = is_chosen[owners[1:][is_step][nearest]], self.inside.copy()
        inside[self.inside] = kept
        return replace(self, inside=inside, xy=self.xy[kept])

    @property
    def cell_areas_m2(self) -> Floats:
        east, north = self.projection.metres_per_unit
        if self.projection.is_geographic:
            east, north = metres_per_degree(self.xy[:, 1])
        return np.full(len(self.xy), self.frame.cell_width * self.frame.cell_height) * east * north

    def grid(self, values: Floats) -> Grid:
        cells = np.full(self.frame.values.size, np.nan)
        cells[self.inside] = values
        return replace(self.frame, values=cells.reshape(self.frame.values.shape))


class TooManyCells(Exception):
    """Its argument is how many the grid would have."""


def _frame(projection: Projection, low_m: Floats, high_m: Floats, cell_m: float | None) -> Grid:
    cell_m = cell_m or round_number(np.max(high_m - low_m) / CELLS_ACROSS)
    size = cell_m / projection.metres_per_unit
    first = np.floor((low_m / projection.metres_per_unit + projection.centre) / size)
    last = np.floor((high_m / projection.metres_per_unit + projection.centre) / size) + 1
    if (count := float(np.prod(last - first))) > MOST_CELLS:
        raise TooManyCells(count)
    empty = np.broadcast_to(np.nan, (last - first).astype(int)[::-1])
    return Grid(empty, first[0] * size[0], last[1] * size[1], size[0], size[1], projection.crs)
