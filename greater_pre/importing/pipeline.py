"""From GIS layers to a source folder."""

import re
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from greater_pre.catchment.sources import DESCRIPTION_FILE
from greater_pre.formats.frames import TableSource
from greater_pre.formats.greater import sources_out
from greater_pre.formats.greater.description import Description
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables.csv_out import write_csv
from greater_pre.importing.boundary import hull_boundary, layer_boundary
from greater_pre.importing.filling import fill_flows, fill_lengths
from greater_pre.importing.folder import (
    ASSUMED_FILE,
    SourceFolder,
    require_free,
    staged_sources,
    summary_of,
    write_network,
)
from greater_pre.importing.journal import Journal
from greater_pre.importing.lakes import add_lakes
from greater_pre.importing.options import DischargeList, LakeLayer, Repairs, RiverLayer
from greater_pre.importing.outlet import draining_to, outlet_id
from greater_pre.importing.plants.attaching import DISTANCES_FILE, attach, nearest_links
from greater_pre.importing.plants.listing import read_plants
from greater_pre.importing.presets import find_preset
from greater_pre.importing.repair.cutting import cut_long
from greater_pre.importing.repair.mending import mend
from greater_pre.importing.river_layer import read_rivers
from greater_pre.progress import report_progress

OLD_IDS_FILE = "original-ids.csv"
STEPS = 4


def import_catchment(
    rivers: RiverLayer | TableSource,
    into: Path | str,
    *,
    preset: str | None = None,
    discharges: DischargeList | TableSource | None = None,
    lakes: LakeLayer | TableSource | None = None,
    boundary: TableSource | None = None,
    outlet: int | str | None = None,
    repairs: Repairs | None = None,
    title: str | None = None,
    force: bool = False,
) -> SourceFolder:
    """Write a complete source folder from GIS data.

    `rivers`, `discharges`, `lakes` and `boundary` each take a file, FILE:LAYER or a GeoDataFrame.
    To say more about the first three, wrap them in `RiverLayer`, `DischargeList` and `LakeLayer`.
    `preset` is "nhdplus" or "hydrorivers". `outlet` keeps only what drains to that stretch.
    """
    into, journal, repairs = Path(into), Journal(), repairs or Repairs()
    layer, plants = _wrapped(rivers, RiverLayer), _wrapped(discharges, DischargeList)
    require_free(into, force)
    report_progress("reading", 0, STEPS)
    sites = read_plants(plants, journal) if plants else DischargeSites.none()
    reading = read_rivers(layer, find_preset(preset), journal)
    last = None if outlet is None else outlet_id(outlet, reading)

    # Lakes and plants are matched to the whole network, or the outlet's would take its neighbours'.
    report_progress("joining", 1, STEPS)
    stretches = mend(reading.rivers, repairs, journal)
    if lakes is not None:
        stretches = add_lakes(stretches, _wrapped(lakes, LakeLayer), journal)
    elsewhere = np.zeros(len(sites.ids), bool)
    if last is not None:
        kept = draining_to(last, stretches, journal)
        if plants:
            elsewhere = np.append(~kept, False)[nearest_links(stretches, sites.xy, plants)[0]]
        stretches = stretches.take(np.flatnonzero(kept))
        journal.forget_changes_outside(stretches.ids)

    report_progress("filling in", 2, STEPS)
    if repairs.max_length_m:
        stretches = cut_long(stretches, repairs.max_length_m, journal)
    stretches = fill_lengths(fill_flows(stretches, layer.q5_ratio, reading.file, journal), journal)
    distances = None
    if plants:
        stretches, sites, distances = attach(stretches, sites, elsewhere, plants, journal)
    if boundary is None:
        ring = hull_boundary(stretches, sites.xy, journal)
    else:
        ring = layer_boundary(boundary, stretches, last is not None, journal)

    report_progress("writing", 3, STEPS)
    description = _description(into, title, reading.file)
    name, tables = description.id, {DISTANCES_FILE: distances, OLD_IDS_FILE: reading.old_ids}
    facts: dict[str, Any] = {
        "command": "import",
        "rivers": PurePath(reading.file).name,
        "preset": preset,
    }
    facts |= {"topology": stretches.is_directed}
    with staged_sources(into, facts, journal, force) as stage:
        sources_out.write_description(stage / DESCRIPTION_FILE, description)
        write_network(stage, name, stretches, sites, journal)
        sources_out.write_cbp(stage / f"{name}.cbp", ring, journal.remarks["cbp"])
        (stage / f"{name}.pic").touch()
        (stage / f"{name}.bgd").touch()
        for file, table in (tables | {ASSUMED_FILE: journal.assumed}).items():
            if table is not None and len(table):
                write_csv(stage / file, table)
    summary = summary_of(name, stretches, sites)
    return SourceFolder(into, summary, journal.changes, distances, tuple(journal.findings))


def _wrapped(source: Any, options: type) -> Any:
    return source if source is None or isinstance(source, options) else options(source)


def _description(into: Path, title: str | None, file: str) -> Description:
    """The ID is the folder's name, as far as that is safe in file names."""
    folder = into.resolve().name
    name = (
        re.sub(r"[^\w-]+", "-", folder).strip("-").encode()[:60].decode(errors="ignore")
        or "catchment"
    )
    text = f"Imported from {PurePath(file).name}. The files mark what was ASSUMED."
    return Description(name, title or folder or name, text)
