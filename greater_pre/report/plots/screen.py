"""`plot()`: one plot for a notebook or a window. Only this module touches pyplot."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes

from greater_pre.arguments import read_argument
from greater_pre.findings import InputError, error
from greater_pre.formats.display import Plotted, chosen
from greater_pre.report.plots import plots_of
from greater_pre.report.plots.figures import STYLE
from greater_pre.report.plots.fonts import fit_fonts


def show(subject: Plotted, kind: str | None, ax: Axes | None) -> Any:
    screen = Screen(None if ax is None else read_argument("ax", ax))
    chosen(plots_of(subject), kind, "plot")(screen)
    return screen.panels[0] if len(screen.panels) == 1 else np.array(screen.panels)


class Screen:
    """A new figure of pyplot's, or the caller's axes."""

    def __init__(self, axes: Axes | None) -> None:
        self.panels = [] if axes is None else [axes]

    @contextmanager
    def figure(self, size: tuple[float, float]) -> Iterator[Any]:
        if self.panels:
            with rc_context(STYLE):
                yield _OnePanel(self.panels[0])
            return
        from matplotlib import pyplot

        # Outside the style's block, whose end would undo how Jupyter sets pyplot up at first use.
        drawn = pyplot.figure(figsize=size, layout="constrained")
        with rc_context(STYLE):
            yield drawn
            fit_fonts(drawn)
        self.panels = [axes for axes in drawn.axes if axes.get_label() != "<colorbar>"]


class _OnePanel:
    """The caller's axes, with what the plots ask of a figure."""

    def __init__(self, axes: Any) -> None:
        self._axes, self.dpi = axes, axes.figure.dpi

    def subplots(self, rows: int = 1, columns: int = 1, *, squeeze: bool = True, **_: Any) -> Any:
        if rows * columns > 1:
            self.subplot_mosaic()
        return self._axes if squeeze else np.array([[self._axes]])

    def subplot_mosaic(self, *_: Any, **__: Any) -> None:
        cause = "This plot has several panels, so it needs a figure of its own."
        raise InputError(error("bad-value", cause, "Leave out ax."))

    def suptitle(self, title: str, **_: Any) -> None:
        self._axes.set_title(title, loc="left", weight="bold", size=10)

    def legend(self, **style: Any) -> Any:
        beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "ncols": 1}
        return self._axes.legend(**style | beside)
