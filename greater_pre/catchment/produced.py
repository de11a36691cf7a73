"""A produced catchment as DataFrames, for users' own programs."""

from pathlib import Path

import numpy as np
import pandas as pd

from greater_pre.catchment.keys import find
from greater_pre.catchment.loading import load_catchment
from greater_pre.findings import InputError, error
from greater_pre.network.measures import measure


class ProducedNetwork:
    """The real stretches and the discharges of a folder that `run` has filled. Made by `load`."""

    def __init__(self, folder: Path | str) -> None:
        catchment = load_catchment(folder)
        self._network = network = catchment.network
        rivers, sites = catchment.stretches, catchment.discharges
        measures = measure(network, rivers.q_mean, rivers.length_m)
        self.name = catchment.description.name
        self.stretches = pd.DataFrame(
            {
                "name": rivers.names.to_pandas().array,
                "from_node": network.from_node + 1,
                "to_node": network.to_node + 1,
                "q_mean_m3_s": rivers.q_mean,
                "q5_m3_s": rivers.q5,
                "v_mean_m_s": rivers.v_mean,
                "v5_m_s": rivers.v5,
                "depth_mean_m": rivers.depth_mean,
                "depth5_m": rivers.depth5,
                "length_m": rivers.length_m,
                "is_lake": rivers.is_lake,
                "volume_m3": rivers.volume_m3,
                **vars(measures),
            },
            index=pd.Index(rivers.ids, name="StretchID"),
        )
        self.discharges = pd.DataFrame(
            {
                "name": sites.names.to_pandas().array,
                "StretchID": rivers.ids[sites.link],
                "x": sites.xy[:, 0],
                "y": sites.xy[:, 1],
                "population": sites.population,
                "dwf_m3_s": sites.dwf_m3_s,
                "flow_m3_s": sites.flow_m3_s,
                "type": sites.types,
            },
            index=pd.Index(sites.ids, name="DischID"),
        )

    def upstream(self, stretch_id: int) -> list[int]:
        """The IDs of all the stretches whose water reaches this one."""
        network = self._network
        above = network.nodes_above(network.from_node[[self._link(stretch_id)]])
        return list(network.link_ids[above[network.to_node]].tolist())

    def downstream(self, stretch_id: int) -> list[int]:
        """The IDs of all the stretches that this one's water reaches."""
        network = self._network
        below = network.nodes_below(network.to_node[[self._link(stretch_id)]])
        return list(network.link_ids[below[network.from_node]].tolist())

    def _link(self, stretch_id: int) -> int:
        link = int(find(self._network.link_ids, np.array([stretch_id]))[0])
        if link < 0:
            cause, mend = f"There is no stretch {stretch_id}.", "Take an ID from `stretches.index`."
            raise InputError(error("unknown-stretch", cause, mend, ids=[stretch_id]))
        return link


def load(folder: Path | str = ".") -> ProducedNetwork:
    """Load what `run` produced. Results that are absent or out of date raise `InputError`."""
    return ProducedNetwork(folder)
