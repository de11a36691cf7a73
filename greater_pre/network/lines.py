"""Many polylines as two arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from greater_pre.arrays import Floats, Ints, blocks, in_threads, ranges


@dataclass(frozen=True)
class Lines:
    """Line `i` is `points[offsets[i]:offsets[i + 1]]`, drawn downstream."""

    points: Floats
    offsets: Ints

    @classmethod
    def between(cls, starts: Floats, ends: Floats) -> "Lines":
        points = np.stack([starts, ends], axis=1).reshape(-1, 2)
        return cls(points, np.arange(len(starts) + 1) * 2)

    @classmethod
    def rings(cls, points: Floats) -> "Lines":
        """Rings listed one after another: each ends where it returns to its first point."""
        offsets, corners = [0], points[:, 0] + 1j * points[:, 1]
        while (start := offsets[-1]) < len(points):
            returns = start + np.flatnonzero(corners[start:] == corners[start])
            ends = (end for end in returns if len(np.unique(corners[start:end])) > 2)
            end = next(ends, len(points) - 1) + 1
            if returns[-1] == len(points) - 1:  # one ring, though it may touch its own start
                end = len(points)
            while end < len(points) and corners[end] == corners[start]:
                end += 1
            is_last = len(np.unique(corners[end : end + 1000])) < 3  # stray points make no ring
            offsets.append(len(points) if is_last else int(end))
        return cls(points, np.array(offsets))

    def __iter__(self) -> Iterator[Floats]:
        return map(self.__getitem__, range(len(self)))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> Floats:
        return self.points[self.offsets[index] : self.offsets[index + 1]]

    @property
    def counts(self) -> Ints:
        return np.diff(self.offsets)

    @property
    def starts(self) -> Floats:
        return self.points.take(self.offsets[:-1], axis=0)

    @property
    def ends(self) -> Floats:
        return self.points.take(self.offsets[1:] - 1, axis=0)

    @property
    def middles(self) -> Floats:
        """A vertex halfway along each line, to pin a label or a finding to."""
        return self.points.take((self.offsets[:-1] + self.offsets[1:] - 1) // 2, axis=0)

    @cached_property
    def boxes(self) -> Floats:
        """West, south, east and north of each line."""
        boxes = np.empty((len(self), 4))

        def measure(block: slice) -> None:
            part = self.part(block)
            for side, extreme in enumerate((np.minimum, np.minimum, np.maximum, np.maximum)):
                boxes[block, side] = extreme.reduceat(part.points[:, side % 2], part.offsets[:-1])

        list(in_threads(measure, blocks(len(self), 8192)))
        return boxes

    def part(self, block: slice) -> "Lines":
        """Consecutive lines, without copying their points."""
        offsets = self.offsets[block.start : block.stop + 1]
        return Lines(self.points[offsets[0] : offsets[-1]], offsets - offsets[0])

    def take(self, indices: Ints) -> "Lines":
        firsts = self.offsets[indices]
        counts = self.offsets[indices + 1] - firsts
        offsets = np.concatenate([[0], np.cumsum(counts)])
        taken = Lines(np.empty((offsets[-1], 2)), offsets)

        def copy(block: slice) -> None:
            chosen = ranges(firsts[block], counts[block])
            taken.part(block).points[:] = self.points.take(chosen, axis=0)

        list(in_threads(copy, blocks(len(indices), 16_384)))
        return taken

    def to_shapely(self) -> Any:
        import shapely

        kind = shapely.GeometryType.LINESTRING
        return shapely.from_ragged_array(kind, self.points, (self.offsets,))
