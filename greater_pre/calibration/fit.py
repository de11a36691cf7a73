"""`fit`: the decay rates that bring a scenario closest to observations."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from greater_pre.arrays import Floats, Ints
from greater_pre.calibration.observations import Observations, read_observations
from greater_pre.calibration.score import nse, rmse, score_table
from greater_pre.findings import Finding, Findings, InputError, error, listed, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.result import Result
from greater_pre.hydraulics.flows import Hydraulics
from greater_pre.processes.decay import Decay
from greater_pre.progress import listening, report_progress
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario
from greater_pre.scenario.keys import OutputTable
from greater_pre.transport.preparation import Setup
from greater_pre.transport.results import scenario_facts
from greater_pre.transport.simulation import series_table
from greater_pre.units import SECONDS_PER_HOUR, rate_kind

WIDEST = np.log(1e4)  # a rate is sought within this factor of the scenario's
CHANGES_PERCENT = (-50, -25, 25, 50)


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """The tables have the columns of the files of the same names."""

    _command = "fit"
    _tables = ("rates", "scores", "sensitivity", "comparison")

    rates: pd.DataFrame
    scores: pd.DataFrame
    sensitivity: pd.DataFrame = field(repr=False)
    comparison: pd.DataFrame = field(repr=False)
    concentration: pd.DataFrame = field(repr=False)
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _facts: dict[str, Any] = field(repr=False)


@dataclass
class _Trials:
    """Runs on one set of hydraulics. `logs` holds the logarithm of a factor for each rate."""

    setup: Setup
    hydraulics: Hydraulics
    watch: Ints
    rows: Ints
    observed: Floats  # time x location
    count: int = 0

    def series(self, logs: Floats) -> Floats:
        self.count += 1
        report_progress("Fitting", self.count, self.count + 10 * len(logs))
        setup = replace(self.setup, decay=self.setup.decay.scaled(np.exp(logs)))
        with listening(lambda *_: None):
            return setup.run(self.hydraulics, self.watch).concentration

    def at_observations(self, logs: Floats) -> Floats:
        return np.where(self.rows[:, None] >= 0, self.series(logs)[self.rows], np.nan)

    def pairs(self, logs: Floats) -> tuple[Floats, Floats]:
        """Observed and simulated, wherever there are both; decay does not change where that is."""
        simulated = self.at_observations(logs)
        both = ~np.isnan(simulated + self.observed)
        return self.observed[both], simulated[both]


def fit(scenario: ScenarioSource, observed: TableSource, *, start: datetime | None = None) -> Fit:
    """Scale each land use's rate to the least squared error at the observed times and places.

    `observed` is a file or a DataFrame. `start` is the date of time 0, if the network has none.
    """
    scenario = read_scenario(scenario)
    findings, output = Findings(scenario.findings), scenario.table("output", OutputTable)
    seen, setup = read_observations(observed, findings), Setup.of(scenario, findings)
    if not setup.decay.rates.any(axis=0).all():
        cause, mend = "A fit starts from rates above zero.", "Give a first guess under [decay]."
        raise scenario.fail("missing-key", cause, mend, "decay")
    times = seen.times_s(start or setup.drainage.start)
    rows, watch = seen.rows_in(times, setup.times_s, findings), _places(seen, scenario, setup)
    trials = _Trials(setup, setup.hydraulics(findings), watch, rows, seen.values)

    logs, errors = _solve(trials, seen.file)
    _warn(setup.decay, logs, errors, findings)
    before, after = trials.at_observations(np.zeros(len(logs))), trials.at_observations(logs)
    comparison = pd.DataFrame(
        {
            "location": np.repeat(seen.names, len(times)),
            "time_s": np.tile(times, len(watch)),
            "observed_mg_l": seen.values.T.ravel(),
            "initial_mg_l": before.T.ravel(),
            "fitted_mg_l": after.T.ravel(),
        }
    )
    return Fit(
        rates=_rates(setup.decay, logs, errors),
        scores=score_table(seen.names, times, seen.values, after),
        sensitivity=_sensitivity(trials, logs),
        comparison=comparison.dropna(subset="observed_mg_l").reset_index(drop=True),
        concentration=series_table(setup.times_s, seen.names, trials.series(logs)),
        limit_mg_l=output.limit,
        findings=tuple(findings),
        _facts=scenario_facts(scenario, tuple(findings)) | {"observed": Path(seen.file).name},
    )


def _places(seen: Observations, scenario: Scenario, setup: Setup) -> Ints:
    """By the columns' names. A single column of another name stands for the single output."""
    drainage, at = setup.drainage, scenario.table("output", OutputTable).at
    places = drainage.find(seen.names)
    outputs = drainage.places(at, scenario, "output", "at") if at else drainage.outlets
    is_label = places[0] < 0 and not any(map(str.isdigit, seen.names[0]))  # such as "measured"
    if len(places) == len(outputs) == 1 and is_label:
        return outputs
    if unknown := [name for name, place in zip(seen.names, places, strict=True) if place < 0]:
        whys = map(drainage.why_unknown, unknown)
        raise InputError(*(error("unknown-location", *why, file=seen.file) for why in whys))
    return places


def _solve(trials: _Trials, file: str) -> tuple[Floats, Floats]:
    """The logarithms of the factors, and their standard errors (infinite if undetermined)."""
    count = len(trials.setup.decay.land_uses)
    observed, undecayed = trials.pairs(np.full(count, -WIDEST))
    if not undecayed.any():
        cause = "The release reaches none of the observed places at the observed times."
        mend = "Check the locations, the times and the release."
        raise InputError(error("no-overlap", cause, mend, file=file))
    scale = observed.max() or undecayed.max()

    def misfit(logs: Floats) -> Floats:
        return (trials.pairs(logs)[1] - observed) / scale

    # Far from the answer the error is flat, so a coarse scan finds the start.
    guesses = [np.full(count, np.log(10.0**power)) for power in (0, -1, 1, -2, 2, -3, 3)]
    first = min(guesses, key=lambda logs: float((misfit(logs) ** 2).sum()))
    shift = 2 * WIDEST  # the solver's steps are relative to a value's size, so keep it from zero
    found = least_squares(
        lambda values: misfit(values - shift),
        first + shift,
        bounds=(shift - WIDEST, shift + WIDEST),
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


def _warn(decay: Decay, logs: Floats, errors: Floats, findings: Findings) -> None:
    uses = np.array(decay.land_uses)
    is_at_end = np.abs(logs) > 0.95 * WIDEST
    if is_at_end.any():
        cause = f"The rate for {listed(uses[is_at_end])} ran to the end of the range searched."
        mend = "Check the load and the first guess: decay alone may not explain the observations."
        findings.add(warning("fit-at-bound", cause, mend))
    if (is_loose := (errors > 1) & ~is_at_end).any():
        cause = f"The observations do not determine the rate for {listed(uses[is_loose])}."
        mend = "Observe at more places or times, or fit fewer rates."
        findings.add(warning("fit-undetermined", cause, mend))


def _rates(decay: Decay, logs: Floats, errors: Floats) -> pd.DataFrame:
    initial = decay.rates.mean(axis=0) * SECONDS_PER_HOUR
    fitted = initial * np.exp(logs)
    return pd.DataFrame(
        {
            "land_use": decay.land_uses,
            "initial": initial,
            "fitted": fitted,
            "standard_error": np.where(np.isfinite(errors), errors * fitted, np.nan),
            "unit": rate_kind(decay.order).unit,
            "factor": np.exp(logs),
            "half_life_h": np.log(2) / fitted if decay.is_steady and decay.order == 1 else np.nan,
        }
    )


def _sensitivity(trials: _Trials, logs: Floats) -> pd.DataFrame:
    """Each rate changed in turn, with the others at their fitted values."""
    observed, best = trials.pairs(logs)
    rows = []
    for use, name in enumerate(trials.setup.decay.land_uses):
        for change in CHANGES_PERCENT:
            _, simulated = trials.pairs(logs + np.log1p(change / 100) * np.eye(len(logs))[use])
            with np.errstate(divide="ignore", invalid="ignore"):
                errors = np.array([rmse(observed, simulated), rmse(observed, best)])
                changes = errors[0] / errors[1], simulated.max() / best.max()
            percents = (100 * (ratio - 1) if np.isfinite(ratio) else np.nan for ratio in changes)
            rows.append((name, change, nse(observed, simulated), errors[0], *percents))
    columns = ["land_use", "change_percent", "nse", "rmse_mg_l"]
    return pd.DataFrame(rows, columns=[*columns, "rmse_change_percent", "peak_change_percent"])
