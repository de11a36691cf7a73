"""Area and conveyance of SWMM's cross-sections, from their width at each height."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.formats.swmm.inp import SwmmModel

HEIGHTS = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2  # as shares; closer at invert and crown
# Width over height of the shapes that are taken as ellipses of the same area.
ROUNDED = {
    "CIRCULAR": 1.0,
    "FORCE_MAIN": 1.0,
    "EGG": 0.65,
    "HORSESHOE": 1.06,
    "GOTHIC": 0.83,
    "CATENARY": 0.89,
    "SEMIELLIPTICAL": 1.0,
    "BASKETHANDLE": 1.0,
    "SEMICIRCULAR": 1.62,
}
ELLIPTICAL = ("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH")
RECTANGULAR = ("RECT_CLOSED", "RECT_OPEN")


@dataclass(frozen=True)
class Curve:
    kind: str
    x: Floats
    y: Floats

    def __call__(self, at: Floats) -> Floats:
        return np.interp(at, self.x, self.y)


def read_curves(model: SwmmModel) -> dict[str, Curve]:
    """By name in capitals, in the model's units."""
    words: dict[str, list[str]] = defaultdict(list)
    for row in model.rows("CURVES"):
        words[row.cells[0].upper()] += row.cells[1:]
    curves = {}
    for name, cells in words.items():
        numbers = [float(cell) for cell in cells if not cell[:1].isalpha()]
        x, y = np.array(numbers[: len(numbers) // 2 * 2] or [0.0, 0.0]).reshape(-1, 2).T
        curves[name] = Curve(cells[0].upper() if cells else "", x, y)
    return curves


@dataclass(frozen=True)
class Section:
    """One barrel, in metres. Above its height it is full."""

    depths: Floats
    areas: Floats
    factors: Floats  # A R^(2/3), held at its full value once it reaches that
    is_known: bool
    roughness: float = 0.0  # where it replaces the conduit's own

    @classmethod
    def of(cls, shape: str, sizes: Floats, unit_m: float, curve: Curve | None) -> "Section":
        """`sizes` are Geom1 to Geom4. A shape that is not known becomes a square of 1 m."""
        widths = _widths(shape, np.nan_to_num(sizes), curve)
        height = sizes[0] - (sizes[1] if shape == "FILLED_CIRCULAR" else 0.0)
        is_known = bool(height > 0 and widths.max() > 0)
        depths = HEIGHTS * (height * unit_m if is_known else 1.0)
        widths = widths * unit_m if is_known else np.ones_like(depths)
        rises = np.diff(depths)
        areas = np.append(0.0, np.cumsum(rises * (widths[1:] + widths[:-1]) / 2))
        walls = widths[0] + np.append(0.0, np.cumsum(np.hypot(2 * rises, np.diff(widths))))
        factors = areas * (areas / np.maximum(walls, 1e-12)) ** (2 / 3)
        return cls(depths, areas, np.minimum(factors, factors[-1]), is_known)

    @classmethod
    def of_transect(cls, points: Floats, banks: Floats, roughness: Floats) -> "Section":
        """`points` are stations and levels in metres; `roughness` is left, right and channel."""
        stations, levels = points[:, 0], points[:, 1] - points[:, 1].min()
        depths, runs = HEIGHTS * levels.max(), np.abs(np.diff(stations))
        low, rise = np.minimum(levels[1:], levels[:-1]), np.abs(np.diff(levels))
        over = np.maximum(depths[:, None] - low, 0)
        wet = np.minimum(over / np.maximum(rise, 1e-9), 1)  # the share of each piece of the bed
        areas, walls = wet * runs * (over - wet * rise / 2), wet * np.hypot(runs, rise)
        middles = (stations[1:] + stations[:-1]) / 2
        parts = np.select([middles < banks[0], middles > banks[1]], [0, 1], 2)[:, None] == range(3)
        areas, walls = areas @ parts, walls @ parts
        factors = areas * (areas / np.maximum(walls, 1e-12)) ** (2 / 3) @ (roughness[2] / roughness)
        return cls(depths, areas.sum(axis=1), np.maximum.accumulate(factors), True, roughness[2])

    @property
    def height(self) -> float:
        return float(self.depths[-1])

    def area(self, depth: Floats) -> Floats:
        return np.interp(depth, self.depths, self.areas)

    def factor(self, depth: Floats) -> Floats:
        return np.interp(depth, self.depths, self.factors)


def read_transects(model: SwmmModel) -> dict[str, Section]:
    """The natural channels, by name in capitals."""
    roughness, unit_m = np.zeros(3), model.metres_per_unit
    transects: dict[str, tuple[Floats, Floats, list[float]]] = {}
    for _, (kind, *cells) in model.rows("TRANSECTS"):
        if kind.upper() == "NC":  # where 0 keeps the value before, or else takes the channel's
            given = np.array(cells[:3], float)
            roughness = np.where(given > 0, given, roughness)
            roughness = np.where(roughness > 0, roughness, roughness[2])
        elif kind.upper() == "X1":
            ground: list[float] = []
            transects[cells[0].upper()] = np.array(cells[2:8], float), roughness, ground
        else:
            ground += map(float, cells)
    sections = {}
    for name, (sizes, roughness, ground) in transects.items():
        scale = np.array([sizes[5] or 1.0, 1.0]) * unit_m
        points = np.reshape(ground, (-1, 2))[:, ::-1] * scale
        if len(points) > 1 and np.ptp(points[:, 1]) > 0:
            sections[name] = Section.of_transect(points, sizes[:2] * scale[0], roughness)
    return sections


def _chords(radius: float, rises: Floats) -> Floats:
    return 2 * np.sqrt(np.maximum(rises * (2 * radius - rises), 0))


def _widths(shape: str, sizes: Floats, curve: Curve | None) -> Floats:
    height, width, left, right = sizes
    ellipse = 2 * np.sqrt(HEIGHTS * (1 - HEIGHTS))
    if shape in ROUNDED:
        return ROUNDED[shape] * height * ellipse
    if shape in ELLIPTICAL:
        return width * ellipse
    if shape in RECTANGULAR:
        return np.full_like(HEIGHTS, width)
    if shape == "FILLED_CIRCULAR":  # Geom2 is the depth of the sediment
        return _chords(height / 2, width + (height - width) * HEIGHTS)
    if shape == "RECT_TRIANGULAR":
        return width * np.interp(height * HEIGHTS, [0, left], [0, 1])
    if shape in ("RECT_ROUND", "MODBASKETHANDLE"):  # an arc for a floor, or for a roof
        radius = max(left, width / 2)
        rises = height * (HEIGHTS if shape == "RECT_ROUND" else 1 - HEIGHTS)
        return np.minimum(_chords(radius, np.minimum(rises, radius)), width)
    if shape == "TRAPEZOIDAL":
        return width + (left + right) * height * HEIGHTS
    if shape == "CUSTOM" and curve is not None:
        return height * curve(HEIGHTS)
    exponents = {"TRIANGULAR": 1.0, "PARABOLIC": 0.5, "POWER": 1 / (left or 1.0)}
    return width * HEIGHTS ** exponents[shape] if shape in exponents else np.zeros_like(HEIGHTS)
