"""What a preset can say about a publisher's layer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.layer.download import Download

# Where a river splits, the branch of the lowest standing carries it on.
RIVER, STREAM, DRAIN, CANAL = 0.0, 1.0, 2.0, 3.0


@dataclass(frozen=True)
class Lakes:
    """The lines that run through lakes, and their volumes in m3 (NaN where unknown)."""

    lines: Flags
    volumes: Floats | None = None


@dataclass(frozen=True)
class Preset:
    """`columns` gives the spellings of each role, and `units` their units.

    A layer is recognised if it has one column of each group in `signature`.
    """

    title: str = ""
    signature: tuple[tuple[str, ...], ...] = ()
    layers: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    in_map_units: bool = False  # the units are metric only where the layer's coordinates are
    renumbers: bool = False  # where its IDs cannot be stretch IDs
    tables: tuple[str, ...] = ()  # in the download, with more columns for each ID
    flow_table: tuple[str, str, str] | None = None  # its name, and the columns from and to
    joins_at_vertices: bool = False  # lines meet wherever they share one; slips are usual
    monthly_flows: tuple[str, ...] = ()
    other_columns: tuple[str, ...] = ()  # those that the functions read
    not_rivers: Callable[[Layer], dict[str, Flags]] = lambda layer: {}
    lakes: Callable[[Layer, Download], Lakes | None] = lambda layer, download: None
    standing: Callable[[Layer], Floats | None] = lambda layer: None
    # The lines whose nodes are named against the flow; None if the layer does not tell.
    against_flow: Callable[[Layer], Flags | None] = lambda layer: np.zeros(len(layer), bool)
    without_flow: str = ""

    @property
    def known_columns(self) -> tuple[str, ...]:
        spellings = (name for names in self.columns.values() for name in names)
        return (*spellings, *self.monthly_flows, *self.other_columns)

    def fits(self, layer: Layer) -> bool:
        return all(layer.find(*group) for group in self.signature)


def holds(layer: Layer, columns: tuple[str, ...], *texts: str) -> Flags:
    """Where the first of these columns has one of the texts, whatever their case and spacing."""
    column = layer.find(*columns)
    if column is None:
        return np.zeros(len(layer), bool)
    coded = layer.text(column).dictionary_encode()
    plain = ("".join(filter(str.isalnum, text.lower())) for text in coded.dictionary.to_pylist())
    return np.array([text in texts for text in plain])[coded.indices.to_numpy()]
