"""How a release is spread over one day, week or year. Every shape comes down to one of three."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greater_pre.arrays import Floats, Ints

HOURS_PER_DAY = 24
MINUTES_PER_DAY = 1440
DAYS_PER_WEEK = 7
WEEKS_PER_YEAR = 52
DAYS_PER_YEAR = DAYS_PER_WEEK * WEEKS_PER_YEAR

Segment = tuple[float, float, float, float]  # start, end, height at the start, height at the end


@dataclass(frozen=True)
class Curve:
    """Straight segments over one period, and zero between them. A later one covers an earlier."""

    period: float
    segments: tuple[Segment, ...]

    @classmethod
    def of_steps(cls, heights: Iterable[float]) -> "Curve":
        segments = tuple((at, at + 1, height, height) for at, height in enumerate(heights))
        return cls(len(segments), segments)

    @property
    def is_empty(self) -> bool:
        """Whether the area is nil, or so small that `means` could round it away."""
        area = sum((end - start) * (left + right) / 2 for start, end, left, right in self.segments)
        return area < 1e-8 * self.period

    def means(self, steps: int, periods_before: int = 0) -> Floats:
        """The exact mean over each of `steps` equal steps."""
        table = np.array(self.segments, float).reshape(-1, 4)
        # Rounded, so that an end which falls on the edge of a step leaves no sliver beyond it.
        spans = np.round((table[:, :2] / self.period - periods_before) * steps, 9)
        edges = np.union1d(np.arange(steps + 1), np.clip(spans, 0, steps))
        middles, heights = (edges[:-1] + edges[1:]) / 2, np.zeros(len(edges) - 1)
        for span, ends in zip(spans, table[:, 2:], strict=True):
            inside = slice(*np.searchsorted(middles, span))
            heights[inside] = np.interp(middles[inside], span, ends)
        return np.bincount(edges[:-1].astype(int), heights * np.diff(edges), steps).astype(float)


@dataclass(frozen=True)
class Peaks:
    """Peaks in random slots (the minutes of a day, days of a week or weeks of a year).

    They never overlap. One that reaches past either end of the period goes on at the other.
    """

    chances: tuple[float, ...]  # of each slot, in any scale
    heights: tuple[float, ...]  # of each peak, in order of time
    duration: float = 1  # in slots
    is_triangular: bool = False
    offset: float = 0.5  # from the start of its slot to the middle of a peak
    jitter: float = 0  # the width of a uniform addition to `offset`

    @property
    def gap(self) -> int:
        return int(np.ceil(self.duration - 1e-9))

    @cached_property
    def slots(self) -> Ints:
        return np.flatnonzero(self.chances)

    @cached_property
    def latest(self) -> list[int]:
        """The slots of as many peaks as fit, each as late as it can be."""
        packed: list[int] = []
        for slot in self.slots[::-1].tolist():
            if not packed or self.gap <= packed[-1] - slot:
                if packed and packed[0] - slot > len(self.chances) - self.gap:
                    break
                packed.append(slot)
        return packed[: len(self.heights)][::-1]


@dataclass(frozen=True)
class DayNight:
    """1 by night and `ratio` by day. Each switch is uniform in `fuzziness` hours about its time."""

    day: float
    night: float
    ratio: float
    fuzziness: float

    @property
    def mean(self) -> Curve:
        half, ratio = self.fuzziness / 2, self.ratio
        dawn = (self.day - half, self.day + half, 1.0, ratio)
        dusk = (self.night - half, self.night + half, ratio, 1.0)
        whole_day = (0, HOURS_PER_DAY, 1, 1)
        return Curve(HOURS_PER_DAY, (whole_day, (self.day, self.night, ratio, ratio), dawn, dusk))


Profile = Curve | Peaks | DayNight
