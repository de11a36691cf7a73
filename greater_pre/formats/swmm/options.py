"""What a model asks for that our run of it refuses, overrules or ignores."""

from collections.abc import Iterator
from datetime import datetime
from itertools import compress

import numpy as np

from greater_pre.findings import Finding, InputError, error, listed, note, quoted, warning
from greater_pre.formats.swmm.inp import SwmmModel, numbers_in

# Each option that switches water off, with the section that it leaves without effect.
SWITCHES = {
    "IGNORE_RAINFALL": "RAINGAGES",
    "IGNORE_RDII": "RDII",
    "IGNORE_GROUNDWATER": "GROUNDWATER",
    "IGNORE_SNOWMELT": "SNOWPACKS",
}
COARSE_ROUTING_S = 60.0


def refuse_unrouted(model: SwmmModel) -> None:
    for option, value, mended in (
        ("IGNORE_ROUTING", "YES", "NO"),
        ("FLOW_ROUTING", "NONE", "DYNWAVE or KINWAVE"),
    ):
        if model.options.get(option) == value:
            cause = f"With {option} {value}, SWMM moves no water through the pipes."
            line = model.option_line(option)
            raise InputError(
                error("bad-model", cause, f"Set it to {mended}.", file=model.file, line=line)
            )


def remarks(model: SwmmModel, *, is_run_by_us: bool, start: datetime) -> Iterator[Finding]:
    """On all that makes the flows, or our use of them, differ from what the model seems to say."""
    options, file = model.options, model.file
    for name, first in model.unknown_sections.items():
        cause = f"SWMM 5.2 has no section {quoted(f'[{name}]')}, so it is not read."
        yield warning("unknown-section", cause, "Correct or remove it.", file=file, line=first)
    for section in ("COORDINATES", "VERTICES"):
        rows = model.rows(section)
        if unread := list(compress(rows, np.isnan(numbers_in(rows, 1, 3).sum(axis=1)))):
            names = listed([row.cells[0] for row in unread], 5)
            cause = f"[{section}] gives no two numbers for {names}, so the map lacks them."
            mend = "Write them like 512300.5 6140200.0."
            yield warning("not-a-number", cause, mend, file=file, line=unread[0].line)
    for option, section in SWITCHES.items():
        if options.get(option) == "YES" and model.rows(section):
            cause = f"With {option} YES, the flows hold no water from [{section}]."
            yield note("swmm-option", cause, file=file, line=model.option_line(option))
    if rows := model.rows("TREATMENT"):
        cause = "[TREATMENT] is for the model's own pollutants, and removes none of the release."
        mend = "To remove some in a storage, give it a [[storage]] in the scenario."
        yield note("swmm-option", cause, mend, file=file, line=rows[0].line)
    if options.get("FLOW_ROUTING") in ("STEADY", "NF"):
        cause = "Steady routing moves flow through a pipe at once, but the release takes its time."
        mend = "Use KINWAVE or DYNWAVE, if the time of arrival matters."
        yield warning("swmm-option", cause, mend, file=file, line=model.option_line("FLOW_ROUTING"))
    if (step := model.routing_step_s) > COARSE_ROUTING_S:
        cause = f"SWMM routes in steps of up to {step:g} s, which blurs fronts and peaks."
        mend, line = "Shorten the model's ROUTING_STEP.", model.option_line("ROUTING_STEP")
        yield warning("coarse-hydraulics", cause, mend, file=file, line=line)
    if model.start.year < 100:
        cause = f"SWMM takes the year as written: the run starts in the year {model.start.year}."
        mend = "Write all four digits, if dates or days of the week matter."
        yield note("swmm-option", cause, mend, file=file, line=model.option_line("START_DATE"))
    if model.report_start > start:
        cause = f"Time 0 is {start}, which is before the start of the model's own report."
        yield note("swmm-option", cause, file=file, line=model.option_line("REPORT_START_DATE"))
    yield from _overruled(model) if is_run_by_us else _standing(model)


def _overruled(model: SwmmModel) -> Iterator[Finding]:
    if rows := model.rows("EVENTS"):
        cause = "Outside [EVENTS] SWMM would move no water, so the model is run without them."
        mend = "Remove the section, to see the same flows in SWMM."
        yield warning("swmm-option", cause, mend, file=model.file, line=rows[0].line)
    if saved := [row for row in model.rows("FILES") if row.cells[0].upper().startswith("SAVE")]:
        cause = "The files that [FILES] would save are not written."
        yield note("swmm-option", cause, file=model.file, line=saved[0].line)
    if model.options.get("SKIP_STEADY_STATE") == "YES":
        cause = "SKIP_STEADY_STATE is turned off, since SWMM could skip a small release."
        yield note(
            "swmm-option", cause, file=model.file, line=model.option_line("SKIP_STEADY_STATE")
        )


def _standing(model: SwmmModel) -> Iterator[Finding]:
    if rows := model.rows("EVENTS"):
        cause = "Outside [EVENTS] SWMM moved no water: the flows in its results stand still there."
        mend = "Leave out results, so that the model is run without them."
        yield warning("swmm-option", cause, mend, file=model.file, line=rows[0].line)
