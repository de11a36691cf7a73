"""import and repair, which both write a source folder."""
# ruff: noqa: B008  (typer reads an option from its default)

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greater_pre.cli.terminal import print_findings, say
from greater_pre.importing.options import (
    DISCHARGE_ROLES,
    USUAL_REACH_M,
    DischargeList,
    LakeLayer,
    Repairs,
    RiverLayer,
)

if TYPE_CHECKING:
    from greater_pre.importing.folder import SourceFolder


def _option(name: str, metavar: str | None, text: str, default: Any = None, **limits: Any) -> Any:
    default = default if metavar else False  # a switch takes no value
    return typer.Option(default, name, metavar=metavar, help=text, show_default=False, **limits)


INTO = _option("--into", "FOLDER", "The new source folder.", ...)
FORCE = _option("--force", None, "Replace the source files of an existing folder.")
USUAL = _option("--repair", None, "Drop duplicates, snap over 10 m, turn and split junctions.")
DROP = _option("--drop-duplicates", None, "Drop repeated and zero-length lines.")
SNAP = _option("--snap", "METRES", "Join ends up to this far apart.", min=0)
TURN = _option("--turn", None, "Turn stretches that are drawn upstream.")
JUNCTIONS = _option("--split-junctions", None, "Split a stretch where a tributary ends on it.")
MAX_LENGTH = _option("--max-length", "METRES", "Cut longer stretches into equal pieces.", min=1)
Text = str | None


def import_(
    rivers: Annotated[
        str, typer.Argument(help="A shapefile, GeoPackage, GeoJSON, GeoParquet or zip.")
    ],
    into: Path = INTO,
    preset: Text = _option("--preset", "NAME", "nhdplus or hydrorivers: knows the columns."),
    layer: Text = _option("--layer", "NAME", "The layer, if there are several of lines."),
    crs: Text = _option("--crs", "EPSG:CODE", "The rivers' coordinate system, if not stated."),
    outlet: Text = _option("--outlet", "ID", "Keep only what drains to this stretch."),
    title: Text = _option("--title", "TEXT", "The catchment's name; else the folder's."),
    id_: Text = _option("--id", "COLUMN", "Stretch IDs."),
    renumber: bool = _option("--renumber", None, "Number from 1, and list the old IDs."),
    name: Text = _option("--name", "COLUMN", "River names."),
    flow: Text = _option("--flow", "COLUMN", "Mean flows."),
    flow_unit: Text = _option("--flow-unit", "UNIT", "m3/s, l/s, cfs, m3/d, Ml/d, mgd, ..."),
    q5: Text = _option("--q5", "COLUMN", "Low flows (Q5), in the unit of the mean."),
    q5_ratio: float | None = _option(
        "--q5-ratio", "SHARE", "Q5 over the mean, where no column has it.", min=0, max=1
    ),
    length: Text = _option("--length", "COLUMN", "Real lengths; else the drawn ones."),
    length_unit: Text = _option("--length-unit", "UNIT", "m, km, ft or mi."),
    velocity: Text = _option("--velocity", "COLUMN", "Mean velocities."),
    velocity_unit: Text = _option("--velocity-unit", "UNIT", "m/s or ft/s."),
    depth: Text = _option("--depth", "COLUMN", "Mean depths."),
    depth_unit: Text = _option("--depth-unit", "UNIT", "m, cm or ft."),
    volume: Text = _option("--volume", "COLUMN", "Volumes of the stretches that are lakes."),
    volume_unit: Text = _option("--volume-unit", "UNIT", "m3, mcm, km3 or acre-ft."),
    no_data: list[float] | None = _option(
        "--no-data", "CODE", "A code for 'missing', besides negatives."
    ),
    attributes: Path | None = _option("--attributes", "TABLE", "More columns, joined by ID."),
    discharges: Text = _option("--discharges", "FILE", "Plants: points, CSV, DBF or a workbook."),
    discharges_crs: Text = _option(
        "--discharges-crs", "EPSG:CODE", "Their coordinates, if not degrees."
    ),
    discharge_column: list[str] | None = _option(
        "--discharge-column", "ROLE=COLUMN", f"Roles: {', '.join(DISCHARGE_ROLES)}."
    ),
    discharge_unit: Text = _option("--discharge-unit", "UNIT", "The unit of the plants' flows."),
    max_distance: float = _option(
        "--max-distance", "METRES", "From a plant to its stretch; 1000.", USUAL_REACH_M, min=0
    ),
    split_at_outfalls: bool = _option(
        "--split-at-outfalls", None, "Cut the stretch at each plant."
    ),
    lakes: Text = _option("--lakes", "FILE[:LAYER]", "Lake polygons."),
    lake_volume: Text = _option("--lake-volume", "COLUMN", "Their volumes."),
    lake_volume_unit: Text = _option("--lake-volume-unit", "UNIT", "m3, mcm, km3 or acre-ft."),
    lake_depth: Text = _option(
        "--lake-depth", "COLUMN|METRES", "Mean depth, where no volume is given."
    ),
    boundary: Text = _option("--boundary", "FILE[:LAYER]", "Polygons; else a buffered hull."),
    usual: bool = USUAL,
    drop_duplicates: bool = DROP,
    snap: float | None = SNAP,
    turn: bool = TURN,
    split_junctions: bool = JUNCTIONS,
    max_length: float | None = MAX_LENGTH,
    force: bool = FORCE,
) -> None:
    """Make a catchment's source folder from a river layer and a list of plants.

    Example: greater-pre import HydroRIVERS_v10_eu_shp.zip --into basin \\
      --preset hydrorivers --q5-ratio 0.3 --discharges plants.xlsx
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
    columns = _given(
        id=id_,
        name=name,
        flow=flow,
        q5=q5,
        length=length,
        velocity=velocity,
        depth=depth,
        volume=volume,
    )
    units = _given(
        flow=flow_unit,
        length=length_unit,
        velocity=velocity_unit,
        depth=depth_unit,
        volume=volume_unit,
    )
    lines = RiverLayer(
        rivers,
        layer=layer,
        crs=crs,
        columns=columns,
        units=units,
        q5_ratio=q5_ratio,
        no_data=no_data or (),
        attributes=attributes,
        renumber=renumber,
    )
    plants = discharges and DischargeList(
        discharges,
        crs=discharges_crs,
        columns=_roles(discharge_column or []),
        unit=discharge_unit,
        max_distance_m=max_distance,
        split=split_at_outfalls,
    )
    polygons = lakes and LakeLayer(
        lakes, volume=lake_volume, volume_unit=lake_volume_unit, depth=_number_or_column(lake_depth)
    )
    repairs = _repairs(usual, drop_duplicates, snap, turn, split_junctions, max_length)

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
    )
    _report(result, was_repaired=repairs != Repairs())


def repair(
    into: Path = INTO,
    folder: Annotated[
        Path, typer.Argument(help="The catchment folder. It is not changed.")
    ] = Path(),
    usual: bool = USUAL,
    drop_duplicates: bool = DROP,
    snap: float | None = SNAP,
    turn: bool = TURN,
    split_junctions: bool = JUNCTIONS,
    max_length: float | None = MAX_LENGTH,
    force: bool = FORCE,
) -> None:
    """Copy a catchment with its slips of digitising mended, and list each change.

    Only the repairs that you name are made; if you name none, those of --repair.

    Example: greater-pre repair demo --into demo-mended --snap 5 --turn
    """
    from greater_pre.importing.repair import repairing

    repairs = _repairs(usual, drop_duplicates, snap, turn, split_junctions, max_length)
    chosen = None if repairs == Repairs() else repairs
    _report(repairing.repair(folder, into, repairs=chosen, force=force), was_repaired=True)


def _require(option: str, value: Any, *dependants: Any) -> None:
    if value is None and any(dependants):
        raise typer.BadParameter(f"an option about the {option[2:]} needs {option} FILE too.")


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None and value is not False}


def _roles(pairs: list[str]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        role, _, column = pair.partition("=")
        if role.lower() not in DISCHARGE_ROLES or not column:
            advice = f"write ROLE=COLUMN, with one of the roles {', '.join(DISCHARGE_ROLES)}."
            raise typer.BadParameter(advice, param_hint="--discharge-column")
        columns[role.lower()] = column
    return columns


def _number_or_column(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _repairs(
    usual: bool, drop: bool, snap: float | None, turn: bool, split: bool, longest: float | None
) -> Repairs:
    named = _given(
        drop_duplicates=drop, snap_m=snap, turn=turn, split_junctions=split, max_length_m=longest
    )
    return Repairs(**(vars(Repairs.usual()) if usual else {}) | named)


def _report(result: "SourceFolder", was_repaired: bool) -> None:
    from greater_pre.importing.folder import CHANGES_FILE
    from greater_pre.importing.journal import changes_in_words
    from greater_pre.importing.plants.attaching import DISTANCES_FILE

    print_findings(result.findings)
    say(f"Wrote {result.summary}.")
    if changes := ", ".join(changes_in_words(result.changes)):
        say(f"Changes: {changes}. See {result.folder / CHANGES_FILE}")
    elif was_repaired:
        say("Nothing was changed by the repairs.")
    if result.distances is not None:
        say(f"Review where the plants were attached: {result.folder / DISTANCES_FILE}")
    say(f"Next: greater-pre check {shlex.quote(str(result.folder))}")
