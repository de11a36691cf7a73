"""A produced catchment as DataFrames, for users' own programs."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from greater_pre.arguments import checked
from greater_pre.catchment.demo import write_demo
from greater_pre.catchment.folder import (
    CatchmentFolder,
    CatchmentSource,
    catchment_of,
    scratch_folder,
)
from greater_pre.catchment.keys import find
from greater_pre.catchment.model import Catchment
from greater_pre.catchment.preprocess import run
from greater_pre.findings import Findings, InputError, counted, error, listed, number
from greater_pre.network.measures import measure

if TYPE_CHECKING:
    from greater_pre.formats.gis.layers_out import Features


class ProducedNetwork(CatchmentFolder):
    """The real stretches and the discharges of a folder that `run` has filled. Made by `load`."""

    def __init__(self, folder: CatchmentSource) -> None:
        self._catchment = catchment = catchment_of(folder)
        self._network = catchment.network
        self.name, self.folder = catchment.description.name, Path(folder).absolute()
        self._tables = _tables_of(catchment)
        self.stretches, self.discharges = (table.copy() for table in self._tables.values())

    @checked
    def upstream(self, stretch_id: int) -> list[int]:
        """The IDs of all the stretches whose water reaches this one.

        Examples
        --------
        >>> 117 in greater_pre.load_demo().upstream(110)
        True
        """
        is_above = self._network.links_above([self._link(stretch_id)])
        return list(self._network.link_ids[is_above].tolist())

    @checked
    def downstream(self, stretch_id: int) -> list[int]:
        """The IDs of all the stretches that this one's water reaches.

        Examples
        --------
        >>> greater_pre.load_demo().downstream(102)
        [101]
        """
        is_below = self._network.links_below([self._link(stretch_id)])
        return list(self._network.link_ids[is_below].tolist())

    def _link(self, stretch_id: int) -> int:
        link = int(find(self._network.link_ids, np.array([stretch_id]))[0])
        if link < 0:
            cause, mend = f"There is no stretch {stretch_id}.", "Take an ID from `stretches.index`."
            raise InputError(error("unknown-stretch", cause, mend, ids=[stretch_id]))
        return link

    def _load(self) -> Catchment:
        """A model does not read the tables, so it must not seem to have taken a change to them."""
        for name, loaded in self._tables.items():
            now = getattr(self, name).sort_index()
            if changed := [it for it in loaded if it in now and not now[it].equals(loaded[it])]:
                cause = f"`{name}` has been changed ({listed(changed)}), which no model would see."
                mend = "Change the layer and import it again, or use [[site]]; or load it afresh."
                raise InputError(error("edited-catchment", cause, mend))
        return self._catchment

    def _drawn(self) -> Catchment:
        return self._catchment

    def _layers(self) -> "dict[str, Features]":
        """With the columns that the user has added."""
        tables = {name: getattr(self, name).reindex(it.index) for name, it in self._tables.items()}
        return layers_of(self._catchment, tables)

    def _headline(self) -> str:
        rivers, sites = self._catchment.stretches, self._catchment.discharges
        size = f"{counted(len(rivers.ids), 'stretch')} ({number(rivers.length_m.sum() / 1000)} km)"
        return f"{self.name}, {size}, {counted(len(sites.ids), 'discharge')}"

    def _preview(self) -> pd.DataFrame:
        return self.stretches


def load(folder: CatchmentSource = ".") -> ProducedNetwork:
    """Load a catchment, to look into it and to hand it to the models.

    Parameters
    ----------
    folder : path or catchment
        A folder that `run` has filled, or what `import_catchment`, `repair` or `run` returned.

    Returns
    -------
    ProducedNetwork
        It has `name`, `folder`, the DataFrames `stretches` and `discharges`, indexed by ID,
        `upstream(id)`, `downstream(id)`, `plot()` and `to_geodataframe()`.

    Raises
    ------
    InputError
        If a folder's results are absent or out of date.

    Examples
    --------
    >>> river = greater_pre.load("demo")
    >>> river.downstream(103)
    [101, 102]
    """
    return ProducedNetwork(folder)


def load_demo() -> ProducedNetwork:
    """Load the invented River Alder, from a temporary copy of what `greater-pre demo` writes.

    Returns
    -------
    ProducedNetwork
        As from `load`. Its `folder` also holds example inputs for every function.

    Examples
    --------
    >>> demo = greater_pre.load_demo()
    >>> (demo.folder / "spill.toml").is_file()
    True
    """
    return ProducedNetwork(_demo_folder())


@cache
def _demo_folder() -> Path:
    write_demo(folder := scratch_folder("demo"), Findings())
    return run(folder).folder


def layers_of(
    catchment: Catchment, tables: dict[str, pd.DataFrame] | None = None
) -> "dict[str, Features]":
    from greater_pre.formats.gis.layers_out import Features

    shapes = {"stretches": catchment.stretches.lines, "discharges": catchment.discharges.xy}
    return {
        name: Features(shapes[name], table.reset_index())
        for name, table in (tables or _tables_of(catchment)).items()
    }


def _tables_of(catchment: Catchment) -> dict[str, pd.DataFrame]:
    network, rivers, sites = catchment.network, catchment.stretches, catchment.discharges
    stretches = pd.DataFrame(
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
            **vars(measure(network, rivers.q_mean, rivers.length_m)),
        },
        index=pd.Index(rivers.ids, name="StretchID"),
    )
    discharges = pd.DataFrame(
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
    return {"stretches": stretches, "discharges": discharges}
