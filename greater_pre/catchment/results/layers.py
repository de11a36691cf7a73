"""The map layers, as shapefiles."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.catchment.results import fields
from greater_pre.catchment.results.tables import ResultTable
from greater_pre.findings import Finding, Findings
from greater_pre.formats.gis import shapefile
from greater_pre.formats.gis.dbf import write_dbf
from greater_pre.formats.gis.xml_out import element, write_xml
from greater_pre.formats.greater.source_tables import Pictures
from greater_pre.formats.staging import MARK, staged_file
from greater_pre.formats.tables import strings
from greater_pre.network.lines import Lines
from greater_pre.network.measures import measure


def write_layer(path: Path, shapes: Lines | Floats, table: ResultTable) -> None:
    if isinstance(shapes, Lines):
        shapefile.write_lines(path, shapes)
    else:
        shapefile.write_points(path, shapes)
    write_dbf(path.with_suffix(".dbf"), table.fields, table.columns)


def write_rivers(folder: Path, catchment: Catchment) -> None:
    stretches = catchment.stretches
    measures = measure(catchment.network, stretches.q_mean, stretches.length_m)
    columns = {
        "StretchID": stretches.ids,
        "Name": stretches.names,
        "QMean": stretches.q_mean,
        "Strahler": measures.strahler,
        "MouthDist": measures.distance_to_mouth_m,
        "UpLength": measures.upstream_length_m,
        "IsLake": stretches.is_lake,
    }
    write_layer(folder / "rivernet.shp", stretches.lines, ResultTable(fields.RIVERNET, columns))


def write_discharges(folder: Path, catchment: Catchment) -> None:
    sites, stretches = catchment.discharges, catchment.stretches
    columns = {
        "DischID": sites.ids,
        "Name": sites.names,
        "StretchID": stretches.ids[sites.link],
        "Pop": sites.population,
        "Type": sites.types,
    }
    write_layer(folder / "discharges.shp", sites.xy, ResultTable(fields.DISCHARGES, columns))
    pipes = Lines.between(sites.xy, stretches.lines.points[stretches.lines.offsets[sites.link]])
    write_layer(folder / "disch_river.shp", pipes, ResultTable(fields.DISCH_RIVER, columns))


def write_boundary(folder: Path, catchment: Catchment) -> None:
    rings, description = Lines.rings(catchment.boundary), catchment.description
    shapefile.write_lines(folder / "catchbound.shp", rings, kind=shapefile.POLYGON)
    columns = {"ID": [description.id] * len(rings), "Name": [description.name] * len(rings)}
    write_dbf(folder / "catchbound.dbf", fields.CATCHBOUND, columns)


def write_pictures(folder: Path, pictures: Pictures | None) -> None:
    xy, columns = np.empty((0, 2)), {field.name: np.empty(0, int) for field in fields.PICS}
    if pictures is not None:
        order = np.argsort(pictures.ids)
        xy = pictures.xy[order]
        columns = {
            "PicID": pictures.ids[order],
            "File": strings.take(strings.strings_of(pictures.paths), order),
            "Name": strings.take(pictures.names, order),
        }
    write_layer(folder / "pics.shp", xy, ResultTable(fields.PICS, columns))


def findings_layer(findings: Iterable[Finding]) -> tuple[Floats, ResultTable]:
    """The findings that have a position."""
    placed = [found for found in findings if found.position]
    columns = {
        "severity": [found.severity for found in placed],
        "code": [found.code for found in placed],
        "ids": [" ".join(map(str, found.ids[:9])) for found in placed],
        "file": [found.file or "" for found in placed],
        "line": np.array([found.line or 0 for found in placed], int),
        "message": [found.message for found in placed],
    }
    points = np.array([found.position for found in placed], float).reshape(-1, 2)
    return points, ResultTable(fields.FINDINGS, columns)


def export_findings(path: Path, findings: Findings) -> None:
    """The findings as a point layer of their own, in the format that the suffix names."""
    points, table = findings_layer(findings)
    if path.suffix.lower() == ".shp":
        with staged_file(path, maker="check", findings=findings) as staged:
            write_layer(staged, points, table)
            # A shapefile has no room for a mark, but QGIS's metadata file beside it has.
            mark = element("qgis", element("abstract", MARK))
            write_xml(staged.with_suffix(".qmd"), mark, "qgis")
        return
    from greater_pre.formats.gis.layers_out import Features, save_layers

    save_layers(
        path, {"findings": Features(points, table.columns)}, maker="check", findings=findings
    )
