"""A catchment in memory: the same whether it was read from sources or loaded from results."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.formats.greater.description import Description
from greater_pre.network.binary import BinaryTopology, binary_topology
from greater_pre.network.graph import Network
from greater_pre.network.lines import Lines

# The position in this table, from 1, is the WWTPID in the results.
PLANT_TYPES = {
    "AS": "activated sludge",
    "TF": "trickling filter",
    "PS": "primary settler only",
    "DD": "direct discharge",
}


@dataclass(frozen=True)
class Stretches:
    """The real stretches in order of ID; row `i` is link `i` of the network."""

    ids: Ints
    lines: Lines
    names: pa.Array
    q_mean: Floats
    q5: Floats
    v_mean: Floats
    v5: Floats
    depth_mean: Floats
    depth5: Floats
    length_m: Floats  # for a lake, its drawn length
    volume_m3: Floats  # 0 unless it is a lake
    is_lake: Flags


@dataclass(frozen=True)
class Discharges:
    """The discharge sites in order of ID. Each enters at the first point of its `link`."""

    ids: Ints
    xy: Floats
    names: pa.Array
    link: Ints
    population: Ints
    dwf_m3_s: Floats
    flow_m3_s: Floats
    types: NDArray[np.str_]  # keys of PLANT_TYPES
    treated: Floats


@dataclass(frozen=True)
class Catchment:
    """Virtual and ocean stretches are not here: a node takes any number of links instead."""

    description: Description
    network: Network
    stretches: Stretches
    discharges: Discharges
    boundary: Floats  # a closed ring; empty where the sources have none that can be used
    folder: Path | None = None  # of the results, where it was loaded from them

    def __getstate__(self) -> dict[str, object]:
        """A worker has no use for the folder, and a resumed study must not hang on its path."""
        return vars(self) | {"folder": None}


def topology_of(catchment: Catchment) -> BinaryTopology:
    flows = np.column_stack([catchment.stretches.q_mean, catchment.stretches.q5])
    return binary_topology(catchment.network, flows)
