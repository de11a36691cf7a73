"""Concentrations down one river."""

import numpy as np
import pandas as pd

from greater_pre.arrays import Ints
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model.study import Study
from greater_pre.formats.tables import strings
from greater_pre.network.measures import main_path, measure


def source_of(catchment: Catchment, river: str) -> int | None:
    """Of the stretches with this name, the one that is farthest from its mouth."""
    stretches = catchment.stretches
    names = stretches.names.to_pandas().str.casefold()
    named = np.flatnonzero(names == river.casefold())
    if not river or not len(named):
        return None
    to_mouth = measure(catchment.network, stretches.q_mean, stretches.length_m).distance_to_mouth_m
    return int(named[(to_mouth + stretches.length_m)[named].argmax()])


def path_down(catchment: Catchment, first: int, last: int | None = None) -> Ints:
    return main_path(catchment.network, catchment.stretches.q_mean, first, last)


def profile_table(study: Study, stretches: pd.DataFrame, path: Ints) -> pd.DataFrame:
    catchment = study.catchment
    ids, names = catchment.stretches.ids[path], strings.take(catchment.stretches.names, path)
    ends, label = np.cumsum(catchment.stretches.length_m[path]) / 1e3, ""
    if len(path):
        river = "" if (name := names[0].as_py()) in (None, "", "Unnamed") else f" ({name})"
        label = f"From stretch {ids[0]}{river} to {ids[-1]}"
    columns = {"profile": label, "StretchID": ids, "name": names.to_pandas().array}
    columns |= {"start_km": np.append(0.0, ends)[:-1], "end_km": ends}
    columns |= {name: values.to_numpy()[path] for name, values in stretches.items()}

    sites = catchment.discharges
    entering: dict[int, list[str]] = {}
    for site in np.flatnonzero(np.isin(sites.link, path)):
        name = sites.names[site].as_py() or str(sites.ids[site])
        entering.setdefault(sites.link[site], []).append(name)
    for inflow in study.inflows:
        entering.setdefault(inflow.link, []).append(inflow.name)
    columns["discharges"] = ["; ".join(entering.get(link, ())) for link in path.tolist()]
    return pd.DataFrame(columns, copy=False)
