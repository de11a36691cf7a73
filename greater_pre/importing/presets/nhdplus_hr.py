"""NHDPlus High Resolution: a basin's geodatabase or GeoPackage, or the national release."""

import numpy as np

from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.layer.download import Download
from greater_pre.importing.presets import nhdplus
from greater_pre.importing.presets.preset import Lakes, Preset

WATERBODY = ("WBArea_Permanent_Identifier", "WBArea_Per")
PERMANENT_ID = ("Permanent_Identifier", "Permanent_")


def _lakes(layer: Layer, download: Download) -> Lakes | None:
    if not (column := layer.find(*WATERBODY)):
        return None
    bodies = np.array(layer.strings(column))
    in_lake = bodies != ""
    for table in download.tables(("NHDWaterbody",), PERMANENT_ID)[:1]:
        if key := table.find(*PERMANENT_ID):  # the other waterbodies are wide rivers
            in_lake &= np.isin(bodies, table.strings(key))
    return Lakes(in_lake)


PRESET = Preset(
    title="NHDPlus HR",
    signature=(("NHDPlusID",),),
    layers=("NetworkNHDFlowline", "NHDFlowline"),
    columns={
        "id": ("NHDPlusID",),
        "name": ("GNIS_Name",),
        "flow": ("QEMA",),
        "velocity": ("VEMA",),
        "length": ("LengthKM",),
        "area": ("DivDASqKm", "TotDASqKm"),
        "from_node": ("FromNode",),
        "to_node": ("ToNode",),
    },
    units=nhdplus.PRESET.units,
    renumbers=True,
    tables=("NHDPlusFlowlineVAA", "NHDPlusEROMMA"),
    flow_table=("NHDPlusFlow", "FromNHDPID", "ToNHDPID"),
    other_columns=("FCode", "FType", "FlowDir", "Divergence", *WATERBODY),
    not_rivers=nhdplus.not_rivers,
    lakes=_lakes,
    standing=nhdplus.standing,
    without_flow="Its flows are in the table NHDPlusEROMMA: add --attributes FILE:NHDPlusEROMMA.",
)
