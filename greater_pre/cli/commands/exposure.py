"""greater-pre exposure."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from greater_pre.cli.exposure_scores import print_comparison, print_treatment
from greater_pre.cli.options import Force, OutFolder, Plots, ScenarioFile, Scheduler, Seed, Workers
from greater_pre.cli.results import cell, print_table, say_stored, store
from greater_pre.cli.terminal import say
from greater_pre.findings import counted

if TYPE_CHECKING:
    import pandas as pd

MOST_LINES = 5
SUBSTANCE_HEADINGS = {
    "substance": "Substance",
    "pec_catchment_ug_l": "PECcatchment ug/L",
    "highest_risk_quotient": "Highest / PNEC",
    "above_pnec_km": "km above PNEC",
}


def exposure_command(
    scenario: ScenarioFile,
    out: OutFolder,
    shots: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Monte Carlo shots; 0 for mean flow.")
    ] = None,
    seed: Seed = None,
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
    workers: Workers = None,
    scheduler: Scheduler = None,
    plots: Plots = True,
    force: Force = False,
    measured: Annotated[
        Path | None, typer.Option(metavar="SAMPLES", help="Hold the result against these samples.")
    ] = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="Fit a load factor; score it on rivers left out.")
    ] = False,
    measured_crs: Annotated[
        str | None,
        typer.Option(metavar="EPSG:CODE", help="The samples' positions, if not degrees."),
    ] = None,
    measured_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="The samples' unit, if the table has none.")
    ] = None,
    measured_column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROLE=COLUMN",
            help="Roles: site, x, y, stretch, river, date, substance, value, unit, flag, loq, lod; "
            "or a substance, with its name in the samples.",
        ),
    ] = None,
    max_distance: Annotated[
        float | None, typer.Option(metavar="METRES", help="From a site to its stretch; 1000.")
    ] = None,
    empty_is_non_detect: Annotated[
        bool, typer.Option("--empty-is-non-detect", help="Else an empty result is left out.")
    ] = False,
) -> None:
    """Map a down-the-drain chemical's long-term concentration in a catchment.

    It gives the chance of exceeding the PNEC, a map, a profile, the discharges that cause each
    concentration, and a ranking of plant upgrades. Options replace the scenario's own keys.

    Example: greater-pre exposure demo/exposure.toml --out exposure
    """
    if baseline and substances:
        raise typer.BadParameter("A baseline compares one substance: leave out --substances.")
    columns = [pair.partition("=") for pair in measured_column or ()]
    if not all(role and header for role, _, header in columns):
        raise typer.BadParameter("Write --measured-column like value=Result.")
    reading = (measured_crs, measured_unit, columns, max_distance, empty_is_non_detect)
    if not measured and (calibrate or any(reading)):
        raise typer.BadParameter("--calibrate and the options for samples need --measured SAMPLES.")
    from greater_pre.exposure_model import exposure, exposure_of_substances
    from greater_pre.exposure_model.reading import with_keys
    from greater_pre.scenario.file import read_scenario

    read = with_keys(read_scenario(scenario), "output", at=at or None, profile=profile)
    options: dict[str, Any] = {"shots": shots, "seed": seed}
    options |= {"workers": workers, "scheduler": scheduler}
    options |= {"measured": measured, "calibrate": calibrate, "max_distance": max_distance}
    options |= {"measured_crs": measured_crs, "measured_unit": measured_unit}
    options["measured_columns"] = {role.strip(): header.strip() for role, _, header in columns}
    options["empty_is_non_detect"] = empty_is_non_detect
    if substances:
        several = exposure_of_substances(read, substances, **options)
        store(several, out, plots=plots, force=force)
        ranked = several.summary.sort_values(
            "highest_risk_quotient", ascending=False, kind="stable"
        )
        print_table(ranked, SUBSTANCE_HEADINGS)
        print_treatment({name: each.summary for name, each in several.substances.items()})
        print_comparison(several.scores)
    else:
        result = exposure(read, baseline=baseline, **options)
        store(result, out, plots=plots, force=force)
        _print_summary(result.summary, result._catchment.description.name)
        print_treatment({result.summary["substance"]: result.summary})
        _print_ranking(result.ranking)
        for stretch in at or ():
            _print_causes(stretch, result.contributions)
        print_comparison(result.summary.get("comparison"))
    say_stored(out)


def _print_summary(summary: dict[str, Any], catchment: str) -> None:
    shots, errors = summary["shots"], summary["standard_error_ug_l"] or {}
    basis = f"{counted(shots, 'shot')}, seed {summary['seed']}" if shots else "one steady run"
    say(f"Exposure to {summary['substance']} in {catchment}: {basis}")
    for label, value, error in (
        ("PECinitial", summary["pec_initial_ug_l"], errors.get("initial")),
        ("PECcatchment", summary["pec_catchment_ug_l"]["length"], errors.get("length")),
    ):
        spread = f" (standard error {error:.2g})" if error else ""
        say(f"  {label:<14}{cell(value)} ug/L{spread}")
    if highest := summary["highest"]:
        value = cell(highest["c_internal_ug_l"])
        say(f"  {'Highest':<14}{value} ug/L, in stretch {highest['stretch']}")
    if pnec := summary["pnec_ug_l"]:
        above, river = cell(summary["above_pnec_km"]), cell(summary["river_km"])
        say(f"  {'Above PNEC':<14}{above} of {river} km (PNEC {pnec:g} ug/L)")
    for term, label in (("inflow", "From outside"), ("abstracted", "Abstracted")):
        if term in summary["balance_kg_yr"]:
            say(f"  {label:<14}{cell(summary['balance_kg_yr'][term])} kg/yr")
    if change := summary.get("difference"):
        lower, higher = cell(change["lower_km"]), cell(change["higher_km"])
        say(f"Against the baseline: lower in {lower} km, higher in {higher} km")
        if change["newly_below_pnec_km"] is not None:
            below, above = (cell(change[f"newly_{side}_pnec_km"]) for side in ("below", "above"))
            say(f"  {below} km newly below the PNEC, {above} km newly above it")


def _print_ranking(ranking: "pd.DataFrame") -> None:
    best = ranking[ranking["improvement_km_ug_l"] > 0].head(MOST_LINES)
    if len(best):
        say("Upgrades that help most:")
    for row in best.to_dict("records"):
        line = f"  {_site(row):<36}{cell(row['improvement_km_ug_l']):>8} km x ug/L"
        cleared = row.get("km_below_pnec")
        say(line + (f"; brings {cell(cleared)} km below the PNEC" if cleared else ""))


def _print_causes(stretch: str, contributions: "pd.DataFrame") -> None:
    causes = contributions[contributions["StretchID"] == int(stretch)]
    verdict = "is caused by:" if len(causes) else "has no causes: no load or no water."
    say(f"Stretch {stretch} {verdict}")
    for row in causes.head(MOST_LINES).to_dict("records"):
        say(f"  {_site(row):<36}{cell(row['c_internal_ug_l']):>8} ug/L {row['share']:6.1%}")
    if len(causes) > MOST_LINES:
        say(f"  and {len(causes) - MOST_LINES:,} more, in contributions.csv")


def _site(row: dict[str, Any]) -> str:
    name, key = row["name"], row["DischargeID"]
    return name if key is None else f"{name[:26]} ({key})"
