"""The plot of `score`."""

from functools import partial

import pandas as pd

from greater_pre.calibration.score import Score
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.figures import COLOURS, Target, figure, time_unit
from greater_pre.report.plots.simulate import finish_concentration


@plots.register
def score_plots(result: Score) -> Plots:
    return {"score": partial(_plot_pairs, pairs=result._pairs)}


def _plot_pairs(target: Target, pairs: pd.DataFrame) -> None:
    seconds, unit = time_unit(pairs["time_s"].max() - pairs["time_s"].min())
    locations = pairs.groupby("location", sort=False)
    with figure(target) as drawn:
        axes = drawn.subplots()
        for (name, own), colour in zip(locations, COLOURS, strict=False):
            times = own["time_s"] / seconds
            axes.plot(times, own["simulated_mg_l"], "+-", color=colour, lw=1, label=f" {name}")
            axes.plot(times, own["observed_mg_l"], "o", color=colour, markersize=4)
        title = "Observed (dots) and simulated at the same times"
        if len(locations) > len(COLOURS):
            title += f", at the first {len(COLOURS)} of {len(locations)} locations"
        axes.set(title=title, xlabel=f"Time ({unit})")
        finish_concentration(axes, None)
