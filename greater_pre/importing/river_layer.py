"""A layer of river lines as stretches."""

import os
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Finding, Findings, InputError, counted, error, listed, note, quoted
from greater_pre.formats.gis.crs import WGS84
from greater_pre.formats.gis.layers import Layer, choose_layer, read_layer
from greater_pre.formats.greater.source_tables import HIGHEST_ID, RNA_QUANTITIES
from greater_pre.formats.tables.table import Column, read_table
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import RIVER_ROLES, RiverLayer
from greater_pre.importing.presets import Preset, preset_hint
from greater_pre.importing.rivers import DECIMALS, Rivers
from greater_pre.network.geodesy import wrapped
from greater_pre.network.lines import Lines

RNA_NAMES = {
    "flow": "Qmean",
    "q5": "Q5",
    "velocity": "vmean",
    "depth": "depthmean",
    "length": "RealLength",
}
LARGEST_VALUE = 1e30  # beyond it lie the no-data codes of rasters
RENUMBER = "Name another column with --id, or give --renumber."


@dataclass(frozen=True)
class Reading:
    """Missing quantities are NaN. `old_ids` pairs new and old IDs after renumbering."""

    file: str
    rivers: Rivers
    old_ids: pd.DataFrame | None


def read_rivers(options: RiverLayer, preset: Preset, journal: Journal) -> Reading:
    layer = _open(options, preset, journal.findings)
    crs = layer.source_crs.name if layer.source_crs else ""
    journal.remark("drn", f"From {PurePath(layer.file).name} ({crs}), in WGS 84.")
    columns = {
        role: column for role in RIVER_ROLES if (column := _column(layer, role, options, preset))
    }
    ids, old_ids = _ids(layer, columns.get("id"), options.renumber, journal)
    values = {
        role: _quantity(layer, role, columns[role], options, preset, journal)
        for role in (*RNA_NAMES, "volume")
        if role in columns
    }
    if np.isnan(values["flow"]).all():
        cause = f"The column {quoted(columns['flow'])} has no value but no-data. {layer.contents}"
        raise InputError(
            error("missing-value", cause, "Name another with --flow.", file=layer.file)
        )

    blank = np.full(len(layer), np.nan)
    quantities = dict.fromkeys(RNA_QUANTITIES, blank)
    quantities |= {name: values.get(role, blank) for role, name in RNA_NAMES.items()}
    is_preset_flow = "flow" not in options.columns and "flow" not in options.units
    if is_preset_flow and "q5" not in columns and options.q5_ratio is None:
        quantities["Q5"] = _driest_month(layer, preset, values["flow"], journal)
    volumes = values.get("volume")
    if volumes is None and (volumes := preset.lake_volumes(layer, options.source)) is not None:
        journal.remark("lks", f"A stretch has its share of its {preset.title} waterbody's volume.")
    is_lake = np.zeros(len(layer), bool) if volumes is None else volumes > 0
    if volumes is not None:
        quantities["RealLength"] = np.where(is_lake, units.tidy(volumes), quantities["RealLength"])

    names, lines = _names(layer, columns.get("name")), _lines(layer, ids, journal.findings)
    rivers = Rivers(ids, lines, names, quantities, is_lake, ids, int(ids.max()))
    return Reading(layer.file, rivers, old_ids)


def _open(options: RiverLayer, preset: Preset, findings: Findings) -> Layer:
    spellings = (name for names in preset.columns.values() for name in names)
    names = (*options.columns.values(), *spellings, *preset.monthly_flows, *preset.other_columns)
    wanted = {name.casefold() for name in names}
    source = options.source
    if isinstance(source, str | os.PathLike):
        source = choose_layer(source, "line", options.layer, preset.layers)
    layer = read_layer(
        source,
        findings,
        kind="line",
        to_crs=WGS84,
        crs=options.crs,
        wanted=lambda column: column.casefold() in wanted,
        crs_option="--crs",
    )
    keep = np.ones(len(layer), bool)
    for noun, rows in preset.not_rivers(layer).items():
        if rows.any():
            cause = f"Left out: {counted(int(rows.sum()), noun)}."
            findings.add(note("not-rivers", cause, file=layer.file))
            keep &= ~rows
    if not keep.any():
        cause, mend = "No river is left in the layer.", "Give the layer of network flowlines."
        raise InputError(*findings, error("empty-layer", cause, mend, file=layer.file))
    layer = layer.select(keep)
    if options.attributes is None:
        return layer
    key = _column(layer, "id", options, preset)
    if key is None:
        cause = f"--attributes are joined by ID. {layer.contents}"
        raise InputError(
            error("missing-column", cause, "Name its column with --id.", file=layer.file)
        )
    return _joined(layer, key, options, wanted)


def _joined(layer: Layer, key: str, options: RiverLayer, wanted: set[str]) -> Layer:
    """The layer with those columns of the table that it lacks."""
    findings = Findings()
    table = read_table(options.attributes, [Column(key)], findings)
    keys = table.text(key)
    repeated = pd.Series(keys.to_pandas()).duplicated().to_numpy()
    table.report(key, repeated, "duplicate-id", "is on an earlier line too", "Keep one of them.")
    rows = pc.index_in(layer.text(key), keys)
    if rows.null_count == len(rows):
        cause = (
            f"No {key} is in both files. The layer has {listed(layer.strings(key), 3)}; "
            f"the table has {listed(table.strings(key), 3) or 'none'}."
        )
        findings.add(error("unknown-stretch", cause, "Give this layer's table.", file=table.file))
    added = {header: at for at, header in enumerate(table.headers) if not layer.find(header)}
    columns = dict(zip(layer.attributes.column_names, layer.attributes.columns, strict=True))
    for header, at in added.items():
        if header.casefold() in wanted:
            is_text = header.casefold() in (options.columns.get("name", "").casefold(), "gnis_name")
            columns[header] = (table.text(at) if is_text else pa.array(table.numbers(at))).take(
                rows
            )
    findings.raise_errors()
    return replace(layer, columns=[*layer.columns, *added], attributes=pa.table(columns))


def _column(layer: Layer, role: str, options: RiverLayer, preset: Preset) -> str | None:
    if role in options.columns:
        return layer.require(options.columns[role], mend=f"Name one of those with --{role}.")
    spellings = preset.columns.get(role, ())
    if spellings and role == "id":
        return layer.require(*spellings, mend=preset_hint(layer) or "Name its column with --id.")
    if spellings and role == "flow":
        return layer.require(*spellings, mend=preset.without_flow)
    if role == "flow":
        cause = f"Which column holds the mean flow? {layer.contents}"
        mend = preset_hint(layer) or preset.without_flow
        raise InputError(error("missing-column", cause, mend, file=layer.file))
    return layer.find(*spellings)


def _ids(
    layer: Layer, column: str | None, renumber: bool, journal: Journal
) -> tuple[Ints, pd.DataFrame | None]:
    if column is None or renumber:
        ids = layer.features.astype(np.int64)
        cause = "The stretches are numbered from 1, in the order of the layer's features."
        journal.remark("drn", cause)
        if column is None:
            mend = "To keep the layer's own IDs, name their column with --id."
            journal.findings.add(note("numbered", cause, mend, file=layer.file))
            return ids, None
        return ids, pd.DataFrame({"StretchID": ids, "original_id": layer.text(column).to_pandas()})

    try:
        numbers = layer.numbers(column)
    except InputError as fault:
        raise InputError(replace(fault.findings[0], mend=RENUMBER)) from fault
    fits = (numbers >= 1) & (numbers <= HIGHEST_ID) & (numbers == np.floor(numbers))
    if not fits.all():
        row = int(np.argmin(fits))
        shown = quoted(layer.text(column)[row].as_py())
        cause = (
            f"{column} of feature {layer.features[row]} is {shown}"
            f", not a whole number from 1 to {HIGHEST_ID:,} "
            f"({(~fits).sum():,} of {len(fits):,} are not). {layer.contents}"
        )
        raise InputError(error("id-out-of-range", cause, RENUMBER, file=layer.file))
    ids = numbers.astype(np.int64)
    _require_unique(ids, column, layer)
    return ids, None


def _require_unique(ids: Ints, column: str, layer: Layer) -> None:
    ordered = np.sort(ids)
    if len(repeated := np.unique(ordered[1:][ordered[1:] == ordered[:-1]])):
        cause = (
            f"{column} repeats {listed(repeated)}; {repeated[0]} is on the features "
            f"{listed(layer.features[ids == repeated[0]])}. {layer.contents}"
        )
        raise InputError(
            error("duplicate-id", cause, RENUMBER, file=layer.file, ids=repeated[:100])
        )


def _quantity(
    layer: Layer, role: str, column: str, options: RiverLayer, preset: Preset, journal: Journal
) -> Floats:
    """In SI, and NaN for no-data."""
    values = layer.numbers(column)
    missing = (values < 0) | (values > LARGEST_VALUE) | np.isin(values, options.no_data)
    codes = [f"{code:g}" for code in np.unique(values[missing])]
    values[missing] = np.nan
    if role not in ("flow", "q5"):
        values[values == 0] = np.nan  # which is how a DBF says "not known"

    quantity = "flow" if role == "q5" else role
    unit = options.units.get(quantity)
    if unit is None and quantity not in options.columns:
        unit = preset.units.get(quantity)
    if unit is None:
        raise units.missing_unit(quantity, column, values, f"--{quantity}-unit", layer.file)
    no_data = f"; taken for no-data: {listed(codes)}" if codes else ""
    journal.remark("rna", f"{RNA_NAMES.get(role, 'A lake volume')} is {column} ({unit}{no_data}).")
    return units.tidy(values * units.factor(quantity, unit))


def _driest_month(layer: Layer, preset: Preset, mean: Floats, journal: Journal) -> Floats:
    months = preset.monthly_flows
    if not months or not all(map(layer.find, months)):
        return np.full(len(layer), np.nan)
    flows = np.array([layer.numbers(month) for month in months])
    lowest = np.where(flows >= 0, flows, np.nan).min(axis=0)
    how = f"the lowest monthly mean flow ({months[0]} to {months[-1]}), and at most Qmean"
    journal.remark("rna", f"ASSUMED: Q5 is {how}.")
    mend = "A true Q5 is mostly lower: give --q5 or --q5-ratio if you know better."
    journal.findings.add(note("q5-assumed", f"Q5 is taken to be {how}.", mend, file=layer.file))
    return np.minimum(units.tidy(lowest * units.factor("flow", preset.units["flow"])), mean)


def _names(layer: Layer, column: str | None) -> pa.Array:
    if column is None:
        return pa.repeat("Unnamed", len(layer))
    names = layer.text(column)
    return pc.if_else(pc.equal(names, ""), "Unnamed", names)


def _lines(layer: Layer, ids: Ints, findings: Findings) -> Lines:
    lines = layer.lines

    def describe(row: int) -> Finding:
        cause = f"Stretch {ids[row]} is not one line: it has parts that do not join, or no length."
        mend = 'Mend it in a GIS, or use its "Multipart to singleparts" and give --renumber.'
        return error("several-parts", cause, mend, file=layer.file, ids=[ids[row]])

    findings.add_each(np.flatnonzero(lines.counts < 2), describe)
    findings.raise_errors()
    points = lines.points
    if max(points.max(), -points.min()) > 180:
        points[:, 0] = wrapped(points[:, 0])
    np.round(points, DECIMALS, out=points)
    return lines
