"""The one vocabulary of units. Inside the package everything is m, s, m3/s, g and g/m3."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from greater_pre.findings import quoted

SECONDS_PER_HOUR = 3600.0
SECONDS_PER_DAY = 86_400.0
METRES_PER_FOOT = 0.3048
CUBIC_METRES_PER_CUBIC_FOOT = METRES_PER_FOOT**3
CUBIC_METRES_PER_GALLON = 3.785411784e-3
PERSON = "person people cap capita head inh inhab inhabitant pe"
YEAR = "yr yrs y a year annum"

# By powers of mass, length and time. A short list keeps a slip such as "5 ms" from being a unit.
SIZES: dict[tuple[int, int, int], dict[str, float]] = {
    (0, 0, 0): {PERSON: 1.0},
    (1, 0, 0): {"pg": 1e-12, "ng nanogram": 1e-9, "ug mcg microgram": 1e-6, "mg milligram": 1e-3}
    | {"g gram": 1.0, "kg kilogram": 1e3, "t tonne": 1e6, "lb lbs pound": 453.59237},
    (0, 1, 0): {"mm": 1e-3, "cm": 1e-2, "m metre meter": 1.0, "hm": 1e2}
    | {"km kilometre kilometer": 1e3}
    | {"in inch inches": 0.0254, "ft foot feet": METRES_PER_FOOT, "mi mile": 1609.344},
    (0, 2, 0): {"ha hectare": 1e4, "ac acre": 43_560 * METRES_PER_FOOT**2},
    (0, 3, 0): {"ml": 1e-6, "l litre liter": 1e-3, "megalitre megaliter": 1e3, "mcm": 1e6}
    | {"gal gallon": CUBIC_METRES_PER_GALLON, "acreft": 43_560 * CUBIC_METRES_PER_CUBIC_FOOT},
    (0, 0, 1): {"s sec second": 1.0, "min minute": 60.0, "h hr hrs hour": SECONDS_PER_HOUR}
    | {"d day": SECONDS_PER_DAY, "wk week": 7 * SECONDS_PER_DAY, YEAR: SECONDS_PER_DAY * 365},
    (1, -3, 0): {"ppm": 1.0, "ppb": 1e-3},  # by mass, in water
    (0, 1, -1): {"fps": METRES_PER_FOOT},
    (0, 3, -1): {"cms cumec": 1.0, "lps": 1e-3, "mld": 1e3 / SECONDS_PER_DAY}
    | {"cfs cusec": CUBIC_METRES_PER_CUBIC_FOOT, "gpm": CUBIC_METRES_PER_GALLON / 60}
    | {"mgd": CUBIC_METRES_PER_GALLON * 1e6 / SECONDS_PER_DAY},
}
UNITS = {
    name + plural: (size, powers)
    for powers, sizes in SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
    for plural in ("", "s" * (len(name) > 2))
}
SIGNS = str.maketrans("µμΜ²³⁻¹−·⋅\xa0", "uuU23-1-** ")
# In this order. Letter case tells only in the first two.
REWRITES = (
    (r"\bM[Ll]\b", "megalitre"),
    (r"\bM[Mm]\^?3", "mcm"),
    (r"(?i)\bac(?:re)?[- ]*f(?:t|oot|eet)\b", "acreft"),
    (r"(?i)\b(?:square |sq\.? ?)([a-z]+)", r"\g<1>2"),
    (r"(?i)\b(?:cubic|cu\.?) ([a-z]+)", r"\g<1>3"),
    (r"(?i)\bp\.e\b\.?", "pe"),
    (r"(?i)\bper\b", "/"),
    (r"^1?\s*/", "/"),
)
NUMBER = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(.*)", re.DOTALL)
# One factor of a unit: how it is joined on, then a bracket or a name, with its power.
FACTOR = re.compile(r"\s*([*/.-]?)\s*(?:(\()|([a-z]+|\))(?:\^?(-?\d{1,2}(?:\.\d+)?))?)")


@dataclass(frozen=True)
class Kind:
    """What a quantity measures, as powers of mass, length and time."""

    name: str
    example: str
    mass: float = 0
    length: float = 0
    time: float = 0
    per_person: bool = False  # whether the unit may say so
    days_per_year: float = 365

    @property
    def unit(self) -> str:
        return self.example.partition(" ")[2]


COUNT = Kind("a count", "5000 people")
DURATION = Kind("a time", "10 min", time=1)
LENGTH = Kind("a length", "50 m", length=1)
AREA = Kind("an area", "2 ha", length=2)
VOLUME = Kind("a volume", "500 m3", length=3)
MASS = Kind("a mass", "2 kg", mass=1)
SPEED = Kind("a speed", "0.8 m/s", length=1, time=-1)
FLOW = Kind("a flow", "150 L/s", length=3, time=-1)
LOAD = Kind("a mass per time", "0.3 g/s", mass=1, time=-1)
CONSUMPTION = Kind("a mass per time, for one person", "0.5 g/yr", 1, 0, -1, per_person=True)
AREAL_LOAD = Kind("a mass per area and time", "5 g/ha/d", mass=1, length=-2, time=-1)
CONCENTRATION = Kind("a concentration", "2 mg/L", mass=1, length=-3)
RATE = Kind("a rate", "0.5 /h", time=-1)


def rate_kind(order: float) -> Kind:
    """K in dC/dt = -K C^n has the unit of C^(1 - n) per time."""
    if order == 1:
        return RATE
    unit = {0.0: "mg/L/h", 2.0: "L/mg/h"}.get(order, f"(mg/L)^{1 - order:.10g}/h")
    return Kind(f"a rate of order {order:g}", f"0.5 {unit}", 1 - order, 3 * (order - 1), -1)


def quantity(written: object, kind: Kind) -> float:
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


@lru_cache(maxsize=1024)
def unit_factor(unit: str, kind: Kind) -> float:
    """What one `unit` is in m, s and g. Raises as `quantity` does."""
    like = f'Write it like "{kind.example}".'
    if doubt := re.search(r"\bMg\b|\bG/ML\b", unit):
        raise ValueError(f"has {quoted(doubt[0])}, which could be milli or mega. {like}")
    text, is_known = _plain(unit), False
    for is_loose in (False, True):
        terms = _terms(text, is_loose)
        is_known |= bool(terms)
        if terms and _measures(terms, kind):
            year = dict.fromkeys([*YEAR.split(), "years"], kind.days_per_year * SECONDS_PER_DAY)
            return math.prod(year.get(name, UNITS[name][0]) ** power for name, power in terms)
    if is_known:
        raise ValueError(f"is not {kind.name}. {like}")
    raise ValueError(f"has the unit {quoted(unit)}, which is not known. {like}")


def size_of(unit: str, kind: Kind) -> float | None:
    """`unit_factor`, or None where `unit` is not one of this kind."""
    try:
        return unit_factor(unit, kind)
    except ValueError:
        return None


def is_unit_of(unit: str, kind: Kind) -> bool:
    return size_of(unit, kind) is not None


def is_unit(text: str) -> bool:
    """Of any kind."""
    return bool(_terms(_plain(text), False))


def names_of(kind: Kind) -> list[str]:
    """The single words that are units of this kind."""
    return [name for name in UNITS if _measures([(name, 1)], kind)]


def _plain(unit: str) -> str:
    text = unit.translate(SIGNS).replace("**", "^").strip()
    if re.search(r"\b(?:MC|[MUNPu])G\b|\b[UNP]g\b", text):  # in MG/ML the capitals mean nothing
        text = text.lower()
    for pattern, plain in REWRITES:
        text = re.sub(pattern, plain, text)
    return text.lower()


def _terms(text: str, is_loose: bool) -> list[tuple[str, float]]:
    """Each name with its power, or nothing. Read loosely, g/m2.d is g/(m2.d)."""
    if len(text) > 60 or FACTOR.sub("", text):
        return []
    terms: list[tuple[str, float]] = []
    opened: list[tuple[int, int]] = []  # where each open bracket began, and its sign
    sign = 1
    for joint, bracket, name, power in FACTOR.findall(text):
        sign = -1 if joint == "/" or (is_loose and sign < 0) else 1
        if bracket:
            opened.append((len(terms), sign))
            sign = 1
        elif name == ")" and opened and not joint:
            start, sign = opened.pop()
            terms[start:] = [(word, n * sign * float(power or 1)) for word, n in terms[start:]]
        elif name in UNITS:
            terms.append((name, sign * float(power or 1)))
        else:
            return []
    return [] if opened or any(abs(power) > 20 for _, power in terms) else terms


def _measures(terms: list[tuple[str, float]], kind: Kind) -> bool:
    people = [power for name, power in terms if not any(UNITS[name][1])]
    powers = [sum(UNITS[name][1][at] * power for name, power in terms) for at in range(3)]
    is_alike = math.dist(powers, (kind.mass, kind.length, kind.time)) < 1e-6
    if kind == COUNT:
        return len(terms) == 1 and people == [1]
    return is_alike and (not people or (kind.per_person and people == [-1]))
