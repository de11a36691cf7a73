"""`fit`: the decay rates, or a river's velocity and spread, that bring a run closest to samples."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arguments import checked
from greater_pre.arrays import Floats
from greater_pre.calibration.observations import Observations, read_observations
from greater_pre.calibration.score import nse, pair_table, rmse, score_table, scores_in_words
from greater_pre.calibration.trials import FACTORS, Trials, solve
from greater_pre.findings import Finding, Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.frames import TableSource
from greater_pre.formats.result import Result, by_time
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.hydraulics.river import River
from greater_pre.processes.decay import Decay
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario, suggestion
from greater_pre.scenario.keys import NetworkTable, OutputTable
from greater_pre.transport.inputs.locations import Locations, load_locations
from greater_pre.transport.preparation import Setup
from greater_pre.transport.results import scenario_facts
from greater_pre.transport.simulation import check_setup, series_table
from greater_pre.units import SECONDS_PER_HOUR, rate_kind

LOST_DYE = 0.05  # of the mass; field tests commonly lose 15%
CHANGES_PERCENT = (-50, -25, 25, 50)


@dataclass(frozen=True, kw_only=True, repr=False)
class Fit(Result):
    """The tables have the columns of the files of the same names."""

    _command = "fit"
    _tables = ("rates", "scores", "sensitivity", "comparison")

    rates: pd.DataFrame
    scores: pd.DataFrame
    sensitivity: pd.DataFrame
    comparison: pd.DataFrame
    concentration: pd.DataFrame
    limit_mg_l: float | None
    findings: tuple[Finding, ...]
    _facts: dict[str, Any]
    factors: pd.DataFrame = field(default_factory=pd.DataFrame)
    _start: datetime | None = None

    @checked
    def to_timeseries(self, *, start: datetime | None = None) -> pd.DataFrame:
        """The fitted concentration in mg/L, indexed by the time at which each step begins.

        Parameters
        ----------
        start : datetime, optional
            The date of time 0. Without one, times are timedeltas.

        Returns
        -------
        pandas.DataFrame
            A column for each location, labelled as in `scores`.

        Examples
        --------
        >>> greater_pre.fit("demo/spill.toml", "demo/observed.csv").to_timeseries().index[1]
        Timedelta('0 days 00:01:00')
        """
        return by_time(self.concentration, self.scores["location"], start or self._start)

    def _headline(self) -> str:
        return scores_in_words(self.scores)

    def _preview(self) -> pd.DataFrame:
        return self.rates if len(self.rates) else self.factors

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        if len(self.factors):
            write_csv(folder / "factors.csv", self.factors)


def fit(
    scenario: ScenarioSource,
    observed: TableSource,
    *,
    start: datetime | None = None,
    vary: str | Iterable[str] | None = None,
) -> Fit:
    """Calibrate a scenario to the least squared error at the observed times and places.

    Parameters
    ----------
    scenario : path or dict
    observed : path, DataFrame or Series
        As for `score`.
    start : datetime, optional
        The date of time 0, if the network has none.
    vary : str or list of str, optional
        Of "decay", "velocity", "spread" and "recovery". By default it is decay; in a river with
        dispersion and no decay it is the velocity and the spread.

    Returns
    -------
    Fit
        It has `rates`, `factors`, `scores`, `sensitivity`, `comparison` and `concentration`.

    Examples
    --------
    >>> fitted = greater_pre.fit("demo/spill.toml", "demo/observed.csv")
    >>> round(fitted.rates["half_life_h"][0])
    9
    """
    scenario = read_scenario(scenario)
    findings, output = Findings(scenario.findings), scenario.table("output", OutputTable)
    setup = Setup.of(scenario, findings)
    seen = read_observations(observed, findings, start or setup.drainage.start)
    varied = _varied(scenario, setup, vary)
    uses = setup.decay.land_uses if "decay" in varied else ()
    factors = tuple(name for name in FACTORS if name in varied)
    times = seen.times_s(start or setup.drainage.start)
    rows, watch = seen.rows_in(times, setup.times_s, findings), _locations(seen, scenario, setup)
    hydraulics = setup.hydraulics(findings)
    check_setup(scenario, setup, hydraulics, watch, findings)
    trials = Trials(setup, hydraulics, watch.places, watch.along, rows, seen.values, uses, factors)

    logs, errors = solve(trials, seen.file)
    _warn(trials, logs, errors, findings)
    before, after = trials.at_observations(np.zeros(len(logs))), trials.at_observations(logs)
    comparison = pair_table(
        seen.names, times, observed_mg_l=seen.values, initial_mg_l=before, fitted_mg_l=after
    )
    if "spread" in varied and not varied & {"recovery", "decay"}:
        _warn_of_lost_dye(seen.values, after, findings)
    return Fit(
        rates=_rates(setup.decay, logs[: len(uses)], errors[: len(uses)]),
        factors=_factors(scenario, factors, logs[len(uses) :], errors[len(uses) :]),
        scores=score_table(seen.names, times, seen.values, after),
        sensitivity=_sensitivity(trials, logs),
        comparison=comparison,
        concentration=series_table(setup.times_s, seen.names, trials.series(logs)),
        limit_mg_l=output.limit,
        findings=tuple(findings),
        _facts=scenario_facts(scenario, tuple(findings)) | {"observed": Path(seen.file).name},
        _start=start or setup.drainage.start,
    )


def _varied(scenario: Scenario, setup: Setup, vary: str | Iterable[str] | None) -> set[str]:
    is_dispersed = isinstance(setup.drainage, River) and setup.drainage.dispersion is not None
    if vary is None:
        vary = "velocity spread" if is_dispersed and not scenario.has("decay") else "decay"
    written = vary if isinstance(vary, str) else " ".join(vary)
    names, known = (
        set(written.lower().replace("_factor", "").replace(",", " ").split()),
        ("decay", *FACTORS),
    )
    for name in sorted(names - set(known)) if names else [""]:
        cause, mend = f"{quoted(name)} cannot be fitted.", suggestion(name, known, "Choose from")
        raise InputError(error("bad-value", cause, mend))
    if "decay" in names and not setup.decay.rates.any(axis=0).all():
        cause, mend = "A fit starts from rates above zero.", "Give a first guess under [decay]."
        raise scenario.fail("missing-key", cause, mend, "decay")
    if (factors := sorted(names - {"decay"})) and not is_dispersed:
        cause = f"Fitting {listed(factors)} needs a catchment with dispersion."
        mend = 'Add dispersion = "jobson" under [network].'
        raise scenario.fail("needs-dispersion", cause, mend, "network")
    return names


def _locations(seen: Observations, scenario: Scenario, setup: Setup) -> Locations:
    """By the columns' names. A single column of another name stands for the single output."""
    drainage, output = setup.drainage, scenario.table("output", OutputTable)
    places, along = drainage.find(seen.names), np.ones(len(seen.names))
    outputs = Locations.at(drainage, drainage.outlets)
    if output.at or output.intakes:
        outputs = load_locations(scenario, drainage, setup.release_places, 1)
    labels = [str(name) for name in outputs.names]
    meant = np.array([_spelt_as(name, labels) for name in seen.names])
    for name, place, share in zip(outputs.names, outputs.places, outputs.along, strict=True):
        is_named = meant == str(name)
        places[is_named], along[is_named] = place, share
    is_label = places[0] < 0 and not any(map(str.isdigit, seen.names[0]))  # such as "measured"
    if len(places) == len(outputs.places) == 1 and is_label:
        return outputs
    if unknown := [name for name, place in zip(seen.names, places, strict=True) if place < 0]:
        whys = map(drainage.why_unknown, unknown)
        raise InputError(*(error("unknown-location", *why, file=seen.file) for why in whys))
    return Locations(np.array(seen.names), places, along)


def _spelt_as(name: str, labels: Sequence[str]) -> str:
    """Case counts only where it tells two labels apart."""
    alike = [label for label in labels if label.upper() == name.upper()]
    return alike[0] if len(alike) == 1 else name


def _warn(trials: Trials, logs: Floats, errors: Floats, findings: Findings) -> None:
    rates = [f"rate for {use}" for use in trials.land_uses]
    names = np.array(rates + [f"{name} factor" for name in trials.factors])
    is_at_end = np.abs(logs) > 0.95 * trials.widest
    if is_at_end.any():
        cause = f"The {listed(names[is_at_end])} ran to the end of the range searched."
        mend = "Check the load and the first guess: this alone may not explain the observations."
        findings.add(warning("fit-at-bound", cause, mend))
    if (is_loose := (errors > 1) & ~is_at_end).any():
        cause = f"The observations do not determine the {listed(names[is_loose])}."
        mend = "Observe at more places or times, or fit fewer rates."
        findings.add(warning("fit-undetermined", cause, mend))


def _warn_of_lost_dye(observed: Floats, fitted: Floats, findings: Findings) -> None:
    """A wider cloud is a lower one, so the spread makes up for dye that never came."""
    both = np.isfinite(observed + fitted)
    share = observed[both].sum() / (fitted[both].sum() or np.nan)
    if abs(share - 1) > LOST_DYE:
        cause = f"The samples hold {share:.0%} of the model's dye, which distorts the spread."
        mend = "Check the mass and the flow, or fit that too: --vary velocity,spread,recovery."
        findings.add(warning("dye-not-recovered", cause, mend))


def _factors(
    scenario: Scenario, names: Sequence[str], logs: Floats, errors: Floats
) -> pd.DataFrame:
    """The first two are as the keys under [network] take them."""
    network = scenario.table("network", NetworkTable)
    keys = [name if name == "recovery" else f"{name}_factor" for name in names]
    initial = np.array([getattr(network, key, 1.0) for key in keys])
    fitted = initial * np.exp(logs)
    spread = np.where(np.isfinite(errors), errors * fitted, np.nan)
    return pd.DataFrame(
        {"factor": keys, "initial": initial, "fitted": fitted, "standard_error": spread}
    )


def _rates(decay: Decay, logs: Floats, errors: Floats) -> pd.DataFrame:
    initial = decay.rates.mean(axis=0)[: len(logs)] * SECONDS_PER_HOUR
    fitted = initial * np.exp(logs)
    return pd.DataFrame(
        {
            "land_use": decay.land_uses[: len(logs)],
            "initial": initial,
            "fitted": fitted,
            "standard_error": np.where(np.isfinite(errors), errors * fitted, np.nan),
            "unit": rate_kind(decay.order).unit,
            "factor": np.exp(logs),
            "half_life_h": np.log(2) / fitted if decay.is_steady and decay.order == 1 else np.nan,
        }
    )


def _sensitivity(trials: Trials, logs: Floats) -> pd.DataFrame:
    """Each rate or factor changed in turn, with the others at their fitted values."""
    observed, best = trials.pairs(logs)
    rows = []
    for use, name in enumerate(trials.names):
        for change in CHANGES_PERCENT:
            _, simulated = trials.pairs(logs + np.log1p(change / 100) * np.eye(len(logs))[use])
            with np.errstate(divide="ignore", invalid="ignore"):
                errors = np.array([rmse(observed, simulated), rmse(observed, best)])
                changes = errors[0] / errors[1], simulated.max() / best.max()
            percents = (100 * (ratio - 1) if np.isfinite(ratio) else np.nan for ratio in changes)
            rows.append((name, change, nse(observed, simulated), errors[0], *percents))
    columns = ["land_use", "change_percent", "nse", "rmse_mg_l"]
    return pd.DataFrame(rows, columns=[*columns, "rmse_change_percent", "peak_change_percent"])
