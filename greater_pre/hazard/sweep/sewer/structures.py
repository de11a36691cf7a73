"""What SWMM's pumps, weirs, orifices, outlets and storages do at each depth, in SI units.

SWMM has run the model by now, so its rows are known to be complete.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.formats.swmm.inp import FLOW_UNITS, SwmmModel
from greater_pre.hazard.sweep.sewer.sections import Curve, Section

GRAVITY = 9.81
BOTTOM_WEIR_COEFFICIENT = 0.414 * math.sqrt(2 * GRAVITY)


class Rating(NamedTuple):
    """The free flow at each depth of the first node, and the fall of head that it needs."""

    sill_m: float  # above the node's invert
    flow: Floats
    fall: Floats  # 0 where backwater cannot act
    is_one_way: bool


def number(cells: list[str], at: int) -> float:
    """0 where the cell is absent or a placeholder."""
    try:
        return float(cells[at])
    except (IndexError, ValueError):
        return 0.0


def is_yes(cells: list[str], at: int) -> bool:
    return at < len(cells) and cells[at].upper() == "YES"


@dataclass(frozen=True)
class Structures:
    model: SwmmModel
    curves: dict[str, Curve]

    @property
    def unit_m(self) -> float:
        return self.model.metres_per_unit

    def weir(self, cells: list[str], invert: float, section: Section, depths: Floats) -> Rating:
        sill = self._offset(cells, 4, invert)
        over = np.maximum(depths - sill, 0)
        wet = np.minimum(over, section.height)
        # A V-notch's Cw s h^2.5 is, like the others, Cw times the wetted area times h^0.5.
        coefficient = number(cells, 5) * math.sqrt(self.unit_m)
        flow = coefficient * section.area(wet) * np.sqrt(2 * over - wet)
        return Rating(sill, flow, over / 2, is_yes(cells, 6))

    def orifice(self, cells: list[str], invert: float, section: Section, depths: Floats) -> Rating:
        sill = self._offset(cells, 4, invert)
        over = np.maximum(depths - sill, 0)
        wet = np.minimum(over, section.height)
        if cells[3].upper() == "BOTTOM":
            area, fall = section.areas[-1], over
            most = BOTTOM_WEIR_COEFFICIENT * math.sqrt(4 * math.pi * area) * over**1.5
        else:
            area, fall, most = section.area(wet), over - wet / 2, np.full_like(over, np.inf)
        flow = np.minimum(number(cells, 5) * area * np.sqrt(2 * GRAVITY * fall), most)
        return Rating(sill, flow, fall, is_yes(cells, 6))

    def outlet(self, cells: list[str], invert: float, depths: Floats) -> Rating:
        sill = self._offset(cells, 3, invert)
        over, kind = np.maximum(depths - sill, 0), cells[4].upper()
        if is_tabular := kind.startswith("TABULAR"):
            flow = self.curves[cells[5].upper()](over / self.unit_m)
        else:
            flow = number(cells, 5) * (over / self.unit_m) ** number(cells, 6)
        flow = flow * (over > 0) * FLOW_UNITS[self.model.flow_unit]
        fall = over / 2 if kind.endswith("HEAD") else np.zeros_like(over)
        return Rating(sill, flow, fall, is_yes(cells, 6 if is_tabular else 7))

    def pump(self, cells: list[str], depths: Floats, seen_m3_s: float) -> Rating:
        """Its cycles are averaged out. `seen_m3_s` is the most that SWMM had it deliver."""
        curve = self.curves.get(cells[3].upper()) if len(cells) > 3 else None
        if curve is None:  # an ideal pump, which lifts whatever comes
            return Rating(0.0, 100 * depths, np.zeros_like(depths), True)
        unit, depth = FLOW_UNITS[self.model.flow_unit], depths / self.unit_m
        if curve.kind == "PUMP4":
            flow = curve(depth) * unit
        elif curve.kind == "PUMP2":
            flow = curve.y[np.searchsorted(curve.x[:-1], depth, side="right")] * unit
        else:  # by volume or by lift
            flow = np.full_like(depths, seen_m3_s or np.median(curve.y) * unit)
        stop = number(cells, 6) * self.unit_m
        start = max(number(cells, 5) * self.unit_m, stop + 0.05)
        running = np.clip((depths - stop) / (start - stop), 0, 1)
        return Rating(stop, flow * running, np.zeros_like(depths), True)

    def storage_volumes(self, cells: list[str], depths: Floats) -> Floats:
        shape, depth = cells[4].upper(), depths / self.unit_m
        first, second, third = (number(cells, at) for at in (5, 6, 7))
        if shape == "TABULAR":
            area = self.curves[cells[5].upper()](depth)
        elif shape == "FUNCTIONAL":
            area = third + first * np.maximum(depth, 1e-6) ** second
        elif shape.startswith("PARABOL"):
            area = np.pi / 4 * first * second * depth / third
        else:
            widening = 0.0 if shape == "CYLINDRICAL" else 2 * third
            # A cone's slope is that of its major axis, and it keeps its proportions.
            ratio = second / first if shape == "CONICAL" else 1.0
            area = (first + widening * depth) * (second + ratio * widening * depth)
            area *= 1.0 if shape == "PYRAMIDAL" else np.pi / 4
        slices = np.diff(depth) * (area[1:] + area[:-1]) / 2
        return np.append(0.0, np.cumsum(slices)) * self.unit_m**3

    def _offset(self, cells: list[str], at: int, invert: float) -> float:
        is_elevation = self.model.options.get("LINK_OFFSETS") == "ELEVATION" and cells[at] != "*"
        return max(number(cells, at) * self.unit_m - invert * is_elevation, 0.0)
