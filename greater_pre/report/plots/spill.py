"""The plot of `spill`."""

from pathlib import Path

from greater_pre.report.plots import draw
from greater_pre.report.plots.figures import figure
from greater_pre.report.plots.simulate import draw_series, finish_concentration
from greater_pre.transport.forecast.results import Spill


@draw.register
def draw_spill(result: Spill, folder: Path) -> None:
    """The pollutographs at the intakes."""
    with figure(folder / "concentration.png") as drawn:
        axes = drawn.subplots()
        draw_series(axes, result.concentration, result.duration_s, "Concentration")
        finish_concentration(axes, result.limit_mg_l)
