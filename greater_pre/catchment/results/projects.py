"""How the layers look, for the QGIS project and the Thuban session."""

from pathlib import Path

import numpy as np

from greater_pre.catchment.model import Catchment
from greater_pre.formats.gis.qgis import MapLayer, write_qgis_project
from greater_pre.formats.gis.thuban import write_thuban_session


def write_projects(folder: Path, catchment: Catchment) -> None:
    highest_flow = max(float(catchment.stretches.q_mean.max()), 1e-6)
    river_width = f'if("IsLake" = 1, 2.2, 0.15 + 1.25 * ("QMean" / {highest_flow:.6g}) ^ 0.4)'
    most_people = max(int(catchment.discharges.population.max(initial=0)), 1)
    layers = [  # the topmost first
        MapLayer(
            "findings",
            "Findings",
            "point",
            "#e69f00",
            {"name": "triangle", "size": "2.6", "outline_color": "#5a3d00"},
            tip="message",
        ),
        MapLayer("pics", "Pictures", "point", "#2e8b57", {"name": "square", "size": "2.4"}),
        MapLayer(
            "discharges",
            "Discharges, by population",
            "point",
            "#c2371f",
            {"name": "circle", "size": "2.6"},
            {"size": f'1.4 + 3.4 * sqrt("Pop" / {most_people})'},
            labelled=len(catchment.discharges.ids) <= 100,
        ),
        MapLayer("disch_river", "Outfalls", "line", "#c2371f", {"line_width": "0.3"}),
        MapLayer(
            "rivernet",
            "Rivers and lakes, by mean flow",
            "line",
            "#1f6fb2",
            {"line_width": "0.5", "capstyle": "round", "joinstyle": "round"},
            {
                "outlineWidth": river_width,
                "outlineColor": """if("IsLake" = 1, '#7fb8e0', '#1f6fb2')""",
            },
        ),
        MapLayer("catchbound", "Boundary", "polygon", "#f4f2e8", {"outline_color": "#8a8672"}),
    ]
    boxes = catchment.stretches.lines.boxes
    outline = np.vstack([catchment.boundary, boxes[:: len(boxes) // 1000 + 1].reshape(-1, 2)])
    write_qgis_project(folder / "catchment.qgs", catchment.description.name, layers, outline)
    write_thuban_session(folder / "catchment.thuban", catchment.description.name, layers[1:])
