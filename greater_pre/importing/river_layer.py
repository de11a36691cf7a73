"""A layer of river lines as stretches."""

import os
from dataclasses import dataclass
from pathlib import Path, PurePath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, counted, error, listed, quoted, warning
from greater_pre.formats.greater.source_tables import RNA_QUANTITIES
from greater_pre.importing import units
from greater_pre.importing.flows.gauge_list import Gauges
from greater_pre.importing.journal import Journal
from greater_pre.importing.layer.connecting import connected
from greater_pre.importing.layer.opening import Opened, open_rivers
from greater_pre.importing.layer.proposal import proposal
from greater_pre.importing.layer.values import (
    RNA_NAMES,
    driest_month,
    read_ids,
    read_quantity,
    report_unused_codes,
)
from greater_pre.importing.options import RiverLayer
from greater_pre.importing.rivers import AREA, STANDING, Rivers


@dataclass(frozen=True)
class Reading:
    """Missing quantities are NaN. `old_ids` pairs new and old IDs after renumbering."""

    file: str
    rivers: Rivers
    old_ids: pd.DataFrame | None
    preset: str | None = None
    is_settled: bool = False  # the publisher's topology has placed every line


def read_rivers(
    options: RiverLayer,
    preset: str | None,
    into: Path,
    journal: Journal,
    *,
    gap_m: float,
    gauges: Gauges | None,
    has_lakes: bool,
) -> Reading:
    """The parts of a line are joined over `gap_m`."""
    opened, has_gauges = open_rivers(options, preset, journal.findings), gauges is not None
    _require_flows(opened, has_gauges, into)
    layer = opened.layer
    crs = layer.source_crs.name if layer.source_crs else ""
    journal.remark("drn", f"From {PurePath(layer.file).name} ({crs}), in WGS 84.")
    ids, old_ids = read_ids(opened, journal)
    columns = _quantity_columns(opened, has_gauges, journal.findings)
    values = {
        role: read_quantity(opened, role, column, journal) for role, column in columns.items()
    }
    report_unused_codes(opened, columns.values(), journal)
    for role in ("flow", "area"):
        if role in values and np.isnan(values[role]).all():
            cause = f"The column {quoted(columns[role])} has no value but no-data. {layer.contents}"
            raise InputError(
                error("missing-value", cause, f"Name another with --{role}.", file=layer.file)
            )

    blank = np.full(len(layer), np.nan)
    quantities = dict.fromkeys(RNA_QUANTITIES, blank)
    quantities |= {name: values.get(role, blank) for role, name in RNA_NAMES.items()}
    is_preset_flow = "flow" in values and "flow" not in (*options.columns, *options.units)
    is_q5_gauged = gauges is not None and not np.isnan(gauges.q5).all()
    if is_preset_flow and not ("q5" in columns or is_q5_gauged) and options.q5_ratio is None:
        quantities["Q5"] = driest_month(opened, values["flow"], journal)
    if "area" in values:
        quantities[AREA] = values["area"]
    if (standing := opened.preset.standing(layer)) is not None:
        quantities[STANDING] = standing
    volumes = (
        values["volume"] if "volume" in values else _lake_volumes(opened, ids, has_lakes, journal)
    )
    is_lake = np.zeros(len(layer), bool) if volumes is None else volumes > 0
    if volumes is not None:
        quantities["RealLength"] = np.where(is_lake, units.tidy(volumes), quantities["RealLength"])

    rivers = Rivers(ids, layer.lines, _names(opened), quantities, is_lake, ids, int(ids.max()))
    rivers, is_settled = connected(rivers, opened, gap_m, journal)
    return Reading(layer.file, rivers, old_ids, opened.preset_name, is_settled)


def _require_flows(opened: Opened, has_gauges: bool, into: Path) -> None:
    """Stop, with a command to try, if nothing gives the flows."""
    layer, options, preset = opened.layer, opened.options, opened.preset
    if options.runoff and not opened.column("area"):
        cause = f"--runoff needs a column of drainage areas. {layer.contents}"
        mend = (
            'Name it with --area and --area-unit; with none, give --flow-per-km "10 L/s" instead.'
        )
    elif opened.column("flow") or options.runoff or options.flow_per_km or has_gauges:
        return
    else:
        lacking = "Which column holds the mean flow?"
        if spellings := preset.columns.get("flow"):
            lacking = f"The layer has no column {' or '.join(map(quoted, spellings))}."
        elif preset.title:
            lacking = f"{preset.title} has no flows."
        source = (
            os.fspath(options.source) if isinstance(options.source, str | os.PathLike) else "RIVERS"
        )
        source += f":{options.layer}" if options.layer else ""
        named = {role: column for role in options.columns if (column := opened.column(role))}
        command = proposal(
            layer, source, into, named, opened.preset_name, bool(opened.column("area"))
        )
        cause, mend = f"{lacking} {layer.contents}", f"{preset.without_flow} {command}".strip()
    raise InputError(error("missing-column", cause, mend, file=layer.file))


def _quantity_columns(opened: Opened, has_gauges: bool, findings: Findings) -> dict[str, str]:
    """The columns to read. Options that then have no effect are reported."""
    options, roles = opened.options, [*RNA_NAMES, "volume"]
    if options.runoff or has_gauges:
        roles.append("area")
    elif "area" in options.columns:
        cause, mend = (
            "--area has no effect without --runoff or --gauges.",
            "Add one, or leave it out.",
        )
        findings.add(warning("option-unused", cause, mend))
    if options.runoff or options.flow_per_km:  # they replace the preset's flows
        roles = [
            role for role in roles if role not in ("flow", "velocity") or role in options.columns
        ]
    columns = {role: column for role in roles if (column := opened.column(role))}
    for role, unit in options.units.items():
        units.factor(role, unit)
        if not opened.column(role) and not (role == "flow" and "q5" in columns):
            cause, mend = (
                f"--{role}-unit has no effect, as no column is named.",
                f"Add --{role} COLUMN.",
            )
            findings.add(warning("option-unused", cause, mend))
    return columns


def _lake_volumes(opened: Opened, ids: Ints, has_lakes: bool, journal: Journal) -> Floats | None:
    """Those that the preset knows. Lakes without one are reported, unless polygons are given."""
    title, lakes = opened.preset.title, opened.preset.lakes(opened.layer, opened.download)
    if lakes is None:
        return None
    lacking = lakes.lines
    if lakes.volumes is not None:
        journal.remark("lks", f"A stretch has its share of its {title} waterbody's volume.")
        lacking = lacking & ~(lakes.volumes > 0)
    if len(lost := ids[lacking]) and not has_lakes:
        cause = f"No volume is given for the waterbodies of {counted(len(lost), 'stretch')} "
        cause += f"({listed(lost, 3)}), which stay rivers: water passes them far too quickly."
        mend = (
            "Give the lakes' polygons with --lakes, and a mean depth in metres with --lake-depth."
        )
        journal.findings.add(
            warning("lake-without-volume", cause, mend, file=opened.layer.file, ids=lost[:100])
        )
    return lakes.volumes


def _names(opened: Opened) -> pa.Array:
    if (column := opened.column("name")) is None:
        return pa.repeat("Unnamed", len(opened.layer))
    names = opened.layer.text(column)
    return pc.if_else(pc.equal(names, ""), "Unnamed", names)
