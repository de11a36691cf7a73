"""OS Open Rivers, as its shapefile, GeoPackage and GML spell it."""

import numpy as np

from greater_pre.arrays import Flags
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.presets.preset import CANAL, RIVER, Lakes, Preset, holds

START = ("start_node", "startNode", "start_node_id", "startNode_href")
END = ("end_node", "endNode", "end_node_id", "endNode_href")
DIRECTION = ("flow_direction", "flowDirection", "flowDirect", "flow_direc", "flow")
FORM = ("form",)


def _against_flow(layer: Layer) -> Flags | None:
    against = holds(layer, DIRECTION, "inoppositedirection")
    return against if against.any() or holds(layer, DIRECTION, "indirection").any() else None


PRESET = Preset(
    title="OS Open Rivers",
    signature=(START, END, FORM),
    layers=("watercourse_link", "WatercourseLink"),
    columns={
        "id": ("identifier", "id", "gml_id"),
        "name": ("watercourse_name", "watercourseName", "name1", "name", "watercours"),
        "length": ("length", "length_in_metres", "length_in_"),
        "from_node": START,
        "to_node": END,
    },
    units={"length": "m"},
    renumbers=True,
    other_columns=(*DIRECTION, *FORM),
    lakes=lambda layer, download: Lakes(holds(layer, FORM, "lake")),
    standing=lambda layer: np.where(holds(layer, FORM, "canal"), CANAL, RIVER),
    against_flow=_against_flow,
)
