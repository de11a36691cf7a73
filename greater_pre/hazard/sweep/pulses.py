"""The shape in which a release leaves a river, and what an outlet makes of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.hazard.outcomes import ARRIVED
from greater_pre.processes.tank import response

STEPS_IN_RELEASE = 10
MOST_STEPS = 50_000


@dataclass(frozen=True)
class Pulse:
    """`gone[i]` seconds' worth of the load have left by `lag_s + i * step_s` after it began.

    Nothing beyond `horizon_s` is kept, but `whole` counts that too.
    """

    gone: Floats
    whole: float
    lag_s: float
    step_s: float
    horizon_s: float

    @classmethod
    def released(cls, duration_s: float, output_step_s: float, horizon_s: float) -> "Pulse":
        step = max(min(output_step_s, duration_s / STEPS_IN_RELEASE), horizon_s / MOST_STEPS)
        count = int(np.ceil(duration_s / step))
        gone = np.linspace(0, duration_s, count + 1)
        return cls(gone, duration_s, 0.0, max(duration_s / count, step / 2), horizon_s)

    @cached_property
    def times_s(self) -> Floats:
        return self.lag_s + self.step_s * np.arange(len(self.gone), dtype=float)

    def at(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self.times_s, self.gone)

    def later(self, delay_s: float, share: float) -> "Pulse":
        lag = self.lag_s + delay_s
        return replace(self, gone=self.gone * share, whole=self.whole * share, lag_s=lag)

    def plus(self, other: "Pulse") -> "Pulse":
        lag = min(self.lag_s, other.lag_s)
        times = self._grid(lag, max(self.times_s[-1], other.times_s[-1]))
        gone = self.at(times) + other.at(times)
        return replace(self, gone=gone, whole=self.whole + other.whole, lag_s=lag)

    def stirred(self, residence_s: float, rate: float, run_step_s: float) -> "Pulse":
        """After a lake, as a rerun in steps of `run_step_s` would find it."""
        stays, leaves, survival = response(residence_s, rate, self.step_s, run_step_s)
        tail_s = 20 * (residence_s * survival + self.step_s)
        times = self._grid(self.lag_s, self.times_s[-1] + tail_s)
        # Only below a lake: it takes half a second to import.
        from scipy.signal import lfilter

        gone = lfilter([leaves], [1, -stays], self.at(times))
        return replace(self, gone=gone, whole=self.whole * survival)

    def _grid(self, first_s: float, last_s: float) -> Floats:
        count = np.ceil(max(min(last_s, self.horizon_s) - first_s, 0) / self.step_s) + 1
        return first_s + self.step_s * np.arange(count + 1)

    def peak_and_arrival(self, edges_s: Floats, delays_s: Floats) -> tuple[Floats, Floats]:
        """For each further delay: the highest mean rate over an output step, and when it begins.

        `edges_s` are those of the output steps, counted from the start of the release.
        """
        step = edges_s[1] - edges_s[0]
        # A whole output step fits into any window of two, so the best window shows where to look.
        windows = self.at(self.times_s + step) - self.at(self.times_s - step)
        is_record = windows >= np.maximum.accumulate(windows)
        best_so_far = np.maximum.accumulate(np.arange(len(windows)) * is_record)
        last = np.searchsorted(self.times_s, edges_s[-1] - delays_s).clip(max=len(windows) - 1)
        crest = np.searchsorted(edges_s, self.times_s[best_so_far[last]] + delays_s)
        around = edges_s[(crest[:, None] + np.arange(-2, 2)).clip(0, len(edges_s) - 1)]
        gone = np.diff(self.at(around - delays_s[:, None]))
        peak = np.max(gone / np.maximum(np.diff(around), 1e-9), axis=1)

        rates = np.maximum.accumulate(np.diff(self.gone)) / self.step_s
        front = self.times_s[np.searchsorted(rates, ARRIVED * peak)] + delays_s + ARRIVED * step
        return peak, np.maximum(edges_s[np.searchsorted(edges_s, front, side="right") - 1], 0)
