"""The units that GIS layers come in."""

import re

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error, quoted
from greater_pre.units import (
    CUBIC_METRES_PER_CUBIC_FOOT,
    METRES_PER_FOOT,
    SECONDS_PER_DAY,
    SECONDS_PER_HOUR,
)

CUBIC_METRES_PER_US_GALLON = 0.003785411784
LENGTHS = {"m": 1.0, "cm": 0.01, "km": 1000.0, "ft": METRES_PER_FOOT, "mi": 5280 * METRES_PER_FOOT}
FACTORS = {
    "flow": {
        "m3/s": 1.0,
        "l/s": 0.001,
        "cfs": CUBIC_METRES_PER_CUBIC_FOOT,
        "m3/h": 1 / SECONDS_PER_HOUR,
        "m3/d": 1 / SECONDS_PER_DAY,
        "m3/yr": 1 / (365.25 * SECONDS_PER_DAY),
        "Ml/d": 1000 / SECONDS_PER_DAY,
        "mgd": 1e6 * CUBIC_METRES_PER_US_GALLON / SECONDS_PER_DAY,
    },
    "velocity": {"m/s": 1.0, "ft/s": METRES_PER_FOOT},
    "depth": LENGTHS,
    "length": LENGTHS,
    "volume": {"m3": 1.0, "mcm": 1e6, "km3": 1e9, "acre-ft": 43_560 * CUBIC_METRES_PER_CUBIC_FOOT},
}
SPELLINGS = {
    "cms": "m3/s",
    "cumecs": "m3/s",
    "ft3/s": "cfs",
    "m3/day": "m3/d",
    "m3/a": "m3/yr",
    "m3/year": "m3/yr",
    "fps": "ft/s",
    "hm3": "mcm",
}
DIGITS = 7


def factor(quantity: str, unit: str, file: str | None = None) -> float:
    """What turns `unit` into SI."""
    key = re.sub(r"[\s^]", "", unit.replace("³", "3")).lower()
    factors = {name.lower(): value for name, value in FACTORS[quantity].items()}
    if found := factors.get(SPELLINGS.get(key, key)):
        return found
    cause = f"{quoted(unit)} is not a unit of {quantity}."
    raise InputError(error("unknown-unit", cause, f"Use {choices(quantity)}.", file=file))


def missing_unit(quantity: str, column: str, values: Floats, option: str, file: str) -> InputError:
    known = values[values >= 0]
    span = f"Its values run from {known.min():.4g} to {known.max():.4g}." if len(known) else ""
    cause = f"The unit of the column {quoted(column)} is not given. {span}".strip()
    return InputError(
        error("missing-unit", cause, f"Give {option}: {choices(quantity)}.", file=file)
    )


def choices(quantity: str) -> str:
    *first, last = FACTORS[quantity]
    return f"{', '.join(first)} or {last}"


def tidy(values: Floats) -> Floats:
    """Without the meaningless last digits that converting and dividing leave."""
    places = DIGITS - 1 - np.floor(np.log10(values, out=np.zeros(len(values)), where=values > 0))
    scale = (10.0 ** np.arange(23)).take(places.astype(np.intp), mode="clip")
    return np.rint(values * scale) / scale
