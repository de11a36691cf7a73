"""check, run and clean."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from greater_pre.arrays import together
from greater_pre.catchment.folder import CatchmentFolder, CatchmentSource
from greater_pre.catchment.inspection import STEPS, Inspection, inspect
from greater_pre.catchment.loading import source_fingerprints
from greater_pre.catchment.model import Catchment, topology_of
from greater_pre.catchment.results import fields, layers
from greater_pre.catchment.results.projects import write_projects
from greater_pre.catchment.results.tables import discharge_table, river_table
from greater_pre.findings import Finding, InputError, counted, error, tally
from greater_pre.formats.display import Shown
from greater_pre.formats.gis.dbf import write_dbf
from greater_pre.formats.greater.description import OUT_VERSIONS, Description
from greater_pre.formats.record import remove_results, staged_results
from greater_pre.progress import report_progress
from greater_pre.version import VERSION


@dataclass(frozen=True, repr=False)
class CheckResult(Shown):
    """`summary` counts the catchment's parts in words; it is empty where none could be read."""

    findings: tuple[Finding, ...]
    summary: str

    @property
    def ok(self) -> bool:
        """Whether there is no error. Warnings do not stop `run`."""
        return all(found.severity != "error" for found in self.findings)

    def _headline(self) -> str:
        return self.summary or "no catchment could be read"


@dataclass(frozen=True, repr=False)
class RunResult(CatchmentFolder):
    folder: Path
    files: tuple[Path, ...]
    findings: tuple[Finding, ...]
    summary: str

    def _headline(self) -> str:
        return self.summary


@dataclass(frozen=True, repr=False)
class CleanResult(Shown):
    removed: tuple[Path, ...]
    kept: tuple[Path, ...]  # written by `run`, but edited since

    def _headline(self) -> str:
        return f"{counted(len(self.removed), 'file')} removed, {len(self.kept):,} kept"


def check(
    folder: CatchmentSource = ".", *, strict: bool = False, layer: Path | str | None = None
) -> CheckResult:
    """Find everything that is wrong with a catchment's sources.

    Parameters
    ----------
    folder : path or catchment
    strict : bool
        Make errors of the junctions that the GREAT-ER manual leaves unconsidered.
    layer : path, optional
        A GIS file for the findings that have a position. Nothing else is written.

    Returns
    -------
    CheckResult
        It has `ok`, `findings` and `summary`.

    Examples
    --------
    >>> greater_pre.check("demo").ok
    True
    """
    inspection = inspect(Path(folder), strict=strict)
    if layer is not None:
        try:
            layers.export_findings(Path(layer), inspection.findings)
        except InputError as fault:
            inspection.findings.add(*fault.findings)
    return CheckResult(tuple(inspection.findings), _summary(inspection.catchment))


def run(
    folder: CatchmentSource = ".",
    *,
    out: Path | str | None = None,
    out_version: str | None = None,
    strict: bool = False,
    keep_intermediate: bool = False,
    force: bool = False,
) -> RunResult:
    """Turn a catchment's sources into GREAT-ER's layers and tables.

    Parameters
    ----------
    folder : path or catchment
    out : path, optional
        By default the results lie beside the sources.
    out_version : {"1.0", "2.0"}, optional
        In place of the catchment's OUT-VERSION.
    strict : bool
        As for `check`.
    keep_intermediate : bool
        Also write the tables in between, as text.
    force : bool
        Replace files of the same names that another program wrote.

    Returns
    -------
    RunResult
        It has `folder`, `files`, `findings` and `summary`, and is taken as a catchment.

    Raises
    ------
    InputError
        After an error in the sources. Only the log is written then.

    Examples
    --------
    >>> done = greater_pre.run("demo", out="produced")
    >>> done.folder / "river.dbf" in done.files
    True
    """
    if out_version not in (None, *OUT_VERSIONS):
        cause, mend = f"There is no OUT-VERSION {out_version!r}.", "Use '1.0' or '2.0'."
        raise InputError(error("unknown-version", cause, mend))
    folder, out = Path(folder), Path(folder if out is None else out)
    inspection = inspect(folder, strict=strict)
    catchment, findings = inspection.catchment, inspection.findings
    if catchment is None or findings.has_errors:
        if description := inspection.sources.description:
            try:
                with staged_results(out, "run", findings=findings, add=True, force=force) as stage:
                    _write_log(stage, description, ["No results were written."], findings)
            except InputError as fault:
                findings.add(*fault.findings)
        raise InputError(*findings)

    version = out_version or catchment.description.out_version
    description = replace(catchment.description, out_version=version)
    catchment = replace(catchment, description=description)
    facts = {
        "description": vars(description),
        "source_folder": _path_from(out, folder),
        "sources": source_fingerprints(folder, description.id),
    }
    with staged_results(out, "run", facts, findings=findings, force=force) as stage:
        _write_results(stage, catchment, inspection, keep_intermediate)
        files = tuple(out / path.name for path in sorted(stage.iterdir()))
    return RunResult(out, files, tuple(findings), _summary(catchment))


def clean(folder: CatchmentSource = ".") -> CleanResult:
    """Delete what `run` wrote in a folder, and nothing else.

    Parameters
    ----------
    folder : path or catchment

    Returns
    -------
    CleanResult
        It has the paths `removed`, and those `kept` because they were edited.

    Examples
    --------
    >>> done = greater_pre.run("demo", out="spare")
    >>> greater_pre.clean(done).kept
    ()
    """
    if not Path(folder).is_dir():
        cause, mend = "There is no such folder.", "Check the path."
        raise InputError(error("missing-file", cause, mend, file=Path(folder)))
    removed, kept = remove_results(Path(folder), "run")
    return CleanResult(tuple(removed), tuple(kept))


def _write_results(
    stage: Path, catchment: Catchment, inspection: Inspection, keep_intermediate: bool
) -> None:
    sources, findings = inspection.sources, inspection.findings

    def write_tables() -> None:
        topology = topology_of(catchment)
        tables = {"river": river_table(catchment, topology), "disch": discharge_table(catchment)}
        tables |= inspection.classes
        for name, table in tables.items():
            write_dbf(stage / f"{name}.dbf", table.fields, table.columns)
        if keep_intermediate:
            from greater_pre.catchment.results.intermediate import write_intermediate

            write_intermediate(stage, catchment, tables)
        added = topology.ids[len(catchment.stretches.ids) :]
        counts = (
            f"{(added > 0).sum():,} virtual and {(added < 0).sum():,} ocean stretches were added."
        )
        _write_log(stage, catchment.description, [_summary(catchment) + ".", counts], findings)

    report_progress("writing the results", 3, STEPS)
    together(write_tables, lambda: layers.write_rivers(stage, catchment))
    report_progress("writing the results", 4, STEPS)
    layers.write_discharges(stage, catchment)
    layers.write_boundary(stage, catchment)
    layers.write_pictures(stage, sources.pictures)
    layers.write_layer(stage / "findings.shp", *layers.findings_layer(findings))
    if catchment.description.out_version == "1.0":
        none: dict[str, list[str]] = {field.name: [] for field in fields.BACKGROUNDS}
        columns = sources.backgrounds.columns if sources.backgrounds else none
        write_dbf(stage / "backgroundlst.dbf", fields.BACKGROUNDS, columns)
    write_projects(stage, catchment)


def _summary(catchment: Catchment | None) -> str:
    if catchment is None:
        return ""
    counts = (
        counted(len(catchment.stretches.ids), "stretch"),
        counted(int(catchment.stretches.is_lake.sum()), "lake"),
        counted(len(catchment.network.mouths), "mouth"),
        counted(len(catchment.discharges.ids), "discharge"),
    )
    return f"{catchment.description.id}: {', '.join(counts)}"


def _write_log(
    stage: Path, description: Description, outcome: list[str], findings: Iterable[Finding]
) -> None:
    head = [f"greater-pre {VERSION}", f"{description.name} (OUT-VERSION {description.out_version})"]
    lines = [*head, *outcome, tally(findings) + ".", ""]
    for found in findings:
        lines.append(str(found))
        if len(found.ids) > 2:  # a message names only the first few
            lines.append(f"  IDs: {' '.join(map(str, found.ids))}")
    text = "\n".join(lines) + "\n"
    (stage / f"{description.id}.log").write_text(text, encoding="utf-8", errors="replace")


def _path_from(start: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), start.resolve())).as_posix()
    except ValueError:  # on another drive
        return target.resolve().as_posix()
