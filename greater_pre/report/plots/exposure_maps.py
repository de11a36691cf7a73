"""Rivers coloured by a result, in the classes that the HTML page uses."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.network.lines import Lines
from greater_pre.network.projection import Projection
from greater_pre.report.page.classes import NO_VALUE, NOTHING, Classes
from greater_pre.report.plots.figures import draw_scale, figure

MOST_POINTS = 1_000_000  # beyond this a stretch is a pixel or two, and its ends are enough
MOST_SITES = 2000
WIDTHS = (0.7, 1.1, 1.7, 2.6)
STROKE: Any = {"fill": False, "capstyle": "round", "joinstyle": "round"}


def draw_map(
    path: Path, catchment: Catchment, values: Floats, classes: Classes, title: str
) -> None:
    lines = catchment.stretches.lines
    if len(lines.points) > MOST_POINTS:
        lines = Lines.between(lines.starts, lines.ends)
    project = Projection.around(lines.points).metres
    lines = Lines(project(lines.points), lines.offsets)
    low, high = lines.points.min(axis=0), lines.points.max(axis=0)
    margin = 0.04 * (high - low).max() or 1000.0
    low, high = low - margin, high + margin
    height = float(np.clip(8 * (high - low)[1] / (high - low)[0], 4, 9))

    with figure(path, size=(10.5, height + 0.6)) as drawn:
        axes: Any = drawn.subplots()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        drawn.suptitle(textwrap.fill(title, 95), x=0.01, ha="left", weight="bold", size=12)
        handles = _draw_rivers(axes, catchment, lines, classes, classes.of(values))
        if 0 < len(sites := project(catchment.discharges.xy)) <= MOST_SITES:
            style = {"color": "white", "mec": "black", "mew": 0.6, "zorder": 20, "clip_on": False}
            size = 6 if len(sites) < 100 else 2.2
            handles += axes.plot(*sites.T, "o", ms=size, label="discharge", **style)
        draw_scale(axes, high[0] - low[0])
        drawn.legend(
            handles=handles, title=classes.heading, loc="outside right center", alignment="left"
        )


def _draw_rivers(axes: Any, catchment: Catchment, lines: Lines, classes: Classes, of: Any) -> Any:
    """One path for each class and width, the classes that matter on top. Returns the legend."""
    flow = catchment.stretches.q_mean
    sizes = np.searchsorted(flow.max() * np.array([0.003, 0.03, 0.3]), flow)
    thinning = float(np.clip((500 / len(lines)) ** 0.15, 0.3, 1.2))
    colours, labels = (NO_VALUE, *classes.colours), (classes.missing, *classes.labels)
    for number, colour in enumerate(colours):
        is_plain = colour in (NO_VALUE, NOTHING)
        for size, width in enumerate(WIDTHS):
            if len(chosen := np.flatnonzero((of == number) & (sizes == size))):
                width = thinning * (width if is_plain else 0.8 + width)
                order = 1 if is_plain else 2 + number
                outline = _outline(lines.take(chosen))
                axes.add_artist(PathPatch(outline, ec=colour, lw=width, zorder=order, **STROKE))
    shown = range(len(colours) - 1, -1 if (of == 0).any() else 0, -1)
    return [Line2D([], [], color=colours[at], lw=4, label=labels[at]) for at in shown]


def _outline(lines: Lines) -> Outline:
    codes = np.full(len(lines.points), Outline.LINETO)
    codes[lines.offsets[:-1]] = Outline.MOVETO
    return Outline(lines.points, codes)
