"""NHDPlus version 2: the national geodatabase, a subset of it, or a regional download."""

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.layer.download import Download
from greater_pre.importing.presets.preset import CANAL, RIVER, Lakes, Preset, holds


def not_rivers(layer: Layer) -> dict[str, Flags]:
    coast = holds(layer, ("FCODE",), "56600") | holds(layer, ("FTYPE",), "coastline", "566")
    undirected = holds(layer, ("FLOWDIR",), "uninitialized", "0")
    return {"coastline": coast, "undirected line": undirected & ~coast}


def standing(layer: Layer) -> Floats:
    """Divergence 2 marks the minor path."""
    return np.where(holds(layer, ("Divergence",), "2"), 2 * CANAL, RIVER)


def _lakes(layer: Layer, download: Download) -> Lakes | None:
    """Each flowline has its part of its waterbody's LakeVolume."""
    if not layer.find("WBAREACOMI"):
        return None
    bodies = np.nan_to_num(layer.numbers("WBAREACOMI"))
    names = ("NHDWaterbody", "PlusWaterbodyLakeMorphology")
    tables = [
        table for table in download.tables(names, ("COMID", "LakeVolume")) if table.find("COMID")
    ]
    in_lake = bodies > 0
    if tables:  # the other waterbodies are wide rivers
        in_lake &= np.isin(bodies, np.concatenate([table.numbers("COMID") for table in tables]))
    known = [
        pd.Series(table.numbers("LakeVolume"), table.numbers("COMID"))
        for table in tables
        if table.find("LakeVolume")
    ]
    if layer.find("LakeVolume"):
        volumes = layer.numbers("LakeVolume")
    elif known:
        volumes = pd.concat(known).groupby(level=0).max().reindex(bodies).to_numpy()
    else:
        return Lakes(in_lake)
    if layer.find("LakeFract"):
        shares = layer.numbers("LakeFract")
    else:
        lengths = layer.numbers("LENGTHKM") if layer.find("LENGTHKM") else np.ones(len(layer))
        groups = np.unique(bodies, return_inverse=True)[1]
        shares = lengths / np.maximum(np.bincount(groups, lengths)[groups], 1e-12)
    return Lakes(in_lake, np.where((volumes > 0) & (shares > 0), volumes * shares, np.nan))


PRESET = Preset(
    title="NHDPlus",
    signature=(
        ("COMID",),
        ("REACHCODE", "FCODE", "FTYPE", "GNIS_NAME", "QE_MA", "Q0001E", "Hydroseq"),
    ),
    layers=("NHDFlowline_Network", "NHDFlowline"),
    columns={
        "id": ("COMID",),
        "name": ("GNIS_NAME",),
        "flow": ("QE_MA", "Q0001E"),
        "velocity": ("VE_MA", "V0001E"),
        "length": ("LENGTHKM",),
        "area": ("DivDASqKM", "TotDASqKM"),
        "from_node": ("FromNode",),
        "to_node": ("ToNode",),
    },
    units={"flow": "cfs", "velocity": "ft/s", "length": "km", "area": "km2"},
    tables=("PlusFlowlineVAA", "EROM_MA0001", "PlusFlowlineLakeMorphology"),
    flow_table=("PlusFlow", "FromComID", "ToComID"),
    monthly_flows=tuple(f"QE_{month:02}" for month in range(1, 13)),
    other_columns=(
        "FCODE",
        "FTYPE",
        "FLOWDIR",
        "Divergence",
        "WBAREACOMI",
        "LakeFract",
        "LakeVolume",
    ),
    not_rivers=not_rivers,
    lakes=_lakes,
    standing=standing,
    without_flow="A regional download has its flows apart: add --attributes EROM_MA0001.DBF.",
)
