"""A session for Thuban 1.0, the viewer under GREAT-ER 2. It has not been tried in Thuban."""

from collections.abc import Sequence
from pathlib import Path

from greater_pre.formats.gis.qgis import MapLayer
from greater_pre.formats.gis.xml_out import element, write_xml

NAMESPACE = "http://thuban.intevation.org/dtds/thuban-1.0.0.dtd"


def write_thuban_session(path: Path, title: str, layers: Sequence[MapLayer]) -> None:
    """`layers` has the topmost first."""
    stores, drawn = [], []
    for layer in reversed(layers):
        source = {"filename": f"{layer.stem}.shp", "filetype": "shapefile"}
        stores.append(element("fileshapesource", id=layer.stem, **source))
        look = {
            "stroke": layer.style.get("outline_color", layer.colour),
            "stroke_width": "1",
            "fill": "None" if layer.kind == "line" else layer.colour,
        }
        drawn.append(
            element("layer", title=layer.title, shapestore=layer.stem, visible="true", **look)
        )
    session = element(
        "session", *stores, element("map", *drawn, title=title), title=title, xmlns=NAMESPACE
    )
    write_xml(path, session, 'session SYSTEM "thuban-1.0.dtd"')
