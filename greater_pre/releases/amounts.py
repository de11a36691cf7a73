"""Loads and noise: a number or a vector in each cell, and the unit in the header."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.findings import InputError, error, quoted
from greater_pre.formats.tables import strings
from greater_pre.formats.tables.table import Table
from greater_pre.formats.tables.values import thousands
from greater_pre.formats.tables.values.header_units import split_scale
from greater_pre.formats.tables.values.numbers import Fault
from greater_pre.releases.patterns.library import at_row
from greater_pre.releases.patterns.notation import number, read_items
from greater_pre.releases.patterns.profiles import DAYS_PER_YEAR
from greater_pre.units import CONSUMPTION, DURATION, MASS, SECONDS_PER_DAY, SIGNS, UNITS, size_of

COMPONENTS = ("H2O", "BODt", "CODt", "CODs", "NH4-N", "PO4-P")
# The patterns' year is 52 whole weeks, and a yearly load is released within it.
PATTERN_TIME = replace(DURATION, days_per_year=DAYS_PER_YEAR)
MOST_LOAD = 1e30
# What a plain load over every day is not: kg/working day, log10 kg/yr.
QUALIFIED = re.compile(
    r"(?i)^(log(10)?|lg|ln)\b|\b(work(ing)?|business|operati\w+|production|school|emission|release"
    r"|rainy?|wet|dry|half|quarter|two|other)[ _-]+(d|days?|h|hours?|weeks?|yr|years?)\b"
)


@dataclass(frozen=True)
class LoadUnit:
    """What is released (a mass, as a rule), and the factor that makes a load a yearly one."""

    name: str = "kg"
    per_year: float = 1
    has_time: bool = False
    per: tuple[str, ...] = field(default=(), compare=False)  # other units below the line: g/t

    @classmethod
    def of(cls, text: str) -> "LoadUnit":
        """From "kg/yr", "g N/person/d", "kg" and the like.

        Beside a time, other divisors say what is counted: kg/vehicle/yr. Without one, a word that
        is not known could be a time, and is refused.
        """
        scale, bare = split_scale(text)
        bare = bare or "kg"
        plain = re.sub(r"(?i) a\.i\b", " ai", re.sub("[µμ]", "u", bare))  # active ingredient
        head, *tail = re.split(r"(?i)/|\bper\b", plain)
        name, *labels = re.split(r"[\s.*·()]+", head.strip(" )"))
        below = re.findall(r"[^\s.*()]+", " ".join(tail).translate(SIGNS).replace("p.e", "pe"))
        for label in (label.translate(SIGNS) for label in labels):
            if re.search(r"-\d$", label) or (not tail and size_of(label, DURATION)):
                below.append(label)
        words = [re.sub(r"\^?-1$", "", word.lower()) for word in below]
        times = [size for word in words if (size := size_of(word, PATTERN_TIME))]
        unknown = [word for word in words if re.sub(r"\^?-?[23]$", "", word) not in UNITS]
        is_read = len(times) == 1 or not (times or unknown)
        is_scaled = any(re.match(r"\d|months?$|mo$|mths?$|w$", word) for word in unknown)
        if (
            not is_read
            or is_scaled
            or not name
            or QUALIFIED.search(plain)
            or size_of(name, DURATION)
        ):
            cause = f"{quoted(text)} is not the unit of a load over a known time."
            raise InputError(error("wrong-unit", cause, "Use a unit such as kg/yr or g/d."))
        if len(name) < 3 and size_of(name, MASS) and not name.startswith("M"):
            name = name.lower()
        # "ML" is not "ml", so these keep their case.
        others = zip(below, words, strict=True)
        kept = (
            as_is for as_is, word in others if word not in unknown and not size_of(word, DURATION)
        )
        per = tuple(re.sub(r"\^?-", "", word) for word in kept)
        per_year = DAYS_PER_YEAR * SECONDS_PER_DAY / times[0] if times else 1
        return cls(name, scale * per_year, bool(times), per)

    def factor_to(self, other: "LoadUnit", file: str) -> float:
        """From a yearly load in this unit to one in `other`."""
        if self.name == other.name:
            return 1.0
        if (own := size_of(self.name, MASS)) and (others := size_of(other.name, MASS)):
            return own / others
        cause = f"Release factors in {self.name} cannot fill in loads in {other.name}."
        mend = "Give both the same unit, or two units of mass such as kg and g."
        raise InputError(error("wrong-unit", cause, mend, file=file))


def unit_of(table: Table, column: str) -> LoadUnit | None:
    """The unit in the column's header, if it has one."""
    if not table.has(column):
        return None
    text = table.unit(column, CONSUMPTION)
    with at_row(table.findings, table.file, None, column):
        return LoadUnit.of(text) if text else None
    return None


def read_amounts(
    table: Table, column: str, most: float, *, suffix: str = "", count: bool = False
) -> Floats:
    """Rows by components. A number fills the first component only; what is absent is NaN."""
    amounts = np.full((len(table), len(COMPONENTS)), np.nan)
    if not table.has(column):
        return amounts
    amounts[:, 0], faults = table.parse(column, count=count)
    texts = table.text(column)
    for row in np.flatnonzero(strings.matches(texts, r"^\[")):
        faults[row] = Fault.NONE
        with at_row(table.findings, table.file, table.lines[row], column):
            amounts[row] = _vector(texts[row].as_py())
    for row in np.flatnonzero(strings.matches(texts, f"{suffix}$")) if suffix else ():
        value = number(texts[row].as_py().removesuffix(suffix).strip().replace(",", "."))
        if value is not None:
            amounts[row, 0], faults[row] = value, Fault.NONE
    table.report_faults(column, faults, required=False)
    thousands.doubt_thousands(table, table.position(column), np.minimum(amounts[:, 0], MOST_LOAD))
    wrong = np.asarray(((amounts < 0) | (amounts > most)).any(axis=1))
    table.report(column, wrong, "out-of-range", f"is not between 0 and {most:g}", "Correct it.")
    return amounts


def _vector(text: str) -> list[float]:
    vector, *more = read_items(text, "bad-vector", "the vector")
    items = vector.items or ()
    form = f"Expected six numbers: [{','.join(COMPONENTS)}]."
    if more:
        raise more[0].fault("bad-vector", "Something follows the vector.", form)
    if len(items) != len(COMPONENTS):
        raise vector.fault("bad-vector", f"The vector has {len(items)} values.", form)
    values = []
    for item in items:
        if (value := number(str(item))) is None:
            raise item.fault("bad-vector", "This is not a number.", form)
        values.append(value)
    return values


def is_vector(amounts: Floats) -> Flags:
    return ~np.isnan(amounts[:, 1])


def scaled(amounts: Floats, factor: float) -> Floats:
    """With the numbers in another unit. Vectors have their own, and stay."""
    return np.where(is_vector(amounts)[:, None], amounts, amounts * factor)


def cells_of(amounts: Floats) -> list[float | str]:
    """The amounts as a table holds them."""
    return [
        f"[{','.join(repr(value).removesuffix('.0') for value in row)}]" if vector else row[0]
        for row, vector in zip(amounts.tolist(), is_vector(amounts), strict=True)
    ]
