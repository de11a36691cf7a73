"""The exposure to one substance."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.arguments import checked, read_argument
from greater_pre.catchment.model import Catchment
from greater_pre.exposure_model import output
from greater_pre.exposure_model.assessment import Assessment, assess, assess_on_demand, write_tables
from greater_pre.exposure_model.attribution import contributions_to
from greater_pre.exposure_model.concentrations import concentrations
from greater_pre.exposure_model.difference import compare
from greater_pre.exposure_model.layers import layers_of, write_maps
from greater_pre.exposure_model.long_profile import profile_table
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.reading import read_path, read_river, read_study, with_keys
from greater_pre.exposure_model.study import Study
from greater_pre.exposure_model.substances.from_scenario import read_substance
from greater_pre.exposure_model.substances.idle_keys import check_removals, check_scenario
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Findings, InputError, error, number
from greater_pre.formats.display import Mapped
from greater_pre.formats.frames import TableSource
from greater_pre.formats.gis.layers_out import Features
from greater_pre.formats.result import Result
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.hydraulics.river import River
from greater_pre.parallel import Workers
from greater_pre.scenario.file import Scenario, ScenarioSource, read_scenario


@dataclass(frozen=True, repr=False)
class Exposure(Assessment, Result, Mapped):
    """The results of `exposure`. `difference` is None without a baseline.

    `comparison` and `sites` are None without samples; their scores are in `summary["comparison"]`.
    `ranking`, `contributions` and `profile` are worked out when they are first read.
    """

    _command = "exposure"

    difference: pd.DataFrame | None
    _study: Study
    _substance: Substance
    _facts: dict[str, Any]
    comparison: pd.DataFrame | None = None
    sites: pd.DataFrame | None = None

    @property
    def _catchment(self) -> Catchment:
        return self._study.catchment

    @checked
    def contributions_to(self, stretch: int | str) -> pd.DataFrame:
        """What each discharge adds to a stretch's mean Cinternal, largest first.

        Parameters
        ----------
        stretch : ID

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> result = greater_pre.exposure("demo/exposure.toml", shots=0)
        >>> table = result.contributions_to(101)
        """
        links = River.of(self._catchment).places([str(stretch)], _call("contributions_to"))
        return contributions_to(self._study, self._substance, links)

    def profile_from(self, start: int | str, *, to: int | str | None = None) -> pd.DataFrame:
        """The concentrations down one river.

        Parameters
        ----------
        start : ID or str
            A stretch, or the name of a river for its source.
        to : ID, optional
            By default the mouth.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> result = greater_pre.exposure("demo/exposure.toml", shots=0)
        >>> result.profile_from(103)["StretchID"].tolist()
        [103, 102, 101]
        """
        given = [start] if to is None else [start, to]
        ends = [str(read_argument("stretch", end)) for end in given]
        path = read_path(_call("profile_from"), River.of(self._catchment), ends)
        return profile_table(self._study, self.stretches, path)

    def _headline(self) -> str:
        summary = self.summary
        text = f"{summary['substance']} in {self._catchment.description.name}"
        if top := summary["highest"]:
            text += f", highest {number(top['c_internal_ug_l'])} ug/L in stretch {top['stretch']}"
        if summary["above_pnec_km"] is not None:
            text += f", {number(summary['above_pnec_km'])} km above the PNEC"
        return text

    def _preview(self) -> pd.DataFrame:
        return self.stretches.sort_values("c_internal_ug_l", ascending=False, kind="stable")

    def _layers(self) -> dict[str, Features]:
        mapped = self.stretches.assign(**({} if self.difference is None else self.difference))
        return layers_of(self._catchment, mapped, self.ranking, self.sites)

    def _write_files(self, folder: Path) -> None:
        write_tables(folder, self)
        if self.difference is not None:
            write_csv(folder / "difference.csv", self.difference)
        output.write_comparison(folder, self.comparison, self.sites)
        write_maps(folder, self._catchment, self._layers())


def exposure(
    scenario: ScenarioSource,
    *,
    shots: int | None = None,
    seed: int | None = None,
    baseline: ScenarioSource | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    measured: TableSource | None = None,
    calibrate: bool = False,
    measured_crs: str | None = None,
    measured_unit: str | None = None,
    measured_columns: Mapping[str, str] | None = None,
    max_distance: float | None = None,
    empty_is_non_detect: bool = False,
) -> Exposure:
    """Long-term concentrations of the scenario's substance in every stretch of its catchment.

    Parameters
    ----------
    scenario : path or dict
    shots, seed : int, optional
        In place of the scenario's. With 0 shots the flow is steady.
    baseline : path or dict, optional
        A scenario to compare with. It is run with the same shots and seed.
    workers : int, optional
        The cores to use; by default all.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    measured : path, DataFrame or GeoDataFrame, optional
        Samples to hold the result against.
    calibrate : bool
        Fit a load factor to the samples.
    measured_crs, measured_unit : str, optional
    measured_columns : dict, optional
        The header for each role. These three say what the table of samples does not.
    max_distance : float, optional
        From a sampling site to its river, in m.
    empty_is_non_detect : bool
        Otherwise an empty result is left out.

    Returns
    -------
    Exposure
        It has `stretches`, `summary`, `ranking`, `contributions`, `profile` and `findings`; with a
        baseline `difference`; with samples `comparison` and `sites`.

    Examples
    --------
    >>> substance = {"name": "Drug", "consumption": "1 g/yr", "removal": 0.5}
    >>> scenario = {"network": greater_pre.load_demo(), "substance": substance}
    >>> result = greater_pre.exposure(scenario, shots=100, seed=1)
    >>> layer = result.to_geodataframe()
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
    if calibrate and baseline is not None:
        cause = "Samples describe today's river, so a plan cannot be calibrated to them."
        mend = "Calibrate the baseline alone, and give both its load_factor under [substance]."
        raise InputError(error("conflicting-options", cause, mend))
    scenario = with_keys(read_scenario(scenario), "exposure", shots=shots, seed=seed)
    findings, pool = Findings(), Workers(workers, scheduler)
    study, substance = _read(scenario, pool.cores, findings)
    facts: dict[str, Any] = {"kind": "substance", "substance": substance.name}
    if baseline is not None:
        same = {"shots": study.sampler.shots, "seed": study.sampler.seed}
        baseline = with_keys(read_scenario(baseline), "exposure", **same)
        baseline_findings = Findings()
        earlier = concentrations(*_read(baseline, pool.cores, baseline_findings))
        known = set(findings)
        findings.add(*(found for found in baseline_findings if found not in known))
        facts |= {"baseline": Path(baseline.file).name, "baseline_text": baseline.text}

    compared: dict[str, Any] = {}
    if monitoring:
        # Only here: it brings in scipy.optimize, which takes longer than a small run.
        from greater_pre.exposure_model.monitoring.comparison import compare_with_samples

        held = compare_with_samples(study, [substance], monitoring, findings)
        study, (substance,) = held.study, held.substances
        compared, facts["measured"] = {"comparison": held.table, "sites": held.sites}, held.file
    result = (
        _on_cluster(study, substance, pool) if scheduler else assess_on_demand(study, substance)
    )
    findings.add(*result.findings)
    difference, summary = None, result.summary
    if monitoring:
        summary = summary | {"comparison": held.summary}
    if baseline is not None:
        outcome = (result.stretches, summary)
        difference, changes = compare(outcome, earlier, pd.Series(study.wet_km), findings)
        summary = summary | {"difference": changes}
    facts |= {"pnec_ug_l": summary["pnec_ug_l"], **output.facts_of(scenario, study, findings)}
    tables = vars(result) | {"summary": summary, "findings": tuple(findings)}
    return Exposure(
        **tables,
        difference=difference,
        _study=study,
        _substance=substance,
        _facts=facts,
        **compared,
    )


def _read(scenario: Scenario, threads: int, findings: Findings) -> tuple[Study, Substance]:
    river = read_river(scenario, findings)
    substance = read_substance(scenario, river, findings)
    study = read_study(scenario, river, threads, findings)
    check_scenario(scenario, study, [substance], findings)
    for kind, cause in check_removals(study, substance, findings):
        mend = f"Add it to [substance], like removal = {{ {kind} = 0.9 }}; write 0 for none."
        findings.add(scenario.error("missing-removal", cause, mend, "substance", "removal"))
    findings.raise_errors()
    return study, substance


def _on_cluster(study: Study, substance: Substance, pool: Workers) -> Assessment:
    (done,) = pool.run(assess, replace(study, threads=1), [substance], "Waiting for the cluster")
    if done.value is None:
        cause = f"The run on the cluster failed: {done.failure}"
        raise InputError(error("run-failed", cause, "Repeat it, or leave out the scheduler."))
    return done.value


def _call(name: str) -> Scenario:
    """Stands for the scenario in an error about a method's argument."""
    return Scenario(name, Path(), "", {})
