"""Rivers coloured by a result, in the classes that the HTML page uses."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from greater_pre.arrays import Floats
from greater_pre.catchment.model import Catchment
from greater_pre.findings import number
from greater_pre.formats.tables import strings
from greater_pre.network.lines import Lines
from greater_pre.network.projection import Projection, corners, round_number
from greater_pre.report.page.classes import NO_VALUE, NOTHING, Classes
from greater_pre.report.plots.figures import INK, Target, draw_scale, figure
from greater_pre.report.plots.labels import Labels, short

MOST_POINTS = 1_000_000  # beyond this a stretch is a pixel or two, and its ends are enough
MOST_PLANTS, MOST_NAMED_PLANTS, MOST_NAMED_RIVERS, MOST_NAMED_SITES = 2000, 10, 12, 60
WIDTHS = (0.7, 1.1, 1.7, 2.6)
STROKE: Any = {"fill": False, "capstyle": "round", "joinstyle": "round"}
PLANT: Any = {"marker": "o", "facecolor": "#ffffffcc", "edgecolor": INK, "linewidth": 0.8}
RIVER_INK, PLAIN_RIVER = "#17508a", "#9dc3e0"


@dataclass(frozen=True)
class Points:
    """Plants, drawn to their `values`; or sampling sites, coloured by them. In degrees."""

    xy: Floats
    names: list[str]
    values: Floats
    label: str


def draw_map(
    path: Target,
    catchment: Catchment,
    values: Floats | None,
    classes: Classes,
    title: str,
    plants: Points,
    sites: Points | None = None,
) -> None:
    """The `classes` are those of the stretches' `values` or, without them, of the sites'."""
    lines = catchment.stretches.lines
    if len(lines.points) > MOST_POINTS:
        lines = Lines.between(lines.starts, lines.ends)
    project = Projection.around(lines.points).metres
    lines = Lines(project(lines.points), lines.offsets)
    low, high = corners(lines.points)
    margin = 0.05 * (high - low).max() or 1000.0
    low, high = low - margin, high + margin
    height = float(np.clip(8.4 * (high - low)[1] / (high - low)[0], 4.5, 9))
    if values is None:
        assert sites is not None
        ranks, colours, keyed = np.zeros(len(lines), int), [PLAIN_RIVER], classes.of(sites.values)
    else:
        ranks = keyed = classes.of(values)
        colours = [NO_VALUE, *classes.colours]
    shown = np.argsort(-plants.values, kind="stable")[:MOST_PLANTS]
    largest = 15 if len(shown) < 200 else 9
    top = plants.values.max(initial=0)

    def diameters(amounts: Floats) -> Floats:
        return np.maximum(largest * np.sqrt(amounts / (top or 1.0)), 2.0)

    with figure(path, size=(11, height + 0.7)) as drawn:
        axes: Any = drawn.subplots()
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()
        drawn.suptitle(textwrap.fill(title, 95), x=0.01, ha="left", weight="bold", size=12)
        samples = round_number(0.8 * top) / np.array([1, 10, 100]) if top else np.empty(0)
        key = _class_key(classes, keyed, is_line=values is not None)
        key += _plant_key(plants.label, samples, diameters(samples))
        if sites is not None and values is not None:
            key += [_heading(""), Line2D([], [], ls="", marker="D", ms=4, c=INK, label=sites.label)]
        _draw_key(drawn, key)
        draw_scale(axes, high[0] - low[0])

        labels = Labels(axes)
        _draw_rivers(axes, catchment.stretches.q_mean, lines, colours, ranks)
        labels.avoid(lines.points, np.repeat(1.0 + 2 * ranks, lines.counts))
        xy, sizes = project(plants.xy[shown]), diameters(plants.values[shown])
        axes.scatter(*xy.T, s=sizes**2, zorder=20, **PLANT)
        labels.reserve(xy[sizes > 3], sizes[sizes > 3] / 2)
        if sites is not None:
            fills = np.array([NO_VALUE, *classes.colours])[keyed] if values is None else None
            _draw_sites(axes, labels, project(sites.xy), sites.names, fills)
        for at in range(min(len(shown), MOST_NAMED_PLANTS if values is not None else 0)):
            if name := plants.names[shown[at]]:
                labels.write(short(name, 40), [xy[at]], sizes[at] / 2 + 6, size=8.5, color=INK)
        _name_rivers(labels, catchment, lines)


def _heading(text: str) -> Line2D:
    return Line2D([], [], ls="", label=text or " ", gid="heading")


def _class_key(classes: Classes, ranks: Any, *, is_line: bool) -> list[Line2D]:
    colours, labels = (NO_VALUE, *classes.colours), (classes.missing, *classes.labels)
    style: Any = {"lw": 4} if is_line else {"ls": "", "marker": "D", "mec": INK, "mew": 0.6}
    shown = range(len(colours) - 1, -1 if (ranks == 0).any() else 0, -1)
    rows = [Line2D([], [], color=colours[at], label=labels[at], **style) for at in shown]
    return [_heading(classes.heading), *rows] if classes.heading else rows


def _plant_key(label: str, amounts: Floats, diameters: Floats) -> list[Line2D]:
    style: Any = {"ls": "", "marker": "o", "mfc": "white", "mec": INK, "mew": 0.8}
    rows = [
        Line2D([], [], ms=size, label=number(amount), **style)
        for amount, size in zip(amounts, diameters, strict=True)
        if size > 2 or amount == amounts[0]
    ]
    return [_heading(""), _heading(label), *rows] if rows else []


def _draw_key(drawn: Any, rows: list[Line2D]) -> None:
    legend = drawn.legend(handles=rows, loc="outside right center", labelspacing=0.6, fontsize=9.5)
    for row, text in zip(rows, legend.get_texts(), strict=True):
        if row.get_gid():  # a heading stands over the symbols, not beside them
            text.set(weight="bold", x=-2.8 * 9.5 * drawn.dpi / 72)


def _draw_rivers(axes: Any, flow: Floats, lines: Lines, colours: list[str], ranks: Any) -> None:
    """One path for each class and width, the classes that matter on top."""
    sizes = np.searchsorted(flow.max() * np.array([0.003, 0.03, 0.3]), flow)
    thinning = float(np.clip((500 / len(lines)) ** 0.15, 0.3, 1.2))
    # Round ends take longer to draw, and on a stretch of a pixel they look the same.
    stroke = STROKE | {"capstyle": "projecting"} if len(lines) > MOST_POINTS / 2 else STROKE
    for rank, colour in enumerate(colours):
        is_plain = colour in (NO_VALUE, NOTHING, PLAIN_RIVER)
        for size, width in enumerate(WIDTHS):
            if len(chosen := np.flatnonzero((ranks == rank) & (sizes == size))):
                width = thinning * (width if is_plain else 0.8 + width)
                order = 1 if is_plain else 2 + rank
                outline = _outline(lines.take(chosen))
                axes.add_artist(PathPatch(outline, ec=colour, lw=width, zorder=order, **stroke))


def _draw_sites(axes: Any, labels: Labels, xy: Floats, names: list[str], fills: Any) -> None:
    """Small and plain; or, with `fills`, large and named."""
    size = 4 if fills is None else 7
    style = {"c": INK, "edgecolor": "white"} if fills is None else {"c": fills, "edgecolor": INK}
    axes.scatter(*xy.T, s=size**2, marker="D", linewidth=0.6, zorder=25, **style)
    labels.reserve(xy, np.full(len(xy), 0.7 * size))
    for name, spot in list(zip(names, xy, strict=True))[: MOST_NAMED_SITES * (fills is not None)]:
        labels.write(short(name, 22), [spot], size + 3, size=8, color=INK)


def _name_rivers(labels: Labels, catchment: Catchment, lines: Lines) -> None:
    """The largest, each beside a point of the middle of its course."""
    stretches = catchment.stretches
    flow, count = stretches.q_mean, min(len(lines), 20_000)
    links = np.flatnonzero(flow >= np.partition(flow, -count)[-count])
    links = links[np.argsort(-flow[links], kind="stable")[:count]]
    names = strings.take(stretches.names, links).to_pandas().fillna("")
    is_named = ~names.str.fullmatch(r"(?i)|unnamed|unknown|none|n/a|-")
    rivers = pd.Series(links)[is_named].groupby(names[is_named], sort=False)
    written = 0
    for _, (name, own) in zip(range(3 * MOST_NAMED_RIVERS), rivers, strict=False):
        chosen = own.to_numpy()[(np.array([0.35, 0.5, 0.2, 0.65]) * len(own)).astype(int)]
        spots = lines.points[(lines.offsets[chosen] + lines.offsets[chosen + 1] - 1) // 2]
        written += labels.write(
            short(name, 26), spots, 8, size=8.5, style="italic", color=RIVER_INK
        )
        if written == MOST_NAMED_RIVERS:
            break


def _outline(lines: Lines) -> Outline:
    codes = np.full(len(lines.points), Outline.LINETO)
    codes[lines.offsets[:-1]] = Outline.MOVETO
    return Outline(lines.points, codes)
