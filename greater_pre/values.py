"""The values of numpy, pandas and the GIS libraries, as the plain ones that a file would hold.

None of those libraries is imported: a caller who holds one of their values has done so.
"""

import os
import sys
from collections.abc import Iterator, Mapping, MappingView, Set
from datetime import timedelta
from typing import Any

from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

LISTS = ("numpy.ndarray", "pandas.Index", "pandas.Series", "pandas.api.extensions.ExtensionArray")


def is_a(value: object, *classes: str) -> bool:
    """`isinstance`, for classes that are named like "pandas.DataFrame"."""
    paths = (name.rpartition(".") for name in classes)
    return any(isinstance(value, getattr(sys.modules.get(home), it, ())) for home, _, it in paths)


def plain(value: Any) -> Any:
    """Text, numbers, lists and dicts. What has no plain form is returned as it is."""
    value = scalar(value)
    if isinstance(value, timedelta):
        return duration_text(value.total_seconds())
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if is_a(value, "pyproj.CRS", "rasterio.crs.CRS"):
        return value.to_string()
    if isinstance(value, Mapping):
        return {scalar(key): plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if is_list(value) else value


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range | Set | MappingView | Iterator) or is_a(
        value, *LISTS
    )


def scalar(value: Any) -> Any:
    """Python's own number, text, time or duration for numpy's."""
    if is_a(value, "numpy.ndarray") and not value.ndim:
        value = value[()]
    if is_a(value, "numpy.timedelta64", "numpy.datetime64"):
        is_vague = value.dtype.name in ("timedelta64", "timedelta64[M]", "timedelta64[Y]")
        moment = None if is_vague else value.astype(f"{value.dtype.kind}8[us]").item()
        return value if moment is None else moment
    if is_a(value, "numpy.floating", "decimal.Decimal"):
        return float(str(value))  # so that 0.9 in single precision stays 0.9
    if is_a(value, "fractions.Fraction"):
        return float(value)
    return value.item() if is_a(value, "numpy.generic") else value


def duration_text(seconds: float) -> str:
    """In the largest unit of which it is a whole number."""
    units = {"d": SECONDS_PER_DAY, "h": SECONDS_PER_HOUR, "min": 60.0}
    unit = next((name for name, size in units.items() if seconds and not seconds % size), "s")
    return f"{seconds / units.get(unit, 1):.15g} {unit}"


def described(value: object) -> str:
    """For a message: a short value itself, and a long one by its type."""
    text = repr(value)
    is_short = len(text) <= 40 and "\n" not in text and " at 0x" not in text
    return text if is_short else f"a value of type {type(value).__name__}"
