"""The runs of a fit, and the search for the best."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import Findings, InputError, error
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.hydraulics.river import River, known_velocity_m_s
from greater_pre.progress import listening, report_progress
from greater_pre.transport.preparation import Setup

WIDEST = np.log(1e4)  # a rate is sought within this factor of the scenario's
FACTORS = {"velocity": np.log(10), "spread": np.log(20), "recovery": np.log(100)}  # and these
VELOCITY_SCAN = 61  # steps of 8%, which is about the width of a cloud


@dataclass
class Trials:
    """`logs` holds the logarithm of a factor for each rate that is fitted, then for `factors`."""

    setup: Setup
    hydraulics: Hydraulics
    watch: Ints
    along: Floats
    rows: Ints
    observed: Floats  # time x location
    land_uses: tuple[str, ...]  # none, if decay is not fitted
    factors: tuple[str, ...]
    count: int = 0

    @property
    def names(self) -> tuple[str, ...]:
        return self.land_uses + self.factors

    @property
    def widest(self) -> Floats:
        return np.array([WIDEST] * len(self.land_uses) + [FACTORS[name] for name in self.factors])

    def series(self, logs: Floats) -> Floats:
        self.count += 1
        report_progress("Fitting", self.count, self.count + 10 * len(logs))
        rates, others = np.split(np.exp(logs), [len(self.land_uses)])
        setup, hydraulics = self.setup, self.hydraulics
        if len(rates):
            setup = replace(setup, decay=setup.decay.scaled(rates))
        factors = dict.fromkeys(FACTORS, 1.0) | dict(zip(self.factors, others, strict=True))
        if self.factors and isinstance(river := setup.drainage, River) and river.dispersion:
            velocity = factors["velocity"] * known_velocity_m_s(river.flow_m3_s, river.velocity_m_s)
            law = replace(river.dispersion, factor=factors["spread"] * river.dispersion.factor)
            setup = replace(setup, drainage=replace(river, velocity_m_s=velocity, dispersion=law))
            hydraulics = setup.hydraulics(Findings())
        with listening(lambda *_: None):
            result = setup.run(hydraulics, self.watch, along=self.along)
        return result.concentration * factors["recovery"]

    def at_observations(self, logs: Floats) -> Floats:
        return np.where(self.rows[:, None] >= 0, self.series(logs)[self.rows], np.nan)

    def pairs(self, logs: Floats) -> tuple[Floats, Floats]:
        """Observed and simulated, wherever there are both; no factor changes where that is."""
        simulated = self.at_observations(logs)
        both = ~np.isnan(simulated + self.observed)
        return self.observed[both], simulated[both]


def solve(trials: Trials, file: str) -> tuple[Floats, Floats]:
    """The logarithms of the factors, and their standard errors (infinite if undetermined)."""
    count, widest = len(trials.names), trials.widest
    is_rate = np.arange(count) < len(trials.land_uses)
    start = _timed(trials) if "velocity" in trials.factors else np.zeros(count)
    observed, undecayed = trials.pairs(start - WIDEST * is_rate)
    if not undecayed.any():
        cause = "The release reaches none of the observed places at the observed times."
        mend = "Check the locations, the times and the release."
        raise InputError(error("no-overlap", cause, mend, file=file))
    scale = observed.max() or undecayed.max()

    def misfit(logs: Floats) -> Floats:
        return (trials.pairs(logs)[1] - observed) / scale

    # Far from the answer the error is flat, so a coarse scan finds the start.
    powers = (0, -1, 1, -2, 2, -3, 3) if is_rate.any() else (0,)
    guesses = [start + np.log(10.0**power) * is_rate for power in powers]
    first = min(guesses, key=lambda logs: float((misfit(logs) ** 2).sum()))
    shift = 2 * WIDEST  # the solver's steps are relative to a value's size, so keep it from zero
    found = least_squares(
        lambda values: misfit(values - shift),
        first + shift,
        bounds=(shift - widest, shift + widest),
        diff_step=1e-6,
        gtol=1e-12,
    )
    logs, effects = found.x - shift, np.linalg.norm(found.jac, axis=0)
    matters = effects > 1e-9
    errors = np.full(count, np.inf)
    if (spare := len(observed) - matters.sum()) > 0 and matters.any():
        slopes = found.jac[:, matters] / effects[matters]
        if np.linalg.cond(slopes) < 1e4:  # else one rate can make up for another
            variances = np.diag(np.linalg.inv(slopes.T @ slopes)) * 2 * found.cost / spare
            errors[matters] = np.sqrt(variances) / effects[matters]
    return np.where(matters | (~matters).all(), logs, 0), errors


def _timed(trials: Trials) -> Floats:
    """The velocity at which the curves are most like the observed ones, whatever their height."""
    is_velocity = np.arange(len(trials.names)) == len(trials.land_uses)  # it is the first factor

    def likeness(logs: Floats) -> float:
        observed, simulated = trials.pairs(logs)
        size = np.linalg.norm(simulated)
        return float(observed @ simulated / size) if size > 1e-4 * observed.max(initial=0) else 0

    scan = sorted(0.99 * FACTORS["velocity"] * np.linspace(-1, 1, VELOCITY_SCAN), key=abs)
    return np.asarray(max((log * is_velocity for log in scan), key=likeness))
