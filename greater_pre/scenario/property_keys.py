"""What SimpleTreat is told of a substance and its plant: as scenario keys, and as table columns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from greater_pre.findings import listed
from greater_pre.units import CONCENTRATION, NUMBER, RATE, SPEED, Kind, quantity

PARTITION = Kind("a volume per mass", "200 L/kg", mass=-1, length=3)
PASCALS = {"Pa": 1.0, "mPa": 1e-3, "hPa": 1e2, "kPa": 1e3, "mbar": 1e2, "bar": 1e5}
PASCALS |= {"mmHg": 133.322, "Torr": 133.322, "atm": 101_325.0}
HENRY = {"Pa m3/mol": 1.0, "atm m3/mol": PASCALS["atm"]}
YES = {"true": True, "yes": True, "false": False, "no": False}


@dataclass(frozen=True)
class Property:
    """`target` is the field of `Chemical` or `Plant` that it fills.

    `names` are its keys; one that ends in a unit is listed with it, and takes a plain number.
    """

    target: str
    read: Callable[[Any], Any]
    names: tuple[str, ...]
    with_units: Mapping[str, str] = field(default_factory=dict)

    def value(self, name: str, written: Any) -> Any:
        """A `ValueError` says what is wrong, as the end of a sentence."""
        if unit := self.with_units.get(name):
            written = f"{_plain(-math.inf, math.inf, written)} {unit}"
        return self.read(written)


def _plain(low: float, high: float, written: Any) -> float:
    found = NUMBER.fullmatch(str(written))
    if not found or found[2].strip():
        raise ValueError("must be a number. Write it without a unit.")
    if not low <= float(found[1]) <= high:
        raise ValueError(f"is outside {low:g} to {high:g}. Check it.")
    return float(found[1])


def _in_units(sizes: Mapping[str, float], written: Any) -> float:
    found = NUMBER.fullmatch(str(written))
    units = {unit.replace(" ", "").lower(): size for unit, size in sizes.items()}
    unit = "".join(filter(lambda sign: sign not in " ·*.^", found[2])) if found else None
    size = None if unit is None else units.get(unit.replace("³", "3").lower())
    if not found or size is None:
        raise ValueError(f"needs a number and a unit. Give it in {listed([*filter(None, sizes)])}.")
    if unit in ("MPa", "MPA"):
        raise ValueError(f"has {unit}, which could be milli or mega. Write mPa, Pa or kPa.")
    return _plain(0, 1e12, found[1]) * size


def _above_zero(read: Callable[[Any], float], written: Any) -> float:
    if not (value := read(written)):
        raise ValueError("is zero. Give more than zero.")
    return value


def _one_of(choices: Mapping[str, Any], written: Any) -> Any:
    if (word := str(written).strip().lower()) not in choices:
        raise ValueError(f"is not known. Give one of {listed(choices)}.")
    return choices[word]


def _kelvin(written: Any) -> float:
    found = NUMBER.fullmatch(str(written))
    zero = found and {"K": 0.0, "C": 273.15}.get(found[2].strip(" °º").removeprefix("deg").strip())
    if not found or zero is None or not 220 < float(found[1]) + zero < 330:
        raise ValueError('is not a temperature of the air. Write it like "15 C" or "288 K".')
    return float(found[1]) + zero


def _litres_a_kilogram(written: Any) -> float:
    return quantity(written, PARTITION) * 1e6


KINDS = {kind: kind for kind in ("neutral", "acid", "base")} | {"acidic": "acid", "basic": "base"}
PROPERTIES = (
    Property("kind", partial(_one_of, KINDS), ("kind",)),
    Property("kow", lambda written: 10 ** _plain(-12, 20, written), ("log_kow", "log_p")),
    Property("kow", partial(_plain, 1e-12, 1e20), ("kow",)),
    Property("pka", partial(_plain, -10, 30), ("pka",)),
    Property(
        "molar_mass_g_mol",
        partial(_above_zero, partial(_in_units, {"": 1.0, "g/mol": 1.0, "Da": 1.0, "kg/mol": 1e3})),
        ("molar_mass", "mw", "molecular_weight"),
        {"mw_g_mol": "g/mol"},
    ),
    Property(
        "vapour_pressure_pa",
        partial(_in_units, PASCALS),
        ("vapour_pressure", "vapor_pressure"),
        {"vapour_pressure_pa": "Pa"},
    ),
    Property(
        "solubility_g_m3",
        partial(_above_zero, partial(quantity, kind=CONCENTRATION)),
        ("solubility", "water_solubility"),
        {"solubility_mg_l": "mg/L"},
    ),
    Property(
        "henry_pa_m3_mol", partial(_in_units, HENRY), ("henry",), {"henry_pa_m3_mol": "Pa m3/mol"}
    ),
    Property("koc_l_kg", _litres_a_kilogram, ("koc",), {"koc_l_kg": "L/kg"}),
    Property("koc_l_kg", lambda written: 10 ** _plain(-6, 12, written), ("log_koc",)),
    Property("kp_primary_l_kg", _litres_a_kilogram, ("kp_primary",), {"kp_primary_l_kg": "L/kg"}),
    Property(
        "kp_activated_l_kg", _litres_a_kilogram, ("kp_activated",), {"kp_activated_l_kg": "L/kg"}
    ),
    Property(
        "k_bio_per_s",
        partial(quantity, kind=RATE),
        ("k_bio", "biodegradation", "biodegradation_rate"),
        {"k_bio_1_s": "/s"},
    ),
    Property("air_k", _kelvin, ("air_temperature",), {"air_k": "K"}),
    Property(
        "wind_m_s",
        partial(_above_zero, partial(quantity, kind=SPEED)),
        ("wind",),
        {"wind_m_s": "m/s"},
    ),
    Property("people", partial(_plain, 1, 1e8), ("people",)),
    Property("has_settler", partial(_one_of, YES), ("primary_settler",)),
    Property("has_bubbles", partial(_one_of, {"surface": False, "bubbles": True}), ("aeration",)),
)
BY_NAME = {name: each for each in PROPERTIES for name in (*each.names, *each.with_units)}
