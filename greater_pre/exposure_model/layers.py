"""The results of `exposure` as GIS layers."""

from pathlib import Path

import pandas as pd

from greater_pre.catchment.basemap import basemap_of
from greater_pre.catchment.model import Catchment
from greater_pre.formats.basemap import write_basemap
from greater_pre.formats.gis.layers_out import Features, write_layers


def write_maps(folder: Path, catchment: Catchment, layers: dict[str, Features]) -> None:
    write_layers(folder / "exposure.gpkg", layers)
    write_basemap(folder, basemap_of(catchment))


def layers_of(
    catchment: Catchment,
    stretches: pd.DataFrame,
    discharges: pd.DataFrame,
    sites: pd.DataFrame | None,
) -> dict[str, Features]:
    river = catchment.stretches
    columns = {
        "StretchID": river.ids,
        "name": river.names,
        **{name: values.to_numpy() for name, values in stretches.items()},
        "q_mean_m3_s": river.q_mean,
        "length_m": river.length_m,
        "is_lake": river.is_lake,
    }
    layers = {
        "stretches": Features(river.lines, columns),
        "discharges": Features(discharges[["x", "y"]].to_numpy(), discharges),
    }
    if sites is not None and len(placed := sites.dropna(subset="x")):
        layers["sites"] = Features(placed[["x", "y"]].to_numpy(), placed)
    return layers
