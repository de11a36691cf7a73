"""Conversion factors. Inside the package everything is m, s, m3/s, g and g/m3."""

import math
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from greater_pre.findings import quoted

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86_400.0
METRES_PER_FOOT = 0.3048
CUBIC_METRES_PER_CUBIC_FOOT = METRES_PER_FOOT**3

# A short list of our own loads at once, and keeps a slip such as "5 ms" from being a valid unit.
UNITS = """
m = [length] = metre = meter
s = [time] = sec = second
g = [mass] = gram
mm = 1e-3 * m
cm = 1e-2 * m
km = 1e3 * m
ft = 0.3048 * m = foot = feet
inch = 0.0254 * m = in = inches
mi = 1609.344 * m = mile
ha = 1e4 * m ** 2 = hectare
ac = 43560 * ft ** 2 = acre
min = 60 * s = minute
h = 60 * min = hr = hrs = hour
d = 24 * h = day
wk = 7 * d = week
yr = 365 * d = a = y = yrs = year
pg = 1e-12 * g
ng = 1e-9 * g
ug = 1e-6 * g = mcg
mg = 1e-3 * g
kg = 1e3 * g
t = 1e6 * g = tonne
lb = 453.59237 * g = lbs = pound
L = 1e-3 * m ** 3 = l = litre = liter
mL = 1e-3 * L = ml
ML = 1e6 * L = Ml
gal = 3.785411784 * L = gallon
cms = m ** 3 / s = CMS = cumec
lps = L / s = LPS
mld = ML / d = MLD
cfs = ft ** 3 / s = CFS
gpm = gal / min = GPM
mgd = 1e6 * gal / d = MGD
"""
NAMES = frozenset(re.findall(r"(?:^|= )([A-Za-z]+)(?= =|$)", UNITS, re.MULTILINE))
NUMBER = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(.*)", re.DOTALL)
POWER = r"\^-?\d{1,2}(?:\.\d+)?"
SPELLINGS = str.maketrans("µμ²³⁻¹−·\xa0", "uu23-1-* ")


@dataclass(frozen=True)
class Kind:
    """What a quantity measures, as powers of mass, length and time."""

    name: str
    example: str
    mass: float = 0
    length: float = 0
    time: float = 0

    @property
    def unit(self) -> str:
        return self.example.partition(" ")[2]


DURATION = Kind("a time", "10 min", time=1)
LENGTH = Kind("a length", "50 m", length=1)
AREA = Kind("an area", "2 ha", length=2)
MASS = Kind("a mass", "2 kg", mass=1)
SPEED = Kind("a speed", "0.8 m/s", length=1, time=-1)
FLOW = Kind("a flow", "150 L/s", length=3, time=-1)
LOAD = Kind("a mass per time", "0.3 g/s", mass=1, time=-1)
AREAL_LOAD = Kind("a mass per area and time", "5 g/ha/d", mass=1, length=-2, time=-1)
CONCENTRATION = Kind("a concentration", "2 mg/L", mass=1, length=-3)
RATE = Kind("a rate", "0.5 /h", time=-1)


def rate_kind(order: float) -> Kind:
    """K in dC/dt = -K C^n has the unit of C^(1 - n) per time."""
    if order == 1:
        return RATE
    unit = {0.0: "mg/L/h", 2.0: "L/mg/h"}.get(order, f"(mg/L)^{1 - order:.10g}/h")
    return Kind(f"a rate of order {order:g}", f"0.5 {unit}", 1 - order, 3 * (order - 1), -1)


def quantity(written: Any, kind: Kind) -> float:
    """The value in m, s and g. A `ValueError` says what is wrong, as the end of a sentence."""
    like = f'Write it like "{kind.example}".'
    if isinstance(written, bool) or not isinstance(written, str | int | float):
        raise ValueError(f"must be {kind.name}. {like}")
    found = NUMBER.match(str(written))
    if not found:
        raise ValueError(f"does not begin with a number. {like}")
    number, unit = float(found[1]), found[2].strip()
    if re.match(r",\d", unit):
        raise ValueError("has a comma in its number. Use a decimal point, and no separators.")
    if not unit and number:
        raise ValueError(f"has no unit. {like}")
    value = number * unit_factor(unit, kind) if unit else 0.0
    if value < 0:
        raise ValueError("is negative. Give zero or more.")
    if value > 1e30 or 0 < value < 1e-30:
        raise ValueError(
            f"is too {'large' if value > 1 else 'small'}. Check the number and its unit."
        )
    return value


def unit_factor(unit: str, kind: Kind) -> float:
    """What one `unit` is in m, s and g."""
    like = f'Write it like "{kind.example}".'
    parsed = _parsed(unit)
    if parsed is None:
        raise ValueError(f"has the unit {quoted(unit)}, which is not known. {like}")
    if not is_unit_of(unit, kind):
        raise ValueError(f"is not {kind.name}. {like}")
    return parsed[0]


def is_unit_of(unit: str, kind: Kind) -> bool:
    parsed = _parsed(unit)
    return parsed is not None and math.dist(parsed[1], (kind.mass, kind.length, kind.time)) < 1e-6


@cache
def _parsed(unit: str) -> tuple[float, tuple[float, ...]] | None:
    text = unit.translate(SPELLINGS).replace("**", "^").strip()
    text = re.sub(r"\bper\b", "/", text)
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", text)
    text = re.sub(r"^1?\s*/", "/", text)
    text = re.sub("[A-Za-z]+", lambda word: _spelled(word[0]), text)
    # pint evaluates expressions, so only known names, small powers and products may reach it.
    is_plain = re.fullmatch(rf"(?:[ */(]|(?:[A-Za-z]++|\))(?:{POWER})?)+", text)
    if len(text) > 60 or not is_plain or not NAMES.issuperset(re.findall("[A-Za-z]+", text)):
        return None
    try:
        value = _registry().Quantity(1.0, re.sub("^/", "1/", text)).to_root_units()
    except Exception:  # pint has no one exception for a malformed expression
        return None
    powers = tuple(float(value.dimensionality[f"[{name}]"]) for name in ("mass", "length", "time"))
    return float(value.magnitude), powers


def _spelled(word: str) -> str:
    if word not in NAMES and word.isupper():  # a header in capitals
        word = word.lower()
    is_plural = len(word) > 3 and word.endswith("s") and word[:-1] in NAMES
    return word[:-1] if is_plural else word


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(UNITS.strip().splitlines())
