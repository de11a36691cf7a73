"""The card that lists findings, and their points on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from greater_pre.findings import SEVERITIES, Finding
from greater_pre.report.page.atlas import Atlas, Marks
from greater_pre.report.page.content import Card, card, figure
from greater_pre.report.page.inputs import file_name

MOST_OF_A_KIND = 1000
MOST_OUTLINED = 100


def stretch_ids(found: Finding) -> list[int]:
    """The stretches that a finding names. The IDs in other files are not those of stretches."""
    is_of_stretches = (found.file or "").lower().endswith((".drn", ".rna", ".lks"))
    return [key for key in found.ids if isinstance(key, int)] if is_of_stretches else []


def by_kind(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Errors first, and otherwise in the order found."""
    kinds: dict[tuple[str, str], list[Finding]] = {}
    for found in sorted(findings, key=lambda found: SEVERITIES.index(found.severity)):
        kinds.setdefault((found.severity, found.code), []).append(found)
    return list(kinds.values())


def tally_figures(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    """The errors and the warnings, as headline numbers."""
    counts = {
        severity: sum(found.count for found in findings if found.severity == severity)
        for severity in ("error", "warning")
    }
    return [
        figure(severity + "s" * (count != 1), count, tone=severity if count else "")
        for severity, count in counts.items()
    ]


def findings_card(title: str, findings: Sequence[Finding], atlas: Atlas | None = None) -> Card:
    """With an atlas, each finding that has a position becomes a point on it."""
    groups = []
    places: dict[str, list[tuple[float, float]]] = {severity: [] for severity in SEVERITIES}
    for kind in by_kind(findings):
        first = kind[0]
        listed = [found for found in kind if found.count == 1][:MOST_OF_A_KIND]
        groups.append(
            {
                "severity": first.severity,
                "code": first.code,
                "title": first.code.replace("-", " ").capitalize(),
                "count": sum(found.count for found in kind),
                "findings": [_entry(found, places[first.severity]) for found in listed or kind],
            }
        )
    if atlas is not None:
        for severity, positions in reversed(places.items()):  # errors are drawn last, on top
            xy, nowhere = np.reshape(positions, (-1, 2)), np.full(len(positions), -1)
            atlas.add_marks(severity, Marks(severity, severity, range(len(xy)), xy, nowhere))
    return card("findings", title, "" if groups else "Nothing is wrong or doubtful.", groups=groups)


def _entry(found: Finding, places: list[tuple[float, float]]) -> dict[str, Any]:
    file = file_name(found.file or "")
    entry = {"cause": found.cause, "mend": found.mend, "file": file, "line": found.line}
    if found.position is None:
        return entry
    places.append(found.position)
    stretches = [str(key) for key in stretch_ids(found)[:MOST_OUTLINED]]
    return entry | {"mark": len(places) - 1, "stretches": stretches}
