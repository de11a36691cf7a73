"""Opening a river layer: which publisher's it is, and which tables belong to it."""

import os
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import shapely

from greater_pre.findings import Findings, InputError, counted, error, listed, note, warning
from greater_pre.formats.gis.crs import WGS84
from greater_pre.formats.gis.layers import Layer, choose_layer, read_layer
from greater_pre.importing import units
from greater_pre.importing.layer.attributes import (
    joined,
    read_attributes,
    report_unused,
    shares_ids,
)
from greater_pre.importing.layer.download import Download
from greater_pre.importing.layer.proposal import is_like
from greater_pre.importing.options import RiverLayer
from greater_pre.importing.presets import PRESETS, find_preset, recognised
from greater_pre.importing.presets.preset import Preset

GUESSED_ROLES = ("id", "to_id")  # read though not asked for, to give advice


@dataclass(frozen=True)
class Opened:
    """The river lines with their tables joined. A column option overrides the preset's column."""

    layer: Layer
    options: RiverLayer
    preset_name: str | None
    preset: Preset
    download: Download
    flow_tables: list[Layer]

    def column(self, role: str) -> str | None:
        if role in self.options.columns:
            mend = f"Name one of those with --{role.replace('_', '-')}."
            return self.layer.require(self.options.columns[role], mend=mend)
        return self.presets_column(role)

    def presets_column(self, role: str) -> str | None:
        return self.layer.find(*self.preset.columns.get(role, ()))


def open_rivers(options: RiverLayer, name: str | None, findings: Findings) -> Opened:
    """The preset is `name`, or else the one that fits, unless a flow column is named."""
    may_be = (
        [find_preset(name)] if name else [] if "flow" in options.columns else [*PRESETS.values()]
    )
    layer = _read(options, may_be, findings)
    if name is None and may_be and (name := recognised(layer)):
        cause = f"The columns are those of {PRESETS[name].title}, so --preset {name} is used."
        findings.add(note("preset-recognised", cause, file=layer.file))
    preset = find_preset(name)
    opened = Opened(
        _rivers(layer, preset, findings),
        options,
        name,
        preset,
        Download(options.source, findings),
        [],
    )
    if "id" in preset.columns and not preset.renumbers and not opened.column("id"):
        other = recognised(layer)
        hint = other and f"It looks like {PRESETS[other].title}: try --preset {other}."
        layer.require(*preset.columns["id"], mend=hint or "Name its column with --id.")
    return _with_tables(opened, findings)


def _read(options: RiverLayer, presets: list[Preset], findings: Findings) -> Layer:
    names = (*options.columns.values(), *(name for it in presets for name in it.known_columns))
    wanted, source = {name.casefold() for name in names}, options.source
    if isinstance(source, str | os.PathLike):
        usual = tuple(name for preset in presets for name in preset.layers)
        # Too common a name to choose by, while the publisher is not known.
        if len(presets) > 1 and PurePath(source).suffix.lower() not in (".osm", ".pbf"):
            usual = tuple(name for name in usual if name != "lines")
        source = choose_layer(source, "line", options.layer, usual)
    elif options.layer:
        cause = f"A GeoDataFrame is one layer, so the name {options.layer!r} is not used."
        findings.add(warning("option-unused", cause, "Leave it out."))
    return read_layer(
        source,
        findings,
        kind="line",
        to_crs=WGS84,
        crs=options.crs,
        wanted=lambda column: (
            column.casefold() in wanted or any(is_like(column, role) for role in GUESSED_ROLES)
        ),
        crs_option="--crs",
    )


def _rivers(layer: Layer, preset: Preset, findings: Findings) -> Layer:
    keep = np.ones(len(layer), bool)
    for noun, rows in preset.not_rivers(layer).items():
        if rows.any():
            cause = f"Left out: {counted(int(rows.sum()), noun)}."
            findings.add(note("not-rivers", cause, file=layer.file))
            keep &= ~rows
    layer = layer.select(keep)
    if (is_broken := layer.lines.counts == 0).any():
        is_broken[is_broken] = shapely.get_num_coordinates(layer.select(is_broken).shapes) == 0
    if is_broken.all():
        cause, mend = "No river is left in the layer.", "Give the layer of network flowlines."
        raise InputError(*findings, error("empty-layer", cause, mend, file=layer.file))
    return layer.select(~is_broken)


def _with_tables(opened: Opened, findings: Findings) -> Opened:
    """The user's tables come first, then those that the preset finds in the download."""
    layer, options, preset = opened.layer, opened.options, opened.preset
    sources = options.attributes
    sources = (
        list(sources) if isinstance(sources, list | tuple) else [] if sources is None else [sources]
    )
    flow_name, *pair = preset.flow_table or ("",)
    columns = (*options.columns.values(), *preset.known_columns, *pair)
    numeric = [*preset.monthly_flows, "LakeVolume", "LakeFract"]
    for role in (*units.QUANTITIES, "q5"):
        numeric += [*preset.columns.get(role, ()), options.columns.get(role, "")]

    given, flow_tables = [], []
    if sources and not opened.column("id"):
        cause = f"--attributes are joined by ID. {layer.contents}"
        raise InputError(
            error("missing-column", cause, "Name its column with --id.", file=layer.file)
        )
    key = opened.column("id") or ""
    for source in sources:
        table = read_attributes(source, layer, key, columns, numeric, findings)
        if pair and all(map(table.find, pair)):
            flow_tables.append(table)
        else:
            table.require(key, mend="Tables are joined by the layer's ID column.")
            report_unused(layer, key, table, options.columns.values(), findings)
            given.append(table)
    if given:
        layer = joined(layer, key, given, findings)

    if own_key := opened.presets_column("id"):
        found = [
            table
            for table in opened.download.tables(preset.tables, columns)
            if table.find(own_key)
            and not all(map(layer.find, table.attributes.column_names))
            and shares_ids(layer, table, own_key)
        ]
        if found:
            layer = joined(layer, own_key, found, findings)
        if pair and not flow_tables:
            tables = opened.download.tables((flow_name,), pair)
            flow_tables = [table for table in tables if all(map(table.find, pair))]
            found += flow_tables
        if found:
            names = [PurePath(table.file).name.rpartition(":")[2] for table in found]
            findings.add(
                note(
                    "tables-found",
                    f"Also read from the download: {listed(names)}.",
                    file=layer.file,
                )
            )
    return replace(opened, layer=layer, flow_tables=flow_tables)
