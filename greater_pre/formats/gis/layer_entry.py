"""One layer of a GIS file, fetched as an Arrow table."""

import json
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio

from greater_pre.arrays import Ints
from greater_pre.findings import Finding, Findings, counted, quoted, warning
from greater_pre.formats.gis import wkb
from greater_pre.formats.gis.code_pages import CodePage, is_utf_8
from greater_pre.formats.gis.dbf_in import DbfTable, companion
from greater_pre.formats.gis.gdal import check_geojson, reading

SHAPEFILE = (".shp", ".shx", ".dbf")

Wanted = Callable[[str], bool]


@dataclass(frozen=True)
class Content:
    attributes: pa.Table  # only the wanted ones
    columns: list[str]  # all
    geometries: pa.ChunkedArray
    crs: Any
    features: Ints | None = None  # each row's place in the file, where some are left out
    findings: Findings = field(default_factory=Findings)


@dataclass(frozen=True)
class LayerEntry:
    """One layer on offer. `kind` is point, line, polygon, table, or mixed where it is not said."""

    name: str
    kind: str
    file: str  # for findings
    dataset: str  # for GDAL
    layer: str | None = None
    path: Path = Path()  # the file, or the zip that holds it
    member: str = ""  # its name in that zip
    passed_over: tuple[Finding, ...] = ()  # for the files beside it that could not be read

    def __str__(self) -> str:
        if self.layer is None:
            return self.name
        with reading(self.file, Findings()):  # `fetch` meets the same warnings
            info = pyogrio.read_info(self.dataset, force_feature_count=True, **self._place)
        noun = {"table": "row", "mixed": "feature"}.get(self.kind, self.kind)
        return f"{self.name} ({counted(info['features'], noun)})"

    def fetch(self, wanted: Wanted) -> Content:
        findings = Findings(self.passed_over)
        with reading(self.file, findings):
            if self.layer is None:
                content = _fetch_parquet(self.path, wanted)
            elif self._is_shapefile:
                content = self._fetch_shapefile(wanted, findings)
            else:
                content = self._fetch(wanted, findings)
        return replace(content, findings=findings)

    @property
    def _is_shapefile(self) -> bool:
        return self.dataset.lower().endswith(SHAPEFILE)

    @property
    def _place(self) -> dict[str, Any]:
        # GDAL's text of a shapefile is not used, and in this encoding it cannot fail.
        return {"layer": self.layer, "encoding": "ISO-8859-1" if self._is_shapefile else None}

    def _fetch(self, wanted: Wanted, findings: Findings) -> Content:
        info = pyogrio.read_info(self.dataset, **self._place)
        columns = info["fields"].tolist()
        chosen = list(filter(wanted, columns))
        # A GIS shows a database's key as a column. It is one here when it is asked for by name.
        key = info["fid_column"]
        has_key = bool(key and key not in columns and wanted(key) and not wanted(""))
        meta, table = pyogrio.read_arrow(
            self.dataset, columns=chosen, return_fids=has_key, **self._place
        )
        columns, chosen = columns + [key] * has_key, chosen + [key] * has_key
        _check_count(info["features"], len(table), self.file, findings)
        if info["driver"] == "GeoJSON":
            source = zipfile.Path(self.path, self.member) if self.member else self.path
            check_geojson(source.read_bytes(), len(table), self.file, findings)
        page = CodePage(self.file, "Save the layer again as UTF-8.")
        for at, name in enumerate(table.column_names):
            if pa.types.is_string(table.field(at).type) and not is_utf_8(table[at]):
                texts = page.decode(table[at].combine_chunks(), quoted(name), findings)
                table = table.set_column(at, name, texts)
        if self.kind == "table":
            return Content(table, columns, _no_geometries(len(table)), None)
        geometries = _plain(table.column(-1))
        if wkb.kinds(geometries).max(initial=0) > wkb.COLLECTION:
            # Only this slower reader turns arcs into straight pieces.
            straight = pyogrio.raw.read(self.dataset, columns=[], force_2d=True, **self._place)[2]
            geometries = pa.chunked_array([pa.array(straight, pa.large_binary())])
        return Content(table.remove_column(table.num_columns - 1), columns, geometries, meta["crs"])

    def _fetch_shapefile(self, wanted: Wanted, findings: Findings) -> Content:
        """GDAL reads the shapes only: it would cut 1,5 to 1, and take '.' for 0."""
        dbf = self._dbf(findings)
        columns = named_apart([column.name for column in dbf.columns]) if dbf is not None else []
        attributes = pa.table(
            {
                name: dbf.values(dbf.columns[at])
                for at, name in enumerate(columns)
                if dbf is not None and wanted(name)
            }
        )
        if self.kind == "table" and dbf is not None:
            return Content(attributes, columns, _no_geometries(len(dbf)), None)
        meta, shapes = pyogrio.read_arrow(self.dataset, columns=[], return_fids=True, **self._place)
        places, geometries = shapes.column(0).to_numpy(), _plain(shapes.column(-1))
        if dbf is not None:
            stated = pyogrio.read_info(self.dataset, **self._place)["features"]
            has_row = places < len(dbf.live)
            if not has_row.all():
                places, geometries = places[has_row], geometries.filter(has_row)
            if len(places) != len(dbf) and attributes.num_columns:
                attributes = attributes.take(np.cumsum(dbf.live)[places] - 1)
            deleted = len(dbf.live) - len(dbf)
            _check_count(max(stated, len(dbf.live)) - deleted, len(places), self.file, findings)
        return Content(attributes, columns, geometries, meta["crs"], places + 1)

    def _dbf(self, findings: Findings) -> DbfTable | None:
        if not self.member:
            path = companion(self.path, ".dbf")
            return DbfTable.open(path, findings) if path else None
        with zipfile.ZipFile(self.path) as archive:
            stem = self.member[:-4]
            parts = {name[-4:].lower(): name for name in archive.namelist() if name[:-4] == stem}
            if ".dbf" not in parts:
                return None
            data = np.frombuffer(archive.read(parts[".dbf"]), np.uint8)
            page = archive.read(parts[".cpg"]) if ".cpg" in parts else b""
        return DbfTable(data, f"{self.path}/{parts['.dbf']}", page, findings)


def _check_count(stated: int, read: int, file: str, findings: Findings) -> None:
    if stated > read:
        cause = f"The file counts {counted(stated - read, 'feature')} more than could be read."
        mend = "It may be cut short: copy or download it again."
        findings.add(warning("features-left-out", cause, mend, file=file))


def named_apart(names: list[str]) -> list[str]:
    """Names that were cut to a DBF's ten letters may be equal: the second becomes NAME_2."""
    return [
        f"{name}_{earlier + 1}" if (earlier := names[:at].count(name)) else name
        for at, name in enumerate(names)
    ]


def _no_geometries(count: int) -> pa.ChunkedArray:
    return pa.chunked_array([pa.nulls(count, "binary")])


def _fetch_parquet(path: Path, wanted: Wanted) -> Content:
    import pyarrow.parquet as pq

    with path.open("rb") as opened, pq.ParquetFile(opened) as file:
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
