"""The plot of `fit`."""

from functools import partial

import numpy as np

from greater_pre.calibration.fit import Fit
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.figures import MUTED, Target, figure, time_unit
from greater_pre.report.plots.simulate import finish_concentration, thinned

MOST_PANELS = 6


@plots.register
def fit_plots(result: Fit) -> Plots:
    return {"fit": partial(_plot_fit, result=result)}


def _plot_fit(target: Target, result: Fit) -> None:
    """The observed and the fitted concentrations."""
    scores = result.scores.head(MOST_PANELS)
    times = result.concentration["time_s"].to_numpy()
    seconds, unit = time_unit(times[-1])
    with figure(target, size=(9, 1.5 + 2.2 * len(scores))) as drawn:
        panels = drawn.subplots(len(scores), squeeze=False)[:, 0]
        for axes, row in zip(panels, scores.itertuples(), strict=True):
            seen = result.comparison[result.comparison["location"] == row.location]
            line = thinned(times, result.concentration[row.location].to_numpy())
            axes.plot(line[0] / seconds, line[1], drawstyle="steps-post", label="Fitted")
            at = seen["time_s"] / seconds
            axes.plot(at, seen["initial_mg_l"], "+", color=MUTED, label="First guess")
            axes.plot(at, seen["observed_mg_l"], "o", color="black", markersize=4, label="Observed")
            axes.set_title(row.location + ("" if np.isnan(row.nse) else f": NSE {row.nse:.3f}"))
            if margin := 0.15 * np.ptp(at) if len(at) else 0:
                axes.set_xlim(max(at.min() - margin, 0), at.max() + margin)
            finish_concentration(axes, result.limit_mg_l)
        panels[-1].set_xlabel(f"Time ({unit})")
