"""A repaired copy of a source folder."""

import shutil
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from greater_pre.arrays import Floats, ranges
from greater_pre.catchment.draft import assemble
from greater_pre.catchment.folder import CatchmentSource, scratch_folder
from greater_pre.catchment.origin import Origin, origin_of
from greater_pre.catchment.sources import Sources, find_file, read_sources, source_names
from greater_pre.findings import Findings, InputError, error, note, warning
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.greater.sources_out import remarks_of
from greater_pre.formats.staging import is_inside
from greater_pre.formats.tables.text import read_text
from greater_pre.importing.flows.gauging import ERRORS_FILE
from greater_pre.importing.flows.rerouting import rerouted
from greater_pre.importing.folder import (
    ASSUMED_FILE,
    OLD_IDS_FILE,
    SourceFolder,
    require_free,
    staged_sources,
    summary_of,
    write_network,
)
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import Repairs
from greater_pre.importing.plants.attaching import outfalls
from greater_pre.importing.repair.mending import mend
from greater_pre.importing.rivers import Rivers
from greater_pre.network.lines import Lines
from greater_pre.network.nearby import Pairs, closest_on_lines

REWRITTEN = ("drn", "rna", "dsd", "lks")
BY_A_PLANT_M = 100.0
MOST_DECIMALS = 12  # a tenth of a micrometre


def repair(
    folder: CatchmentSource,
    into: Path | str | None = None,
    *,
    repairs: Repairs | None = None,
    force: bool = False,
) -> SourceFolder:
    """Make a repaired copy of a catchment's sources.

    Parameters
    ----------
    folder : path or catchment
    into : path, optional
        The new folder. By default a temporary one, which lasts until Python ends.
    repairs : Repairs, optional
        By default `Repairs.usual()`.
    force : bool
        Replace the source files in a folder that is not empty.

    Returns
    -------
    SourceFolder
        As from `import_catchment`. `changes` has a row for each repair.

    Examples
    --------
    >>> greater_pre.repair("demo", "repaired").changes.empty
    True
    """
    folder, journal = Path(folder), Journal()
    into = scratch_folder(folder.resolve().name) if into is None else Path(into)
    repairs = Repairs.usual() if repairs is None else repairs
    if into.exists() and folder.exists() and into.samefile(folder):
        cause, mend_it = "A repair never changes its input.", "Give --into another folder."
        raise InputError(error("same-folder", cause, mend_it, file=into))
    require_free(into, force)
    sources, rivers = _read(folder, journal)
    assert sources.description and sources.sites
    origin = origin_of(sources)
    drawn = replace(rivers, is_directed=origin.topology)
    rivers = mend(drawn, repairs, journal, trust_flows=not origin.flows_from_length, cut_too=True)
    if origin.flows_from_length and (journal.changes["change"] != "cut").any():
        rivers = _with_new_flows(drawn, rivers, origin, journal)
    sites = _follow(sources.sites, rivers, journal)

    name, facts = (
        sources.description.id,
        {"command": "repair", "repairs": vars(repairs)} | origin._asdict(),
    )
    with staged_sources(into, facts, journal, force) as stage:
        write_network(stage, name, rivers, sites, journal)
        for path in _companions(sources):
            copy = stage / path.relative_to(folder)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
    summary = summary_of(name, rivers, sites)
    return SourceFolder(into, summary, journal.changes, None, tuple(journal.findings))


def _with_new_flows(drawn: Rivers, rivers: Rivers, origin: Origin, journal: Journal) -> Rivers:
    """Or a river would not grow where a tributary now joins it."""
    cause = "The flows came from the length of channel upstream, and are added up again."
    journal.remark("rna", "ASSUMED: the flows are added up again along the repaired network.")
    if origin.gauged:
        mend_it = "Import the layer again, and give the repair's options to `import`."
        cause += " They may no longer fit the gauges."
        journal.findings.add(warning("flows-outdated", cause, mend_it))
    else:
        journal.findings.add(note("flow-assumed", cause))
    return rerouted(drawn, rivers)


def _read(folder: Path, journal: Journal) -> tuple[Sources, Rivers]:
    """Faults of the drawing do not stop this; those of syntax and IDs would lose data."""
    sources = read_sources(folder, journal.findings)
    draft = assemble(sources, journal.findings)
    journal.findings.raise_errors()
    assert draft
    for suffix in set(REWRITTEN).intersection(sources.paths):
        journal.remarks[suffix] = remarks_of(read_text(sources.paths[suffix], Findings()))
    stretches = draft.catchment.stretches
    ids, decimals = stretches.ids, _decimals(stretches.lines.points)
    lines = Lines(np.round(stretches.lines.points, decimals), stretches.lines.offsets)
    rivers = Rivers(
        ids, lines, stretches.names, draft.given, stretches.is_lake, ids, int(ids.max()), decimals
    )
    return sources, rivers


def _decimals(points: Floats) -> int:
    """As many as the file has, and enough for the points that cutting adds."""
    fewer = range(7, MOST_DECIMALS)
    return next((count for count in fewer if (points.round(count) == points).all()), MOST_DECIMALS)


def _follow(sites: DischargeSites, rivers: Rivers, journal: Journal) -> DischargeSites:
    """A discharge goes to the heir of a dropped stretch, and to the nearest piece of a cut one."""
    origins, heirs = sites.stretch_ids.copy(), journal.heirs
    for row in np.flatnonzero(~np.isin(origins, rivers.origins)):
        while origins[row] in heirs:
            origins[row] = heirs[origins[row]]
        if not origins[row]:
            cause = f"Stretch {sites.stretch_ids[row]} of discharge {sites.ids[row]} has no length "
            cause += "and touches no other."
            place = {"file": sites.file, "line": sites.lines[row], "ids": [sites.ids[row]]}
            raise InputError(error("zero-length", cause, "Give the discharge another.", **place))
    order = np.argsort(rivers.origins, kind="stable")
    first = np.searchsorted(rivers.origins[order], origins)
    counts = np.searchsorted(rivers.origins[order], origins, "right") - first
    rows, links = np.repeat(np.arange(len(origins)), counts), order[ranges(first, counts)]
    pairs = Pairs(rows, links, closest_on_lines(sites.xy[rows], rivers.lines.take(links))[0]).best()
    # The first point of a turned stretch is at its other end, far above a plant that stood by it.
    links, turns = pairs.target, journal.changes.query("change == 'turned'")
    was_turned = np.isin(rivers.ids[links], turns["StretchID"]) | np.isin(
        origins, turns["StretchID"]
    )
    rows = np.flatnonzero(was_turned)
    links[rows] = outfalls(rivers, links[rows], sites.xy[rows], BY_A_PLANT_M)[0].links
    stretch_ids = rivers.ids[links]
    moved = stretch_ids != sites.stretch_ids
    journal.change("took-discharge", stretch_ids[moved], sites.xy[moved], sites.ids[moved])
    return replace(sites, stretch_ids=stretch_ids)


def _companions(sources: Sources) -> list[Path]:
    """The other source files, and the pictures and maps that they name."""
    assert sources.description
    folder, name = sources.folder, sources.description.id
    rewritten = {f"{name}.{suffix}" for suffix in REWRITTEN}
    lists = (ASSUMED_FILE, OLD_IDS_FILE, ERRORS_FILE)
    names = [other for other in (*source_names(name), *lists) if other not in rewritten]
    paths = list(filter(None, (find_file(folder, other) for other in names)))
    named = list(sources.pictures.paths) if sources.pictures else []
    if sources.backgrounds:
        named += sources.backgrounds.columns["Mapname"] + sources.backgrounds.columns["Legendfile"]
    for text in named:
        relative = PureWindowsPath(text).as_posix()
        if is_inside(folder, relative) and ".." not in Path(relative).parts:
            path = folder / relative
            # A shapefile has several parts, and a coverage is a folder.
            beside = (
                other for other in path.parent.glob("*") if other.stem.lower() == path.stem.lower()
            )
            paths += [*beside, *path.rglob("*")]
    files = filter(Path.is_file, paths)
    return [path for path in files if is_inside(folder, str(path.relative_to(folder)))]
