"""The exposure to each substance of a table, and to all of them together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model import output
from greater_pre.exposure_model.assessment import Assessment, assess, write_summary, write_tables
from greater_pre.exposure_model.attribution import discharge_table
from greater_pre.exposure_model.layers import layers_of, write_maps
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.overview import folders_of, mixture_table, summary_table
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
    quoted,
    warning,
)
from greater_pre.formats.display import Mapped
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layers_out import Features
from greater_pre.formats.result import Result
from greater_pre.parallel import Workers
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario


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
        for name, inner in folders_of(self.substances).items():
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

    stretches = mixture_table(study.catchment, results, findings)
    facts |= output.facts_of(scenario, study, findings)
    summary = summary_table(results, compared["scores"]["substances"] if compared else {})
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
