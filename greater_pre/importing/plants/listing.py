"""A list of plants, from a point layer or a table, as discharge sites without a stretch yet."""

from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.keys import rows_by_id
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import Findings, InputError, counted, error, listed, note, quoted, warning
from greater_pre.formats.greater.source_tables import DischargeSites, Keyed, read_ids
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Column, Table
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList
from greater_pre.importing.plants.publishers import UWWTD, Publisher, publishers_columns, recognise
from greater_pre.importing.plants.words import is_stopped, plant_types
from greater_pre.importing.points import FEATURE, is_layer, positions, read_points
from greater_pre.importing.rivers import DECIMALS
from greater_pre.units import COUNT, FLOW, SECONDS_PER_DAY

SPELLINGS = {
    "id": ("DischargeID", "DischID", "PlantID", "SiteID"),
    "name": ("Plant", "PlantName", "Site", "SiteName", "Works"),
    "x": ("lon", "long", "longitude", "easting"),
    "y": ("lat", "latitude", "northing"),
    "population": ("Pop", "Inhabitants", "PopServed", "PopulationServed"),
    "dwf": ("DryWeatherFlow", "dwf_m3_d"),
    "flow": ("MeanFlow", "flow_m3_d"),
    "type": ("Treatment", "PlantType", "TreatmentLevel", "TreatmentType"),
    "status": (),
}
KINDS = {"population": COUNT, "dwf": FLOW, "flow": FLOW}
CRS_OPTION = "--discharges-crs"
NO_POSITION_MEND = "Fill in X and Y of any that discharges in this catchment."
USUAL_TYPE = "AS"
USUAL_M3_D_PER_HEAD = 0.2
LIKELY_M3_D_PER_HEAD = (0.05, 1.5)  # of a list's median, if its flows are in m3/d
POSSIBLE_M3_D_PER_HEAD = (0.03, 3.0)  # of one plant


@dataclass(frozen=True)
class Plants(DischargeSites):
    """The plants that run and have a position."""

    codes: NDArray[np.str_]  # the list's own IDs, where they are not numbers
    passed_over: pd.DataFrame  # the other rows: ID, name, status and code
    is_public: bool  # a list that is expected to reach far beyond the catchment


def read_plants(options: DischargeList, journal: Journal) -> Plants:
    """Missing numbers are NaN and missing types empty: see `completed`."""
    findings = journal.findings
    table, xy = _open(options, findings)
    journal.remark("dsd", f"From {PurePath(table.file).name}.")
    publisher = _find_roles(table, options, journal, has_shapes=xy is not None)
    if not any(map(table.has, ("population", "dwf", "flow"))):
        raise _lacking(table, "population")
    ids, codes = _ids(table, journal)
    given = table.strings("name") if table.has("name") else [""] * len(table)
    names = [name or codes[row] or f"Discharge {ids[row]}" for row, name in enumerate(given)]
    stopped = is_stopped(table, is_coded=publisher is not None)
    if xy is None:
        xy = np.full((len(table), 2), np.nan)
        xy[~stopped] = _positions(table.select(~stopped), options.crs, publisher is not None)
    status = np.select([stopped, np.isnan(xy).any(axis=1)], ["closed", "no position"], "")
    rows = pd.DataFrame({"ID": ids, "name": names, "status": status, "code": codes})
    findings.raise_errors()
    _report_passed_over(table, rows)

    table = table.select(kept := status == "")
    people = _people(table)
    dwf = _flows_m3_d(table, "dwf", people, options.unit, None)
    is_theirs = publisher and publisher.positions(table).get("flow") == table.positions.get("flow")
    own_flow = publisher if is_theirs else None
    flow = _flows_m3_d(table, "flow", people, options.unit, own_flow)
    types = plant_types(table)
    findings.raise_errors()
    ids, xy = ids[kept], np.round(xy[kept], DECIMALS)
    sites = (ids, xy, people, dwf, flow, types, 0 * ids, strings.strings_of(rows["name"][kept]))
    return Plants(table.file, table.lines, *sites, codes[kept], rows[~kept], publisher is not None)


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
    columns = {
        role: Column(role, names, False, KINDS.get(role)) for role, names in SPELLINGS.items()
    }
    columns |= {role: Column(name) for role, name in options.columns.items()}
    columns |= {column.name: column for column in publishers_columns()}
    if is_layer(options.source):
        del columns["x"], columns["y"]
    table, xy = read_points(options.source, [*columns.values()], options.crs, CRS_OPTION, findings)
    if not len(table):
        cause = f"The table has no rows. Its columns are: {listed(table.headers, 40)}."
        raise InputError(error("empty-file", cause, "Add a row for each plant.", file=table.file))
    return table, xy


def _find_roles(
    table: Table, options: DischargeList, journal: Journal, has_shapes: bool
) -> Publisher | None:
    """The user's columns come first, then a known publisher's, then the usual names."""
    named = {role: table.position(name) for role, name in options.columns.items()}
    usual = {role: at for role, at in table.positions.items() if role in SPELLINGS}
    publisher = recognise(table)
    theirs = publisher.positions(table) if publisher else {}
    settled = {*named, *(("x", "y") if has_shapes else ())}
    theirs = {role: at for role, at in theirs.items() if role.removesuffix("2") not in settled}
    table.positions = usual | theirs | named
    if publisher is None:
        unused = [
            quoted(header)
            for at, header in enumerate(table.headers)
            if at not in table.positions.values() and header not in ("", FEATURE)
        ]
        if unused:
            mend = "To use one, give --discharge-column ROLE=COLUMN."
            cause = f"Not used: {listed(unused)}."
            table.findings.add(note("unused-column", cause, mend, file=table.file))
        return None
    used = listed(dict.fromkeys(table.headers[at] for at in table.positions.values()), 20)
    cause = f"Read as {publisher.title}, from the columns {used}. {publisher.remark}"
    table.findings.add(note("list-recognised", cause, file=table.file))
    journal.remark("dsd", cause)
    return publisher


def _report_passed_over(table: Table, rows: pd.DataFrame) -> None:
    for status, report, code, why, mend in (
        ("closed", note, "discharge-closed", "closed or not yet built", ""),
        ("no position", warning, "no-position", "without a position", NO_POSITION_MEND),
    ):
        if len(some := rows[rows["status"] == status]):
            cause = f"Left out, {why}: {counted(len(some), 'plant')} ({listed(some['name'], 3)})."
            place = {"file": table.file, "line": table.lines[some.index[0]]}
            table.findings.add(report(code, cause, mend, ids=some["ID"][:100], **place))
    if (rows["status"] != "").all():
        cause, mend = "No plant in the list both runs and has a position.", "Check its columns."
        raise InputError(*table.findings, error("empty-file", cause, mend, file=table.file))


def _lacking(table: Table, role: str) -> InputError:
    mend = f"Add it, or name it with --discharge-column {role}=COLUMN."
    return InputError(replace(table.missing_column(role), mend=mend))


def _ids(table: Table, journal: Journal) -> tuple[Ints, NDArray[np.str_]]:
    """The IDs, and the list's own where they cannot serve."""
    in_order, no_codes = np.arange(len(table)) + 1, np.full(len(table), "")
    if not table.has("id"):
        journal.remark("dsd", "The discharges are numbered from 1, in the order of the list.")
        return in_order, no_codes
    values, _ = table.parse("id", whole=True)
    if np.isnan(values).all():  # permit numbers and other codes
        cause = "The IDs are not numbers, so the discharges are numbered from 1, in their order."
        table.findings.add(note("numbered", cause, file=table.file))
        journal.remark("dsd", cause)
        return in_order, np.array(table.strings("id"), str)
    ids = read_ids(table, "id")
    rows_by_id(Keyed(table.file, table.lines, ids), "Discharge", table.findings)
    return ids, no_codes


def _amounts(table: Table, role: str, values: Floats) -> Floats:
    no_data = np.isin(values, (-1, -9, -99, -999, -9998, -9999, -99999))
    table.report(role, (values < 0) & ~no_data, "negative-value", "is negative", "Correct it.")
    return np.where(values < 0, np.nan, values)


def _people(table: Table, role: str = "population") -> Floats:
    """An estimate may have decimals; but 12.345 is more likely thousands, and is an error."""
    if role not in table.positions:
        return np.full(len(table), np.nan)
    scale = table.heading(role, COUNT).factor(COUNT, "", table.file, table.findings)
    values = table.numbers(role, count=scale == 1)
    if scale == 1:  # also where a spreadsheet has taken the point for a decimal mark
        odd = (values % 1 > 0) & strings.matches(table.text(role), r"^\d{1,3}[.,]\d{3}$")
        table.report(role, odd, "ambiguous-number", "may be thousands", "Write a whole number.")
    people = np.rint(scale * _amounts(table, role, values))
    if (stand_in := role + "2") in table.positions:
        capacity = _people(table, stand_in)
        if (empty := ~(people > 0) & (capacity > 0)).any():
            cause = f"The capacity stands in for the load of {counted(int(empty.sum()), 'plant')}."
            place = {"file": table.file, "line": table.lines[empty.argmax()]}
            table.findings.add(note("discharge-assumed", cause, **place))
            people[empty] = capacity[empty]
    return people


def _flows_m3_d(
    table: Table, role: str, people: Floats, unit: str | None, publisher: Publisher | None
) -> Floats:
    if not table.has(role):
        return np.full(len(table), np.nan)
    values = _amounts(table, role, table.numbers(role))
    if np.isnan(values).all():
        return values
    header, heading = table.headers[table.position(role)], table.heading(role, FLOW)
    if heading.unit:
        units.report_conflict("flow", header, unit, "--discharge-unit", table.file, table.findings)
    if heading.remarks:
        cause = f"In the column {quoted(header)}, {quoted(heading.remarks[-1])} is not understood."
        mend = "If it is a unit or a scale, write it like (m3/d) or (1000 m3/d)."
        table.findings.add(warning("unknown-unit", cause, mend, file=table.file))
    values *= 1 if unit and heading.unit else heading.scale  # a bare scale holds for any unit
    unit = unit or heading.unit or (publisher.flow_unit if publisher else None)
    if not unit:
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
    flows = units.tidy(values * units.factor("flow", unit, table.file) * SECONDS_PER_DAY)
    if publisher is UWWTD:  # member states report the volume in several units, or as 0
        least, most = np.multiply.outer(POSSIBLE_M3_D_PER_HEAD, people)
        if (odd := (flows < least) | (flows > most)).any():
            cause = f"The volume treated by {counted(int(odd.sum()), 'plant')} of the list is not"
            cause += " used: it makes under 30 or over 3,000 litres a head a day."
            table.findings.add(note("discharge-assumed", cause, file=table.file))
            flows[odd] = np.nan
    return flows


def _positions(table: Table, crs: object, is_public: bool) -> Floats:
    """NaN where there is none. In a public list, which nobody edits, so is one that cannot be."""
    for axis in "xy":
        if not table.has(axis):
            raise _lacking(table, axis)
    if is_public:
        table = replace(table, findings=Findings())
    xy = positions(table, crs, CRS_OPTION)
    if {"x2", "y2"} <= table.positions.keys():
        spare = {axis: table.positions[axis + "2"] for axis in "xy"}
        other = positions(replace(table, positions=spare, findings=Findings()), crs, CRS_OPTION)
        xy = np.where(np.isnan(xy), other, xy)
    xy[~(np.abs(xy) <= (180, 90)).all(axis=1) & is_public] = np.nan
    return xy
