"""Series over time, cut down to what a page can hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from greater_pre.arrays import Floats, Ints

MOST_VALUES = 1_000_000  # in all the charts of one card
FLATTENING = 8  # times the usual value
MOST_TOGETHER = 6  # curves that can still be told apart


def time_chart(
    label: str, times: Floats, curves: Mapping[str, Floats], most: int, **options: Any
) -> dict[str, Any]:
    """Step curves of at most `most` values each. The `options` are those of chart.js."""
    size = 1 if len(times) <= most else -(-2 * len(times) // most)
    if size > 1:
        starts = np.arange(0, len(times), size)
        middles = (starts + np.minimum(starts + size, len(times))) // 2
        times = times[np.column_stack([starts, middles]).ravel()]
        curves = {name: _extremes(values, size) for name, values in curves.items()}
        options["caption"] = f"Each {size:,} steps are shown by their lowest and highest value."
    series = [{"name": name, "y": values.astype(np.float32)} for name, values in curves.items()]
    return {"label": label, "x": times, "series": series, "steps": True, **options}


def telling_rows(values: Floats, most: int = 10_000) -> Ints:
    """All rows of a profile or, of a very long one, its ends and the highest of every few."""
    size = -(-len(values) // most)
    padded = np.append(np.nan_to_num(values), np.full(-len(values) % size, -np.inf))
    highest = padded.reshape(-1, size).argmax(axis=1) + np.arange(0, len(values), size)
    return np.union1d(highest, [0, len(values) - 1])


def log_range(curve: Floats, others: Floats) -> tuple[float, float] | None:
    """What a log axis should span, where a spike or one of the `others` would flatten the curve."""
    loaded, others = curve[curve > 0], others[others > 0]
    if not len(loaded):
        return None
    usual, top = np.median(loaded), max(loaded.max(), others.max(initial=0))
    if top <= FLATTENING * min(usual, others.min(initial=np.inf) * 2):
        return None
    return float(min(max(loaded.min(), usual / 1e4), others.min(initial=np.inf))), float(top)


def _extremes(values: Floats, size: int) -> Floats:
    """The lowest and highest of every `size` values, in the order in which they came."""
    padded = np.append(values, np.full(-len(values) % size, np.nan)).reshape(-1, size)
    lowest = np.where(np.isnan(padded), np.inf, padded).argmin(axis=1)
    highest = np.where(np.isnan(padded), -np.inf, padded).argmax(axis=1)
    return np.take_along_axis(padded, np.sort(np.column_stack([lowest, highest])), 1).ravel()
