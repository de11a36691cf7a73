"""What is doubtful or wrong in a catchment, beyond its syntax. docs/findings.md lists each code."""

from greater_pre.arrays import together
from greater_pre.catchment.checks.attachments import check_sources
from greater_pre.catchment.checks.connections import check_connections
from greater_pre.catchment.checks.positions import check_positions
from greater_pre.catchment.checks.values import check_values
from greater_pre.catchment.draft import Draft
from greater_pre.findings import Findings

__all__ = ["check_draft", "check_sources"]


def check_draft(draft: Draft, findings: Findings, *, strict: bool) -> None:
    groups = together(
        lambda: check_connections(draft, strict),
        lambda: check_positions(draft),
        lambda: check_values(draft),
    )
    for found in groups:
        findings.add(*found)
