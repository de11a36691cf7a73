"""OpenStreetMap's waterways, from Geofabrik, Overpass, QuickOSM, HOT or OSMnx."""

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.formats.gis.layers import Layer
from greater_pre.importing.presets.preset import CANAL, DRAIN, RIVER, STREAM, Preset, holds

CLASS = ("waterway", "fclass", "type")
ID = ("osm_id", "osmid", "@id", "full_id", "id")
STANDINGS = {
    RIVER: ("river", "flowline", "tidalchannel"),
    STREAM: ("stream", "brook", "wadi", "rapids", "waterfall", "yes"),
    DRAIN: ("drain", "ditch", "culvert", "fishpass", "spillway"),
    CANAL: ("canal", "pressurised", "link", "lock"),
}


def _standing(layer: Layer) -> Floats:
    kinds = [holds(layer, CLASS, *names) for names in STANDINGS.values()]
    return np.select(kinds, list(STANDINGS), np.nan)


def _not_rivers(layer: Layer) -> dict[str, Flags]:
    if not layer.find(*CLASS):
        return {}
    return {"dam, weir, bank or other such line": np.isnan(_standing(layer))}


PRESET = Preset(
    title="OpenStreetMap",
    signature=(CLASS, ("waterway", *ID[:-1])),
    layers=("gis_osm_waterways_free_1", "gis_osm_waterways_free", "waterways", "lines"),
    columns={"id": ID, "name": ("name",)},
    renumbers=True,
    joins_at_vertices=True,
    other_columns=CLASS,
    not_rivers=_not_rivers,
    standing=_standing,
)
