"""Predicted against measured."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from greater_pre.findings import counted, number
from greater_pre.report.page.kinds.samples import UG_L as UG_L
from greater_pre.report.plots.figures import COLOURS, MUTED, Target, figure
from greater_pre.report.plots.labels import short

SHAPES = "osD"  # with the colours, they tell this many substances apart


def set_log(axes: Any, *names: str) -> None:
    for name in names:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        if high < 100 * low:
            axis.get_major_locator().set_params(subs=(1, 2, 5))
        axis.set_major_formatter(lambda value, _: number(value))
        axis.set_minor_formatter("")


def draw_results(
    axes: Any,
    x: Any,
    y: Any,
    sides: Any,
    arrows: str,
    colour: str,
    shape: str = "o",
    *,
    is_named: bool = False,
) -> None:
    """A dot for a result, and at a limit an open arrow: the first of `arrows` for one below it."""
    kinds = ((0, shape, "measured"), (-1, arrows[0], "non-detect, at its limit"))
    for side, marker, label in (*kinds, (1, arrows[1], "above the range")):
        if (rows := np.asarray(sides) == side).any():
            style: Any = {"mfc": "none", "mec": colour, "alpha": 0.7} if side else {"mec": "white"}
            style |= {"label": label if is_named else None, "mew": 0.8 if side else 0.5}
            points = np.asarray(x)[rows], np.asarray(y)[rows]
            axes.plot(*points, marker, c=colour, ms=6, zorder=5 - abs(side), clip_on=False, **style)


def plot_comparison(path: Target, samples: pd.DataFrame, scores: dict[str, Any]) -> None:
    """`samples` are those of a comparison that have a level."""
    values = samples[["level", "predicted_ug_l"]].to_numpy()
    high = 2 * values.max()
    low = max(values[values > 0].min() / 3, high / 1e7)
    ends = np.array([low, high])
    with figure(path, size=(9.5, 7)) as drawn:
        axes = drawn.subplots()
        key: list[Any] = [
            axes.fill_between(ends, ends / by, ends * by, color=colour, lw=0, label=f"within ×{by}")
            for by, colour in ((10, "#f1f4f6"), (2, "#dde5ea"))
        ]
        key += axes.plot(ends, ends, color=MUTED, lw=0.8, label="equal")
        for at, (name, own) in enumerate(samples.groupby("substance")):
            is_apart = at < len(COLOURS) * len(SHAPES)
            colour = COLOURS[at % len(COLOURS)] if is_apart else MUTED
            shape = SHAPES[at // len(COLOURS)] if is_apart else "."
            x, y = (own[column].clip(lower=low) for column in ("level", "predicted_ug_l"))
            draw_results(axes, x, y, own["side"], "<>", colour, shape)
            key += [Line2D([], [], ls="", marker=shape, c=colour, label=short(name, 26))] * is_apart
        if (samples["side"] < 0).any():
            style: Any = {"ls": "", "marker": "<", "mfc": "none", "c": MUTED}
            key.append(Line2D([], [], label="non-detect, at its limit", **style))
        edge = "; zero lies on the lower edge" * bool((values == 0).any())
        axes.set(xlim=ends, ylim=ends, box_aspect=1)
        axes.set(xlabel=f"Measured ({UG_L})", ylabel=f"Predicted mean ({UG_L}){edge}")
        set_log(axes, "x", "y")
        axes.grid(False)
        title = "Predicted against measured, "
        title += "each river by a fit to the others" if scores["calibrated"] else "untuned"
        if scores["pairs"]:
            title += f"\n{scores['within_factor_2']:.0%} of {counted(scores['pairs'], 'detection')}"
            title += f" within a factor of 2, {scores['within_factor_10']:.0%} within 10"
        axes.set_title(title)
        drawn.legend(handles=key, loc="outside right center", fontsize=9.5)
