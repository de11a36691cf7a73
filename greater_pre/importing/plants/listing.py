"""A list of plants, from a point layer or a table, as discharge sites without a stretch yet."""

import os
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import shapely

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.keys import rows_by_id
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import Findings, InputError, counted, error, listed, note, quoted, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.crs import WGS84, extent, parse_crs, reproject
from greater_pre.formats.gis.layer_files import PARQUET, SEARCHED, split_layer_name
from greater_pre.formats.gis.layers import read_layer
from greater_pre.formats.greater.source_tables import DischargeSites, Keyed, read_ids
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.numbers import Fault
from greater_pre.formats.tables.table import Column, Table, read_table
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList
from greater_pre.importing.rivers import DECIMALS
from greater_pre.units import SECONDS_PER_DAY

SPELLINGS = {
    "id": ("DischargeID", "DischID", "PlantID", "SiteID"),
    "name": ("Plant", "PlantName", "Site", "SiteName", "Works"),
    "x": ("lon", "long", "longitude", "easting"),
    "y": ("lat", "latitude", "northing"),
    "population": ("Pop", "Inhabitants", "PopServed", "PopulationServed"),
    "dwf": ("DryWeatherFlow", "dwf_m3_d"),
    "flow": ("MeanFlow", "flow_m3_d"),
    "type": ("Treatment", "PlantType"),
}
TYPE_CODES = {text.lower(): code for code, name in PLANT_TYPES.items() for text in (code, name)}
USUAL_TYPE = "AS"
USUAL_M3_D_PER_HEAD = 0.2
LIKELY_M3_D_PER_HEAD = (0.05, 1.5)  # of a list's median, if its flows are in m3/d


def read_plants(options: DischargeList, journal: Journal) -> DischargeSites:
    """Missing numbers are NaN and missing types empty: see `completed`."""
    findings = journal.findings
    table, xy = _open(options, findings)
    journal.remark("dsd", f"From {PurePath(table.file).name}.")
    if not any(map(table.has, ("population", "dwf", "flow"))):
        raise _lacking(table, "population")
    ids = _ids(table, journal)
    people = _amounts(table, "population")
    dwf, flow = (_flows_m3_d(table, role, people, options.unit) for role in ("dwf", "flow"))
    given = table.strings("name") if table.has("name") else [""] * len(table)
    names = strings.strings_of(name or f"Discharge {ids[row]}" for row, name in enumerate(given))
    types = _types(table)
    xy = np.round(_positions(table, options.crs) if xy is None else xy, DECIMALS)
    findings.raise_errors()
    return DischargeSites(
        table.file, table.lines, ids, xy, people, dwf, flow, types, 0 * ids, names
    )


def completed(sites: DischargeSites, journal: Journal) -> DischargeSites:
    """With an assumed value, which the journal gets, for each that is missing."""

    assumed = []

    def filled(column: str, values: Any, missing: Any, usual: Any, how: str) -> Any:
        values = np.where(missing, usual, values)
        journal.assume("dsd", column, how, missing, sites.ids, values)
        if missing.any():
            assumed.append(f"{column} is {how} for {missing.sum():,}")
        return values

    people, dwf, flow = sites.population, sites.dwf_m3_d, sites.flow_m3_d
    if np.isnan(people).any():
        ids = sites.ids[np.isnan(people)]
        cause = f"Discharge {listed(ids)} has no population, and so no load from households."
        mend = "Fill it in, or name its column with --discharge-column population=COLUMN."
        journal.findings.add(warning("no-population", cause, mend, file=sites.file, ids=ids[:100]))
    people = filled("Pop", people, np.isnan(people), 0, "0")
    per_head = f"{USUAL_M3_D_PER_HEAD:g} m3/d a head"
    by_head = units.tidy(people * USUAL_M3_D_PER_HEAD)
    dwf = filled("DWF", dwf, np.isnan(dwf) & np.isnan(flow), by_head, per_head)
    dwf = filled("DWF", dwf, np.isnan(dwf), flow, "equal to Flow")
    flow = filled("Flow", flow, np.isnan(flow), dwf, "equal to DWF")
    types = np.array(sites.types, str)
    usual = f"{USUAL_TYPE} ({PLANT_TYPES[USUAL_TYPE]})"
    types = filled("Type", types, types == "", USUAL_TYPE, usual)
    if assumed:
        cause = f"Assumed, of {counted(len(types), 'discharge')}: {'; '.join(assumed)}."
        journal.findings.add(note("discharge-assumed", cause, file=sites.file))
    return replace(sites, population=people, dwf_m3_d=dwf, flow_m3_d=flow, types=types.tolist())


def _open(options: DischargeList, findings: Findings) -> tuple[Table, Floats | None]:
    """The attributes, and the positions if it is a layer."""
    columns = {role: Column(role, names, required=False) for role, names in SPELLINGS.items()}
    columns |= {role: Column(name) for role, name in options.columns.items()}
    source, xy = options.source, None
    if _is_layer(source):
        layer = read_layer(
            source,
            findings,
            kind="point",
            to_crs=WGS84,
            crs=options.crs,
            crs_option="--discharges-crs",
        )
        xy = shapely.get_coordinates(shapely.centroid(layer.shapes))
        frame = layer.attributes.to_pandas().assign(**{"(feature)": layer.features})
        del columns["x"], columns["y"]
        table = _frame_table(frame, list(columns.values()), layer.file, findings)
    else:
        table = read_table(source, list(columns.values()), findings)
    for role, name in options.columns.items():
        if name in table.positions:
            table.positions[role] = table.positions[name]
    if not len(table):
        cause = f"The table has no rows. Its columns are: {listed(table.headers, 40)}."
        raise InputError(error("empty-file", cause, "Add a row for each plant.", file=table.file))
    return table, xy


def _is_layer(source: TableSource) -> bool:
    if not isinstance(source, str | os.PathLike):
        return getattr(source, "active_geometry_name", None) is not None
    path = split_layer_name(source)[0]
    return path.is_dir() or path.suffix.lower() in (*SEARCHED, *PARQUET, ".zip")


def _frame_table(
    frame: pd.DataFrame, columns: list[Column], file: str, findings: Findings
) -> Table:
    """A layer's attributes through the table reader, with feature numbers for lines."""
    try:
        table = read_table(frame, columns, Findings())
    except InputError as fault:
        moved = (replace(found, file=file, line=None) for found in fault.findings)
        raise InputError(*moved) from fault
    table.file, table.findings, table.lines = file, findings, frame["(feature)"].to_numpy()
    return table


def _lacking(table: Table, role: str) -> InputError:
    mend = f"Add it, or name it with --discharge-column {role}=COLUMN."
    return InputError(replace(table.missing_column(role), mend=mend))


def _ids(table: Table, journal: Journal) -> Ints:
    if not table.has("id"):
        journal.remark("dsd", "The discharges are numbered from 1, in the order of the list.")
        return np.arange(len(table)) + 1
    values, _ = table.parse("id", whole=True)
    if np.isnan(values).all():  # permit numbers and other codes
        cause = "The IDs are not numbers, so the discharges are numbered from 1, in their order."
        table.findings.add(note("numbered", cause, file=table.file))
        journal.remark("dsd", cause)
        return np.arange(len(table)) + 1
    ids = read_ids(table, "id")
    rows_by_id(Keyed(table.file, table.lines, ids), "Discharge", table.findings)
    return ids


def _amounts(table: Table, role: str) -> Floats:
    if not table.has(role):
        return np.full(len(table), np.nan)
    values = _head_counts(table) if role == "population" else table.numbers(role)
    no_data = np.isin(values, (-1, -9, -99, -999, -9998, -9999, -99999))
    table.report(role, (values < 0) & ~no_data, "negative-value", "is negative", "Correct it.")
    return np.where(values < 0, np.nan, values)


def _head_counts(table: Table) -> Floats:
    """An estimate may have decimals; but 12.345 is more likely thousands, and stays an error."""
    values, faults = table.parse("population", whole=True)
    estimates, doubts = table.parse("population")
    like_thousands = strings.matches(table.text("population"), r"^\d{1,3}[.,]\d{3}$")
    is_estimate = (faults == Fault.NOT_WHOLE) & (doubts == Fault.NONE) & ~like_thousands
    is_estimate &= np.abs(estimates) < 1e15
    table.report_faults("population", faults * ~is_estimate, required=False)
    return np.where(is_estimate, np.rint(estimates), values)


def _flows_m3_d(table: Table, role: str, people: Floats, unit: str | None) -> Floats:
    values = _amounts(table, role)
    if np.isnan(values).all():
        return values
    header = table.headers[table.position(role)]
    unit = unit or table.unit(role) or ("m3/d" if header.lower().endswith("_m3_d") else None)
    if unit is None:
        usable = (people > 0) & (values > 0)
        per_head = np.median(values[usable] / people[usable]) if usable.any() else np.nan
        if not LIKELY_M3_D_PER_HEAD[0] <= per_head <= LIKELY_M3_D_PER_HEAD[1]:
            raise units.missing_unit("flow", header, values, "--discharge-unit", table.file)
        cause = (
            f"{quoted(header)} is taken to be in m3/d: that makes {1000 * per_head:.0f} l a head."
        )
        mend = "Give --discharge-unit, or put the unit in brackets in the header."
        table.findings.add(warning("unit-assumed", cause, mend, file=table.file))
        return values
    return units.tidy(values * units.factor("flow", unit, table.file) * SECONDS_PER_DAY)


def _types(table: Table) -> list[str]:
    if not table.has("type"):
        return [""] * len(table)
    texts = table.strings("type")
    codes = [TYPE_CODES.get(text.lower(), "") for text in texts]
    unknown = np.array([bool(text) and not code for text, code in zip(texts, codes, strict=True)])
    mend = f"Use {', '.join(f'{code} ({name})' for code, name in PLANT_TYPES.items())}, or nothing."
    table.report("type", unknown, "unknown-type", "is not known", mend)
    return codes


def _positions(table: Table, crs: Any) -> Floats:
    for axis in "xy":
        if not table.has(axis):
            raise _lacking(table, axis)
    given = np.column_stack([table.numbers(axis, required=True) for axis in "xy"])
    table.findings.raise_errors()
    xy = reproject(given, parse_crs(crs or WGS84), parse_crs(WGS84), table.file)
    outside = ~((np.abs(xy[:, 0]) <= 180) & (np.abs(xy[:, 1]) <= 90))
    if outside.mean() > 0.5:
        cause = f"The plants have {extent(given)}, which is not in {crs or 'degrees'}."
        mend = (
            "Name their coordinate system, as in --discharges-crs EPSG:27700. X is east, Y north."
        )
        raise InputError(error("missing-crs", cause, mend, file=table.file))
    cause = f"and its y are not a place in {crs or 'degrees'}"
    table.report("x", outside, "not-degrees", cause, "Correct them.")
    return xy
