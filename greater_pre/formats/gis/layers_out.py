"""The one writer of GeoPackage, GeoJSON and GeoParquet."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from greater_pre.findings import Findings, InputError, error, quoted
from greater_pre.formats.gis import geopackage, wkb
from greater_pre.formats.gis.crs import WGS84
from greater_pre.formats.gis.gdal import is_misread
from greater_pre.formats.staging import MARK, staged_file
from greater_pre.network.lines import Lines

if TYPE_CHECKING:
    import pandas as pd
    from geopandas import GeoDataFrame

DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".json": "GeoJSON"}
DRIVERS |= dict.fromkeys((".parquet", ".geoparquet"), "Parquet")


@dataclass(frozen=True)
class Features:
    """`geometry` is Lines, rows of X and Y, or shapely objects."""

    geometry: Any
    columns: "pd.DataFrame | Mapping[str, Any]"

    def to_frame(self, crs: Any = WGS84) -> "GeoDataFrame":
        import geopandas

        shapes = geopandas.GeoSeries.from_wkb(self.encoded()[0].to_numpy(zero_copy_only=False))
        return geopandas.GeoDataFrame(self.attributes().to_pandas(), geometry=shapes, crs=crs)

    def attributes(self) -> pa.Table:
        return pa.table({str(name): _column(values) for name, values in self.columns.items()})

    def encoded(self) -> tuple[pa.Array, str]:
        """The geometries as WKB, and the name of their type."""
        if isinstance(self.geometry, Lines):
            return wkb.encode_lines(self.geometry), "LineString"
        shapes = np.asarray(self.geometry)
        if shapes.dtype != object:
            return wkb.encode_points(shapes.reshape(-1, 2)), "Point"
        kinds = {shape.geom_type for shape in shapes if shape is not None}
        if kinds == {"Polygon", "MultiPolygon"}:  # a GIS wants one type in a layer
            shapes, kinds = shapes.copy(), {"MultiPolygon"}
            single = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
            shapes[single] = shapely.multipolygons(shapes[single, None])
        encoded = pa.array(shapely.to_wkb(shapes, output_dimension=2), pa.binary())
        return encoded, kinds.pop() if len(kinds) == 1 else "Unknown"


def driver_for(path: Path) -> str:
    """Refuses a name that we cannot write: call it before any long work."""
    if driver := DRIVERS.get(path.suffix.lower()):
        return driver
    cause = f"{quoted(path.name)} does not end in a format that can be written."
    mend = "End the name in .gpkg, .geojson or .parquet."
    raise InputError(error("unknown-format", cause, mend, file=path))


def save_layers(
    path: Path,
    layers: Mapping[str, Features],
    *,
    crs: Any = WGS84,
    force: bool = False,
    maker: str = "export",
    findings: Findings | None = None,
) -> list[Path]:
    """`write_layers`, put in place whole, and never over someone else's file unless forced."""
    with staged_file(path, force=force, maker=maker, findings=findings) as staged:
        written = write_layers(staged, layers, crs=crs)
    return [path.with_name(file.name) for file in written]


def write_layers(path: Path, layers: Mapping[str, Features], *, crs: Any = WGS84) -> list[Path]:
    """Where a file holds one layer, those after the first go to `<stem>-<layer>` beside it."""
    driver = driver_for(path)
    if is_misread(path):
        with tempfile.TemporaryDirectory(prefix="greater-pre-") as plain:
            if is_misread(first := Path(plain, "layers" + path.suffix)):
                raise OSError(f"GDAL can write neither there nor to {plain}")
            return [
                Path(
                    shutil.move(file, path.with_stem(path.stem + file.stem.removeprefix("layers")))
                )
                for file in write_layers(first, layers, crs=crs)
            ]
    written: list[Path] = []
    for name, features in layers.items():
        file = path.with_stem(f"{path.stem}-{name}") if written and driver != "GPKG" else path
        written.append(file)
        attributes = features.attributes()
        if driver == "GPKG" and _write_in_bulk(file, name, features.geometry, attributes, crs):
            continue
        geometries, kind = features.encoded()
        table = _with_geometries(attributes, geometries)
        if driver == "Parquet":
            _write_parquet(file, table, kind, crs)
        else:
            _write_with_gdal(file, name, table, kind, crs)
    return list(dict.fromkeys(written))


def _column(values: Any) -> Any:
    if not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values, from_pandas=True)
    if pa.types.is_dictionary(values.type):
        return values.cast(values.type.value_type)
    return values.cast(pa.string()) if pa.types.is_null(values.type) else values


def _with_geometries(attributes: pa.Table, geometries: pa.Array) -> pa.Table:
    return pa.table([*attributes.columns, geometries], [*attributes.column_names, "geometry"])


def _write_in_bulk(path: Path, layer: str, shapes: object, attributes: pa.Table, crs: Any) -> bool:
    """False if the layer is left to GDAL."""
    if not (isinstance(shapes, Lines) and geopackage.is_fillable(shapes, attributes)):
        return False
    empty = _with_geometries(attributes.slice(0, 0), pa.array([], pa.binary()))
    _write_with_gdal(path, layer, empty, "LineString", crs)
    return geopackage.fill_layer(path, layer, shapes, attributes)


def _write_with_gdal(path: Path, layer: str, table: pa.Table, kind: str, crs: Any) -> None:
    driver = driver_for(path)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "'crs' was not provided")  # a sewer may have none
            pyogrio.write_arrow(
                table,
                str(path.absolute()),
                layer=layer,
                driver=driver,
                geometry_name="geometry",
                geometry_type=kind,
                crs=crs if crs is None or crs == WGS84 else CRS(crs).to_wkt(),
                # Older GIS programs warn about the newest version.
                dataset_options={"VERSION": "1.2"} if driver == "GPKG" else {},
                layer_options={"DESCRIPTION": MARK},
            )
    except (DataSourceError, DataLayerError) as fault:
        raise OSError(str(fault)) from fault


def _write_parquet(path: Path, table: pa.Table, kind: str, crs: Any) -> None:
    import pyarrow.parquet as pq

    column = {
        "encoding": "WKB",
        "geometry_types": [] if kind == "Unknown" else [kind],
        "crs": None if crs is None else CRS(crs).to_json_dict(),
    }
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo), "origin": MARK}), path)
