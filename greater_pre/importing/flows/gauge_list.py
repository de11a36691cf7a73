"""A list of gauges, under the names that hydrological services give its columns."""

import re
from dataclasses import dataclass, replace

import numpy as np

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error, quoted, warning
from greater_pre.formats.tables.table import Column, Table
from greater_pre.formats.tables.values.header_units import Heading
from greater_pre.formats.tables.values.names import name_key
from greater_pre.importing import units
from greater_pre.importing.flows.estimating import RUNOFF
from greater_pre.importing.no_data import amounts
from greater_pre.importing.options import GaugeList
from greater_pre.importing.points import FEATURE, is_layer, positions, read_points
from greater_pre.units import size_of

# The better names first. Q95 and Q347 are how Britain and Switzerland say our Q5.
SPELLINGS = {
    "name": "name stationname gaugename sitename stationnm station gauge gage site place location "
    "pegel stationid gaugeid siteno id",
    "river": "river rivername stream watercourse waterbody gewasser gewaesser fluss "
    "coursdeau riviere rio",
    "x": "x lon long longitude lng gaugelon stationlon declongva lonsite easting east "
    "xcoord rechtswert",
    "y": "y lat latitude gaugelat stationlat declatva latsite northing north ycoord hochwert",
    "flow": "meanflow qmean meanq meandischarge meanannualflow annualmeanflow averageflow flowmean "
    "gdfmeanflow ltadischarge mq qavg qm mean module flow discharge q",
    "q5": "q95 q347 q95flow gdfq95flow lowflow q5 q05 q5flow lowflowq5 lowflowq95",
    "area": "area catchmentarea drainagearea basinarea upstreamarea catchment drainarea da ezg aeo "
    "einzugsgebiet",
}
QUANTITIES = {"flow": "flow", "q5": "flow", "area": "area"}
LIKELY_L_S_KM2 = (0.05, 200)


@dataclass(frozen=True)
class Gauges:
    """In degrees, m3/s and m2, with NaN for what is not given."""

    file: str
    lines: Ints
    names: list[str]
    rivers: list[str]
    xy: Floats
    mean: Floats
    q5: Floats
    area: Floats
    max_distance_m: float


def read_gauges(options: GaugeList, findings: Findings) -> Gauges:
    hints = [
        Column(name, required=False) for names in SPELLINGS.values() for name in names.split()[:3]
    ]
    named = [Column(name) for name in options.columns.values()]
    table, xy = read_points(options.source, [*named, *hints], options.crs, "--gauges-crs", findings)
    table.positions = _roles(table, options)
    needed = [("flow", "q5")] if is_layer(options.source) else [("flow", "q5"), ("x",), ("y",)]
    for roles in needed:
        if not table.positions.keys() & {*roles}:
            mend = f"Add it, or name it with --gauge-column {roles[0]}=COLUMN."
            raise InputError(replace(table.missing_column(roles[0]), mend=mend))
    if "q5" not in options.columns:
        _take_the_lower_percentile(table)
    table.report_unused()

    area = _amounts(table, "area", None, np.full(len(table), np.nan))
    mean, q5 = (_amounts(table, role, options.unit, area) for role in ("flow", "q5"))
    if np.isnan(mean).all() and np.isnan(q5).all():
        findings.raise_errors()
        cause, mend = "No gauge has a flow.", "Add a row for each gauge, with its mean flow or Q5."
        raise InputError(error("empty-file", cause, mend, file=table.file))
    if "q5" in table.positions:
        mend = "Q5 is here the low flow, exceeded 95% of the time. Many services call that Q95."
        table.report(table.positions["q5"], q5 > mean, "q5-above-mean", "is above the mean", mend)
    xy = positions(table, options.crs, "--gauges-crs") if xy is None else xy
    findings.raise_errors()
    names, rivers = (
        table.strings(role) if role in table.positions else [""] * len(table)
        for role in ("name", "river")
    )
    names = [name or f"on line {line}" for name, line in zip(names, table.lines, strict=True)]
    return Gauges(
        table.file,
        table.lines,
        names,
        rivers,
        xy,
        mean,
        q5,
        np.where(area > 0, area, np.nan),
        options.max_distance_m,
    )


def _roles(table: Table, options: GaugeList) -> dict[str, int]:
    roles = {role: table.position(name) for role, name in options.columns.items()}
    for role, spellings in (SPELLINGS | {FEATURE: "feature"}).items():
        keys = _keys(table, role)
        found = (at for name in spellings.split() for at, key in enumerate(keys) if key == name)
        if (at := next((at for at in found if at not in roles.values()), None)) is not None:
            roles.setdefault(role, at)
    return roles


def _keys(table: Table, role: str) -> list[str]:
    """The headers, without the units that this role may have."""
    names = (Heading.of(text, RUNOFF).name for text in table.headers)
    return [name_key(units.split_name(name, QUANTITIES.get(role, "length"))[0]) for name in names]


def _take_the_lower_percentile(table: Table) -> None:
    """Of Q5 and Q95, services differ on which is the low flow."""
    keys = _keys(table, "q5")
    fives, ninety_fives = (
        [at for at, key in enumerate(keys) if re.fullmatch(pattern, key)]
        for pattern in ("q0?5(flow)?", "q95(flow)?")
    )
    if fives and ninety_fives:
        both = fives[0], ninety_fives[0]
        five, ninety_five = (table.parse(at)[0] for at in both)
        stated = {units.split_name(table.headers[at], "flow")[1] or table.unit(at) for at in both}
        if len(stated) == 1 and (five < ninety_five).any() and not (five > ninety_five).any():
            table.positions["q5"] = both[0]


def _from_runoff(table: Table, at: int, runoff: Floats, area: Floats) -> Floats:
    if len(rows := np.flatnonzero(np.isnan(area) & ~np.isnan(runoff))):
        cause = "is per area, but the gauge has no catchment area, so it is not used"
        table.doubt(at, rows[0], "missing-value", cause, "Give it in a column Area (km2).")
    return units.tidy(runoff * area)


def _amounts(table: Table, role: str, unit: str | None, area: Floats) -> Floats:
    if role not in table.positions:
        return np.full(len(table), np.nan)
    at, quantity = table.positions[role], QUANTITIES[role]
    header, values = table.headers[at], amounts(table, at)
    if np.isnan(values).all():
        return values
    if quantity == "flow" and (size := size_of(unit or table.unit(at, RUNOFF), RUNOFF)):
        return _from_runoff(table, at, values * size, area)
    named = units.split_name(header, quantity)[1]
    units.report_conflict(quantity, header, unit, "--gauge-unit", table.file, table.findings)
    if unit := unit or named or table.unit(at):
        return units.tidy(values * units.factor(quantity, unit, table.file))

    unit, mend = "km2", "Put its unit in brackets in the header."
    if quantity == "flow":
        unit, mend = "m3/s", "Give --gauge-unit, or put the unit in brackets in the header."
        yields = (1e9 * values / area)[(values > 0) & (area > 0)]
        if len(yields) and not LIKELY_L_S_KM2[0] <= np.median(yields) <= LIKELY_L_S_KM2[1]:
            raise units.missing_unit("flow", header, values, "--gauge-unit", table.file)
    cause = f"{quoted(header)} is taken to be in {unit}."
    table.findings.add(warning("unit-assumed", cause, mend, file=table.file))
    return values * units.factor(quantity, unit)
