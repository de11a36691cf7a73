"""The units that GIS layers come in."""

import re
from dataclasses import replace

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, quoted
from greater_pre.units import FLOW, LENGTH, SPEED, VOLUME, size_of

# Each quantity's kind, and the units to suggest. Mean flows are means over many calendar years.
QUANTITIES = {
    "flow": (replace(FLOW, days_per_year=365.25), "m3/s, l/s, cfs, m3/h, m3/d, m3/yr, Ml/d or mgd"),
    "velocity": (SPEED, "m/s or ft/s"),
    "depth": (LENGTH, "m, cm, km, ft or mi"),
    "length": (LENGTH, "m, cm, km, ft or mi"),
    "volume": (VOLUME, "m3, mcm, km3 or acre-ft"),
}
DIGITS = 7


def factor(quantity: str, unit: str, file: str | None = None) -> float:
    """What turns `unit` into SI."""
    kind, choices = QUANTITIES[quantity]
    # No river, plant or lake is measured in millilitres a day or in cubic millimetres.
    text = re.sub(r"(?i)^\s*m(?=l\s*(/\s*[dya]|per [dya]|d-1|$)|m\^?[3³])", "M", unit)
    if found := size_of(text, kind) or size_of(re.sub(r"[\s^]", "", text), kind):
        return found
    cause = f"{quoted(unit)} is not a unit of {quantity}."
    raise InputError(error("unknown-unit", cause, f"Use {choices}.", file=file))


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
