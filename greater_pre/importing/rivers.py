"""Stretches while they are being imported or repaired."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from greater_pre.arrays import Flags, Floats, Ints, ranges
from greater_pre.formats.tables import strings
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines

DECIMALS = 7  # of a degree: about a centimetre
# Quantities beyond those of the .rna, which a layer may have.
AREA = "area"  # that drains to the stretch, in m2
STANDING = "standing"  # the lowest carries the river on at a split


@dataclass(frozen=True)
class Rivers:
    """Points are kept rounded to `decimals`, so that lines meet here as they will in the files."""

    ids: Ints
    lines: Lines
    names: pa.Array
    quantities: dict[str, Floats]  # as in the .rna, so a lake's RealLength is its volume
    is_lake: Flags
    origins: Ints  # the ID that a stretch had before it was cut
    highest_id: int  # ever used, also by stretches that are gone
    decimals: int = DECIMALS
    is_directed: bool = False  # by the publisher's topology, so that no repair may turn a line

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def network(self) -> Network:
        return Network.from_lines(self.ids, self.lines)

    def take(self, rows: Ints, lines: Lines | None = None) -> "Rivers":
        return replace(
            self,
            ids=self.ids[rows],
            lines=self.lines.take(rows) if lines is None else lines,
            names=strings.take(self.names, rows),
            quantities={name: values[rows] for name, values in self.quantities.items()},
            is_lake=self.is_lake[rows],
            origins=self.origins[rows],
        )

    def having(self, **quantities: Floats) -> "Rivers":
        return replace(self, quantities=self.quantities | quantities)

    def moved(self, vertices: Ints, to: Floats) -> "Rivers":
        points = self.lines.points.copy()
        points[vertices] = to
        return replace(self, lines=Lines(points, self.lines.offsets))

    def turned(self, links: Ints) -> "Rivers":
        offsets, counts = self.lines.offsets, self.lines.counts[links]
        vertices = ranges(offsets[links], counts)
        mirrored = np.repeat(offsets[links] + offsets[links + 1] - 1, counts) - vertices
        return self.moved(vertices, self.lines.points[mirrored])
