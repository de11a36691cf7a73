"""The plots of any result. Each command has a module here, which registers with `plots`."""

import os
from collections.abc import Callable
from functools import singledispatch
from importlib import import_module
from pathlib import Path

from greater_pre.findings import Finding
from greater_pre.formats.display import Plotted
from greater_pre.formats.result import Result
from greater_pre.report.plots.figures import Target

# What draws each plot, by the stem of its file. The first is the one that `plot()` shows.
Plots = dict[str, Callable[[Target], None]]


@singledispatch
def plots(subject: Plotted) -> Plots:
    raise NotImplementedError


def plots_of(subject: Plotted) -> Plots:
    # Only this module, so that a release plot does not wait for the simulator.
    import_module(f"{__name__}.{subject._command}")
    return plots(subject)


def plot_results(
    result: Result, out: str | os.PathLike[str], *, force: bool = False
) -> tuple[Finding, ...]:
    """Add all of a result's plots and maps, as PNG, to the folder that its `write` has filled.

    Parameters
    ----------
    result
        Anything that has `write`. To see one plot and write nothing, call its `plot`.
    out : path
    force : bool
        Replace files of the same names that another program wrote.

    Returns
    -------
    tuple of Finding
        Notes on files kept aside.

    Examples
    --------
    >>> forecast = greater_pre.spill("demo", 117, "20 kg")
    >>> notes = forecast.write("forecast") + greater_pre.plot_results(forecast, "forecast")
    """

    def draw(folder: Path) -> None:
        for name, plot in plots_of(result).items():
            path = folder / result._plot_folder / f"{name}.png"
            path.parent.mkdir(exist_ok=True)
            plot(path)

    return result._store(out, draw, add=True, force=force)
