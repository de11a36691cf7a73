"""What `exposure` prints of SimpleTreat's shares, and of its agreement with samples."""

from collections.abc import Mapping
from typing import Any

from greater_pre.cli.results import cell, print_table
from greater_pre.cli.terminal import say
from greater_pre.findings import counted

FATES = ("air", "sludge", "degradation", "effluent")
WITHIN = {f"within_factor_{factor}": f"Within x{factor}" for factor in (2, 3, 10)}


def print_treatment(summaries: Mapping[str, Mapping[str, Any]]) -> None:
    import pandas as pd

    rows = [
        {"name": name, "used": "yes" if shares["is_used"] else "no, measured"}
        | {fate: f"{shares[fate]:.1%}" for fate in FATES}
        for name, summary in summaries.items()
        if (shares := summary.get("simpletreat"))
    ]
    if rows:
        say("Where SimpleTreat sends the load of an activated-sludge plant:")
        headings = {"name": "Substance", **{fate: fate.capitalize() for fate in FATES}}
        print_table(pd.DataFrame(rows), headings | {"used": "Used"})


def print_comparison(scores: Mapping[str, Any] | None) -> None:
    if scores is None:
        return
    import pandas as pd

    basis = "each river predicted from a fit to the others" if scores["calibrated"] else "untuned"
    samples, sites = counted(scores["samples"], "sample"), counted(scores["sites"], "site")
    say(f"Against {samples} at {sites}, {basis}:")
    by_substance = scores["substances"]
    groups = {"All": scores} if len(by_substance) > 1 else {}
    others = {
        "with_source_upstream": "Those with a source",
        "site_means": "Means of sites",
        "uncalibrated": "Before calibration",
    }
    groups = groups or dict(by_substance)
    groups |= {label: scores[key] for key, label in others.items() if key in scores}
    rows = [
        {"name": name, "pairs": each["pairs"], "bias": each["bias"], "fit": each.get("load_factor")}
        | {key: None if each[key] is None else f"{each[key]:.0%}" for key in WITHIN}
        for name, each in [
            *groups.items(),
            *(by_substance.items() if len(by_substance) > 1 else ()),
        ]
    ]
    headings = {"name": "", "pairs": "Detections", **WITHIN, "bias": "Bias"}
    headings |= {"fit": "Load factor"} if scores["calibrated"] else {}
    print_table(pd.DataFrame(rows, dtype=object), headings, most=20)
    say("  The bias is the geometric mean of predicted / measured.")
    if count := scores["non_detects"]:
        wrong = cell(scores["non_detects_contradicted"])
        say(f"  The prediction contradicts {wrong} of {counted(count, 'non-detect')}.")
    if count := scores["no_source_upstream"]:
        say(f"  With no source upstream, and counted in the shares: {counted(count, 'detection')}.")
    if count := scores["not_compared"]:
        say(f"  Not compared, for lack of a stretch with flow: {counted(count, 'sample')}.")
