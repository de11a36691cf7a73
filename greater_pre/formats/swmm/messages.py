"""SWMM's errors and warnings, from its report (.rpt), as findings."""

import re
from pathlib import Path

from greater_pre.findings import Finding, error, listed, note


def _text(report: Path) -> str:
    return report.read_text("utf-8", "replace") if report.is_file() else ""


def failures(report: Path, file: str, otherwise: str) -> list[Finding]:
    found = []
    for message in re.findall(r"^\s*(ERROR \d+:.*)", _text(report), re.MULTILINE) or [otherwise]:
        place = re.search(r" at line (\d+) of (?:\[(\w+)|input file).*", message)
        cause = f"SWMM stopped: {message[: place.start() if place else None].strip(' .:')}."
        line = place[1] if place else None
        found.append(error("swmm-failed", cause, "Mend the model.", file=file, line=line))
    return found


def warnings(report: Path, file: str) -> list[Finding]:
    """One note, with the places of each kind of warning. They tell what SWMM has put right."""
    kinds: dict[str, dict[str, None]] = {}
    pattern = r"^\s*WARNING \d+: (.*?(?: for (?:Rain Gage|\w+(?: Link)?)| Rule|$)) ?(.*)"
    for kind, name in re.findall(pattern, _text(report), re.MULTILINE):
        kinds.setdefault(kind, {})[name.strip()] = None
    said = "; ".join(f"{kind} {listed(names, 3)}".strip() for kind, names in kinds.items())
    return [note("swmm-warning", f"SWMM warns: {said}.", file=file)] if kinds else []
