"""Plots of one pattern, and of generated releases."""

import os
import textwrap
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import Finding, Findings, InputError, error
from greater_pre.formats.frames import TableSource
from greater_pre.formats.library_warnings import passed_on
from greater_pre.formats.staging import staged_file
from greater_pre.releases import preview
from greater_pre.releases.generator import Settings
from greater_pre.releases.patterns.pattern import pattern_of
from greater_pre.releases.patterns.profiles import DAYS_PER_WEEK
from greater_pre.releases.results import Releases
from greater_pre.report.plots import Plots, plots
from greater_pre.report.plots.figures import COLOURS, Target, figure

SUFFIXES = (".png", ".svg", ".pdf")
MOST_LINES = 6


def plot_pattern(
    pattern: str,
    path: str | os.PathLike[str],
    *,
    parameters: str = "",
    steps_per_day: int = preview.STEPS_PER_DAY,
    seed: int = 1,
    library: TableSource | None = None,
    force: bool = False,
) -> tuple[Finding, ...]:
    """Draw a pattern by day, week and year.

    Parameters
    ----------
    pattern : str or list
        The IDs of its daily, weekly and yearly shapes, like "[17,1,1]".
    path : path
        It ends in .png, .svg or .pdf.
    parameters : str or list
        In place of the shapes' defaults.
    steps_per_day : int
    seed : int
        For a pattern that is random.
    library : path or DataFrame, optional
        Your own patterns, which extend and override the built-in ones.
    force : bool
        Replace files of the same names that another program wrote.

    Returns
    -------
    tuple of Finding
        Any warnings.

    Examples
    --------
    >>> greater_pre.plot_pattern([17, 1, 1], "households.png")
    ()
    """
    findings = Findings()
    parsed = pattern_of(pattern, parameters, library, findings)
    settings = Settings(steps_per_day)
    rows = {"release": preview.one_occurrence(parsed, settings, seed)}
    if parsed.is_random:
        mean = preview.many_occurrences(parsed, settings)
        rows = {f"one occurrence, seed {seed}": rows["release"], "mean of many": mean}
    fading = [preview.fading_view(parsed)] if parsed.fades else []

    if Path(path).suffix.lower() not in SUFFIXES:
        cause, mend = "A plot cannot have this name.", "End it in .png, .svg or .pdf."
        raise InputError(error("unknown-format", cause, mend, file=path))
    size = (12 + 2 * len(fading), 0.7 + 2.7 * len(rows))
    with (
        staged_file(Path(path), force=force, maker="patterns", findings=findings) as staged,
        passed_on(findings),
        figure(staged, size=size) as drawn,
    ):
        grid = drawn.add_gridspec(len(rows), 3 + len(fading))
        for row, (label, values) in enumerate(rows.items()):
            for column, view in enumerate(preview.views_of(values, steps_per_day)):
                axes = _draw_view(drawn.add_subplot(grid[row, column]), view, COLOURS[row])
                axes.set_ylabel("" if column else f"{label}\n(yearly mean = 1)")
        for view in fading:
            _draw_view(drawn.add_subplot(grid[:, -1]), view, COLOURS[2])
        drawn.suptitle(textwrap.shorten(f"{pattern} {parameters}", 140, placeholder=" ..."))
    return tuple(findings)


def _steps(axes: Any, edges: Floats, values: Floats, **style: Any) -> None:
    axes.plot(edges, np.append(values, values[-1]), drawstyle="steps-post", **style)
    axes.set_xlim(edges[0], edges[-1])


def _draw_view(axes: Any, view: preview.View, colour: str) -> Any:
    _steps(axes, view.edges, view.values, color=colour, linewidth=1.2)
    heights = np.append(view.values, view.values[-1])
    axes.fill_between(view.edges, heights, step="post", color=colour, alpha=0.18, linewidth=0)
    axes.set(title=view.title, xlabel=view.label, ylim=(0, 1.06 * view.values.max() or 1))
    if view.ticks:
        axes.set_xticks(*zip(*view.ticks, strict=True))
    return axes


@plots.register
def release_plots(releases: Releases) -> Plots:
    return {"releases": partial(_plot_releases, releases=releases)}


def _plot_releases(target: Target, releases: Releases) -> None:
    """The busiest week and the weekly means of the largest groups, or of vectors' totals."""
    steps = DAYS_PER_WEEK * releases.steps_per_day
    if len(releases.units) > 1:
        total = releases.total
        rows = [(total.iloc[:, :1], releases.units[0]), (total.iloc[:, 1:], releases.units[1])]
    else:
        rows = [(releases.series, releases.units[0])]
    by_week = rows[0][0].to_numpy().sum(axis=1).reshape(-1, steps)
    week = preview.first_largest(by_week.sum(axis=1))

    with figure(target, size=(12, 0.6 + 3.4 * len(rows))) as drawn:
        grid = drawn.subplots(len(rows), 2, squeeze=False)
        for (left, right), (frame, unit) in zip(grid, rows, strict=True):
            columns = np.sort(np.argsort(-frame.sum().to_numpy(), kind="stable")[:MOST_LINES])
            for column in columns:
                weeks = frame.iloc[:, column].to_numpy().reshape(-1, steps)
                _steps(left, np.linspace(0, DAYS_PER_WEEK, steps + 1), weeks[week], linewidth=1.1)
                _steps(right, np.arange(len(weeks) + 1.0) + 1, weeks.mean(axis=1))
            left.set(title=f"Week {week + 1}, the busiest", ylabel=unit, ylim=(0, None))
            left.set_xticks(*zip(*preview.DAY_TICKS, strict=True))
            right.set(title="Weekly means", xlabel="week", ylabel=unit)
            right.set_ylim(0, 1.06 * right.dataLim.y1 or 1)
            some = f"Largest {len(columns)} of {frame.shape[1]:,}"
            right.legend(
                right.lines,
                [_label(name) for name in frame.columns[columns]],
                title=some if len(columns) < frame.shape[1] else None,
                loc="upper left",
                bbox_to_anchor=(1, 1),
            )


def _label(name: str | tuple[str, ...]) -> str:
    text = name if isinstance(name, str) else ", ".join(name)
    return text if len(text) <= 32 else text[:29] + "..."
