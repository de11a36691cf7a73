"""From a network's coordinates to a flat map."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.network import geodesy
from greater_pre.units import METRES_PER_FOOT

if TYPE_CHECKING:
    from pyproj import CRS

MAP_UNITS_M = {"m": 1.0, "ft": METRES_PER_FOOT, "degree": None}


@dataclass(frozen=True)
class Projection:
    """Turns coordinates into metres from `centre`, where it is true to scale."""

    centre: Floats
    metres_per_unit: Floats
    is_geographic: bool
    crs: "CRS | None"

    @classmethod
    def around(
        cls, xy: Floats, unit_m: float | None = None, crs: "CRS | None" = None
    ) -> "Projection":
        """`unit_m` is the length of one unit, or None for degrees."""
        if unit_m is None and geodesy.crosses_date_line(xy):
            xy = xy + (xy < 0) * (360, 0)
        centre = np.add(*corners(xy)) / 2
        if unit_m is not None:
            return cls(centre, np.full(2, unit_m), False, crs)
        return cls(centre, np.concatenate(geodesy.metres_per_degree(centre[1:])), True, crs)

    def unwrapped(self, xy: Floats, meridian: float | None = None) -> Floats:
        """Longitudes within 180 degrees of `meridian`; by default, no jump at the date line."""
        if not self.is_geographic:
            return xy
        longitudes = geodesy.wrapped(xy[:, 0], self.centre[0] if meridian is None else meridian)
        return np.column_stack([longitudes, xy[:, 1]])

    def metres(self, xy: Floats) -> Floats:
        return (self.unwrapped(xy) - self.centre) * self.metres_per_unit


def corners(xy: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest X and Y; by column, which is ten times as fast as by `axis`."""
    return np.array([each.min() for each in xy.T]), np.array([each.max() for each in xy.T])


def mercator(degrees: Floats, meridian: float) -> Floats:
    """Metres at the equator. For a map that is zoomed: it keeps every angle, everywhere."""
    east = (degrees[:, 0] - meridian + 180) % 360 - 180
    sine = np.sin(np.radians(np.clip(degrees[:, 1], -89, 89)))
    eccentricity = np.sqrt(geodesy.ECCENTRICITY_SQUARED)
    north = np.degrees(np.arctanh(sine) - eccentricity * np.arctanh(eccentricity * sine))
    return np.column_stack([east, north]) * geodesy.EQUATOR_M_PER_DEGREE


def round_number(value: float) -> float:
    """The nearest length that suits a cell or a scale bar."""
    choices = np.array([1, 2, 2.5, 5, 10]) * 10 ** np.floor(np.log10(value))
    return float(choices[np.abs(np.log(choices / value)).argmin()])
