"""Finding the layers in a GIS file, a folder or a zip, and fetching one as an Arrow table."""

import json
import os
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from greater_pre.findings import InputError, counted, error
from greater_pre.formats.gis import wkb

PARQUET = (".parquet", ".geoparquet")
SEARCHED = (".shp", ".gpkg", ".geojson", ".json", ".fgb", ".gml", ".kml", ".tab", ".gdb")
FORMATS = "a shapefile, GeoPackage, GeoJSON, GeoParquet, FlatGeobuf or File Geodatabase"
KINDS = {"point": "point", "line": "line", "curve": "line", "polygon": "polygon"}

Wanted = Callable[[str], bool]


@dataclass(frozen=True)
class Content:
    attributes: pa.Table  # only the wanted ones
    columns: list[str]  # all
    geometries: pa.ChunkedArray
    crs: Any
    unread: int = 0  # features that the file counts but did not yield


@dataclass(frozen=True)
class LayerEntry:
    """One layer on offer. `kind` is point, line, polygon, table, or mixed where it is not said."""

    name: str
    kind: str
    file: str  # for findings
    dataset: str  # for GDAL
    layer: str | None = None

    def __str__(self) -> str:
        if self.layer is None:
            return self.name
        with _reading(self.file):
            info = pyogrio.read_info(self.dataset, layer=self.layer, force_feature_count=True)
        noun = {"table": "row", "mixed": "feature"}.get(self.kind, self.kind)
        return f"{self.name} ({counted(info['features'], noun)})"

    def fetch(self, wanted: Wanted) -> Content:
        with _reading(self.file):
            if self.layer is None:
                return _fetch_parquet(self.dataset, wanted)
            try:
                return self._fetch(wanted, None)
            except UnicodeError:  # a shapefile without a .cpg, saved on Windows
                return self._fetch(wanted, "cp1252")

    def _fetch(self, wanted: Wanted, encoding: str | None) -> Content:
        place = {"layer": self.layer, "encoding": encoding}
        info = pyogrio.read_info(self.dataset, **place)
        columns = info["fields"].tolist()
        chosen = list(filter(wanted, columns))
        meta, table = pyogrio.read_arrow(self.dataset, columns=chosen, **place)
        if self.kind == "table":
            return Content(table, columns, pa.chunked_array([pa.nulls(len(table), "binary")]), None)
        geometries, table = _plain(table.column(-1)), table.remove_column(table.num_columns - 1)
        try:
            table.validate(full=True)
        except pa.ArrowInvalid as fault:
            raise UnicodeError("its text is not in the encoding that it states") from fault
        if wkb.kinds(geometries).max(initial=0) > wkb.COLLECTION:
            # Only this slower reader turns arcs into straight pieces.
            straight = pyogrio.raw.read(self.dataset, columns=[], force_2d=True, **place)[2]
            geometries = pa.chunked_array([pa.array(straight, pa.large_binary())])
        return Content(
            table, columns, geometries, meta["crs"], max(info["features"] - len(geometries), 0)
        )


def split_layer_name(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """FILE:LAYER as its two parts."""
    file, colon, layer = os.fspath(source).rpartition(":")
    if colon and file and not Path(source).exists() and Path(file).exists():
        return Path(file), layer
    return Path(source), None


def list_layers(path: Path) -> list[LayerEntry]:
    if not path.exists():
        cause, mend = "There is no such file.", "Check its name and folder."
        raise InputError(error("missing-file", cause, mend, file=path))
    if path.suffix.lower() in PARQUET:
        return [LayerEntry(path.stem, "mixed", str(path), str(path))]
    if path.suffix.lower() != ".zip" and (not path.is_dir() or path.suffix.lower() == ".gdb"):
        return _entries(str(path.resolve()), str(path))

    with _reading(str(path)):
        root, members = _members(path)
    entries, faults = [], []
    for member in members:
        try:
            entries += _entries(f"{root}/{member}", f"{path}/{member}")
        except InputError as fault:  # such as a .json of metadata beside the data
            faults.append(fault)
    if faults and not entries:
        raise faults[0]
    return entries


def _members(path: Path) -> tuple[str, list[str]]:
    """GDAL's name for a folder or zip, and the GIS files in it."""
    if path.is_dir():
        root = str(path.resolve())
        names = [member.relative_to(path).as_posix() for member in path.rglob("*")]
    else:
        root = f"/vsizip/{{{path.resolve()}}}"
        with zipfile.ZipFile(path) as archive:
            names = [re.sub(r"(?i)(?<=\.gdb)/.*", "", name) for name in archive.namelist()]
    members = {PurePosixPath(name) for name in names}
    return root, sorted(
        str(member)
        for member in members
        if member.suffix.lower() in SEARCHED and not member.name.startswith(".")
    )


def _entries(dataset: str, file: str) -> list[LayerEntry]:
    with _reading(file):
        found = pyogrio.list_layers(dataset)
    return [
        LayerEntry(name, _kind(shape), f"{file}:{name}" if len(found) > 1 else file, dataset, name)
        for name, shape in found
    ]


def _kind(shape: str | None) -> str:
    if shape is None:
        return "table"
    return next((kind for word, kind in KINDS.items() if word in shape.lower()), "mixed")


def _fetch_parquet(path: str, wanted: Wanted) -> Content:
    import pyarrow.parquet as pq

    with pq.ParquetFile(path) as file:
        geo = json.loads((file.metadata.metadata or {}).get(b"geo", "{}"))
        about = geo.get("columns", {}).get(geo.get("primary_column"), {})
        if about.get("encoding") != "WKB":
            raise ValueError("it has no geometry column in WKB")
        columns = [name for name in file.schema_arrow.names if name not in geo["columns"]]
        table = file.read([*filter(wanted, columns), geo["primary_column"]])
    geometries = _plain(table[geo["primary_column"]])
    attributes = table.drop_columns(geo["primary_column"])
    return Content(attributes, columns, geometries, about.get("crs", "OGC:CRS84"))


def _plain(geometries: pa.ChunkedArray) -> pa.ChunkedArray:
    if isinstance(geometries.type, pa.BaseExtensionType):
        return geometries.cast(geometries.type.storage_type)
    return geometries


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about M values, and other programs' quirks
            yield
    except UnboundLocalError as fault:  # how pyogrio fails on a coordinate system not in UTF-8
        cause = "The name of the file's coordinate system is not in UTF-8."
        mend = "Save the layer again from a GIS, or a shapefile's .prj from a text editor as UTF-8."
        raise InputError(error("cannot-read", cause, mend, file=file)) from fault
    except (DataSourceError, DataLayerError, zipfile.BadZipFile, OSError, ValueError) as fault:
        reason = re.sub(r"'[^']*' (?=not recognized)|;? It might help.*", "", str(fault))
        mend = f"Give {FORMATS}, or a zip of one."
        if file.lower().endswith(".shp"):
            reason = re.sub(r" Set SHAPE_RESTORE_SHX.*", "", reason)
            mend = "Keep its .shp, .shx, .dbf and .prj together, or copy them again."
        cause = f"The file cannot be read as GIS data: {reason.rstrip('.')}."
        raise InputError(error("cannot-read", cause, mend, file=file)) from fault
