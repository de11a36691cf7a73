"""Grids, through rasterio: GeoTIFF out, GeoTIFF and Esri ASCII in."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from greater_pre.arrays import Floats
from greater_pre.findings import Findings, InputError, error, listed, quoted, warning
from greater_pre.formats.gis.crs import stated_crs
from greater_pre.formats.gis.dbf_in import companion

if TYPE_CHECKING:
    from rasterio import DatasetReader

GRID_SUFFIXES = (".tif", ".tiff", ".asc")
NO_DATA = -9999.0
WINDOW = 1024  # the most rows and columns that are read at once
ASCII_HEADER = re.compile(r"(?:\s*(?!nan\b|inf\b)[a-z_]+\s+\S+)*")


@dataclass(frozen=True)
class Grid:
    """Rows run from north to south. A cell without a value is NaN."""

    values: Floats
    west: float
    north: float
    cell_width: float
    cell_height: float
    crs: CRS | None = None

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        rows, columns = self.values.shape
        south, east = self.north - rows * self.cell_height, self.west + columns * self.cell_width
        return self.west, south, east, self.north

    def centres(self) -> Floats:
        """The x and y of each cell, row by row."""
        row, column = np.indices(self.values.shape).reshape(2, -1) + 0.5
        x, y = self.west + column * self.cell_width, self.north - row * self.cell_height
        return np.column_stack([x, y])

    def at(self, xy: Floats) -> Floats:
        """The value of the cell that holds each point; NaN outside."""
        rows, columns = self.values.shape
        row = np.floor((self.north - xy[:, 1]) / self.cell_height)
        column = np.floor((xy[:, 0] - self.west) / self.cell_width)
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        found = np.full(len(xy), np.nan)
        found[inside] = self.values[row[inside].astype(int), column[inside].astype(int)]
        return found


def write_geotiff(path: Path, grid: Grid) -> None:
    """One band of 32-bit floats."""
    import rasterio

    rows, columns = grid.values.shape
    transform = rasterio.Affine(grid.cell_width, 0, grid.west, 0, -grid.cell_height, grid.north)
    place = {"transform": transform, "crs": grid.crs and grid.crs.to_wkt(), "nodata": NO_DATA}
    with rasterio.open(path, "w", "GTiff", columns, rows, 1, dtype="float32", **place) as file:
        file.write(np.where(np.isnan(grid.values), NO_DATA, grid.values).astype(np.float32), 1)


@dataclass(frozen=True)
class GridFile:
    """One band of an open file, which may be south-up or rotated."""

    raster: "DatasetReader"
    band: int
    crs: CRS | None

    @property
    def bounds(self) -> tuple[float, ...]:
        """West, south, east, north."""
        (rows, columns), place = self.raster.shape, self.raster.transform
        corners = [(0, 0, 1), (columns, 0, 1), (0, rows, 1), (columns, rows, 1)]
        x, y = np.reshape(place[:6], (2, 3)) @ np.transpose(corners)
        return x.min(), y.min(), x.max(), y.max()

    def at(self, xy: Floats) -> Floats:
        """The value of the cell that holds each point, or NaN. Only their surroundings are read."""
        raster, place, found = self.raster, self.raster.transform, np.full(len(xy), np.nan)
        # From the corner and by division, so that a point on a cell's edge is not off by rounding.
        x, y = (xy - (place.c, place.f)).T
        with np.errstate(invalid="ignore"):
            cells = np.column_stack([place.a * y - place.d * x, place.e * x - place.b * y])
            cells = np.floor(cells / place.determinant)
        inside = np.flatnonzero(((cells >= 0) & (cells < raster.shape)).all(axis=1))
        windows = cells[inside] // WINDOW @ (raster.width, 1)
        order = np.argsort(windows)
        groups = np.split(inside[order], np.flatnonzero(np.diff(windows[order])) + 1)
        for points in filter(len, groups):
            rows, columns = cells[points].astype(int).T
            window = (rows.min(), rows.max() + 1), (columns.min(), columns.max() + 1)
            read = raster.read(self.band, window=window, masked=True)
            read = read[rows - rows.min(), columns - columns.min()]
            found[points] = read.astype(float).filled(np.nan)
        found[found == raster.nodatavals[self.band - 1]] = np.nan  # GDAL's mask may overrule it
        scale, offset = raster.scales[self.band - 1], raster.offsets[self.band - 1]
        if (scale, offset) == (1, 0):
            return found
        # Rounded, or 3 x 0.1 would not be 0.3, and might fall in another class.
        return np.round(found * scale + offset, 9 - int(np.log10(abs(scale) or 1)))


@contextmanager
def open_grid(path: Path, findings: Findings, band: str | None = None) -> Iterator[GridFile]:
    """`band` is a name or a number. Without a CRS inside, a .prj file beside it counts."""
    if not path.is_file():
        cause = "This grid does not exist."
        raise InputError(error("missing-file", cause, "Check the path.", file=path))
    try:
        with _reporting_gdal(path, findings), _open(path) as raster:
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise ValueError("it has no position")
            if "complex" in raster.dtypes[0]:
                raise ValueError("it holds complex numbers")
            crs = stated_crs(raster.crs.to_wkt()) if raster.crs else None
            if crs is None and (beside := companion(path, ".prj")):
                crs = CRS.from_user_input(beside.read_text("utf-8-sig"))
            yield GridFile(raster, _band(raster, band, path, findings), crs)
    except (OSError, ValueError, CRSError) as fault:
        cause = f"This grid cannot be read: {str(fault.__cause__ or fault).rstrip('.')}."
        mend = "Save it again from a GIS, as a GeoTIFF."
        raise InputError(error("unreadable-grid", cause, mend, file=path)) from fault


def _band(raster: "DatasetReader", wanted: str | None, path: Path, findings: Findings) -> int:
    bands = [at for at in raster.indexes if raster.colorinterp[at - 1].name != "alpha"] or [1]
    names = {at: raster.descriptions[at - 1] or str(at) for at in bands}
    for at, name in names.items():
        if wanted and wanted.casefold() in (name.casefold(), str(at)):
            return at
    cause = f"This grid has no band {quoted(wanted)}." if wanted else "This grid has several bands."
    if len(bands) > 1:
        mend = f"Give field, one of: {listed([*map(quoted, names.values())], 20)}."
        raise InputError(error("unreadable-grid", cause, mend, file=path))
    if wanted:
        findings.add(warning("unknown-band", cause, "Its only band is used.", file=path))
    return bands[0]


@contextmanager
def _reporting_gdal(path: Path, findings: Findings) -> Iterator[None]:
    log, logged = logging.getLogger("rasterio"), BufferingHandler(10**6)
    logged.setLevel(logging.WARNING)
    log.addHandler(logged)
    try:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as warned:
            yield
    finally:
        log.removeHandler(logged)
    texts = [each.getMessage() for each in logged.buffer]
    texts += [str(each.message) for each in warned if "Deprecation" not in each.category.__name__]
    prefix = re.compile(rf"^CPLE_\w+(?: in |:)(?:{re.escape(path.name)}: )?")
    for text in dict.fromkeys(prefix.sub("", text) for text in texts):
        cause, mend = f"GDAL reports: {text.rstrip('.')}.", "Check the grid in a GIS."
        findings.add(warning("grid-warning", cause, mend, file=path))


def _open(path: Path) -> "DatasetReader":
    import rasterio

    if path.suffix.lower() != ".asc":
        return rasterio.open(path.absolute(), driver="GTiff")
    return rasterio.open(BytesIO(_checked_ascii(path)), driver="AAIGrid", DATATYPE="Float64")


def _checked_ascii(path: Path) -> bytes:
    """GDAL would take a word or a missing corner for 0, skip spare values, and refuse UTF-16."""
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = content.decode(encoding).lower().replace(",", ".")
    words = (head := ASCII_HEADER.findall(text[:4096])[0]).split()
    header = dict(zip(words[::2], map(float, words[1::2]), strict=True))
    if 2 * len(header) < len(words):
        raise ValueError("its header gives a key twice")
    for keys in ("nrows", "ncols", "cellsize dx", "xllcorner xllcenter", "yllcorner yllcenter"):
        if not any(np.isfinite(header.get(key, np.nan)) for key in keys.split()):
            raise ValueError(f"its header lacks {keys.split()[0]}")
    if min(header.get(key, 1) for key in ("nrows", "ncols", "cellsize", "dx", "dy")) <= 0:
        raise ValueError("its header gives it no size")
    lines = text[len(head) :].strip().splitlines()
    count = sum(np.array(line.split(), float).size for line in lines)
    if count != (rows := int(header["nrows"])) * (columns := int(header["ncols"])):
        raise ValueError(f"it has {count:,} values for {rows:,} x {columns:,} cells")
    header.setdefault("nodata_value", NO_DATA)
    return "\n".join([*(f"{key} {value:.17g}" for key, value in header.items()), *lines]).encode()
