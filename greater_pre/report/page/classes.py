"""Classes of values, in colours that stay apart for colour-blind readers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.findings import number

NO_VALUE = "#d9cfbd"
NOTHING = "#c6ccd2"
# Blue darkens towards the limit; orange and dark red lie beyond it.
AROUND_LIMIT = ("#8ec6ec", "#4493d4", "#174f9c", "#f59300", "#a30f1b")
RISING = ("#e0c020", "#6cc464", "#1b8a8a", "#3b528b", "#35003f")
CHANGE = ("#174f9c", "#62aee3", NOTHING, "#f59300", "#a30f1b")


@dataclass(frozen=True)
class Classes:
    """A value on an edge belongs to the class below it, so "at the limit" is not above it."""

    edges: Sequence[float]
    colours: Sequence[str]
    labels: Sequence[str]
    heading: str = ""
    first_alarming: int | None = None
    missing: str = "no value"

    def of(self, values: Floats) -> Any:
        """0 for no value, then from 1 upwards."""
        classes = np.searchsorted(self.edges, values, side="left") + 1
        return np.where(np.isnan(values), 0, classes).astype(np.uint8)

    def key(self) -> dict[str, Any]:
        return {
            "heading": self.heading,
            "colours": [NO_VALUE, *self.colours],
            "labels": [self.missing, *self.labels],
            "firstAlarming": None if self.first_alarming is None else self.first_alarming + 1,
        }


def by_decades(
    values: Floats, unit: str, limit: float | None, name: str = "limit", missing: str = "no water"
) -> Classes:
    """Powers of ten round the limit or, without one, round edges that suit the values."""
    if limit:
        edges = [limit / 100, limit / 10, limit, limit * 10]
        heading = f"{unit}; {name} {number(limit)}" if unit else ""
        labels = ["0", *_ranges(edges)]
        return Classes([0, *edges], [NOTHING, *AROUND_LIMIT], labels, heading, 4, missing)
    edges = _edges_for(values[np.isfinite(values) & (values > 0)])
    return Classes([0, *edges], [NOTHING, *RISING], ["0", *_ranges(edges)], unit, None, missing)


def _edges_for(values: Floats) -> list[float]:
    """Four, below nearly the highest value: a few extremes must not leave the rest one colour."""
    low, high = np.percentile(values, [10, 90], method="nearest") if len(values) else (1e-4, 1.0)
    digits = (1,) if high > 100 * low else (1, 2, 5)
    top = math.floor(math.log10(high))
    rounds = [float(f"{digit}e{power}") for power in range(top - 4, top + 1) for digit in digits]
    return [edge for edge in rounds if edge < high][-4:]


def by_chance() -> Classes:
    labels = ["0", "up to 1%", "1 to 5%", "5 to 10%", "10 to 50%", "above 50%"]
    return Classes([0, 0.01, 0.05, 0.1, 0.5], [NOTHING, *AROUND_LIMIT], labels, "", 4)


def by_change() -> Classes:
    """For changes in per cent."""
    labels = ["halved or less", "down 1 to 50%", "within 1%", "up 1 to 100%", "more than doubled"]
    return Classes([-50, -1, 1, 100], CHANGE, labels)


def by_ratio() -> Classes:
    """For predicted / measured."""
    labels = ["over 10 times too low", "2 to 10 times too low", "within a factor of 2"]
    labels += ["2 to 10 times too high", "over 10 times too high"]
    colours = (*CHANGE[:2], "#3fae72", *CHANGE[3:])
    edges = [0.1 - 1e-12, 0.5 - 1e-12, 2, 10]
    return Classes(edges, colours, labels, "The prediction is", None, "no detection")


def by_time(seconds: Floats, missing: str) -> Classes:
    """Five classes with round edges; the soonest is the darkest."""
    rounds = np.array([1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 7200, 14400]) * 60
    known = seconds[np.isfinite(seconds)]
    late = np.percentile(known, 85) if len(known) else 0
    last = max(int(np.searchsorted(rounds, late, side="right")), 4)
    edges = rounds[last - 4 : last]
    size, unit = (3600, "hours") if edges[0] >= 1800 else (60, "minutes")
    return Classes(edges.tolist(), RISING[::-1], _ranges(list(edges / size)), unit, None, missing)


def _ranges(edges: list[float]) -> list[str]:
    between = [f"{number(low)} to {number(high)}" for low, high in pairwise(edges)]
    return [f"up to {number(edges[0])}", *between, f"above {number(edges[-1])}"]
