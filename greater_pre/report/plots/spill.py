"""The plot of `spill`."""

from functools import partial

from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.simulate import plot_concentration
from greater_pre.transport.forecast.results import Spill


@plots.register
def spill_plots(result: Spill) -> Plots:
    return {"concentration": partial(plot_concentration, result=result)}
