"""Each sample beside its prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from greater_pre.arrays import Floats, Ints
from greater_pre.exposure_model.engine import kernels, passes
from greater_pre.exposure_model.long_profile import path_down
from greater_pre.exposure_model.monitoring import review, scores
from greater_pre.exposure_model.monitoring.calibration import Evidence
from greater_pre.exposure_model.monitoring.matching import Matches, match_sites, river_words
from greater_pre.exposure_model.monitoring.options import Monitoring
from greater_pre.exposure_model.monitoring.results import ABOVE, BELOW
from greater_pre.exposure_model.monitoring.samples import read_samples
from greater_pre.exposure_model.study import UG_L, Study
from greater_pre.exposure_model.substances.substance import Substance
from greater_pre.findings import Findings, counted, listed, note, number, warning
from greater_pre.network.graph import groups_of
from greater_pre.progress import report_progress

COLUMNS = (
    *("site", "StretchID", "substance", "measured_ug_l", "predicted_ug_l", "ratio", "percentile"),
    *("status", "censored", "limit_ug_l", "limit_assumed", "date", "river", "line"),
)
CALIBRATED = ("uncalibrated_ug_l", "left_out_factor", "fitted_ug_l")
UNLIKELY_FACTOR = 100


@dataclass(frozen=True)
class Comparison:
    """`study` has a profile that passes the sites, and `substances` their fitted load factors."""

    study: Study
    substances: list[Substance]
    table: pd.DataFrame
    sites: pd.DataFrame
    summary: dict[str, Any]
    file: str


@dataclass(frozen=True)
class _Shots:
    """In ug/L, a row for each link: what the load factor scales, and what it leaves alone."""

    scaled: Floats
    fixed: Floats  # the background, and inflows that are given as loads
    outfalls: Floats  # what each discharge adds to its own stretch, on average

    @classmethod
    def of(cls, study: Study, substance: Substance, links: Ints) -> "_Shots":
        model = study.model(substance)
        total = passes.shots_at(model, links) * UG_L
        fixed = np.zeros_like(total)
        if any(inflow.load_g_s for inflow in study.inflows):
            fixed = passes.shots_at(study.model(replace(substance, load_factor=0)), links) * UG_L
        river, at = model.river, study.catchment.discharges.link
        loads = kernels.effluents(model.sites, model.shots.draws)[0, : len(at)]
        flow = np.where(river.flow[at] > 0, river.flow[at], np.nan)
        outfalls = loads * np.exp(river.flow_sigma[at] ** 2 / 2) / flow * UG_L
        return cls(total - fixed, fixed + substance.background * UG_L, outfalls)


def compare_with_samples(
    study: Study, substances: Sequence[Substance], options: Monitoring, findings: Findings
) -> Comparison:
    catchment, names = study.catchment, [each.name for each in substances]
    samples, file = read_samples(options, names, catchment, findings)
    matches = match_sites(samples, catchment, options.max_distance_m)
    review.require_a_match(matches, catchment, options.max_distance_m, file)
    own_links = matches.sites["link"].to_numpy()
    links = np.union1d(own_links[own_links >= 0], review.rivals(matches)["link"])
    samples["link"], samples["group"] = (
        own_links[matches.place_of],
        _rivers(matches)[matches.place_of],
    )
    samples["StretchID"] = pd.Series(catchment.stretches.ids[samples["link"]], dtype="Int64")
    samples["StretchID"] = samples["StretchID"].where(samples["link"] >= 0)

    parts, levels, outfalls, fitted, by_substance = [], {}, [], list(substances), {}
    for at, substance in enumerate(substances):
        if (own := samples[samples["substance"] == substance.name]).empty:
            continue
        shots = _Shots.of(study, substance, links)
        levels[substance.name] = (shots.scaled + shots.fixed).mean(axis=1)
        outfalls.append(shots.outfalls)
        part, factor = _compare(own, shots, links, substance, options.calibrate)
        parts.append(part)
        by_substance[substance.name] = scores.scores(part)
        if options.calibrate:
            fitted[at] = replace(substance, load_factor=substance.load_factor * (factor or 1.0))
            by_substance[substance.name] |= _fit_facts(part, fitted[at], factor, file, findings)
        report_progress("Comparing with the samples", len(parts), samples["substance"].nunique())

    table = pd.concat(parts).sort_index()[[*COLUMNS, *CALIBRATED * options.calibrate]]
    predictions = pd.DataFrame(levels, index=links)
    reach_m = options.max_distance_m
    sites = review.review(matches, catchment, predictions, outfalls, reach_m, file, findings)
    _report(table, file, findings)
    summary = {"calibrated": options.calibrate, **scores.scores(table), "substances": by_substance}
    if study.path is None:
        study = replace(study, path=_path_past_sites(study, matches.stems, samples))
    return Comparison(study, fitted, table, sites, summary, Path(file).name)


def _rivers(matches: Matches) -> Ints:
    """By site, the river that is left out with it: the one that it names, or else its stem."""
    sites = matches.sites
    names = pd.Series([" ".join(sorted(river_words(name))) or None for name in sites["river"]])
    names = names.fillna(names.groupby(sites["stem"]).transform("first"))
    names = names.fillna(sites["stem"].astype(str))
    # Neither two names for one stretch, nor "Upper Aire" and "Aire", may lie on both sides.
    ties = [
        (site, key)
        for site, (name, link, stem) in enumerate(
            zip(names, sites["link"], sites["stem"], strict=True)
        )
        for key in (name, *[link, *((stem, word) for word in name.split())] * (link >= 0))
    ]
    members, keys = (pd.factorize(pd.Series(each))[0] for each in zip(*ties, strict=True))
    return groups_of(members, len(sites) + keys, len(sites) + len(ties))[: len(sites)]


def _compare(
    samples: pd.DataFrame, shots: _Shots, links: Ints, substance: Substance, calibrate: bool
) -> tuple[pd.DataFrame, float | None]:
    """One substance's rows of the table, and the factor that all its samples give."""
    is_matched = samples["link"].to_numpy() >= 0
    rows = np.searchsorted(links, samples["link"].clip(lower=0)).clip(max=len(links) - 1)
    scaled, fixed = (
        np.where(is_matched, each.mean(axis=1)[rows], np.nan)
        for each in (shots.scaled, shots.fixed)
    )
    measured, limits = samples["measured_ug_l"].to_numpy(), samples["limit_ug_l"].to_numpy()
    side = samples["censored"].map({BELOW: -1, "": 0, ABOVE: 1}).to_numpy(int)
    table, factor, factors = samples.copy(), None, np.ones(len(samples))
    if calibrate:
        repeats = samples.groupby(["site", "link"])["line"].transform("size").to_numpy()
        evidence = Evidence(scaled, fixed, np.fmin(measured, limits), side, 1 / repeats)
        factor, left_out = (
            evidence.factor(is_matched),
            evidence.left_out(samples["group"].to_numpy()),
        )
        factors = np.nan_to_num(left_out, nan=1.0)
        table["uncalibrated_ug_l"] = scaled + fixed
        table["left_out_factor"] = np.where(is_matched, left_out * substance.load_factor, np.nan)
        table["fitted_ug_l"] = (factor or 1.0) * scaled + fixed
    predicted = table["predicted_ug_l"] = factors * scaled + fixed
    table["ratio"] = predicted / measured

    percentiles = np.full(len(samples), np.nan)
    for at in np.flatnonzero(table["ratio"].notna()) if shots.scaled.shape[1] > 1 else ():
        drawn = factors[at] * shots.scaled[rows[at]] + shots.fixed[rows[at]]
        percentiles[at] = 50 * (np.mean(drawn < measured[at]) + np.mean(drawn <= measured[at]))
    table["percentile"] = percentiles

    # A limit that is not stated cannot be above the lowest result that was quantified.
    lowest = samples["measured_ug_l"].min()
    table["limit_assumed"] = (side < 0) & np.isnan(limits) & (lowest > 0)
    limits = table["limit_ug_l"] = np.where(table["limit_assumed"], lowest, limits)
    has_source = scaled + fixed > substance.background * UG_L * scores.ROUNDING
    cases = {
        scores.NOT_COMPARED: np.isnan(predicted),
        scores.CONTRADICTED: side * (predicted - limits) < 0,
        scores.NON_DETECT: side < 0,
        scores.ABOVE_RANGE: side > 0,
        scores.NO_SOURCE: ~has_source,
    }
    table["status"] = np.select(list(cases.values()), list(cases), scores.DETECTED)
    return table, factor


def _fit_facts(
    table: pd.DataFrame, substance: Substance, factor: float | None, file: str, findings: Findings
) -> dict[str, Any]:
    rivers, name = int(table["group"][table["status"] == scores.DETECTED].nunique()), substance.name
    if factor is None:
        cause = f"{name} was detected below none of its sources, and is not calibrated."
        findings.add(warning("not-calibrated", cause, "Check the sites in sites.csv.", file=file))
    elif rivers < 2:
        cause = (
            f"{name} was detected in one river only, so its load factor of {number(factor)} "
            "cannot be tested. That river is scored without it."
        )
        findings.add(warning("untested-factor", cause, "Add samples of other rivers.", file=file))
    if factor and not 1 / UNLIKELY_FACTOR < factor < UNLIKELY_FACTOR:
        cause = f"The samples ask for {number(factor)} times the load of {name}."
        mend = "Check the units of the samples and of the consumption."
        findings.add(warning("unlikely-factor", cause, mend, file=file))
    return {"load_factor": factor and substance.load_factor, "rivers": rivers}


def _report(table: pd.DataFrame, file: str, findings: Findings) -> None:
    if len(orphans := table[table["status"] == scores.NO_SOURCE]):
        sites = orphans["site"].unique().tolist()
        detections = counted(len(orphans), "detection")
        cause = f"There is no source upstream for {detections}, at {listed(sites)}."
        mend = "Look for a plant that the catchment lacks, an [[inflow]], or a wrong stretch."
        line = orphans["line"].iloc[0]
        findings.add(warning("no-source-upstream", cause, mend, file=file, line=line, ids=sites))
    if assumed := int(table["limit_assumed"].sum()):
        cause = (
            f"For {counted(assumed, 'non-detect')} without a limit, the lowest detection of the "
            "substance stands in for it. A calibration uses only limits that are stated."
        )
        findings.add(note("limit-assumed", cause, "Write <0.01, or add a column LOQ.", file=file))


def _path_past_sites(study: Study, stems: Ints, samples: pd.DataFrame) -> Ints:
    """From the source of the river that has the most sites, of which detections count most."""
    sites = samples[samples["link"] >= 0].groupby(["site", "link"])["measured_ug_l"].count()
    links, order = sites.index.get_level_values("link"), study.catchment.network.order
    stem = np.bincount(stems[links], np.where(sites > 0, 1.0, 0.25)).argmax()
    return path_down(study.catchment, int(order[stems[order] == stem][0]))
