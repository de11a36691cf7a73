"""A layer's spatial index as the three tables of SQLite's R-tree, packed from the bottom up."""

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Floats, Ints
from greater_pre.formats.gis.geopackage.records import rows_of
from greater_pre.formats.tables.strings import from_numpy

NODE_CELLS = 51  # what SQLite takes in pages of 4,096 bytes
CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
NODE = np.dtype([("depth", ">u2"), ("count", ">u2"), ("cells", CELL, NODE_CELLS)])


def rtree_tables(envelopes: Floats) -> dict[str, tuple[int, pa.Array]]:
    """Each table's first key and its only column. An envelope is west, east, south and north."""
    counts = [len(envelopes)]  # of features, then of the nodes on each level
    while len(counts) < 2 or counts[-1] > 1:
        counts.append(-(-counts[-1] // NODE_CELLS))
    nodes = np.zeros(sum(counts[1:]), NODE)  # the root is the first, and the leaves come last
    nodes["depth"][0] = len(counts) - 2
    boxes, first_id, holders = _widened(envelopes), 1, []
    for level, count in enumerate(counts[1:], start=1):
        order, first = _tiled(boxes), sum(counts[level + 1 :])
        boxes, starts = boxes.take(order, axis=0), np.arange(0, len(order), NODE_CELLS)
        cells = np.zeros(count * NODE_CELLS, CELL)
        cells["id"][: len(order)], cells["box"][: len(order)] = order + first_id, boxes
        nodes["cells"][first : first + count] = cells.reshape(count, -1)
        nodes["count"][first : first + count] = np.diff(starts, append=len(order))
        holders.append(np.empty(len(order), np.int64))
        holders[-1][order] = np.arange(len(order)) // NODE_CELLS + first + 1
        extremes = zip((np.minimum, np.maximum) * 2, boxes.T, strict=True)
        boxes = np.column_stack([extreme.reduceat(side, starts) for extreme, side in extremes])
        first_id = first + 1
    parents = np.concatenate([np.empty(0, np.int64), *holders[:0:-1]])
    return {
        "node": (1, rows_of(nodes)),
        "rowid": (1, from_numpy(holders[0])),
        "parent": (2, from_numpy(parents)),
    }


def _widened(envelopes: Floats) -> np.ndarray:
    """In single precision, and no smaller for it."""
    boxes = envelopes.astype(np.float32, order="C")
    boxes += np.abs(boxes) * (np.array([-1, 1, -1, 1], np.float32) * np.finfo(np.float32).eps)
    return boxes


def _tiled(boxes: np.ndarray) -> Ints:
    """An order that keeps neighbours together: in strips from west to east, each from the south."""
    x, y = boxes[:, 0], boxes[:, 2].astype(float)
    strips = int(np.sqrt(len(boxes) / NODE_CELLS)) + 1
    edges = np.quantile(x[:: len(x) // 20_000 + 1], np.arange(1, strips) / strips)
    return np.argsort(edges.astype(x.dtype).searchsorted(x) * (2 * np.ptp(y) + 1) + y)
