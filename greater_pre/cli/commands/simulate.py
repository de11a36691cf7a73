"""greater-pre simulate, score and fit."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from greater_pre.cli.terminal import print_findings, say

MOST_ROWS = 12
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
SENSITIVITY_HEADINGS = {
    "land_use": "Sensitivity",
    "change_percent": "Rate %",
    "nse": "NSE",
    "rmse_mg_l": "RMSE mg/L",
    "rmse_change_percent": "RMSE %",
    "peak_change_percent": "Peak %",
}

ScenarioFile = Annotated[Path, typer.Argument(help="The scenario file (TOML).")]
Observed = Annotated[Path, typer.Argument(help="A table of times, and mg/L for each location.")]
Force = Annotated[bool, typer.Option("--force", help="Replace files that another program wrote.")]
Start = Annotated[
    datetime | None,
    typer.Option(formats=DATE_FORMATS, metavar="DATE", help="The date and time of time 0."),
]


def register(app: typer.Typer) -> None:
    app.command("simulate")(simulate_command)
    app.command("score")(score_command)
    app.command("fit")(fit_command)


def simulate_command(
    scenario: ScenarioFile,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    plots: Annotated[bool, typer.Option(help="Draw the results too.")] = True,
    force: Force = False,
) -> None:
    """Follow a release through a catchment, a SWMM model or VDCS sheets, as it decays.

    It gives concentrations and mass fluxes over time, a profile downstream and the mass balance.

    Example: greater-pre simulate demo/spill.toml --out spill
    """
    from greater_pre.fate.simulation import simulate

    result = simulate(scenario)
    notes = result.write(out, force=force)
    if plots:
        from greater_pre.report.simulation import plot_simulation

        notes += plot_simulation(result, out, force=force)
    print_findings((*result.findings, *notes))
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
    _print_table(summary.assign(**hours).sort_values("peak_mg_l", ascending=False), headings)
    released, left, decayed, stored = map(_text, vars(balance).values())
    say(f"Of {released} g released, {left} g left, {decayed} g decayed, {stored} g is under way.")
    say(f"Wrote {out}. For a page to look at: greater-pre report {out}")


def score_command(
    observed: Observed,
    simulated: Annotated[Path, typer.Argument(help="The like, or a folder that simulate filled.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Store scores.csv here.")] = None,
    start: Start = None,
    force: Force = False,
) -> None:
    """How well simulated concentrations fit observed ones.

    For each location: NSE, log NSE, RMSE, NRMSE, R2, bR2, and the errors in volume and peak.

    Example: greater-pre score demo/observed.csv spill/concentration.csv
    """
    from greater_pre.fate.score import score

    table = simulated / "concentration.csv" if simulated.is_dir() else simulated
    result = score(observed, table, start=start)
    print_findings(result.findings + (result.write(out, force=force) if out else ()))
    _print_table(result.table, SCORE_HEADINGS, most=len(result.table))


def fit_command(
    scenario: ScenarioFile,
    observed: Observed,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Store the tables and a plot here.")
    ] = None,
    start: Start = None,
    force: Force = False,
) -> None:
    """Calibrate a scenario's decay rates against observed concentrations.

    It gives each rate with its standard error, the scores, and how much each rate matters.

    Example: greater-pre fit demo/spill.toml demo/observed.csv --out fit
    """
    from greater_pre.fate.fit import fit

    result = fit(scenario, observed, start=start)
    print_findings(result.findings)
    if out:
        from greater_pre.report.simulation import plot_fit

        print_findings(result.write(out, force=force) + plot_fit(result, out, force=force))
    _print_table(result.rates, RATE_HEADINGS)
    say()
    _print_table(result.scores, SCORE_HEADINGS)
    say()
    _print_table(result.sensitivity, SENSITIVITY_HEADINGS, most=40)
    if out:
        say(f"Wrote {out}.")


def _print_table(frame: Any, headings: dict[str, str], *, most: int = MOST_ROWS) -> None:
    rows = frame[list(headings)].head(most).itertuples(index=False)
    lines = [list(headings.values()), *([str(row[0]), *map(_text, row[1:])] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *others in lines:
        say("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]))
    if len(frame) > most:
        say(f"... and {len(frame) - most:,} more")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value != value:
        return "-"
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:.3g}"
