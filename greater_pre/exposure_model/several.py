"""The exposure to each substance of a table, and to all of them together."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model import output
from greater_pre.exposure_model.assessment import Assessment, assess, write_summary, write_tables
from greater_pre.exposure_model.attribution import discharge_table
from greater_pre.exposure_model.layers import layers_of, write_maps
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.reading import read_river, read_study, with_keys
from greater_pre.exposure_model.single import Exposure
from greater_pre.exposure_model.study import Study
from greater_pre.exposure_model.substances.from_scenario import read_defaults
from greater_pre.exposure_model.substances.from_table import read_substances
from greater_pre.exposure_model.substances.idle_keys import check_removals, check_scenario
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import (
    Finding,
    Findings,
    InputError,
    counted,
    error,
    listed,
    quoted,
    warning,
)
from greater_pre.formats.display import Mapped
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layers_out import Features
from greater_pre.formats.result import Result
from greater_pre.parallel import Workers
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario

MOST_MAPPED = 500  # substances with a column of their own; a GeoPackage takes 2,000 columns
SCORES = (
    *("pairs", "within_factor_2", "within_factor_3", "within_factor_10", "bias"),
    *("non_detects", "non_detects_contradicted"),
)
DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # names that Windows refuses


@dataclass(frozen=True, repr=False)
class Exposures(Result, Mapped):
    """The results of `exposure_of_substances`. `substances` has each one's own, by name.

    `comparison`, `sites` and `scores` are None without samples.
    """

    _command = "exposure"
    _tables = ("summary", "stretches")

    summary: pd.DataFrame
    stretches: pd.DataFrame
    substances: dict[str, Exposure]
    findings: tuple[Finding, ...]
    _catchment: Catchment
    _facts: dict[str, Any]
    comparison: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None
    scores: dict[str, Any] | None = None

    def _headline(self) -> str:
        text = f"{counted(len(self.substances), 'substance')} in {self._catchment.description.name}"
        return f"{text}, {(self.summary['above_pnec_km'] > 0).sum():,} above the PNEC somewhere"

    def _preview(self) -> pd.DataFrame:
        return self.summary.drop(columns="folder")

    def _layers(self) -> dict[str, Features]:
        discharges = discharge_table(self._catchment)
        return layers_of(self._catchment, self.stretches, discharges, self.sites)

    def _write_files(self, folder: Path) -> None:
        super()._write_files(folder)
        for name, inner in _folders(self.substances).items():
            write_tables(folder / "substances" / inner, self.substances[name])
        output.write_comparison(folder, self.comparison, self.sites)
        if self.scores is not None:
            write_summary(folder, {"comparison": self.scores})
        write_maps(folder, self._catchment, self._layers())


def exposure_of_substances(
    scenario: ScenarioSource,
    table: TableSource,
    *,
    shots: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    measured: TableSource | None = None,
    calibrate: bool = False,
    measured_crs: str | None = None,
    measured_unit: str | None = None,
    measured_columns: Mapping[str, str] | None = None,
    max_distance: float | None = None,
    empty_is_non_detect: bool = False,
) -> Exposures:
    """`exposure` for each row of a table. All substances see the same shots.

    Parameters
    ----------
    scenario : path or dict
    table : path or DataFrame
        A row for each substance.
    shots, seed, workers, scheduler
    measured, calibrate, measured_crs, measured_unit, measured_columns
    max_distance, empty_is_non_detect
        As for `exposure`.

    Returns
    -------
    Exposures
        It has `summary` by substance, `stretches` with the sum of risks, and in `substances` each
        one's own result by name; with samples `comparison`, `sites` and `scores`.

    Examples
    --------
    >>> results = greater_pre.exposure_of_substances(
    ...     "demo/exposure.toml", "demo/substances.csv", shots=0, workers=1
    ... )
    >>> list(results.substances)[:2]
    ['Analgesic A', 'Antibiotic B']
    """
    monitoring = Monitoring.of(
        measured,
        calibrate,
        measured_crs,
        measured_unit,
        measured_columns,
        max_distance,
        empty_is_non_detect,
    )
    scenario = with_keys(read_scenario(scenario), "exposure", shots=shots, seed=seed)
    findings, pool = Findings(), Workers(workers, scheduler)
    study, substances, file = _read(scenario, table, findings)
    facts, compared = (
        {"kind": "substances", "table": Path(file).name, "pnec_ug_l": None},
        dict[str, Any](),
    )
    if monitoring:
        # Only here: it brings in scipy.optimize, which takes longer than a small run.
        from greater_pre.exposure_model.monitoring.comparison import compare_with_samples

        held = compare_with_samples(study, substances, monitoring, findings)
        study, substances, facts["measured"] = held.study, held.substances, held.file
        compared = {"comparison": held.table, "sites": held.sites, "scores": held.summary}
    if not scheduler:
        study = replace(study, threads=max(pool.cores // len(substances), 1))
    results = _assess_all(study, substances, pool, findings)

    stretches = _mixture(study.catchment, results, findings)
    facts |= output.facts_of(scenario, study, findings)
    summary = _summary(results, compared["scores"]["substances"] if compared else {})
    each = {
        it.name: _alone(results[it.name], study, it, facts)
        for it in substances
        if it.name in results
    }
    return Exposures(summary, stretches, each, tuple(findings), study.catchment, facts, **compared)


def _alone(
    result: Assessment, study: Study, substance: Substance, facts: dict[str, Any]
) -> Exposure:
    """One substance's share, which can be plotted and written as that of `exposure` can."""
    own = {
        "kind": "substance",
        "substance": substance.name,
        "pnec_ug_l": result.summary["pnec_ug_l"],
    }
    return Exposure(
        **vars(result), difference=None, _study=study, _substance=substance, _facts=facts | own
    )


def _read(
    scenario: Scenario, source: TableSource, findings: Findings
) -> tuple[Study, list[Substance], str]:
    river = read_river(scenario, findings)
    default = read_defaults(scenario, river, findings)
    substances, table = read_substances(source, scenario, default, findings)
    study = read_study(scenario, river, 1, findings)
    for substance, line in zip(substances, table.lines, strict=True):
        for kind, cause in check_removals(study, substance, findings):
            mend = f'Fill in the column "Removal {kind}" for {quoted(substance.name)}; 0 is none.'
            findings.add(error("missing-removal", cause, mend, file=table.file, line=line))
    findings.raise_errors()
    check_scenario(scenario, study, substances, findings)
    findings.raise_errors()
    if any(override.consumption or override.extra for override in study.overrides):
        cause = "The consumption or extra input of a [[site]] is applied to every substance."
        mend = "Remove it if it belongs to one of them."
        findings.add(scenario.warning("shared-site-input", cause, mend, "site"))
    return study, substances, table.file


def _assess_all(
    study: Study, substances: list[Substance], pool: Workers, findings: Findings
) -> dict[str, Assessment]:
    ends = pool.run(assess, study, substances, "Running the substances")
    results, failures = {}, []
    for done in sorted(ends, key=lambda done: done.index):
        name = substances[done.index].name
        if done.value is None:
            cause = f"{quoted(name)} failed and is left out: {done.failure}"
            failures.append(warning("run-failed", cause, "Run it again.", ids=[name]))
        else:
            results[name] = done.value
    if not results:
        raise InputError(*(replace(found, severity="error") for found in failures))
    findings.add(*failures, *dict.fromkeys(f for each in results.values() for f in each.findings))
    return results


def _folders(names: Iterable[str]) -> dict[str, str]:
    """For each name a different one that is safe for a folder and for a column."""
    taken: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKD", name.casefold()).encode("ascii", "ignore").decode()
        stem = re.sub("[^a-z0-9]+", "_", plain)[:40].strip("_") or "substance"
        spares = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        taken[next(s for s in spares if s not in taken and not DEVICE.fullmatch(s))] = name
    return {name: folder for folder, name in taken.items()}


def _summary(
    results: Mapping[str, Assessment], scores: Mapping[str, dict[str, Any]]
) -> pd.DataFrame:
    rows = []
    for name, folder in _folders(results).items():
        figures, ranking = results[name].summary, results[name].ranking
        highest = figures["highest"] or {}
        rows.append(
            {
                "substance": name,
                "folder": folder,
                "pnec_ug_l": figures["pnec_ug_l"],
                "pec_initial_ug_l": figures["pec_initial_ug_l"],
                "pec_catchment_ug_l": figures["pec_catchment_ug_l"]["length"],
                "highest_ug_l": highest.get("c_internal_ug_l"),
                "above_pnec_km": figures["above_pnec_km"],
                "expected_above_pnec_km": figures["expected_above_pnec_km"],
                "discharged_kg_yr": figures["balance_kg_yr"]["discharged"],
                "left_kg_yr": figures["balance_kg_yr"]["left"],
                "highest_stretch": highest.get("stretch"),
                "first_upgrade": ranking["DischargeID"][0] if len(ranking) else None,
            }
        )
    table = pd.DataFrame(rows)
    table = table.astype(dict.fromkeys(table.columns[2:-2], float))
    table.insert(6, "highest_risk_quotient", table["highest_ug_l"] / table["pnec_ug_l"])
    extras = [_extras(each.summary, scores.get(name, {})) for name, each in results.items()]
    table = table.join(pd.DataFrame(extras, dtype=float))
    return table.astype({"highest_stretch": "Int64", "first_upgrade": "Int64"})


def _extras(summary: Mapping[str, Any], scores: Mapping[str, Any]) -> dict[str, float | None]:
    """The columns that only some runs have."""
    shares = summary.get("simpletreat", {})
    return {
        **{key: summary[key] for key in ["load_factor"] if key in summary},
        **{f"simpletreat_{key}": value for key, value in shares.items() if key != "is_used"},
        **{key: scores[key] for key in SCORES if key in scores},
    }


def _mixture(
    catchment: Catchment, results: Mapping[str, Assessment], findings: Findings
) -> pd.DataFrame:
    """Concentration addition: the sum of the risk quotients, and the largest among them."""
    ids = catchment.stretches.ids
    total, largest, worst = np.zeros(len(ids)), np.zeros(len(ids)), np.full(len(ids), -1)
    unrated = [name for name, each in results.items() if "risk_quotient" not in each.stretches]
    for number, each in enumerate(results.values()):
        if "risk_quotient" in each.stretches:
            risk = each.stretches["risk_quotient"].to_numpy()
            total += risk
            worst[risk > largest] = number
            largest = np.fmax(largest, risk)
    if unrated:
        cause = f"The sum of risks leaves out {listed(unrated)}, for lack of a PNEC."
        findings.add(warning("no-pnec", cause, "Fill in the column PNEC.", ids=unrated))
    columns = {
        "StretchID": ids,
        "risk_sum": total if len(unrated) < len(results) else np.nan,
        "worst_substance": pd.Categorical.from_codes(worst, list(results)),
    }
    for name, folder in list(_folders(results).items())[:MOST_MAPPED]:
        columns[f"{folder}_ug_l"] = results[name].stretches["c_internal_ug_l"]
    return pd.DataFrame(columns)
