"""Lakes and storages as stirred tanks, after eWater Source's exponential decay model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from greater_pre.arrays import Floats
from greater_pre.compiled import kernel
from greater_pre.findings import InputError, error
from greater_pre.processes.decay import decayed, rate_of
from greater_pre.units import SECONDS_PER_DAY

MOST_DECAY_INTEGRAL = 200.0  # leaves nothing, and its exponential is still finite


@kernel
def stirred(
    mass: float, volume: float, outflow: float, decay_integral: float, order: float, trend: float
) -> tuple[float, float, float]:
    """One step of a tank: the mass stored, gone out and decayed.

    `mass` includes the step's inflow, `volume` is at its end and `outflow` is a volume. At order 1
    M' = mass / (e^decay_integral + outflow / volume), where only the mass above the trend decays.
    """
    water = volume + outflow
    if water <= 0:
        stored = decayed(mass, decay_integral, order) if order == 1 and not trend else mass
        return stored, 0.0, mass - stored
    mixed = mass / water
    if mixed <= trend:
        concentration, lost = mixed, 0.0
    elif order == 1:
        growth = math.expm1(min(decay_integral, MOST_DECAY_INTEGRAL))
        excess = (mixed - trend) * water / (water + volume * growth)
        concentration, lost = trend + excess, growth * volume * excess
    else:
        fall = mixed - trend - decayed(mixed - trend, decay_integral, order)
        concentration, lost = max(mixed - fall * (volume / water), 0.0), fall * volume
    return concentration * volume, concentration * outflow, lost


@kernel
def _series(
    inputs: Floats, mass: float, decay_integral: float, trend: float, kept: float
) -> Floats:
    masses = np.empty((len(inputs), 3))
    for step in range(len(inputs)):
        volume, outflow, added = inputs[step, 0], inputs[step, 1], inputs[step, 2]
        stored, gone, lost = stirred(mass + added, volume, outflow, decay_integral, 1.0, trend)
        mass = stored * kept
        masses[step, 0], masses[step, 1] = mass, gone * kept
        masses[step, 2] = lost + (stored + gone) * (1 - kept)
    return masses


@dataclass(frozen=True, kw_only=True)
class Tank:
    """A stirred tank. In a network, a `half_life_s` of None leaves it to the network's decay.

    The mass above `trend_mg_l` decays; `percent_reduction` is then taken from the stored and the
    outgoing mass in every step, so its effect depends on the step.
    """

    half_life_s: float | None = SECONDS_PER_DAY
    trend_mg_l: float = 0.0
    percent_reduction: float = 0.0

    def __post_init__(self) -> None:
        _require((self.half_life_s or 0) >= 0, "half_life_s must be zero or more.")
        _require(0 <= self.trend_mg_l < math.inf, "trend_mg_l must be zero or more.")
        _require(0 <= self.percent_reduction <= 100, "percent_reduction must be from 0 to 100.")

    def run(
        self,
        *,
        step_s: float,
        volume_m3: ArrayLike,
        outflow_m3_s: ArrayLike = 0.0,
        load_g_s: ArrayLike = 0.0,
        initial_g: float = 0.0,
    ) -> Any:
        """A DataFrame with a row for the end of each step.

        Volume (at the end of the step), outflow and load are numbers, or series of one length.
        """
        import pandas as pd

        try:
            series = np.broadcast_arrays(*np.atleast_1d(volume_m3, outflow_m3_s, load_g_s))
            inputs = np.stack(series, axis=1).astype(float) * [1, step_s, step_s]
        except ValueError:
            inputs = np.empty(0)
        _require(inputs.ndim == 2, "Volume, outflow and load must be numbers of one length.")
        _require(step_s > 0, "step_s must be more than zero.")
        values = np.append(inputs, initial_g)
        _require(np.isfinite(values).all(), "Volume, outflow, load and mass must have no gaps.")
        _require(values.min() >= 0, "Volume, outflow, load and mass must be zero or more.")

        decay_integral = 0.0 if self.half_life_s is None else rate_of(self.half_life_s) * step_s
        kept = 1 - self.percent_reduction / 100
        stored, gone, lost = _series(
            inputs, float(initial_g), decay_integral, float(self.trend_mg_l), kept
        ).T
        water = inputs[:, 0] + inputs[:, 1]
        return pd.DataFrame(
            {
                "time_s": step_s * np.arange(1.0, len(inputs) + 1),
                "concentration_mg_l": (stored + gone) / np.where(water > 0, water, np.nan),
                "stored_g": stored,
                "left_g": gone,
                "decayed_g": lost,
            }
        )


def _require(holds: Any, cause: str) -> None:
    if not holds:
        raise InputError(error("bad-value", cause, "Correct it."))
