"""Lakes from polygons."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np
import shapely
from pyproj import Geod

from greater_pre.arrays import Floats, Ints
from greater_pre.findings import InputError, counted, error, listed, note, warning
from greater_pre.formats.gis.crs import WGS84
from greater_pre.formats.gis.layers import Layer, read_layer
from greater_pre.importing import units
from greater_pre.importing.journal import Journal
from greater_pre.importing.options import LakeLayer
from greater_pre.importing.rivers import Rivers
from greater_pre.network.geodesy import lengths_m

# The volume columns of NHDPlus and HydroLAKES, with their units.
KNOWN_VOLUMES = {"lakevolume": "m3", "vol_total": "mcm"}


def add_lakes(rivers: Rivers, options: LakeLayer, journal: Journal) -> Rivers:
    """A stretch is in the lake that holds more than half of it. Earlier lakes are forgotten."""
    wanted = {str(name).casefold() for name in (options.volume, options.depth, *KNOWN_VOLUMES)}
    layer = read_layer(
        options.source,
        journal.findings,
        kind="polygon",
        to_crs=WGS84,
        wanted=lambda column: column.casefold() in wanted,
    )
    if rivers.is_lake.any():
        cause = f"These polygons replace the layer's own {rivers.is_lake.sum():,} lake stretches."
        journal.findings.add(note("lakes-replaced", cause, file=layer.file))
    journal.remarks["lks"] = [f"The stretches that lie mostly in {PurePath(layer.file).name}."]
    links, lakes = _stretches_in(rivers, layer)
    volumes = _volumes(layer, np.unique(lakes), options, journal)
    known = volumes[lakes] > 0
    if len(unknown := np.unique(lakes[~known])):
        cause = f"No volume is given for {counted(len(unknown), 'lake')} on the rivers "
        cause += f"(feature {listed(layer.features[unknown])}); the stretches there stay rivers."
        mend = "Give --lake-depth with a mean depth in metres to assume."
        journal.findings.add(warning("lake-without-volume", cause, mend, file=layer.file))
    elif not len(links):
        cause = f"No stretch lies mostly within any of the {counted(len(layer), 'polygon')}."
        mend = "Check the layer. The river lines must run through the lakes."
        journal.findings.add(warning("no-lakes", cause, mend, file=layer.file))

    links, lakes = links[known], lakes[known]
    parts = units.tidy(volumes[lakes] * _shares(rivers, links, lakes))
    links, parts = links[parts > 0], parts[parts > 0]
    journal.remark("lks", "ASSUMED: a lake's stretches share its volume by length times mean flow.")
    is_lake = np.zeros(len(rivers), bool)
    lengths = np.where(rivers.is_lake, np.nan, rivers.quantities["RealLength"])
    is_lake[links], lengths[links] = True, parts
    return replace(rivers.having(RealLength=lengths), is_lake=is_lake)


def _stretches_in(rivers: Rivers, layer: Layer) -> tuple[Ints, Ints]:
    """Pairs of a link and its lake."""
    lines = rivers.lines.to_shapely()
    lakes, links = shapely.STRtree(lines).query(layer.shapes, "intersects")
    used, places = np.unique(lakes, return_inverse=True)
    polygons = shapely.make_valid(layer.shapes[used])
    shapely.prepare(polygons)
    share = np.ones(len(links))
    partly = ~shapely.contains(polygons[places], lines[links])
    crossing = lines[links[partly]]
    inside = shapely.length(shapely.intersection(crossing, polygons[places[partly]]))
    share[partly] = inside / np.maximum(shapely.length(crossing), 1e-30)
    links, first = np.unique(links[share > 0.5], return_index=True)
    return links, lakes[share > 0.5][first]


def _volumes(layer: Layer, used: Ints, options: LakeLayer, journal: Journal) -> Floats:
    """From the volume column, and where that has none, from area and depth."""
    column = layer.require(options.volume) if options.volume else layer.find(*KNOWN_VOLUMES)
    if column is None and options.depth is None:
        cause = f"Which column holds the lakes' volumes? {layer.contents}"
        mend = "Give --lake-volume and --lake-volume-unit, or a mean depth with --lake-depth."
        raise InputError(error("missing-column", cause, mend, file=layer.file))
    volumes = np.full(len(layer), np.nan)
    if column:
        volumes = layer.numbers(column)
        unit, option = options.volume_unit, "--lake-volume-unit"
        units.report_conflict("volume", column, unit, option, layer.file, journal.findings)
        unit = unit or KNOWN_VOLUMES.get(column.casefold()) or units.split_name(column, "volume")[1]
        if not unit:
            raise units.missing_unit("volume", column, volumes, option, layer.file)
        volumes *= units.factor("volume", unit)
        journal.remark("lks", f"A lake's volume is {column} ({unit}).")
    elif options.volume_unit:
        cause = "--lake-volume-unit has no effect, as no column is named."
        journal.findings.add(warning("option-unused", cause, "Add --lake-volume COLUMN."))
    if options.depth is None:
        return volumes

    if isinstance(options.depth, str):
        unit = units.split_name(options.depth, "depth")[1] or "m"
        depths = layer.numbers(options.depth) * units.factor("depth", unit)
        how = f"{options.depth} ({unit})"
    else:
        depths, how = np.full(len(layer), options.depth), f"a depth of {options.depth:g} m"
    lacking, geod = used[~(volumes[used] > 0)], Geod(ellps="WGS84")
    shapes = shapely.orient_polygons(layer.shapes[lacking])
    volumes[lacking] = depths[lacking] * [geod.geometry_area_perimeter(lake)[0] for lake in shapes]
    if len(lacking):
        journal.remark("lks", f"ASSUMED: a lake without a volume holds its area times {how}.")
    return volumes


def _shares(rivers: Rivers, links: Ints, lakes: Ints) -> Floats:
    """Water then crosses the lake at one speed; by length alone a brook would take centuries."""
    lengths = np.maximum(lengths_m(rivers.lines.take(links)), 1e-6)
    weights = lengths * np.nan_to_num(rivers.quantities["Qmean"][links])
    weights = np.where(np.bincount(lakes, weights)[lakes] > 0, weights, lengths)
    return weights / np.bincount(lakes, weights)[lakes]
