"""greater-pre exposure."""

from pathlib import Path
from typing import Annotated, Any

import typer

from greater_pre.cli.terminal import print_findings, say
from greater_pre.findings import counted

MOST_LINES = 5
MOST_SUBSTANCES = 15


def register(app: typer.Typer) -> None:
    app.command("exposure")(exposure_command)


def exposure_command(
    scenario: Annotated[Path, typer.Argument(help="The scenario file (TOML).")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    shots: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Monte Carlo shots; 0 for mean flow.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Repeats a run.")] = None,
    at: Annotated[
        list[str] | None,
        typer.Option(metavar="STRETCH", help="Show which discharges cause it; may be repeated."),
    ] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="STRETCH|RIVER", help="Draw the profile from here to the mouth."),
    ] = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="SCENARIO", help="Show the change from this scenario.")
    ] = None,
    substances: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Run each substance of this table.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use.  [default: all]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace files that another program wrote.")
    ] = False,
) -> None:
    """Long-term concentrations of a down-the-drain chemical in every stretch of a catchment.

    It gives the chance of exceeding the PNEC, a map, a profile, the discharges that cause each
    concentration, and a ranking of plant upgrades. Options replace the scenario's own keys.

    Example: greater-pre exposure demo/exposure.toml --out exposure
    """
    if baseline and substances:
        raise typer.BadParameter("A baseline compares one substance: leave out --substances.")
    from greater_pre.fate.exposure import exposure, exposure_of_substances
    from greater_pre.fate.exposure.reading import with_keys
    from greater_pre.fate.scenario import read_scenario
    from greater_pre.report.exposure_plots import plot_exposure

    read = with_keys(read_scenario(scenario), "output", at=at or None, profile=profile)
    options: dict[str, Any] = {
        "shots": shots,
        "seed": seed,
        "workers": workers,
        "scheduler": scheduler,
    }
    result: Any = (
        exposure_of_substances(read, substances, **options)
        if substances
        else exposure(read, baseline=baseline, **options)
    )
    notes = result.write(out, force=force) + plot_exposure(result, out, force=force)
    print_findings((*result.findings, *notes))
    if substances:
        _print_substances(result.summary)
    else:
        _print_summary(result.summary, result.catchment.description.name)
        _print_ranking(result.ranking)
        for stretch in at or ():
            _print_causes(stretch, result.contributions)
    say(f"Wrote {out}. For a page to look at: greater-pre report {out}")


def _number(value: float | None) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def _print_summary(summary: dict[str, Any], catchment: str) -> None:
    shots, errors = summary["shots"], summary["standard_error_ug_l"] or {}
    basis = f"{counted(shots, 'shot')}, seed {summary['seed']}" if shots else "one steady run"
    say(f"Exposure to {summary['substance']} in {catchment}: {basis}")
    for label, value, error in (
        ("PECinitial", summary["pec_initial_ug_l"], errors.get("initial")),
        ("PECcatchment", summary["pec_catchment_ug_l"]["length"], errors.get("length")),
    ):
        say(
            f"  {label:<14}{_number(value)} ug/L"
            + (f" (standard error {error:.2g})" if error else "")
        )
    if highest := summary["highest"]:
        value = _number(highest["c_internal_ug_l"])
        say(f"  {'Highest':<14}{value} ug/L, in stretch {highest['stretch']}")
    if pnec := summary["pnec_ug_l"]:
        above, river = _number(summary["above_pnec_km"]), _number(summary["river_km"])
        say(f"  {'Above PNEC':<14}{above} of {river} km (PNEC {pnec:g} ug/L)")
    if change := summary.get("difference"):
        lower, higher = _number(change["lower_km"]), _number(change["higher_km"])
        say(f"Against the baseline: lower in {lower} km, higher in {higher} km")
        if change["newly_below_pnec_km"] is not None:
            below, above = (_number(change[f"newly_{side}_pnec_km"]) for side in ("below", "above"))
            say(f"  {below} km newly below the PNEC, {above} km newly above it")


def _print_ranking(ranking: Any) -> None:
    best = ranking[ranking["improvement_km_ug_l"] > 0].head(MOST_LINES)
    if len(best):
        say("Upgrades that help most:")
    for row in best.to_dict("records"):
        line = f"  {_site(row):<36}{_number(row['improvement_km_ug_l']):>8} km x ug/L"
        cleared = row.get("km_below_pnec")
        say(line + (f"; brings {_number(cleared)} km below the PNEC" if cleared else ""))


def _print_causes(stretch: str, contributions: Any) -> None:
    causes = contributions[contributions["StretchID"] == int(stretch)]
    say(
        f"Stretch {stretch} is caused by:"
        if len(causes)
        else f"Stretch {stretch} has no causes: no load or no water."
    )
    for row in causes.head(MOST_LINES).to_dict("records"):
        say(f"  {_site(row):<36}{_number(row['c_internal_ug_l']):>8} ug/L {row['share']:6.1%}")
    if len(causes) > MOST_LINES:
        say(f"  and {len(causes) - MOST_LINES:,} more, in contributions.csv")


def _site(row: dict[str, Any]) -> str:
    return (
        f"{row['name'][:26]} ({row['DischargeID']})"
        if row["DischargeID"] is not None
        else row["name"]
    )


def _print_substances(summary: Any) -> None:
    say(f"{'Substance':<28}{'PECcatchment ug/L':>19}{'Highest / PNEC':>16}{'km above PNEC':>15}")
    ranked = summary.sort_values("highest_risk_quotient", ascending=False, kind="stable")
    for row in ranked.head(MOST_SUBSTANCES).itertuples():
        say(
            f"{row.substance[:27]:<28}{_number(row.pec_catchment_ug_l):>19}"
            f"{_number(row.highest_risk_quotient):>16}{_number(row.above_pnec_km):>15}"
        )
    if len(summary) > MOST_SUBSTANCES:
        say(f"and {len(summary) - MOST_SUBSTANCES:,} more, in summary.csv")
