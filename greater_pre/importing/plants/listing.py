"""A list of plants, from a point layer or a table, as discharge sites without a stretch yet."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from greater_pre.arrays import Floats, Ints
from greater_pre.catchment.keys import rows_by_id
from greater_pre.findings import Findings, InputError, counted, error, listed, note, quoted, warning
from greater_pre.formats.greater.source_tables import HIGHEST_ID, DischargeSites, Keyed, read_ids
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Column, Table
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import DischargeList
from greater_pre.importing.plants.publishers import Publisher, publishers_columns, recognise
from greater_pre.importing.plants.sizes import read_flows_m3_d, read_people
from greater_pre.importing.plants.words import is_given, is_stopped, plant_types
from greater_pre.importing.points import FEATURE, is_layer, positions, read_points
from greater_pre.importing.rivers import DECIMALS
from greater_pre.units import COUNT, FLOW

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
EQUIVALENTS = Column("PE", ("PopulationEquivalent", "PopulationEquivalents", "EW"), False, COUNT)
OF_A_YEAR = r"(?i)(pop|population|inhabitants)[ _]?(19|20)\d\d\s*($|[(\[])"
CRS_OPTION = "--discharges-crs"
NO_POSITION_MEND = "Fill in X and Y of any that discharges in this catchment."


@dataclass(frozen=True)
class Plants(DischargeSites):
    """The plants that run and have a position."""

    codes: NDArray[np.str_]  # the list's own IDs, where they cannot be ours
    passed_over: pd.DataFrame  # the other rows: ID, name, status and code
    is_public: bool  # a list that is expected to reach far beyond the catchment


def read_plants(options: DischargeList, journal: Journal) -> Plants:
    """Missing numbers are NaN and missing types empty: see `completed`."""
    findings = journal.findings
    table, xy = _open(options, findings)
    journal.remark("dsd", f"From {PurePath(table.file).name}.")
    publisher = _find_roles(table, options, journal, has_shapes=xy is not None)
    if not any(map(table.has, ("population", "dwf", "flow"))):
        if table.has("dcpCode"):
            cause = "This is Waterbase's table of discharge points, which has no loads."
            mend = "Give its table UWWTPs, or the whole zip file."
            raise InputError(error("missing-column", cause, mend, file=table.file))
        raise _lacking(table, "population")
    ids, codes = _ids(table, journal)
    given = table.strings("name") if table.has("name") else [""] * len(table)
    if publisher and table.has("name"):
        given = np.where(is_given(table, "name"), given, "").tolist()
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
    people = read_people(table)
    dwf = read_flows_m3_d(table, "dwf", people, options.unit, None)
    is_theirs = publisher and publisher.positions(table).get("flow") == table.positions.get("flow")
    own_flow = publisher if is_theirs else None
    flow = read_flows_m3_d(table, "flow", people, options.unit, own_flow)
    types = plant_types(table)
    findings.raise_errors()
    ids, xy = ids[kept], np.round(xy[kept], DECIMALS)
    sites = (ids, xy, people, dwf, flow, types, 0 * ids, strings.strings_of(rows["name"][kept]))
    return Plants(table.file, table.lines, *sites, codes[kept], rows[~kept], publisher is not None)


def _open(options: DischargeList, findings: Findings) -> tuple[Table, Floats | None]:
    """The attributes, and the positions if it is a layer."""
    columns = {
        role: Column(role, names, False, KINDS.get(role)) for role, names in SPELLINGS.items()
    }
    columns["PE"] = EQUIVALENTS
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
    dated = [at for at, header in enumerate(table.headers) if re.match(OF_A_YEAR, header)]
    if len(dated) == 1:
        usual.setdefault("population", dated[0])
    if "PE" in table.positions:
        usual.setdefault("population", table.positions["PE"])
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
    is_code = (np.array(table.strings("id"), str) != "") & ~((values >= 1) & (values <= HIGHEST_ID))
    if is_code.any() or np.isnan(values).all():  # permit numbers, or a count from 0
        cause = f"Not every ID is a whole number from 1 to {HIGHEST_ID:,}, so the discharges are "
        cause += "numbered from 1, in their order."
        table.findings.add(note("numbered", cause, file=table.file))
        journal.remark("dsd", cause)
        return in_order, np.array(table.strings("id"), str)
    ids = read_ids(table, "id")
    rows_by_id(Keyed(table.file, table.lines, ids), "Discharge", table.findings)
    return ids, no_codes


def _positions(table: Table, crs: object, is_public: bool) -> Floats:
    """NaN where there is none. In a public list, which nobody edits, so is one that cannot be."""
    for axis in "xy":
        if not table.has(axis):
            raise _lacking(table, axis)
    if not is_public:
        return positions(table, crs, CRS_OPTION)
    xy = np.full((len(table), 2), np.nan)
    for x, y in (("x", "y"), ("x2", "y2")):
        if {x, y} <= table.positions.keys():
            rows = np.isnan(xy[:, 0]) & is_given(table, x) & is_given(table, y)
            axes, found = {"x": table.positions[x], "y": table.positions[y]}, Findings()
            part = replace(table.select(rows), positions=axes, findings=found)
            xy[rows] = positions(part, crs, CRS_OPTION)
            xy[~(np.abs(xy) <= (180, 90)).all(axis=1)] = np.nan
            table.findings.add(*(each for each in found if each.code != "not-degrees"))
    return xy
