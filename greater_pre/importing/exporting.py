"""A catchment as GIS layers, with its attributes joined."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import shapely

from greater_pre.catchment.folder import CatchmentSource
from greater_pre.catchment.inspection import inspect
from greater_pre.catchment.loading import load_catchment
from greater_pre.catchment.model import Catchment
from greater_pre.catchment.sources import DESCRIPTION_FILE, find_file
from greater_pre.findings import InputError, counted
from greater_pre.formats.display import Shown
from greater_pre.formats.gis.layers_out import Features, driver_for, save_layers
from greater_pre.network.lines import Lines
from greater_pre.network.measures import main_successors, measure
from greater_pre.units import SECONDS_PER_DAY

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, repr=False)
class GeoDataFrames(Shown):
    """A catchment's layers, in WGS 84."""

    stretches: "GeoDataFrame"
    discharges: "GeoDataFrame"
    boundary: "GeoDataFrame"

    def _headline(self) -> str:
        stretches, discharges = len(self.stretches), len(self.discharges)
        return f"{counted(stretches, 'stretch')}, {counted(discharges, 'discharge')}"


def export(folder: CatchmentSource, to: Path | str, *, force: bool = False) -> list[Path]:
    """Write a catchment as GIS layers.

    Parameters
    ----------
    folder : path or catchment
    to : path
        It ends in .gpkg, .geojson or .parquet. The last two hold one layer each, so discharges and
        boundary go to files beside it.
    force : bool
        Replace files of the same names that another program wrote.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> [path.name for path in greater_pre.export("demo", "alder.gpkg")]
    ['alder.gpkg']
    """
    driver_for(Path(to))
    return save_layers(Path(to), _layers(_catchment(Path(folder))), force=force)


def geodataframes(folder: CatchmentSource = ".") -> GeoDataFrames:
    """The layers that `export` writes, in WGS 84.

    Parameters
    ----------
    folder : path or catchment

    Returns
    -------
    GeoDataFrames
        It has `stretches`, `discharges` and `boundary`.

    Examples
    --------
    >>> greater_pre.geodataframes("demo").boundary.crs.to_epsg()
    4326
    """
    layers = _layers(_catchment(Path(folder)))
    return GeoDataFrames(**{name: layer.to_frame() for name, layer in layers.items()})


def _catchment(folder: Path) -> Catchment:
    """From the sources, which need no `run` first; or from results that lie apart from theirs."""
    if (folder / "river.dbf").is_file() and not find_file(folder, DESCRIPTION_FILE):
        return load_catchment(folder)
    inspection = inspect(folder)
    if inspection.catchment is None or inspection.findings.has_errors:
        raise InputError(*(found for found in inspection.findings if found.severity == "error"))
    return inspection.catchment


def _layers(catchment: Catchment) -> dict[str, Features]:
    description, parts = (
        catchment.description,
        list(map(shapely.Polygon, Lines.rings(catchment.boundary))),
    )
    whole = parts[0] if len(parts) == 1 else shapely.union_all(shapely.make_valid(parts))
    outline = np.array([shapely.orient_polygons(whole)])
    return {
        "stretches": _stretches(catchment),
        "discharges": _discharges(catchment),
        "boundary": Features(outline, {"ID": [description.id], "name": [description.name]}),
    }


def _stretches(catchment: Catchment) -> Features:
    network, stretches, sites = catchment.network, catchment.stretches, catchment.discharges
    measures = measure(network, stretches.q_mean, stretches.length_m)
    following = main_successors(network, stretches.q_mean)
    columns = {
        "StretchID": stretches.ids,
        "name": stretches.names,
        "q_mean_m3_s": stretches.q_mean,
        "q5_m3_s": stretches.q5,
        "v_mean_m_s": stretches.v_mean,
        "v5_m_s": stretches.v5,
        "depth_mean_m": stretches.depth_mean,
        "depth5_m": stretches.depth5,
        "length_m": stretches.length_m,
        "is_lake": stretches.is_lake,
        "volume_m3": np.where(stretches.is_lake, stretches.volume_m3, np.nan),
        "downstream_id": pa.array(stretches.ids[following], mask=following < 0),
        "from_node": network.from_node,
        "to_node": network.to_node,
        "strahler": measures.strahler.astype(np.int32),
        "distance_to_mouth_m": measures.distance_to_mouth_m,
        "upstream_length_m": measures.upstream_length_m,
        "discharges": np.bincount(sites.link, minlength=network.link_count),
    }
    return Features(stretches.lines, columns)


def _discharges(catchment: Catchment) -> Features:
    sites, stretches = catchment.discharges, catchment.stretches
    columns = {
        "DischargeID": sites.ids,
        "name": sites.names,
        "type": pa.array(sites.types.tolist(), pa.string()),
        "population": sites.population,
        "dwf_m3_d": np.round(sites.dwf_m3_s * SECONDS_PER_DAY, 5),
        "flow_m3_d": np.round(sites.flow_m3_s * SECONDS_PER_DAY, 5),
        "StretchID": stretches.ids[sites.link],
        "river": stretches.names.take(sites.link),
        "river_q_mean_m3_s": stretches.q_mean[sites.link],
        "river_q5_m3_s": stretches.q5[sites.link],
    }
    return Features(sites.xy, columns)
