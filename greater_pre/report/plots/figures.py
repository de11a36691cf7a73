"""One look for every plot. Those for files are made without pyplot, so with no global state."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

from matplotlib import cycler, rc_context  # type: ignore[attr-defined]
from matplotlib.figure import Figure

from greater_pre.formats.staging import MARK
from greater_pre.network.projection import round_number
from greater_pre.report.plots.fonts import fit_fonts
from greater_pre.units import SECONDS_PER_DAY, SECONDS_PER_HOUR

# Okabe and Ito's colours, which the colour-blind can tell apart. Their vermilion is the limit's.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#000000", "#999933", "#882255")
LIMIT_COLOUR = "#d55e00"
MUTED, INK = "#6b7280", "#1f2937"
STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#e5e7eb",
    "font.size": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "agg.path.chunksize": 10_000,
    "text.parse_math": False,  # a $ in a user's name stays a $
}


class Canvas(Protocol):
    """Takes the place of a plot's file."""

    def figure(self, size: tuple[float, float]) -> AbstractContextManager[Figure]: ...


Target = Path | Canvas


@contextmanager
def figure(path: Target, *, size: tuple[float, float] = (9, 4.5)) -> Iterator[Figure]:
    """A figure of `size` inches, saved to `path` (.png, .svg or .pdf) when the block ends."""
    if not isinstance(path, Path):
        with path.figure(size) as shown:
            yield shown
        return
    with rc_context(STYLE):
        drawn = Figure(figsize=size, dpi=130, layout="constrained")
        yield drawn
        fit_fonts(drawn)
        key = "Subject" if path.suffix.lower() == ".pdf" else "Description"
        drawn.savefig(path, metadata={key: MARK})


def draw_limit(axes: Any, value: float, label: str) -> None:
    """A dashed line across the plot, named in the legend."""
    axes.axhline(value, color=LIMIT_COLOUR, linestyle="--", linewidth=1.2, label=label)


def draw_scale(axes: Any, width_m: float) -> None:
    """A scale bar below a map that is `width_m` across."""
    length_m = round_number(width_m / 6)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    where = {"transform": axes.transAxes, "clip_on": False, "color": INK}
    axes.plot([0, length_m / width_m], [-0.03, -0.03], lw=2.5, solid_capstyle="butt", **where)
    axes.text(length_m / width_m + 0.015, -0.03, label, va="center", **where)


def time_unit(span_s: float) -> tuple[float, str]:
    """The seconds in the unit that suits an axis of this length, and the unit's name."""
    if span_s > 5 * SECONDS_PER_DAY:
        return SECONDS_PER_DAY, "days"
    return (SECONDS_PER_HOUR, "hours") if span_s > 2 * SECONDS_PER_HOUR else (60.0, "minutes")
