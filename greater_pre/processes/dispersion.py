"""How a river spreads a sudden release: the curve of its passage at the end of a path.

A law sees a path as sums over its stretches, so it does not matter how a river is cut.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import erfcx, gammaincc, ndtr

from greater_pre.arrays import Floats, Ints
from greater_pre.compiled import kernel
from greater_pre.processes import jobson

SHAPE = 4 / 1.23**2  # of a gamma curve with the median skewness of measured dye curves
MODE = SHAPE - 1
HEIGHT = MODE**MODE * math.exp(-MODE) / math.gamma(SHAPE)
GAMMA_TAIL, NORMAL_TAIL = 31.0, 6.8  # less than 1e-11 of the mass lies beyond these
INSTANT_S = 1e-9
KNOTS = 1024  # to each unit of a gamma curve's scale


@dataclass(frozen=True)
class Paths:
    """An entry a path. Lakes are no part of these sums."""

    travel_s: Floats
    spread: Floats  # the law's `spread_per_s` times the travel time
    decay_integral: Floats  # K times the travel time
    late_decay: Floats  # K times the growth of the law's `scale_s`: what the tail loses besides
    blur_s2: Floats  # the variance of the travel time, where a path stands for several


@dataclass(frozen=True)
class Curves(ABC):
    """For each path, what survives of a sudden release and how its arrival is spread over time."""

    survival: Floats

    @property
    @abstractmethod
    def span_s(self) -> tuple[Floats, Floats]:
        """The times before and after which nothing arrives."""

    @property
    @abstractmethod
    def mean_s(self) -> Floats: ...

    @property
    @abstractmethod
    def deviation_s(self) -> Floats: ...

    @abstractmethod
    def _wait_s(self, rows: Ints, times_s: Floats) -> Floats:
        """The integral, from each time on, of the share still to come. Times are in the span."""

    def to_come(self, rows: Ints, times_s: Floats, duration_s: Floats) -> Floats:
        """The share of an even release that has yet to arrive, at times since it began."""
        first, last = (ends[rows] for ends in self.span_s)
        waits = np.zeros((2, len(rows)))
        for wait, times in zip(waits, (times_s - duration_s, times_s), strict=True):
            wait[:] = np.where(times <= first, self.mean_s[rows] - times, 0)
            inside = np.flatnonzero((times > first) & (times < last))
            wait[inside] = self._wait_s(rows[inside], times[inside])
        shares = np.clip((waits[0] - waits[1]) / duration_s, 0, 1)
        return np.where(times_s <= first, 1.0, shares)


@dataclass(frozen=True)
class GammaCurves(Curves):
    start_s: Floats
    scale_s: Floats

    @property
    def span_s(self) -> tuple[Floats, Floats]:
        return self.start_s, self.start_s + GAMMA_TAIL * self.scale_s

    @property
    def mean_s(self) -> Floats:
        return self.start_s + SHAPE * self.scale_s

    @property
    def deviation_s(self) -> Floats:
        return SHAPE**0.5 * self.scale_s

    def _wait_s(self, rows: Ints, times_s: Floats) -> Floats:
        scale = self.scale_s[rows]
        waits = (times_s - self.start_s[rows]) / scale
        _interpolate(waits, *_gamma_waits())
        return scale * waits


@cache
def _gamma_waits() -> tuple[Floats, Floats]:
    """The wait on a curve of scale 1, and its slope. Below braids, `gammaincc` at every step took
    most of a run; these knots give the share still to come to 1e-10."""
    x = np.arange((GAMMA_TAIL + 1) * KNOTS) / KNOTS
    to_come = gammaincc(SHAPE, x)
    return (SHAPE - x) * to_come + x**SHAPE * np.exp(-x) / math.gamma(SHAPE), -to_come / KNOTS


@kernel
def _interpolate(x: Floats, values: Floats, slopes: Floats) -> None:
    """By Hermite's cubics, in place."""
    for row in range(len(x)):
        at = min(int(x[row] * KNOTS), len(values) - 2)
        part, rise = x[row] * KNOTS - at, values[at + 1] - values[at]
        bend = (1 - part) * (slopes[at] - rise) - part * (slopes[at + 1] - rise)
        x[row] = values[at] + part * (rise + (1 - part) * bend)


@dataclass(frozen=True)
class TaylorCurves(Curves):
    """exp(-(T - t)^2 / (2 d t)) / sqrt(2 pi d t), where `mixing_s` is d = 2 D / u^2."""

    travel_s: Floats
    mixing_s: Floats

    @property
    def span_s(self) -> tuple[Floats, Floats]:
        half = NORMAL_TAIL**2 * self.mixing_s / 2
        last = self.travel_s + half + np.sqrt(half * (half + 2 * self.travel_s))
        return self.travel_s**2 / last, last

    @property
    def mean_s(self) -> Floats:
        return self.travel_s + self.mixing_s

    @property
    def deviation_s(self) -> Floats:
        return np.sqrt(self.mixing_s * (self.travel_s + 2 * self.mixing_s))

    def _wait_s(self, rows: Ints, times_s: Floats) -> Floats:
        travel, mixing = self.travel_s[rows], self.mixing_s[rows]
        width = np.sqrt(mixing * times_s)
        ahead = (times_s - travel) / width
        mirrored = (mixing - travel - times_s) * erfcx((times_s + travel) / width / 2**0.5) / 2
        near = np.exp(-(ahead**2) / 2) * (mirrored + width * (2 / math.pi) ** 0.5)
        return np.asarray((travel + mixing - times_s) * ndtr(-ahead) + near)


@dataclass(frozen=True)
class Dispersion(ABC):
    """`factor` multiplies the width of the cloud."""

    factor: float

    @abstractmethod
    def spread_per_s(self, flow_ratio: Floats, velocity_m_s: Floats) -> Floats:
        """What each second in a stretch adds to a path's `spread`."""

    @abstractmethod
    def scale_s(self, travel_s: Floats, spread: Floats) -> Floats:
        """A time in proportion to the cloud's width."""

    @abstractmethod
    def curves(self, paths: Paths) -> Curves:
        """Decay is of the first order, and acts for as long as each part of the cloud travels."""


class Jobson(Dispersion):
    """A gamma curve with its mode at the travel time, and Jobson's height."""

    def spread_per_s(self, flow_ratio: Floats, velocity_m_s: Floats) -> Floats:
        return jobson.peak_exponent(flow_ratio)

    def scale_s(self, travel_s: Floats, spread: Floats) -> Floats:
        travel_s = np.maximum(travel_s, INSTANT_S)
        scale = self.factor * HEIGHT / jobson.peak_share_per_s(travel_s, spread / travel_s)
        return np.minimum(scale, travel_s / MODE)  # nothing arrives before it is released

    def curves(self, paths: Paths) -> Curves:
        scale = self.scale_s(paths.travel_s, paths.spread)
        late = np.clip(paths.late_decay, 0, paths.decay_integral / MODE)
        survival = np.exp(MODE * late - SHAPE * np.log1p(late) - paths.decay_integral)
        start, scale = paths.travel_s - MODE * scale, scale / (1 + late)
        blurred = np.sqrt(scale**2 + paths.blur_s2 / SHAPE)
        return GammaCurves(survival, np.maximum(start - SHAPE * (blurred - scale), 0), blurred)


@dataclass(frozen=True)
class Coefficient(Dispersion):
    """Taylor's solution of the advection-dispersion equation. Stretches add their variances."""

    m2_s: float

    def spread_per_s(self, flow_ratio: Floats, velocity_m_s: Floats) -> Floats:
        return 2 * self.m2_s / velocity_m_s**2

    def scale_s(self, travel_s: Floats, spread: Floats) -> Floats:
        return self.factor * np.sqrt(spread)

    def curves(self, paths: Paths) -> Curves:
        travel = np.maximum(paths.travel_s, INSTANT_S)
        mixing = np.maximum(self.factor**2 * paths.spread / travel, INSTANT_S)
        hastening = np.sqrt(1 + 2 * paths.decay_integral / travel * mixing)
        survival = np.exp(-2 * paths.decay_integral / (1 + hastening)) / hastening
        travel, mixing = travel / hastening, mixing / hastening**2
        blur = np.minimum(paths.blur_s2 / travel, travel)
        return TaylorCurves(survival, travel - blur, mixing + blur)
