"""The people and the flows of plants: as listed, or else assumed."""

from dataclasses import replace
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.catchment.model import PLANT_TYPES
from greater_pre.findings import counted, listed, note, quoted, warning
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.no_data import amounts
from greater_pre.importing.plants.publishers import UWWTD, Publisher
from greater_pre.units import COUNT, FLOW, SECONDS_PER_DAY

USUAL_TYPE = "AS"
USUAL_M3_D_PER_HEAD = 0.2
LIKELY_M3_D_PER_HEAD = (0.05, 1.5)  # of a list's median, if its flows are in m3/d
POSSIBLE_M3_D_PER_HEAD = (0.03, 3.0)  # of one plant


def read_people(table: Table, role: str = "population") -> Floats:
    """An estimate may have decimals; but 12.345 is more likely thousands, and is an error."""
    if role not in table.positions:
        return np.full(len(table), np.nan)
    scale = table.heading(role, COUNT).factor(COUNT, "", table.file, table.findings)
    values = amounts(table, role, count=scale == 1)
    if scale == 1:  # also where a spreadsheet has taken the point for a decimal mark
        odd = (values % 1 > 0) & strings.matches(table.text(role), r"^\d{1,3}[.,]\d{3}$")
        table.report(role, odd, "ambiguous-number", "may be thousands", "Write a whole number.")
    people = np.rint(scale * values)
    if (stand_in := role + "2") in table.positions:
        capacity = read_people(table, stand_in)
        if (empty := ~(people > 0) & (capacity > 0)).any():
            cause = f"The capacity stands in for the load of {counted(int(empty.sum()), 'plant')}."
            place = {"file": table.file, "line": table.lines[empty.argmax()]}
            table.findings.add(note("discharge-assumed", cause, **place))
            people[empty] = capacity[empty]
    return people


def read_flows_m3_d(
    table: Table, role: str, people: Floats, unit: str | None, publisher: Publisher | None
) -> Floats:
    if not table.has(role):
        return np.full(len(table), np.nan)
    values = amounts(table, role)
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
