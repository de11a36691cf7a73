"""What the publishers of river layers call things."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import InputError, error, listed, quoted
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layer_files import list_layers, split_layer_name
from greater_pre.formats.gis.layers import Layer


@dataclass(frozen=True)
class Preset:
    """`columns` gives the spellings of each role, of which id and flow must be there."""

    title: str = ""
    layers: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    monthly_flows: tuple[str, ...] = ()
    other_columns: tuple[str, ...] = ()  # those that the two functions read
    not_rivers: Callable[[Layer], dict[str, Flags]] = lambda layer: {}
    lake_volumes: Callable[[Layer, TableSource], Floats | None] = lambda layer, source: None
    without_flow: str = "Name the column of mean flows with --flow, and give --flow-unit."


def _nhd_not_rivers(layer: Layer) -> dict[str, Flags]:
    def holds(column: str, *texts: str) -> Flags:
        if not layer.find(column):
            return np.zeros(len(layer), bool)
        coded = layer.text(column).dictionary_encode()
        chosen = np.array([text.lower() in texts for text in coded.dictionary.to_pylist()])
        return chosen[coded.indices.to_numpy()]

    coast = holds("FCODE", "56600") | holds("FTYPE", "coastline", "566")
    return {"coastline": coast, "undirected line": holds("FLOWDIR", "uninitialized") & ~coast}


def _nhd_lake_volumes(layer: Layer, source: TableSource) -> Floats | None:
    """Each flowline's part of its waterbody's LakeVolume."""
    if not layer.find("WBAREACOMI"):
        return None
    bodies = np.nan_to_num(layer.numbers("WBAREACOMI"))
    if layer.find("LakeVolume"):
        volumes = layer.numbers("LakeVolume")
    else:
        known = _waterbody_volumes(source)
        if known is None:
            return None
        volumes = known.reindex(bodies).to_numpy()
    if layer.find("LakeFract"):
        shares = layer.numbers("LakeFract")
    else:
        lengths = layer.numbers("LENGTHKM") if layer.find("LENGTHKM") else np.ones(len(layer))
        groups = np.unique(bodies, return_inverse=True)[1]
        shares = lengths / np.maximum(np.bincount(groups, lengths)[groups], 1e-12)
    return np.where((volumes > 0) & (shares > 0), volumes * shares, np.nan)


def _waterbody_volumes(source: TableSource) -> pd.Series | None:
    if hasattr(source, "columns"):
        return None
    for entry in list_layers(split_layer_name(source)[0]):
        if entry.name.lower() == "nhdwaterbody":
            table = entry.fetch(lambda name: name.lower() in ("comid", "lakevolume")).attributes
            if table.num_columns == 2:
                frame = table.to_pandas().rename(columns=str.lower).astype(float)
                return frame.groupby("comid")["lakevolume"].max()
    return None


PRESETS = {
    "nhdplus": Preset(
        title="NHDPlus",
        layers=("NHDFlowline_Network", "NHDFlowline"),
        columns={
            "id": ("COMID",),
            "name": ("GNIS_NAME",),
            "flow": ("QE_MA", "Q0001E"),
            "velocity": ("VE_MA", "V0001E"),
            "length": ("LENGTHKM",),
        },
        units={"flow": "cfs", "velocity": "ft/s", "length": "km"},
        monthly_flows=tuple(f"QE_{month:02}" for month in range(1, 13)),
        other_columns=("FCODE", "FTYPE", "FLOWDIR", "WBAREACOMI", "LakeFract", "LakeVolume"),
        not_rivers=_nhd_not_rivers,
        lake_volumes=_nhd_lake_volumes,
        without_flow="A regional download has its flows apart: add --attributes EROM_MA0001.DBF.",
    ),
    "hydrorivers": Preset(
        title="HydroRIVERS",
        columns={"id": ("HYRIV_ID",), "flow": ("DIS_AV_CMS",), "length": ("LENGTH_KM",)},
        units={"flow": "m3/s", "length": "km"},
    ),
}


def find_preset(name: str | None) -> Preset:
    if name is None:
        return Preset()
    if name.lower() not in PRESETS:
        cause, mend = f"There is no preset {quoted(name)}.", f"The presets are {listed(PRESETS)}."
        raise InputError(error("unknown-preset", cause, mend))
    return PRESETS[name.lower()]


def preset_hint(layer: Layer) -> str:
    """A mend, if the layer has the IDs of a known publisher."""
    for name, preset in PRESETS.items():
        if layer.find(*preset.columns["id"]):
            return f"It looks like {preset.title}: try --preset {name}."
    return ""
