"""Checks of each stretch's and each discharge's own numbers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from greater_pre.arrays import Flags, Floats
from greater_pre.catchment.draft import Draft
from greater_pre.catchment.results import fields
from greater_pre.findings import Finding, Findings, counted, error, note, number, quoted, warning
from greater_pre.formats.gis.dbf import cut_texts
from greater_pre.network.geodesy import lengths_m
from greater_pre.network.lines import Lines
from greater_pre.units import SECONDS_PER_DAY

VELOCITY_RANGE_M_S = (0.001, 5.0)
DEPTH_RANGE_M = (0.005, 50.0)
FLOW_PER_HEAD_RANGE_L_D = (30.0, 3000.0)
LENGTH_RATIO_RANGE = (0.5, 3.0)  # a drawn line cuts the bends, so the real one may be far longer
LENGTH_SLACK_M = 25.0


def check_values(draft: Draft) -> Findings:
    findings = Findings()
    for check in (_check_flows, _check_hydraulics, _check_lengths, _check_discharges, _check_names):
        check(draft, findings)
    return findings


def _report(
    findings: Findings,
    place: Callable[[int], dict[str, Any]],
    wrong: Flags,
    code: str,
    cause: Callable[[int], str],
    mend: str,
    severity: Callable[..., Finding] = warning,
) -> None:
    findings.add_each(
        np.flatnonzero(wrong), lambda at: severity(code, cause(at), mend, **place(at))
    )


def _of_stretches(draft: Draft, findings: Findings) -> Callable[..., None]:
    return partial(_report, findings, partial(draft.at_stretch, suffix="rna"))


def _check_flows(draft: Draft, findings: Findings) -> None:
    stretches, report = draft.catchment.stretches, _of_stretches(draft, findings)
    ids, q_mean, q5 = stretches.ids, stretches.q_mean, stretches.q5
    report(
        q5 > q_mean,
        "q5-above-mean",
        lambda at: (
            f"Stretch {ids[at]} has a Q5 of {q5[at]:g} m3/s, above its Qmean of {q_mean[at]:g}."
        ),
        "Q5 is the low flow, exceeded 95% of the time: check whether the two are swapped.",
    )
    report(
        q_mean == 0,
        "zero-flow",
        lambda at: f"Stretch {ids[at]} has no mean flow, so it can have no concentration.",
        "Give it a flow, unless it is really dry.",
    )
    report(
        (q5 == 0) & (q_mean > 0),
        "zero-flow",
        lambda at: f"Stretch {ids[at]} has a Q5 of 0, which no log-normal flow has.",
        "Give it a small low flow.",
    )


def _check_hydraulics(draft: Draft, findings: Findings) -> None:
    stretches, report = draft.catchment.stretches, _of_stretches(draft, findings)
    flowing = ~stretches.is_lake & (stretches.q_mean > 0)

    def check(
        code: str, names: tuple[str, str], used: Floats, limits: tuple[float, float], unit: str
    ) -> None:
        mean_name, low_name = names
        mean, low = draft.given[mean_name], draft.given[low_name]
        least, most = limits
        odd_mean = flowing & ((mean < least) | (mean > most))
        odd_low = flowing & ((low > most) | (low > used) | ((low == 0) & (stretches.q5 > 0)))

        def cause(at: int) -> str:
            name, value = (mean_name, mean[at]) if odd_mean[at] else (low_name, low[at])
            why = f"rivers have {least:g} to {most:g}"
            if not odd_mean[at] and low[at] > used[at]:
                estimated = "estimated " * bool(np.isnan(mean[at]))
                why = f"that is above its {estimated}{mean_name} of {used[at]:.3g}"
            return f"Stretch {stretches.ids[at]} has a {name} of {value:g} {unit}; {why}."

        report(
            odd_mean | odd_low, code, cause, "Check the unit, or leave it empty for an estimate."
        )

    check("implausible-velocity", ("vmean", "v5"), stretches.v_mean, VELOCITY_RANGE_M_S, "m/s")
    check("implausible-depth", ("depthmean", "depth5"), stretches.depth_mean, DEPTH_RANGE_M, "m")


def _check_lengths(draft: Draft, findings: Findings) -> None:
    stretches, report = draft.catchment.stretches, _of_stretches(draft, findings)
    ids, given, drawn = stretches.ids, draft.given["RealLength"], draft.drawn_length_m
    empty = draft.has_no_length
    mend = "Put its volume in m3 in the RealLength column."
    for wrong, severity in ((empty, error), (given == 0, warning)):
        wrong = wrong & stretches.is_lake
        report(
            wrong,
            "lake-without-volume",
            lambda at: f"Lake {ids[at]} has no volume.",
            mend,
            severity,
        )
    if len(measured := np.flatnonzero(empty & ~stretches.is_lake)):
        cause = (
            f"{counted(len(measured), 'stretch')} without a RealLength: the drawn length is used."
        )
        place = draft.at_stretch(measured[0], "rna", ids=ids[measured[:1000]], position=None)
        findings.add(
            note("length-estimated", cause, "Real rivers are longer than drawn ones.", **place)
        )

    if _fit_better_swapped(draft):
        cause = "The stretches' lengths fit their lines far better with X and Y swapped."
        mend = "Put the longitude first and the latitude second, in every file."
        findings.add(warning("swapped-coordinates", cause, mend, **draft.at_stretch(0, ids=[])))
        return
    least, most = LENGTH_RATIO_RANGE
    far = (given < least * drawn - LENGTH_SLACK_M) | (given > most * drawn + LENGTH_SLACK_M)
    report(
        (far | ((given == 0) & (drawn > 1))) & ~stretches.is_lake & (drawn > 0),
        "length-mismatch",
        lambda at: (
            f"Stretch {ids[at]} is given {given[at]:g} m, but is drawn {drawn[at]:.0f} m long."
        ),
        "Give metres, or leave it empty. If it is a lake's volume, list the stretch in the .lks.",
    )


def _fit_better_swapped(draft: Draft) -> bool:
    """Swapped degrees stretch a line by a factor that depends on its direction."""
    stretches, given = draft.catchment.stretches, draft.given["RealLength"]
    links = np.flatnonzero((given > 0) & (draft.drawn_length_m > 0) & ~stretches.is_lake)
    links = links[:: len(links) // 500 + 1]
    lines = stretches.lines.take(links)
    if len(links) < 10 or np.abs(lines.points[:, 0]).max() > 90:
        return False
    swapped = lengths_m(Lines(lines.points[:, ::-1], lines.offsets)).clip(1e-9)
    as_drawn, as_swapped = (
        float(np.ptp(np.percentile(np.log(given[links] / drawn), [25, 75])))
        for drawn in (draft.drawn_length_m[links], swapped)
    )
    return as_drawn > 0.02 and as_swapped < as_drawn / 3


def _check_discharges(draft: Draft, findings: Findings) -> None:
    sites, stretches = draft.catchment.discharges, draft.catchment.stretches
    report = partial(_report, findings, draft.at_site)
    river = stretches.q_mean[sites.link]
    together = np.bincount(sites.link, sites.flow_m3_s, len(stretches.ids))[sites.link]

    def overflow(at: int) -> str:
        others = ", with the others there," * bool(together[at] > sites.flow_m3_s[at])
        stretch = f"stretch {stretches.ids[sites.link[at]]}, whose Qmean is {number(river[at])}"
        return f"Discharge {sites.ids[at]}{others} brings {number(together[at])} m3/s to {stretch}."

    mend = "Qmean must include the effluent. Check the StretchID, and that Flow is in m3/d."
    report(together > river * 1.001, "effluent-above-flow", overflow, mend)

    per_head = 1000 * SECONDS_PER_DAY * sites.flow_m3_s / sites.population.clip(1)
    least, most = FLOW_PER_HEAD_RANGE_L_D
    report(
        (sites.population > 0) & ((per_head < least) | (per_head > most)),
        "implausible-flow-per-head",
        lambda at: f"Discharge {sites.ids[at]} has {per_head[at]:,.0f} litres a head a day.",
        "Towns have 100 to 600. Check that Flow is in m3/d and that Pop counts real people.",
    )


def _check_names(draft: Draft, findings: Findings) -> None:
    catchment = draft.catchment

    def check(report: Callable[..., None], names: Any, width: int) -> None:
        report(
            cut_texts(names, width),
            "text-cut",
            lambda at: f"The name {quoted(names[at].as_py())} is cut to its field's {width} bytes.",
            "Shorten it.",
        )

    check(_of_stretches(draft, findings), catchment.stretches.names, fields.STRETCH_NAME.width)
    check(
        partial(_report, findings, draft.at_site),
        catchment.discharges.names,
        fields.DISCHARGE_NAME.width,
    )
