"""import."""
# ruff: noqa: B008  (typer reads an option from its default)

from pathlib import Path
from typing import Annotated, Any

import typer

from greater_pre.cli.commands.source_folder import (
    DROP,
    FORCE,
    INTO,
    JUNCTIONS,
    MAX_LENGTH,
    SNAP,
    TURN,
    USUAL,
    chosen_repairs,
    given,
    option,
    report,
)
from greater_pre.cli.terminal import print_findings
from greater_pre.findings import warning
from greater_pre.importing import options
from greater_pre.importing.options import DISCHARGE_ROLES, GAUGE_ROLES, USUAL_REACH_M

PRESETS = "nhdplus, nhdplus-hr, hydrorivers, merit, taudem, os-open-rivers or osm"
Text = str | None


def import_(
    rivers: Annotated[
        str, typer.Argument(help="A shapefile, GeoPackage, GeoJSON, GeoParquet or zip.")
    ],
    into: Path = INTO,
    preset: Text = option("--preset", "NAME", f"{PRESETS}; else recognised."),
    layer: Text = option("--layer", "NAME", "The layer, if there are several of lines."),
    crs: Text = option("--crs", "EPSG:CODE", "The rivers' coordinate system, if not stated."),
    outlet: Text = option("--outlet", "ID", "Keep only what drains to this stretch."),
    title: Text = option("--title", "TEXT", "The catchment's name; else the folder's."),
    id_: Text = option("--id", "COLUMN", "Stretch IDs."),
    renumber: bool = option("--renumber", None, "Number from 1, and list the old IDs."),
    name: Text = option("--name", "COLUMN", "River names."),
    to_id: Text = option("--to-id", "COLUMN", "The ID of the next line downstream."),
    from_node: Text = option("--from-node", "COLUMN", "Or each line's upstream node,"),
    to_node: Text = option("--to-node", "COLUMN", "and its downstream node."),
    flow: Text = option("--flow", "COLUMN", "Mean flows."),
    flow_unit: Text = option("--flow-unit", "UNIT", "m3/s, l/s, cfs, m3/d, Ml/d, mgd, ..."),
    q5: Text = option("--q5", "COLUMN", "Low flows (Q5), in the unit of the mean."),
    q5_ratio: float | None = option(
        "--q5-ratio", "SHARE", "Q5 over the mean, where no column has it.", min=0, max=1
    ),
    area: Text = option("--area", "COLUMN", "Drainage areas, for --runoff or --gauges."),
    area_unit: Text = option("--area-unit", "UNIT", "km2, m2, ha, mi2 or acre."),
    runoff: Text = option("--runoff", "AMOUNT", 'Flows from area: "450 mm/yr" or "14 L/s/km2".'),
    flow_per_km: Text = option("--flow-per-km", "FLOW", 'Flows from length upstream: "10 L/s".'),
    gauges: Text = option("--gauges", "FILE", "Measured flows, which set or correct all."),
    gauges_crs: Text = option("--gauges-crs", "EPSG:CODE", "Their coordinates, if not degrees."),
    gauge_column: list[str] | None = option(
        "--gauge-column", "ROLE=COLUMN", f"Roles: {', '.join(GAUGE_ROLES)}."
    ),
    gauge_unit: Text = option("--gauge-unit", "UNIT", "The unit of the gauges' flows."),
    length: Text = option("--length", "COLUMN", "Real lengths; else the drawn ones."),
    length_unit: Text = option("--length-unit", "UNIT", "m, km, ft or mi."),
    velocity: Text = option("--velocity", "COLUMN", "Mean velocities."),
    velocity_unit: Text = option("--velocity-unit", "UNIT", "m/s or ft/s."),
    depth: Text = option("--depth", "COLUMN", "Mean depths."),
    depth_unit: Text = option("--depth-unit", "UNIT", "m, cm or ft."),
    volume: Text = option("--volume", "COLUMN", "Volumes of the stretches that are lakes."),
    volume_unit: Text = option("--volume-unit", "UNIT", "m3, mcm, km3 or acre-ft."),
    no_data: list[float] | None = option(
        "--no-data", "CODE", "A code for 'missing', besides negatives."
    ),
    attributes: list[str] | None = option(
        "--attributes", "FILE[:TABLE]", "More columns, joined by ID. Repeatable."
    ),
    discharges: Text = option("--discharges", "FILE", "Plants: points, CSV, DBF or a workbook."),
    discharges_crs: Text = option(
        "--discharges-crs", "EPSG:CODE", "Their coordinates, if not degrees."
    ),
    discharge_column: list[str] | None = option(
        "--discharge-column", "ROLE=COLUMN", f"Roles: {', '.join(DISCHARGE_ROLES)}."
    ),
    discharge_unit: Text = option("--discharge-unit", "UNIT", "The unit of the plants' flows."),
    max_distance: float = option(
        "--max-distance",
        "METRES",
        "From a plant or gauge to its stretch; 1000.",
        USUAL_REACH_M,
        min=0,
    ),
    split_at_outfalls: bool = option("--split-at-outfalls", None, "Cut the stretch at each plant."),
    lakes: Text = option("--lakes", "FILE[:LAYER]", "Lake polygons."),
    lake_volume: Text = option("--lake-volume", "COLUMN", "Their volumes."),
    lake_volume_unit: Text = option("--lake-volume-unit", "UNIT", "m3, mcm, km3 or acre-ft."),
    lake_depth: Text = option(
        "--lake-depth", "COLUMN|METRES", "Mean depth, where no volume is given."
    ),
    boundary: Text = option("--boundary", "FILE[:LAYER]", "Polygons; else a buffered hull."),
    usual: bool = USUAL,
    drop_duplicates: bool = DROP,
    snap: float | None = SNAP,
    turn: bool = TURN,
    split_junctions: bool = JUNCTIONS,
    max_length: float | None = MAX_LENGTH,
    force: bool = FORCE,
) -> None:
    """Make a catchment's source folder from a river layer and a list of plants.

    Example: greater-pre import rivers.shp --into basin \\
      --flow-per-km "10 L/s" --gauges gauges.csv --discharges plants.xlsx
    """
    _require(
        "--discharges",
        discharges,
        discharges_crs,
        discharge_column,
        discharge_unit,
        split_at_outfalls,
    )
    _require("--lakes", lakes, lake_volume, lake_volume_unit, lake_depth)
    _require("--gauges", gauges, gauges_crs, gauge_column, gauge_unit)
    if max_distance != USUAL_REACH_M and not (discharges or gauges):
        cause = "--max-distance has no effect without --discharges or --gauges."
        print_findings([warning("option-unused", cause, "To join the ends of lines, give --snap.")])
    columns = given(id=id_, name=name, to_id=to_id, from_node=from_node, to_node=to_node)
    columns |= given(
        flow=flow, q5=q5, area=area, length=length, velocity=velocity, depth=depth, volume=volume
    )
    units = given(flow=flow_unit, area=area_unit, length=length_unit, velocity=velocity_unit)
    lines = options.RiverLayer(
        rivers,
        layer=layer,
        crs=crs,
        columns=columns,
        units=units | given(depth=depth_unit, volume=volume_unit),
        q5_ratio=q5_ratio,
        no_data=no_data or (),
        attributes=attributes,
        renumber=renumber,
        runoff=runoff,
        flow_per_km=flow_per_km,
    )
    plants = discharges and options.DischargeList(
        discharges,
        crs=discharges_crs,
        columns=_roles("--discharge-column", discharge_column, DISCHARGE_ROLES),
        unit=discharge_unit,
        max_distance_m=max_distance,
        split=split_at_outfalls,
    )
    stations = gauges and options.GaugeList(
        gauges,
        crs=gauges_crs,
        columns=_roles("--gauge-column", gauge_column, GAUGE_ROLES),
        unit=gauge_unit,
        max_distance_m=max_distance,
    )
    polygons = lakes and options.LakeLayer(
        lakes, volume=lake_volume, volume_unit=lake_volume_unit, depth=_number_or_column(lake_depth)
    )
    repairs = chosen_repairs(usual, drop_duplicates, snap, turn, split_junctions, max_length)

    from greater_pre.importing.pipeline import import_catchment

    result = import_catchment(
        lines,
        into,
        preset=preset,
        discharges=plants or None,
        lakes=polygons or None,
        boundary=boundary,
        outlet=outlet,
        repairs=repairs,
        title=title,
        force=force,
        gauges=stations or None,
    )
    report(result, was_repaired=repairs != options.Repairs())


def _require(option: str, value: Any, *dependants: Any) -> None:
    if value is None and any(dependants):
        raise typer.BadParameter(f"an option about the {option[2:]} needs {option} FILE too.")


def _roles(name: str, pairs: list[str] | None, roles: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs or ():
        role, _, column = pair.partition("=")
        if role.lower() not in roles or not column:
            advice = f"write ROLE=COLUMN, with one of the roles {', '.join(roles)}."
            raise typer.BadParameter(advice, param_hint=name)
        columns[role.lower()] = column
    return columns


def _number_or_column(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text
