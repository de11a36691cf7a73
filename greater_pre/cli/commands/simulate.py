"""greater-pre simulate, score and fit."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from greater_pre.cli.options import Force, OutFolder, Plots, ScenarioFile
from greater_pre.cli.results import cell, print_table, say_stored, store
from greater_pre.cli.terminal import say

DATE_FORMATS = ["%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S"]
SCORE_HEADINGS = {
    "location": "Location",
    "points": "Points",
    "nse": "NSE",
    "log_nse": "log NSE",
    "rmse_mg_l": "RMSE mg/L",
    "nrmse_percent": "NRMSE %",
    "r2": "R2",
    "br2": "bR2",
    "volume_error_percent": "Volume %",
    "peak_error_percent": "Peak %",
}
RATE_HEADINGS = {
    "land_use": "Land use",
    "initial": "First guess",
    "fitted": "Fitted",
    "standard_error": "Standard error",
    "unit": "Unit",
    "factor": "Factor",
    "half_life_h": "Half-life h",
}
FACTOR_HEADINGS = {
    "factor": "Factor",
    "initial": "First guess",
    "fitted": "Fitted",
    "standard_error": "Standard error",
}
SENSITIVITY_HEADINGS = {
    "land_use": "Sensitivity",
    "change_percent": "Change %",
    "nse": "NSE",
    "rmse_mg_l": "RMSE mg/L",
    "rmse_change_percent": "RMSE %",
    "peak_change_percent": "Peak %",
}

Observed = Annotated[Path, typer.Argument(help="A table of times, and mg/L for each location.")]
Start = Annotated[
    datetime | None,
    typer.Option(formats=DATE_FORMATS, metavar="DATE", help="The date and time of time 0."),
]


def simulate_command(
    scenario: ScenarioFile, out: OutFolder, plots: Plots = True, force: Force = False
) -> None:
    """Follow a release through a river or a sewer, as it decays.

    The network is a catchment, a SWMM model or VDCS sheets. It gives concentrations and mass fluxes
    over time, a profile downstream and the mass balance.

    Example: greater-pre simulate demo/spill.toml --out spill
    """
    from greater_pre.transport.balance import LOSSES
    from greater_pre.transport.simulation import simulate

    result = simulate(scenario)
    store(result, out, plots=plots, force=force)
    summary, balance = result.summary, result.balance
    hours = summary[["peak_time_s", "above_limit_s"]] / 3600
    headings = {
        "location": "Location",
        "peak_mg_l": "Peak mg/L",
        "peak_time_s": "after h",
        "emc_mg_l": "EMC mg/L",
        "mass_g": "Mass g",
        **({} if result.limit_mg_l is None else {"above_limit_s": "Above limit h"}),
    }
    print_table(summary.assign(**hours).sort_values("peak_mg_l", ascending=False), headings)
    masses = balance.released_g, balance.left_g, balance.decayed_g, balance.stored_g
    released, left, decayed, stored = map(cell, masses)
    say(f"Of {released} g released, {left} g left, {decayed} g decayed, {stored} g is under way.")
    if len(losses := result.losses):
        kinds = {key: label for key, label in LOSSES.items() if losses[key].any()}
        parts = (f"{cell(getattr(balance, key))} g {label.lower()}" for key, label in kinds.items())
        say(f"Not all that left passed an outlet: {', '.join(parts)}.")
        print_table(losses, {"location": "Node"} | {key: f"{kinds[key]} g" for key in kinds})
    say_stored(out)


def score_command(
    observed: Observed,
    simulated: Annotated[Path, typer.Argument(help="The like, or a folder that simulate filled.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store scores.csv here.")] = None,
    start: Start = None,
    force: Force = False,
) -> None:
    """Say how well simulated concentrations fit observed ones.

    For each location: NSE, log NSE, RMSE, NRMSE, R2, bR2, and the errors in volume and peak.

    Example: greater-pre score demo/observed.csv spill/concentration.csv
    """
    from greater_pre.calibration.score import score

    table = simulated / "concentration.csv" if simulated.is_dir() else simulated
    result = score(observed, table, start=start)
    store(result, out, plots=False, force=force)
    print_table(result.table, SCORE_HEADINGS, most=len(result.table))


def fit_command(
    scenario: ScenarioFile,
    observed: Observed,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the tables and a plot here.")
    ] = None,
    start: Start = None,
    plots: Plots = True,
    force: Force = False,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="What to fit: decay, velocity, spread, recovery."),
    ] = None,
) -> None:
    """Calibrate decay rates, or a river's velocity and spread, against samples.

    It gives each with its standard error, the scores, and how much each matters. Unless --vary says
    otherwise it fits decay; with dispersion and no [decay], as in a dye test, the other two.

    Example: greater-pre fit demo/spill.toml demo/observed.csv --out fit
    """
    from greater_pre.calibration.fit import fit

    result = fit(scenario, observed, start=start, vary=vary)
    store(result, out, plots=plots, force=force)
    for table, headings in ((result.rates, RATE_HEADINGS), (result.factors, FACTOR_HEADINGS)):
        if len(table):
            print_table(table, headings)
            say()
    print_table(result.scores, SCORE_HEADINGS)
    say()
    print_table(result.sensitivity, SENSITIVITY_HEADINGS, most=40)
    if out:
        say(f"Wrote {out}.")
