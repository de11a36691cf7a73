"""From GIS layers to a source folder."""

import re
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from greater_pre.catchment.folder import scratch_folder
from greater_pre.catchment.sources import DESCRIPTION_FILE
from greater_pre.findings import note
from greater_pre.formats.frames import TableSource
from greater_pre.formats.greater import sources_out
from greater_pre.formats.greater.description import Description
from greater_pre.formats.greater.source_tables import DischargeSites
from greater_pre.formats.tables.writing.csv_out import write_csv
from greater_pre.importing.boundary import hull_boundary, layer_boundary
from greater_pre.importing.filling import fill_lengths, fill_low_flows, fill_mean_flows
from greater_pre.importing.flows.deriving import derive_flows, with_sizes, without_flows
from greater_pre.importing.flows.effluent import carrying_effluent
from greater_pre.importing.flows.estimating import stated_rule
from greater_pre.importing.flows.gauge_list import read_gauges
from greater_pre.importing.flows.gauging import ERRORS_FILE, gauged_ids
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
from greater_pre.importing.lakes import add_lakes
from greater_pre.importing.options import (
    USUAL_SNAP_M,
    DischargeList,
    GaugeList,
    LakeLayer,
    Repairs,
    RiverLayer,
)
from greater_pre.importing.outlet import draining_to, outlet_id
from greater_pre.importing.plants.attaching import DISTANCES_FILE, attach, on_other_rivers
from greater_pre.importing.plants.listing import read_plants
from greater_pre.importing.presets import find_preset
from greater_pre.importing.repair.cutting import cut_long
from greater_pre.importing.repair.mending import mend
from greater_pre.importing.river_layer import Reading, read_rivers
from greater_pre.importing.rivers import AREA, Rivers
from greater_pre.progress import report_progress

STEPS = 4


def import_catchment(
    rivers: RiverLayer | TableSource,
    into: Path | str | None = None,
    *,
    preset: str | None = None,
    discharges: DischargeList | TableSource | None = None,
    lakes: LakeLayer | TableSource | None = None,
    boundary: TableSource | None = None,
    outlet: int | str | None = None,
    repairs: Repairs | None = None,
    title: str | None = None,
    force: bool = False,
    gauges: GaugeList | TableSource | None = None,
) -> SourceFolder:
    """Make a catchment from GIS data.

    Parameters
    ----------
    rivers : path, "FILE:LAYER", GeoDataFrame or RiverLayer
    into : path, optional
        The new folder. By default a temporary one, which lasts until Python ends.
    preset : str, optional
        The layer's publisher, like "nhdplus" or "osm". Without it and a flow column, a known layer
        is recognised.
    discharges : path, DataFrame, GeoDataFrame or DischargeList, optional
    lakes : path, GeoDataFrame or LakeLayer, optional
    boundary : path or GeoDataFrame, optional
    outlet : ID, optional
        Keep only what drains to this stretch.
    repairs : Repairs, optional
    title : str, optional
    force : bool
        Replace the source files in a folder that is not empty.
    gauges : path, DataFrame, GeoDataFrame or GaugeList, optional

    Returns
    -------
    SourceFolder
        It has `folder`, `summary`, `findings` and the tables `changes`, `distances` and `gauges`.
        It is taken as a catchment, with no `run` first.

    Examples
    --------
    >>> import geopandas
    >>> lines = geopandas.read_file("demo/waterways.geojson")
    >>> rivers = greater_pre.RiverLayer(lines, columns={"id": "ID", "name": "Name"})
    >>> imported = greater_pre.import_catchment(rivers, gauges="demo/gauges.csv")
    >>> greater_pre.load(imported).stretches.loc[101, "name"]
    'River Alder'
    """
    into = scratch_folder("catchment") if into is None else Path(into)
    journal, repairs = Journal(), repairs or Repairs()
    layer, plants = _wrapped(rivers, RiverLayer), _wrapped(discharges, DischargeList)
    require_free(into, force)
    report_progress("reading", 0, STEPS)
    rule = stated_rule(layer, journal.findings)
    sites = read_plants(plants, journal) if plants else DischargeSites.none()
    stations = _wrapped(gauges, GaugeList)
    stations = stations and read_gauges(stations, journal.findings)
    reading = read_rivers(
        layer,
        preset,
        into,
        journal,
        gap_m=max(repairs.snap_m or 0, USUAL_SNAP_M),
        gauges=stations,
        has_lakes=lakes is not None,
    )
    file, repairs, last = reading.file, _fitting(repairs, reading, journal), None
    if outlet is not None:
        last = outlet_id(outlet, replace(reading, rivers=with_sizes(reading.rivers)))

    # All is matched to the whole network, or the outlet's river would take its neighbours'.
    report_progress("joining", 1, STEPS)
    stretches = _mended(reading.rivers, repairs, journal)
    stretches, errors, from_length = derive_flows(
        stretches, rule, stations, layer.q5_ratio, file, journal
    )
    if lakes is not None:
        stretches = add_lakes(stretches, _wrapped(lakes, LakeLayer), journal)
    elsewhere = np.zeros(len(sites.ids), bool)
    if last is not None:
        kept = draining_to(last, without_flows(stretches) if from_length else stretches, journal)
        if plants:
            elsewhere = on_other_rivers(stretches, kept, sites, plants)
        stretches = stretches.take(np.flatnonzero(kept))
        journal.forget_stretches_outside(stretches.ids)

    report_progress("filling in", 2, STEPS)
    if repairs.max_length_m:
        stretches = cut_long(stretches, repairs.max_length_m, journal)
    stretches = fill_mean_flows(stretches, file, journal)
    stretches = fill_lengths(fill_low_flows(stretches, layer.q5_ratio, file, journal), journal)
    distances = None
    if plants:
        stretches, sites, distances = attach(stretches, sites, elsewhere, plants, journal)
        if np.isnan(reading.rivers.quantities["Qmean"]).all():
            stretches = carrying_effluent(stretches, sites, gauged_ids(errors), journal)
    if boundary is None:
        ring = hull_boundary(stretches, sites.xy, journal)
    else:
        ring = layer_boundary(boundary, stretches, last is not None, journal)

    report_progress("writing", 3, STEPS)
    description = _description(into, title, file)
    name, tables = description.id, {DISTANCES_FILE: distances, OLD_IDS_FILE: reading.old_ids}
    tables |= {ASSUMED_FILE: journal.assumed, ERRORS_FILE: errors}
    facts: dict[str, Any] = {"command": "import", "rivers": PurePath(file).name}
    facts |= {"preset": reading.preset, "topology": stretches.is_directed}
    facts |= {"flows_from_length": from_length, "gauged": errors is not None}
    with staged_sources(into, facts, journal, force) as stage:
        sources_out.write_description(stage / DESCRIPTION_FILE, description)
        write_network(stage, name, stretches, sites, journal)
        sources_out.write_cbp(stage / f"{name}.cbp", ring, journal.remarks["cbp"])
        (stage / f"{name}.pic").touch()
        (stage / f"{name}.bgd").touch()
        for list_name, table in tables.items():
            if table is not None and len(table):
                write_csv(stage / list_name, table)
    summary = summary_of(name, stretches, sites)
    return SourceFolder(into, summary, journal.changes, distances, tuple(journal.findings), errors)


def _fitting(repairs: Repairs, reading: Reading, journal: Journal) -> Repairs:
    """The repairs that suit the layer."""
    preset = find_preset(reading.preset)
    if preset.joins_at_vertices and replace(repairs, max_length_m=None) == Repairs():
        cause = f"{preset.title} has slips and rings, so the repairs of --repair are made."
        journal.findings.add(note("repaired", cause, "To make fewer, name those that you want."))
        return replace(Repairs.usual(), max_length_m=repairs.max_length_m)
    if reading.is_settled and (repairs.snap_m or repairs.split_junctions or repairs.turn):
        cause = "The layer's topology decides direction and connection: repairs only open rings."
        mend = "To join more than it does, run `greater-pre repair` on the result."
        journal.findings.add(note("option-unused", cause, mend, file=reading.file))
        return replace(repairs, snap_m=None, split_junctions=False)
    return repairs


def _mended(rivers: Rivers, repairs: Repairs, journal: Journal) -> Rivers:
    """Repairs tell a river's direction by its flows. Until those are known, its areas do."""
    if AREA in rivers.quantities and np.isnan(rivers.quantities["Qmean"]).all():
        return without_flows(mend(with_sizes(rivers), repairs, journal))
    return mend(rivers, repairs, journal)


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
