"""The source folder that `import` and `repair` write."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from greater_pre.arrays import together
from greater_pre.catchment.folder import CatchmentFolder
from greater_pre.findings import Finding, InputError, counted, error, listed
from greater_pre.formats.greater import sources_out
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.record import staged_results
from greater_pre.formats.staging import STAGE_PREFIX
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.importing.journal import Journal, changes_in_words
from greater_pre.importing.rivers import Rivers

CHANGES_FILE = "changes.csv"
ASSUMED_FILE = "assumed.csv"
OLD_IDS_FILE = "original-ids.csv"


@dataclass(frozen=True, repr=False)
class SourceFolder(CatchmentFolder):
    """What `import_catchment` or `repair` wrote.

    `changes` has a row for each repair, and `distances` one for each discharge that was offered.
    `gauges` has one for each gauge, with its error when left out.
    """

    folder: Path
    summary: str
    changes: pd.DataFrame
    distances: pd.DataFrame | None
    findings: tuple[Finding, ...]
    gauges: pd.DataFrame | None = None

    def _headline(self) -> str:
        return self.summary

    def _preview(self) -> pd.DataFrame | None:
        return self.distances


def require_free(folder: Path, force: bool) -> None:
    if folder.exists() and not folder.is_dir():
        cause, mend = "This is a file, not a folder.", "Choose another name."
        raise InputError(error("file-in-the-way", cause, mend, file=folder))
    names = sorted(path.name for path in folder.glob("*") if not path.name.startswith(STAGE_PREFIX))
    if names and not force:
        cause = f"The folder exists, and holds {listed(names, 5)}."
        mend = "Choose a new folder, or give --force to replace the source files in it."
        raise InputError(error("folder-exists", cause, mend, file=folder))


def staged_sources(
    folder: Path, facts: dict[str, Any], journal: Journal, force: bool
) -> AbstractContextManager[Path]:
    # One entry for both commands, so that either clears the other's lists away.
    return staged_results(folder, "sources", facts, findings=journal.findings, force=force)


def write_network(
    stage: Path, name: str, rivers: Rivers, sites: DischargeSites, journal: Journal
) -> None:
    """The .drn, .rna, .dsd and .lks, and the list of changes."""
    changes, ids, remarks = journal.changes, rivers.ids, journal.remarks
    if len(changes):
        journal.remark("drn", f"Changed ({CHANGES_FILE}): {', '.join(changes_in_words(changes))}.")
        write_csv(stage / CHANGES_FILE, changes)
    drn, rna = stage / f"{name}.drn", stage / f"{name}.rna"
    together(
        lambda: sources_out.write_drn(drn, ids, rivers.lines, rivers.decimals, remarks["drn"]),
        lambda: sources_out.write_rna(rna, ids, rivers.quantities, rivers.names, remarks["rna"]),
    )
    sources_out.write_dsd(stage / f"{name}.dsd", sites, remarks["dsd"])
    sources_out.write_lks(stage / f"{name}.lks", ids[rivers.is_lake], remarks["lks"])


def summary_of(name: str, rivers: Rivers, sites: DischargeSites) -> str:
    lakes = int(rivers.is_lake.sum())
    in_lakes = f" ({lakes:,} in lakes)" if lakes else ""
    discharges = counted(len(sites.ids), "discharge")
    return f"{name}: {counted(len(rivers), 'stretch')}{in_lakes}, {discharges}"
