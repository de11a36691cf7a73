"""The units that GIS layers come in."""

import re
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, quoted, warning
from greater_pre.formats.tables.values.header_units import Heading, split_scale
from greater_pre.units import AREA, FLOW, LENGTH, SPEED, VOLUME, size_of

# Each quantity's kind, and the units to suggest. Mean flows are means over many calendar years.
QUANTITIES = {
    "flow": (replace(FLOW, days_per_year=365.25), "m3/s, l/s, cfs, m3/h, m3/d, m3/yr, Ml/d or mgd"),
    "velocity": (SPEED, "m/s or ft/s"),
    "depth": (LENGTH, "m, cm, km, ft or mi"),
    "length": (LENGTH, "m, cm, km, ft or mi"),
    "volume": (VOLUME, "m3, mcm, km3 or acre-ft"),
    "area": (AREA, "km2, m2, ha, mi2 or acre"),
}
DIGITS = 7
# How units are squeezed into the names of columns.
SQUEEZED = {"m3s": "m3/s", "m3d": "m3/d", "m3h": "m3/h", "ls": "l/s", "ft3s": "cfs", "ms": "m/s"}
SQUEEZED |= {"skm": "km2", "sqkm": "km2", "sqmi": "mi2", "sqm": "m2", "qkm": "km2"}
WORD_START = re.compile(r"[_ .]+(?=\w)|(?<=[a-z])(?=[A-Z])|(?<=.)(?=(?i:sq_?(km|mi)|km2?)$)")


def factor(quantity: str, unit: str, file: str | None = None) -> float:
    """What turns `unit` into SI."""
    if found := _size(quantity, unit):
        return found
    cause, mend = f"{quoted(unit)} is not a unit of {quantity}.", f"Use {QUANTITIES[quantity][1]}."
    if quantity == "flow" and _size("area", unit):
        mend = 'For flows from a drainage area, give --area, --area-unit and --runoff "450 mm/yr".'
    raise InputError(error("unknown-unit", cause, mend, file=file))


def report_conflict(
    quantity: str, column: str, unit: str | None, option: str, file: str, findings: Findings
) -> None:
    """Warn where the unit that an option gives is not the one in the column's name."""
    named = split_name(column, quantity)[1]
    if unit and not named and (scale := Heading.of(column).scale) != 1:
        named = f"{scale:g} {unit}"
    if unit and named and not np.isclose(factor(quantity, named), factor(quantity, unit), 0.01, 0):
        cause = f"The column {quoted(column)} is read in {unit}, but its name says {named}."
        mend = f'If the name is right, give {option} "{named}".'
        findings.add(warning("unit-conflict", cause, mend, file=file))


def split_name(column: str, quantity: str) -> tuple[str, str | None]:
    """A column's name and the unit that it ends in, as in `Q (l/s)`, `q_m3_s` or `AreaSqKm`."""
    if quantity not in QUANTITIES:
        return column, None
    heading = Heading.of(column, QUANTITIES[quantity][0])
    if heading.unit and _size(quantity, heading.stated):
        return heading.name, heading.stated
    for start in WORD_START.finditer(heading.name):
        ending = heading.name[start.end() :].replace("_", "")
        unit = SQUEEZED.get(ending.lower(), ending)
        if heading.scale == 1 and unit.lower() != "in" and _size(quantity, unit):
            return heading.name[: start.start()], unit
    return heading.name, None


def _size(quantity: str, unit: str) -> float | None:
    kind, (scale, unit) = QUANTITIES[quantity][0], split_scale(unit)
    # No river, plant or lake is measured in millilitres a day or in cubic millimetres.
    text = re.sub(r"(?i)^\s*m(?=l\s*(/\s*[dya]|per [dya]|d-1|$)|m\^?[3³])", "M", unit)
    size = size_of(text, kind) or size_of(re.sub(r"[\s^]", "", text), kind)
    return size and scale * size


def missing_unit(quantity: str, column: str, values: Floats, option: str, file: str) -> InputError:
    known = values[values >= 0]
    span = f"Its values run from {known.min():.4g} to {known.max():.4g}." if len(known) else ""
    cause = f"The unit of the column {quoted(column)} is not given. {span}".strip()
    mend = f"Give {option}: {QUANTITIES[quantity][1]}."
    return InputError(error("missing-unit", cause, mend, file=file))


def tidy(values: Floats) -> Floats:
    """Without the meaningless last digits that converting and dividing leave."""
    places = DIGITS - 1 - np.floor(np.log10(values, out=np.zeros(len(values)), where=values > 0))
    scale = (10.0 ** np.arange(23)).take(places.astype(np.intp), mode="clip")
    return np.rint(values * scale) / scale
