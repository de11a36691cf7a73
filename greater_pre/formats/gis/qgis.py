"""A QGIS 3 project of styled shapefiles that lie beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.formats.gis.xml_out import element, write_xml
from greater_pre.network.geodesy import crosses_date_line, wrapped

EQUATOR_RADIUS_M = 6_378_137.0
PROJECTIONS = {
    4326: "+proj=longlat +datum=WGS84",
    3857: "+proj=webmerc +datum=WGS84",
    3832: "+proj=merc +lon_0=150 +datum=WGS84",
}
SYMBOLS = {
    "point": ("marker", "SimpleMarker"),
    "line": ("line", "SimpleLine"),
    "polygon": ("fill", "SimpleFill"),
}


@dataclass(frozen=True)
class MapLayer:
    stem: str
    title: str
    kind: Literal["point", "line", "polygon"]
    colour: str
    style: dict[str, str]  # QGIS symbol properties
    expressions: dict[str, str] = field(default_factory=dict)  # those that vary by feature
    labelled: bool = False
    tip: str = "Name"


def write_qgis_project(path: Path, title: str, layers: Sequence[MapLayer], outline: Floats) -> None:
    """`layers` has the topmost first. The view opens on the points of `outline`."""
    # Mercator keeps shapes true and fits web base maps; EPSG:3832 is centred on the Pacific.
    code, meridian = (3832, 150.0) if crosses_date_line(outline) else (3857, 0.0)
    tree = (
        element("layer-tree-layer", id=_id(layer), name=layer.title, checked="Qt::Checked")
        for layer in layers
    )
    project = element(
        "qgis",
        element("title", title),
        element("projectCrs", _crs(code)),
        element("layer-tree-group", *tree),
        element(
            "mapcanvas",
            element("units", "meters"),
            _extent(outline, meridian),
            element("destinationsrs", _crs(code)),
            name="theMapCanvas",
        ),
        element("projectlayers", *map(_layer, layers)),
        element(
            "properties",
            element("Paths", element("Absolute", "false", type="bool")),
            element("SpatialRefSys", element("ProjectionsEnabled", "1", type="int")),
            element("Measure", element("Ellipsoid", "EPSG:7030", type="QString")),
        ),
        projectname=title,
        version="3.22.0",
    )
    write_xml(path, project, "qgis")


def _id(layer: MapLayer) -> str:
    return f"greater_pre_{layer.stem}"


def _crs(code: int) -> Element:
    # QGIS looks the authid up, but only where a srsid and a definition stand beside it.
    definition, authid = element("proj4", PROJECTIONS[code]), element("authid", f"EPSG:{code}")
    return element("spatialrefsys", definition, element("srsid", "0"), authid)


def _extent(points: Floats, meridian: float) -> Element:
    x = EQUATOR_RADIUS_M * np.radians(wrapped(points[:, 0] - meridian))
    y = EQUATOR_RADIUS_M * np.arcsinh(np.tan(np.radians(points[:, 1].clip(-85, 85))))
    margin = 0.05 * max(np.ptp(x), np.ptp(y))
    sides = x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin
    names = "xmin", "ymin", "xmax", "ymax"
    return element("extent", *map(element, names, map("{:.1f}".format, sides)))


def _layer(layer: MapLayer) -> Element:
    kind, painter = SYMBOLS[layer.kind]
    filled = {"color": layer.colour, "outline_color": "#ffffff"}
    style = {"line_color": layer.colour} if layer.kind == "line" else filled
    varying = {
        name: {"active": "true", "type": "3", "expression": expression}
        for name, expression in layer.expressions.items()
    }
    paint = element(
        "layer",
        _options(style | layer.style),
        element("data_defined_properties", _options({"type": "collection", "properties": varying})),
        enabled="1",
        **{"class": painter},
    )
    symbols = element("symbols", element("symbol", paint, type=kind, name="0", alpha="1"))
    return element(
        "maplayer",
        element("id", _id(layer)),
        element("datasource", f"./{layer.stem}.shp"),
        element("layername", layer.title),
        element("srs", _crs(4326)),
        element("provider", "ogr"),
        element("renderer-v2", symbols, type="singleSymbol"),
        *([_labels()] if layer.labelled else []),
        element("previewExpression", f'"{layer.tip}"'),
        type="vector",
        geometry=layer.kind.title(),
        labelsEnabled=str(int(layer.labelled)),
    )


def _labels() -> Element:
    halo = element("text-buffer", bufferDraw="1", bufferSize="0.8", bufferColor="255,255,255,255")
    text = element("text-style", halo, fieldName="Name", fontSize="8", textColor="70,35,25,255")
    placement = element("placement", placement="0", dist="2.5", distUnits="MM")
    settings = element("settings", text, placement, element("rendering", drawLabels="1"))
    return element("labeling", settings, type="simple")


def _options(values: dict[str, Any], **attributes: str) -> Element:
    entries = (
        _options(value, name=name)
        if isinstance(value, dict)
        else element("Option", type="QString", name=name, value=value)
        for name, value in values.items()
    )
    return element("Option", *entries, type="Map", **attributes)
