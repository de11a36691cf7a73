"""One pass over a catchment's sources that finds everything wrong with them."""

from dataclasses import dataclass
from pathlib import Path

from greater_pre.catchment.checks import check_draft, check_sources
from greater_pre.catchment.draft import assemble
from greater_pre.catchment.model import Catchment
from greater_pre.catchment.results.sizes import warn_of_large_files
from greater_pre.catchment.results.tables import ResultTable, class_tables
from greater_pre.catchment.sources import Sources, read_sources
from greater_pre.findings import Findings
from greater_pre.progress import report_progress

STEPS = 5  # of a whole run


@dataclass(frozen=True)
class Inspection:
    """After errors `catchment` holds what could be read, with NaN for the rest, or is None."""

    sources: Sources
    catchment: Catchment | None
    classes: dict[str, ResultTable]
    findings: Findings


def inspect(folder: Path | str, *, strict: bool = False) -> Inspection:
    folder, findings = Path(folder), Findings()
    report_progress("reading the sources", 0, STEPS)
    sources = read_sources(folder, findings)
    if sources.description is None:
        return Inspection(sources, None, {}, findings)
    classes = class_tables(folder, sources.description.id, findings)
    report_progress("joining the stretches", 1, STEPS)
    draft = assemble(sources, findings)
    report_progress("checking", 2, STEPS)
    check_sources(sources, findings)
    if draft:
        findings = draft.placed(findings)
        check_draft(draft, findings, strict=strict)
        if not findings.has_errors:
            warn_of_large_files(draft.catchment, findings)
    return Inspection(sources, draft.catchment if draft else None, classes, findings)
