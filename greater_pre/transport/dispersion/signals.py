"""Releases as trains of even pulses, one output step apart, and what lakes and curves make of them.

A pulse keeps its own start and length, so a sudden release is not smeared over a step.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greater_pre.arrays import Floats
from greater_pre.compiled import kernel
from greater_pre.processes.exponential import fused_kernel

MOST_TRAINS = 12  # for one series; rows that do not fit this part of a step are evened out over it
CLOCK_S = 1e-5  # times that are this close are the same
LANES = 8
FOURIER_COST = 600  # multiplications a value, above which the Fourier transform is quicker


@dataclass(frozen=True, eq=False)
class Signal:
    """The mass of each pulse. `late_g` is what lakes hold back until after the run."""

    masses_g: Floats
    late_g: float = 0.0

    @cached_property
    def total_g(self) -> float:
        return float(self.masses_g.sum()) + self.late_g

    @cached_property
    def pulse_count(self) -> int:
        return int(np.count_nonzero(self.masses_g))

    def stirred(self, turnovers: float, count: int) -> "Signal":
        """After a stirred tank that is renewed `turnovers` times a step, for `count` steps."""
        masses = np.zeros(max(count, len(self.masses_g)))
        masses[: len(self.masses_g)] = self.masses_g
        at_once = 1 + math.expm1(-turnovers) / turnovers
        held = _stir(masses, at_once, -math.expm1(-turnovers), 1e-18 * self.total_g)
        return Signal(masses[: np.flatnonzero(masses).max(initial=0) + 1], self.late_g + held)

    def coarsened(self, stride: int) -> "Signal":
        """For steps `stride` times as long. A pulse is shared out so as to keep its mean time."""
        padded = np.append(self.masses_g, np.zeros(-len(self.masses_g) % stride))
        rows = padded.reshape(-1, stride)
        later = rows @ np.arange(stride) / stride
        return Signal(np.append(rows.sum(axis=1) - later, 0) + np.append(0, later), self.late_g)

    def add_to(self, passed_g: Floats, shares: Floats) -> None:
        """Adds pulse `i` times `shares[j]` to `passed_g[i + j]`."""
        masses = self.masses_g[: len(passed_g)]
        by_pulse = min(LANES * self.pulse_count, len(masses)) * len(shares)
        size = len(masses) + len(shares) - 1
        if by_pulse > FOURIER_COST * size:
            padded = 1 << size.bit_length()
            spectrum = np.fft.rfft(masses, padded) * np.fft.rfft(shares, padded)
            sums = np.fft.irfft(spectrum, padded)[:size]
            passed_g[:size] += np.where(sums > 1e-14 * sums.max(), sums, 0)[: len(passed_g)]
        elif len(masses) < len(shares) or by_pulse < len(masses) * len(shares):
            _convolve(passed_g, masses, shares)
        else:
            _convolve(passed_g, shares, masses)


def blend(signals: Sequence[Signal], weights: Floats) -> Signal:
    if all(signal is signals[0] for signal in signals):
        return signals[0]
    masses = np.zeros(max(len(signal.masses_g) for signal in signals))
    for signal, weight in zip(signals, weights, strict=True):
        masses[: len(signal.masses_g)] += weight * signal.masses_g
    return Signal(masses, float(weights @ [signal.late_g for signal in signals]))


def trains(
    times_s: Floats, load_g_s: Floats, step_s: float, end_s: float
) -> Iterator[tuple[float, float, Signal]]:
    """The start of each train, the length of its pulses, and their masses.

    Row `i` of the load holds from `times_s[i]` to `times_s[i + 1]`.
    """
    times = np.clip(times_s, 0, end_s)
    masses = load_g_s * np.diff(times)
    rows = np.flatnonzero(masses)
    # The run or a duration may have cut the first and the last row short.
    for row in rows if len(rows) <= MOST_TRAINS else rows[[0, -1]]:
        yield times[row], times[row + 1] - times[row], Signal(masses[row : row + 1])
    if len(rows) > MOST_TRAINS:
        yield from _even_trains(
            times[rows[1] : rows[-2] + 2], masses[rows[1] : rows[-2] + 1], step_s
        )


def _even_trains(
    times_s: Floats, masses_g: Floats, step_s: float
) -> Iterator[tuple[float, float, Signal]]:
    start, since = times_s[0], times_s - times_s[0]
    stride = max(round(since[1] / step_s), 1)
    if np.abs(since - stride * step_s * np.arange(len(since))).max() < CLOCK_S:
        spaced = np.zeros((len(masses_g) - 1) * stride + 1)
        spaced[::stride] = masses_g
        yield start, stride * step_s, Signal(spaced)
        return
    for parts in range(1, MOST_TRAINS + 1):
        length = step_s / parts
        if np.abs(since - length * np.round(since / length)).max() < CLOCK_S:
            break
    edges = length * np.arange(parts * math.ceil(since[-1] / step_s) + 1)
    evened = np.diff(np.interp(edges, since, np.append(0, np.cumsum(masses_g))))
    for part in range(parts):
        yield start + part * length, length, Signal(evened[part::parts].copy())


@kernel
def _stir(masses: Floats, at_once: float, leaving: float, trace: float) -> float:
    held = 0.0
    for step, mass in enumerate(masses):
        gone = held if held < trace else leaving * held
        masses[step] = at_once * mass + gone
        held += (1 - at_once) * mass - gone
    return held


def _convolve(sums: Floats, few: Floats, many: Floats) -> None:
    padded = np.zeros(len(many) + 2 * (LANES - 1))
    padded[LANES - 1 : LANES - 1 + len(many)] = many
    _add_products(sums, few, padded, np.empty(LANES))


@fused_kernel
def _add_products(sums: Floats, few: Floats, p: Floats, f: Floats) -> None:
    """It takes `LANES` of `few` at a time, so that each sum is loaded and stored less often."""
    for first in range(0, min(len(few), len(sums)), LANES):
        has_mass = False
        for lane in range(LANES):
            f[lane] = few[first + lane] if first + lane < len(few) else 0.0
            has_mass |= f[lane] != 0
        if not has_mass:
            continue
        f0, f1, f2, f3, f4, f5, f6, f7 = f
        part = sums[first : first + len(p) - (LANES - 1)]
        for i in range(len(part)):
            early = f0 * p[i + 7] + f1 * p[i + 6] + f2 * p[i + 5] + f3 * p[i + 4]
            part[i] += early + (f4 * p[i + 3] + f5 * p[i + 2] + f6 * p[i + 1] + f7 * p[i])
