"""Names on a plot, each where it hides the least, and never on another."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.patheffects import withStroke

from greater_pre.arrays import Floats

CELL = 4  # pixels
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (0.8, 0.8), (-0.8, 0.8), (0.8, -0.8), (-0.8, -0.8))


def short(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


class Labels:
    """It fixes the figure's layout, so it is made once titles and legends are there."""

    def __init__(self, axes: Any) -> None:
        self._axes, figure = axes, axes.figure
        if engine := figure.get_layout_engine():  # a caller's own figure may have none
            engine.execute(figure)
            figure.set_layout_engine("none")
        axes.apply_aspect()
        self._renderer, self._pixels_a_point = RendererAgg(1, 1, figure.dpi), figure.dpi / 72
        self._ink = np.zeros((figure.bbox.size // CELL + 1).astype(int))
        self._taken = np.empty((0, 4))

    def avoid(self, xy: Floats, weights: Floats) -> None:
        """Points that a name should rather not cover."""
        cells = (self._axes.transData.transform(xy) // CELL).astype(int)
        cells = cells.clip(0, np.array(self._ink.shape) - 1)
        np.maximum.at(self._ink, tuple(cells.T), weights)

    def reserve(self, xy: Floats, radii_pt: Floats) -> None:
        """Marks that no name may cover."""
        centres, radii = (
            self._axes.transData.transform(xy),
            radii_pt[:, None] * self._pixels_a_point,
        )
        self._taken = np.vstack([self._taken, np.hstack([centres - radii, centres + radii])])

    def write(self, name: str, spots: Iterable[Floats], gap_pt: float, **style: Any) -> bool:
        """Beside one of the spots, if there is room, with a line that leads to it."""
        axes, halo = self._axes, [withStroke(linewidth=2.5, foreground="white")]
        text = axes.text(
            0, 0, name, ha="center", va="center", zorder=40, path_effects=halo, **style
        )
        half = text.get_window_extent(self._renderer).size / 2
        reach, best = half + gap_pt * self._pixels_a_point, (np.inf, np.zeros(2), np.zeros(2))
        for spot in spots:
            for side in SIDES:
                centre = (
                    axes.transData.transform(spot) + np.sign(side) * half + side * (reach - half)
                )
                if (cost := self._cost(centre - half, centre + half)) < best[0]:
                    best = (cost, centre, spot)
        if np.isinf(best[0]):
            text.remove()
            return False
        to_data = axes.transData.inverted().transform
        text.set_position(to_data(best[1]))
        edge = axes.transData.transform(best[2]).clip(best[1] - half - 1, best[1] + half + 1)
        axes.plot(*np.transpose([best[2], to_data(edge)]), lw=0.6, c=text.get_color(), zorder=19)
        self._taken = np.vstack([self._taken, [*(best[1] - half - 4), *(best[1] + half + 4)]])
        return True

    def _cost(self, low: Floats, high: Floats) -> float:
        frame, taken = self._axes.bbox, self._taken
        collides = ((taken[:, :2] < high) & (taken[:, 2:] > low)).all(axis=1).any()
        if collides or (low < frame.min).any() or (high > frame.max).any():
            return np.inf
        (left, bottom), (right, top) = (low // CELL).astype(int), (high // CELL).astype(int)
        return float(self._ink[left : right + 1, bottom : top + 1].sum())
