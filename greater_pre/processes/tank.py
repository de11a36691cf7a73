"""The stirred tank: a lake, a storage, or a pipe as SWMM treats it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from greater_pre.arguments import check_fields, checked
from greater_pre.arrays import Floats
from greater_pre.compiled import kernel
from greater_pre.findings import InputError, error
from greater_pre.processes.decay import decayed, rate_of
from greater_pre.processes.exponential import fused_kernel
from greater_pre.units import SECONDS_PER_DAY

if TYPE_CHECKING:
    import pandas as pd

MOST_DECAY_INTEGRAL = 200.0  # leaves nothing, and its exponential is still finite


@fused_kernel
def steady_share(decay_integral: float) -> float:
    """What a tank passes on of a steady load, for K times its residence time. It vectorises."""
    return 1 / (1 + decay_integral)


@kernel
def _loss_per_stored(decay_integral: float) -> float:
    """The mass that decays in a step, for each gram that is stored at its end."""
    return math.expm1(min(decay_integral, MOST_DECAY_INTEGRAL))


@kernel
def stirred(
    mass: float, volume: float, outflow: float, decay_integral: float, order: float, trend: float
) -> tuple[float, float, float]:
    """One step of a tank, after eWater Source: the mass stored, gone out and decayed.

    `mass` includes the step's inflow, `volume` is at its end and `outflow` is a volume. At order 1
    M' = mass / (e^I + outflow / volume), where only the mass above the trend decays.
    """
    water = volume + outflow
    if water <= 0:
        stored = decayed(mass, decay_integral, order) if order == 1 and not trend else mass
        return stored, 0.0, mass - stored
    mixed = mass / water
    if mixed <= trend:
        concentration, lost = mixed, 0.0
    elif order == 1:
        loss = _loss_per_stored(decay_integral)
        excess = (mixed - trend) * water / (water + volume * loss)
        concentration, lost = trend + excess, loss * volume * excess
    else:
        fall = mixed - trend - decayed(mixed - trend, decay_integral, order)
        concentration, lost = max(mixed - fall * (volume / water), 0.0), fall * volume
    return concentration * volume, concentration * outflow, lost


@kernel
def is_below_trend(mass: float, volume: float, trend: float) -> bool:
    """Asked at the start of a step: if so, nothing decays in it, whatever flows in."""
    return trend > 0 and (mass <= 0 or mass < trend * volume)


@kernel
def reduced(masses: tuple[float, float, float], kept: float) -> tuple[float, float, float]:
    """The masses of `stirred` after a percent reduction, which counts as decay."""
    stored, gone, lost = masses
    return stored * kept, gone * kept, lost + (stored + gone) * (1 - kept)


def response(
    residence_s: float, rate: float, step_s: float, run_step_s: float
) -> tuple[float, float, float]:
    """Of a gram in a tank in steady flow: what stays and leaves in `step_s`, and leaves in all.

    It decays at the rate that `stirred` amounts to in steps of `run_step_s`.
    """
    rate = _loss_per_stored(rate * run_step_s) / run_step_s
    stays, leaves, _ = stirred(1.0, residence_s, step_s, math.log1p(rate * step_s), 1.0, 0.0)
    return stays, leaves, steady_share(rate * residence_s)


@kernel
def flushed(
    before: float, old: float, fed: float, new: float, drawn: float
) -> tuple[float, float, float]:
    """A volume `before` at concentration `old` is `fed` water at `new`, while water is `drawn`.

    Returns the volume and concentration after that, and the mean concentration drawn. While the
    volume V changes evenly, exp(-drawn x the mean of 1 / V) of the old water stays.
    """
    after, old_drawn = max(before + fed - drawn, 0.0), before
    if before and after:
        least, change = min(before, after), abs(after - before)
        turnovers = drawn * (math.log1p(change / least) / change if change else 1 / least)
        old_drawn = -before * math.expm1(-turnovers)
    return after, _blend(old, before - old_drawn, new, after), _blend(old, old_drawn, new, drawn)


@kernel
def _blend(old: float, old_water: float, new: float, water: float) -> float:
    share = min(old_water / water, 1.0) if water else 0.0
    return share * old + (1 - share) * new


@kernel
def _series(inputs: Floats, mass: float, integral: float, trend: float, kept: float) -> Floats:
    masses = np.empty((len(inputs), 3))
    for step, (volume, outflow, added) in enumerate(inputs):
        is_idle = is_below_trend(mass, inputs[max(step - 1, 0), 0], trend)
        mixed = stirred(mass + added, volume, outflow, 0.0 if is_idle else integral, 1.0, trend)
        if not volume and not outflow:
            mixed = 0.0, 0.0, mass + added
        mass, gone, lost = reduced(mixed, kept)
        masses[step, 0], masses[step, 1], masses[step, 2] = mass, gone, lost
    return masses


@dataclass(frozen=True, kw_only=True)
class Tank:
    """A stirred tank. When it is emptied, what no outflow takes along counts as decayed.

    Parameters
    ----------
    half_life_s : float, timedelta or None
        In a network, None leaves it to the network's decay.
    trend_mg_l : float
        Only the mass above this decays, and only in a step that starts above it.
    percent_reduction : float
        Taken from the stored and the outgoing mass in each step, so its effect depends on the step.

    Examples
    --------
    >>> steps = greater_pre.Tank(half_life_s=3600).run(step_s=3600, volume_m3=[5, 5], initial_g=80)
    >>> steps["stored_g"].round(6).tolist()
    [40.0, 20.0]
    """

    half_life_s: float | None = SECONDS_PER_DAY
    trend_mg_l: float = 0.0
    percent_reduction: float = 0.0

    def __post_init__(self) -> None:
        check_fields(self, may_be_none=["half_life_s"])
        _require((self.half_life_s or 0) >= 0, "half_life_s must be zero or more.")
        _require(0 <= self.trend_mg_l < math.inf, "trend_mg_l must be zero or more.")
        _require(0 <= self.percent_reduction <= 100, "percent_reduction must be from 0 to 100.")

    @checked
    def run(
        self,
        *,
        step_s: float,
        volume_m3: ArrayLike,
        outflow_m3_s: ArrayLike = 0.0,
        load_g_s: ArrayLike = 0.0,
        initial_g: float = 0.0,
    ) -> "pd.DataFrame":
        """Step through a series. The first step starts with its own volume.

        Parameters
        ----------
        step_s : float or timedelta
        volume_m3, outflow_m3_s, load_g_s : float or array
            Arrays have one length. The volume is that at the end of the step.
        initial_g : float

        Returns
        -------
        pandas.DataFrame
            A row for the end of each step.

        Examples
        --------
        >>> tank = greater_pre.Tank(half_life_s=None)
        >>> tank.run(step_s=60, volume_m3=30, load_g_s=[1, 1])["concentration_mg_l"].tolist()
        [2.0, 4.0]
        """
        import pandas as pd

        try:
            series = np.broadcast_arrays(*np.atleast_1d(volume_m3, outflow_m3_s, load_g_s))
            inputs = np.stack(series, axis=1).astype(float) * [1, step_s, step_s]
        except (ValueError, TypeError):
            inputs = np.empty(0)
        _require(inputs.ndim == 2, "Volume, outflow and load must be numbers of one length.")
        _require(step_s > 0, "step_s must be more than zero.")
        values = np.append(inputs, initial_g)
        _require(np.isfinite(values).all(), "Volume, outflow, load and mass must have no gaps.")
        _require(values.min() >= 0, "Volume, outflow, load and mass must be zero or more.")

        decay_integral = 0.0 if self.half_life_s is None else rate_of(self.half_life_s) * step_s
        kept = 1 - self.percent_reduction / 100
        trend = float(self.trend_mg_l)
        stored, gone, lost = _series(inputs, float(initial_g), decay_integral, trend, kept).T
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


def _require(holds: bool | np.bool_, cause: str) -> None:
    if not holds:
        raise InputError(error("bad-value", cause, "Correct it."))
