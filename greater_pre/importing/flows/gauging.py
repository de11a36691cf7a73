"""Setting a network's flows by its gauges, and telling how well that works."""

from pathlib import PurePath

import numpy as np
import pandas as pd

from greater_pre.arrays import Flags, Floats, Ints
from greater_pre.findings import Finding, InputError, counted, error, listed, note, number, warning
from greater_pre.formats.gis.crs import extent
from greater_pre.importing.flows.estimating import Rule
from greater_pre.importing.flows.gauge_list import Gauges
from greater_pre.importing.flows.interpolation import Fit, fit
from greater_pre.importing.flows.matching import USED, Matches, match
from greater_pre.importing.journal import Journal
from greater_pre.importing.rivers import Rivers
from greater_pre.importing.units import tidy

ERRORS_FILE = "gauge-errors.csv"
DOUBTFUL_FACTOR = {"mean": 5.0, "q5": 10.0}
WHY_LEFT_OUT = {
    "no position": "It has no position.",
    "no flow": "It has no flow.",
    "no river near": "No stretch is near it.",
    "other area": "No stretch near it drains a like area, so its river may not be in the layer.",
    "too small for its stretch": "Its flow is far too small for any stretch near it.",
    "shares its stretch": "Another gauge fits the same stretch better.",
}


def gauged(
    rivers: Rivers, gauges: Gauges, rule: Rule | None, q5_ratio: float, journal: Journal
) -> tuple[Rivers, pd.DataFrame]:
    """`rule` is what made the mean flows, if no column did. Q5 stays NaN if nothing tells it."""
    is_scaled = rule is None or rule.stated is not None
    prior, low = rivers.quantities["Qmean"], rivers.quantities["Q5"]
    matches = match(rivers, gauges, prior, is_scaled)
    is_used, links = np.array(matches.status) == USED, matches.links
    if not is_used.any():
        raise InputError(_none_usable(rivers, gauges, matches))
    source = f"the gauges in {PurePath(gauges.file).name} (see {ERRORS_FILE})"
    has_mean, has_q5 = is_used & ~np.isnan(gauges.mean), is_used & ~np.isnan(gauges.q5)
    scaling = gauges.mean if has_mean.any() else gauges.q5
    if not (is_scaled or (is_used & (scaling > 0) & (prior[links] > 0)).any()):
        cause = "No gauge tells how much water the rivers have: each is dry, or stands on a "
        cause += "stretch that drains no area."
        mend = "Add a gauge on the main river, or give --runoff or --flow-per-km."
        raise InputError(error("no-gauges", cause, mend, file=gauges.file))

    def fitted(start: Floats, kind: str, rows: Flags) -> Fit:
        bias = np.nan_to_num(matches.area_ratio[rows], nan=1)
        is_stated = kind == "mean" and is_scaled and rule is not None and not rule.by_area
        found = fit(rivers, start, links[rows], getattr(gauges, kind)[rows], bias, kind, is_stated)
        estimates = np.where(links >= 0, found.flow[links], np.nan)
        has_inflow, is_side = np.zeros((2, len(rows)), bool)
        estimates[rows], has_inflow[rows] = found.left_out, found.has_inflow
        is_side[rows] = found.is_side
        return Fit(tidy(found.flow), estimates, has_inflow, is_side, found.has_only_sides)

    none = np.zeros(len(links), bool)
    nothing = np.full(len(links), np.nan), none, none
    mean, q5 = Fit(prior, *nothing), Fit(low, *nothing)
    if has_mean.any():
        mean = fitted(prior, "mean", has_mean)
        if is_scaled and has_mean.sum() == 1:
            mean.left_out[has_mean] = prior[links[has_mean]]
        journal.remark("rna", f"ASSUMED: every Qmean is fitted to {source}.")
    known = np.divide(low, prior, out=np.full(len(low), np.nan), where=prior > 0)
    if has_q5.any():
        q5 = fitted(mean.flow * np.where(known > 0, known, q5_ratio or 1), "q5", has_q5)
        # A gauge that is left out must not lend its mean flow either.
        both = has_q5 & has_mean & (gauges.mean > 0)
        q5.left_out[both] *= mean.left_out[both] / gauges.mean[both]
        journal.remark("rna", f"ASSUMED: every Q5 is fitted to {source}.")
    elif has_mean.any():
        q5 = Fit(tidy(np.where(low == 0, 0, known) * mean.flow), *nothing)
    means, lows = mean.flow, q5.flow
    if not (is_scaled or has_mean.any()):
        means = tidy(lows / (q5_ratio or 1))
        cause = f"No gauge has a mean flow, so it is taken to be Q5 over {q5_ratio:g}."
        mend = "Add mean flows to the gauges, or give --runoff or --flow-per-km."
        journal.findings.add(warning("flow-assumed", cause, mend, file=gauges.file))
        journal.remark("rna", f"ASSUMED: every Qmean is Q5 / {q5_ratio:g}.")
    elif has_q5.any():
        means, lows = _in_order(rivers, means, lows, links[has_q5], gauges.file, journal)

    if mean.has_only_sides or q5.has_only_sides:
        cause = "The gauges stand only on side branches, whose share of the river is not known. "
        cause += "All flows are scaled by them, and may be far too high."
        mend = "Add a gauge above the split, or below where the branches meet."
        journal.findings.add(warning("gauge-doubtful", cause, mend, file=gauges.file))
    _report(rivers, gauges, matches, {"mean": mean, "q5": q5}, journal)
    table = _errors(rivers, gauges, matches, mean.left_out, q5.left_out)
    journal.findings.add(
        note("flow-gauged", _summary(table), f"See {ERRORS_FILE}.", file=gauges.file)
    )
    return rivers.having(Qmean=means, Q5=lows), table


def gauged_ids(errors: pd.DataFrame | None) -> Ints:
    if errors is None:
        return np.empty(0, np.int64)
    return np.array(errors["StretchID"][errors["status"] == USED], np.int64)


def _in_order(
    rivers: Rivers, mean: Floats, low: Floats, gauged: Ints, file: str, journal: Journal
) -> tuple[Floats, Floats]:
    """No Q5 is above its mean. At a gauge of Q5 it is the mean that gives way."""
    if len(ids := rivers.ids[low > mean]):
        cause = f"The gauges put Q5 above the mean flow in {counted(len(ids), 'stretch')} "
        cause += f"({listed(ids, 3)}), where the two are made equal."
        mend = "Check the gauges there, or add their mean flows."
        journal.findings.add(warning("q5-above-mean", cause, mend, file=file, ids=ids[:100]))
    mean = mean.copy()
    mean[gauged] = np.maximum(mean[gauged], low[gauged])
    return mean, np.minimum(low, mean)


def _errors(
    rivers: Rivers, gauges: Gauges, matches: Matches, mean: Floats, q5: Floats
) -> pd.DataFrame:
    links = matches.links
    table = pd.DataFrame({"line": gauges.lines, "name": gauges.names, "river": gauges.rivers})
    table["status"] = matches.status
    table["StretchID"] = pd.Series(rivers.ids[links], dtype="Int64").where(links >= 0)
    table["distance_m"] = np.round(matches.distance_m, 1)
    table["area_ratio"] = np.round(matches.area_ratio, 3)
    for name, measured, estimate in (("q_mean", gauges.mean, mean), ("q5", gauges.q5, q5)):
        table[f"{name}_m3_s"], table[f"{name}_left_out_m3_s"] = measured, tidy(estimate)
        table[f"{name}_left_out_ratio"] = tidy(estimate / np.where(measured > 0, measured, np.nan))
    table["x"], table["y"] = np.round(gauges.xy.T, rivers.decimals)
    return table


def _summary(table: pd.DataFrame) -> str:
    used = table[table["status"] == USED]
    text = f"The flows are fitted to {counted(len(used), 'gauge')} of {len(table):,}."
    for name, title in (("q_mean", "the mean"), ("q5", "Q5")):
        if len(ratios := used[f"{name}_left_out_ratio"].dropna()):
            text += f" Left out, {title} is met within a factor of 2 at "
            text += f"{ratios.between(0.5, 2).sum():,} of {len(ratios):,}."
    return text


def _report(
    rivers: Rivers, gauges: Gauges, matches: Matches, fits: dict[str, Fit], journal: Journal
) -> None:
    def doubt(row: int, code: str, cause: str, mend: str) -> None:
        title = " ".join(
            filter(
                None, ("Gauge", gauges.names[row], gauges.rivers[row] and f"({gauges.rivers[row]})")
            )
        )
        link, line = matches.links[row], gauges.lines[row]
        ids, position = ([rivers.ids[link]], gauges.xy[row]) if link >= 0 else ([], None)
        journal.findings.add(
            warning(
                code,
                f"{title} {cause}",
                mend,
                file=gauges.file,
                line=line,
                ids=ids,
                position=position,
            )
        )

    ends = rivers.lines.starts, rivers.lines.ends
    is_beyond = (
        (gauges.xy < np.min(ends, axis=(0, 1))) | (gauges.xy > np.max(ends, axis=(0, 1)))
    ).any(axis=1)
    is_beyond &= matches.links < 0
    if is_beyond.any():
        cause = (
            f"Left out: {counted(int(is_beyond.sum()), 'gauge')} outside the region of the rivers."
        )
        journal.findings.add(note("gauge-elsewhere", cause, file=gauges.file))
    for row in np.flatnonzero(~is_beyond).tolist():
        if (status := matches.status[row]) != USED:
            doubt(row, "gauge-left-out", f"is left out. {WHY_LEFT_OUT[status]}", "Check its row.")
            continue
        mend = "It is used: correct its position or unit if that is wrong."
        if matches.is_named_otherwise[row]:
            doubt(
                row,
                "gauge-doubtful",
                f"is put on {rivers.names[matches.links[row]].as_py()}.",
                mend,
            )
        for name, found in fits.items():
            measured, estimate = getattr(gauges, name)[row], found.left_out[row]
            factor, title = DOUBTFUL_FACTOR[name], "Q5" if name == "q5" else "mean flow"
            cause = (
                f"has a {title} of {number(measured)} m3/s, where {number(estimate)} is expected."
            )
            if found.has_inflow[row]:
                cause += " The rest is taken to enter its river from beyond the layer."
            is_odd = estimate > factor * measured > 0 or measured > factor * estimate
            if found.has_inflow[row] or (is_odd and not found.is_side[row]):
                doubt(row, "gauge-doubtful", cause, mend)
                break


def _none_usable(rivers: Rivers, gauges: Gauges, matches: Matches) -> Finding:
    if (matches.links >= 0).any():
        row = int(np.argmax(matches.links >= 0))
        cause = f"No gauge can be used. Of gauge {gauges.names[row]}: "
        cause += WHY_LEFT_OUT[matches.status[row]]
        mend = "Check the gauges' positions, and the units of their areas and of the layer's."
    else:
        placed = gauges.xy[~np.isnan(gauges.xy).any(axis=1)]
        where = extent(placed) if len(placed) else "no position"
        cause = f"No gauge is within {gauges.max_distance_m:g} m of a river. In degrees they have "
        cause += f"{where}; the rivers have {extent(rivers.lines.starts)}."
        mend = "Check that X is east and Y north, and their coordinate system (--gauges-crs)."
    return error("no-gauges", cause, mend, file=gauges.file)
