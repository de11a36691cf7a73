"""The text tables that `run-without-cleanup` keeps."""

from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre.arrays import ranges
from greater_pre.catchment.model import Catchment
from greater_pre.catchment.results.tables import ResultTable
from greater_pre.formats.tables.writing.csv_out import write_csv


def write_intermediate(folder: Path, catchment: Catchment, tables: dict[str, ResultTable]) -> None:
    for name, table in tables.items():
        columns = {field.name: np.asarray(table.columns[field.name]) for field in table.fields}
        write_csv(folder / f"{name}.att", pd.DataFrame(columns))

    network = catchment.network
    ids, outflows = network.link_ids, network.outflows
    assert network.node_xy is not None
    followers = network.outflow_count[network.to_node]
    below = outflows.links[ranges(outflows.offsets[network.to_node], followers)]
    x, y = network.node_xy.T
    arc_node = {
        "nodes": {"NodeID": np.arange(network.node_count) + 1, "X": x, "Y": y},
        "arcs": {"StretchID": ids, "fnode": network.from_node + 1, "tnode": network.to_node + 1},
        "sequence": {"fromStretchID": np.repeat(ids, followers), "toStretchID": ids[below]},
    }
    for name, columns in arc_node.items():
        write_csv(folder / f"{name}.att", pd.DataFrame(columns))
