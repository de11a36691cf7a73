"""Which points and lines, in degrees, lie within some metres of each other."""

from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Flags, Floats, Ints, blocks, ranges
from greater_pre.network.geodesy import distance_m, metres_per_degree, wrapped
from greater_pre.network.lines import Lines

SHORTEST_M_PER_DEGREE = 110_000.0
MOST_NEIGHBOURS = 24  # in one band; a heap of points must not cost the square of its size
MOST_PAIRS = 5_000_000
COLUMNS_PER_DEGREE = 2**20
RASTER_CELLS = 1024


@dataclass(frozen=True)
class Pairs:
    """Point `query[i]` lies `distance_m[i]` from point or line `target[i]`."""

    query: Ints
    target: Ints
    distance_m: Floats

    def __len__(self) -> int:
        return len(self.query)

    def select(self, chosen: Flags | Ints) -> "Pairs":
        return Pairs(self.query[chosen], self.target[chosen], self.distance_m[chosen])

    def best(self, cost: Floats | None = None) -> "Pairs":
        """For each query the pair of least cost, by default the nearest."""
        return self.select(self.cheapest(self.distance_m if cost is None else cost))

    def cheapest(self, cost: Floats) -> Ints:
        """Where those pairs stand."""
        order = np.lexsort((self.target, cost, self.query))
        return order[np.unique(self.query[order], return_index=True)[1]]


def near_points(points: Floats, is_query: Flags, radius_m: float) -> Pairs:
    """Each query point with every other point within the radius."""
    # Sorted by band of latitude and then by longitude, neighbours lie in three short runs.
    band_height = max(radius_m, 0.01) / SHORTEST_M_PER_DEGREE
    x = wrapped(points[:, 0], points[0, 0])
    keys = np.floor(points[:, 1] / band_height).astype(np.int64) << 31
    keys += ((x + 540) * COLUMNS_PER_DEGREE).astype(np.int64)
    order = np.argsort(keys)
    keys = np.append(keys[order], np.iinfo(np.int64).max)
    places = np.flatnonzero(is_query[order])
    queries, own_keys = order[places], keys[places]
    cosine = np.cos(np.radians(points[queries, 1])).clip(0.01)
    reach = (band_height / cosine * COLUMNS_PER_DEGREE).astype(np.int64) + 2

    found = []
    for band in (-1, 0, 1):
        centre = own_keys + (band << 31)
        first = np.searchsorted(keys, centre - reach)
        hit = np.flatnonzero(keys[first + (band == 0)] <= centre + reach)
        counts = np.searchsorted(keys, centre[hit] + reach[hit], side="right") - first[hit]
        counts = counts.clip(max=MOST_NEIGHBOURS if counts.sum() < MOST_PAIRS else 3)
        found.append((np.repeat(queries[hit], counts), order[ranges(first[hit], counts)]))
    query, target = map(np.concatenate, zip(*found, strict=True))
    pairs = Pairs(query, target, distance_m(points[query], points[target]))
    return pairs.select((pairs.distance_m <= radius_m) & (query != target))


def near_lines(points: Floats, lines: Lines, radius_m: float, *, may_stop: bool = False) -> Pairs:
    """Each point with every line within the radius. It is made for few points and many lines.

    If it `may_stop`, it does so in a heap of lines, whose pairs grow with the square of its size.
    """
    import shapely

    cosine = max(np.cos(np.radians(np.abs(points[:, 1]).max(initial=0))), 0.01)
    margin = radius_m / SHORTEST_M_PER_DEGREE * np.array([1 / cosine, 1])
    candidates = np.flatnonzero(_may_hold(lines.boxes, points, margin))
    boxes = lines.boxes[candidates] + np.concatenate([-margin, margin])
    tree, found = shapely.STRtree(shapely.points(points)), [np.empty((2, 0), int)]
    budget = MOST_NEIGHBOURS * len(points) + 100_000
    for block in blocks(len(boxes), max(10_000_000 // max(len(points), 1), 1)):
        found.append(tree.query(shapely.box(*boxes[block].T)) + np.array([[block.start], [0]]))
        if may_stop and (budget := budget - found[-1].shape[1]) < 0:
            break
    box, query = np.hstack(found)
    distances = [
        closest_on_lines(points[query[block]], lines.take(candidates[box[block]]))[0]
        for block in blocks(len(query), 20_000)
    ]
    pairs = Pairs(query, candidates[box], np.concatenate([[], *distances]))
    return pairs.select(pairs.distance_m <= radius_m)


def closest_on_lines(points: Floats, lines: Lines) -> tuple[Floats, Ints, Floats]:
    """For each point and its own line: the distance, the segment, and the share along it."""
    counts = lines.counts - 1
    firsts = ranges(lines.offsets[:-1], counts)
    owner = np.repeat(np.arange(len(lines)), counts)
    scale = np.column_stack(metres_per_degree(points[:, 1]))[owner]
    start = lines.points[firsts] - points[owner]
    step = lines.points[firsts + 1] - lines.points[firsts]
    start[:, 0], step[:, 0] = wrapped(start[:, 0]), wrapped(step[:, 0])
    start, step = start * scale, step * scale
    share = (-(start * step).sum(axis=1) / (step * step).sum(axis=1).clip(1e-30)).clip(0, 1)
    distance = np.hypot(*(start + share[:, None] * step).T)
    group_starts = np.cumsum(counts) - counts
    best = np.lexsort((distance, owner))[group_starts]
    return distance[best], best - group_starts, share[best]


def _may_hold(boxes: Floats, points: Floats, margin: Floats) -> Flags:
    """Which boxes come near a point, judged on a coarse raster with running totals."""
    if not len(points):
        return np.zeros(len(boxes), bool)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    west, south, east, north = boxes.T
    near = (west <= high[0]) & (east >= low[0]) & (south <= high[1]) & (north >= low[1])

    def cell(xy: Floats) -> Ints:
        return ((xy - low) / (high - low) * RASTER_CELLS).clip(0, RASTER_CELLS - 1).astype(int).T

    totals = np.zeros((RASTER_CELLS + 1, RASTER_CELLS + 1), np.int32)
    totals[tuple(cell(points) + 1)] = 1
    totals = totals.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    (x0, y0), (x1, y1) = cell(boxes[near, :2] - margin), cell(boxes[near, 2:] + margin) + 1
    near[near] = totals[x1, y1] - totals[x0, y1] - totals[x1, y0] + totals[x0, y0] > 0
    return near
