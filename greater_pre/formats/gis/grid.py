"""Grids: GeoTIFF out, GeoTIFF and Esri ASCII in."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
from PIL import Image, TiffImagePlugin, TiffTags
from pyproj import CRS
from pyproj.exceptions import CRSError

from greater_pre.arrays import Floats
from greater_pre.findings import InputError, error

GRID_SUFFIXES = (".tif", ".tiff", ".asc")
NO_DATA = -9999.0

# TIFF tags, and the keys inside the GeoKeyDirectory tag (OGC GeoTIFF 1.1).
PIXEL_SCALE, TIE_POINT, GEO_KEYS, GDAL_NO_DATA = 33550, 33922, 34735, 42113
SAMPLE_FORMAT, SIGNED = 339, (2,)
MODEL_TYPE, RASTER_TYPE, GEOGRAPHIC_CRS, PROJECTED_CRS = 1024, 1025, 2048, 3072
PIXEL_IS_AREA, PIXEL_IS_POINT, USER_DEFINED = 1, 2, 32767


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
    """One band of 32-bit floats. A CRS without an EPSG code goes into NAME.tif.aux.xml."""
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    tags.tagtype.update({PIXEL_SCALE: TiffTags.DOUBLE, TIE_POINT: TiffTags.DOUBLE})
    tags.tagtype.update({GEO_KEYS: TiffTags.SHORT, GDAL_NO_DATA: TiffTags.ASCII})
    tags[PIXEL_SCALE] = (float(grid.cell_width), float(grid.cell_height), 0.0)
    tags[TIE_POINT] = (0.0, 0.0, 0.0, float(grid.west), float(grid.north), 0.0)
    tags[GDAL_NO_DATA] = f"{NO_DATA:g}"
    if grid.crs is not None:
        if (code := grid.crs.to_epsg()) and code < USER_DEFINED:
            tags[GEO_KEYS] = _geo_keys(code, grid.crs.is_geographic)
        else:
            text = f"<PAMDataset><SRS>{escape(grid.crs.to_wkt())}</SRS></PAMDataset>\n"
            path.with_name(f"{path.name}.aux.xml").write_text(text, encoding="utf-8")
    band = np.where(np.isnan(grid.values), NO_DATA, grid.values).astype(np.float32)
    Image.fromarray(band).save(path, "TIFF", tiffinfo=tags)


def _geo_keys(code: int, is_geographic: bool) -> tuple[int, ...]:
    keys = {
        MODEL_TYPE: 2 if is_geographic else 1,
        RASTER_TYPE: PIXEL_IS_AREA,
        GEOGRAPHIC_CRS if is_geographic else PROJECTED_CRS: code,
    }
    entries = [number for key, value in keys.items() for number in (key, 0, 1, value)]
    return (1, 1, 0, len(keys), *entries)


def read_grid(path: Path) -> Grid:
    """A north-up grid of one band. Its CRS is an EPSG code inside, or a .prj file beside it."""
    if not path.is_file():
        cause = "This grid does not exist."
        raise InputError(error("missing-file", cause, "Check the path.", file=path))
    try:
        grid = _read_ascii(path) if path.suffix.lower() == ".asc" else _read_geotiff(path)
        if grid.crs is None and (beside := path.with_suffix(".prj")).is_file():
            grid = replace(grid, crs=CRS.from_user_input(beside.read_text("utf-8-sig")))
    except (OSError, ValueError, CRSError, Image.DecompressionBombError) as fault:
        cause = f"This grid cannot be read: {str(fault).rstrip('.')}."
        mend = "Save it as a north-up GeoTIFF with one Float32 band, clipped to the study area."
        raise InputError(error("unreadable-grid", cause, mend, file=path)) from fault
    return grid


def _read_geotiff(path: Path) -> Grid:
    with warnings.catch_warnings(action="ignore"), Image.open(path, formats=["TIFF"]) as image:
        tags: dict[int, Any] = dict(image.getexif())
        band = np.asarray(image)
    if band.ndim != 2:
        raise ValueError("it has several bands")
    if PIXEL_SCALE not in tags or TIE_POINT not in tags:
        raise ValueError("it is rotated, or has no position")
    if band.dtype == np.uint8 and tags.get(SAMPLE_FORMAT) in (SIGNED, SIGNED[0]):
        band = band.view(np.int8)
    values = band.astype(np.result_type(band.dtype, np.float32))
    if GDAL_NO_DATA in tags:
        with np.errstate(over="ignore"):
            values[values == values.dtype.type(float(tags[GDAL_NO_DATA]))] = np.nan

    directory = tags.get(GEO_KEYS, ())
    keys = dict(zip(directory[4::4], directory[7::4], strict=False))
    width, height = tags[PIXEL_SCALE][:2]
    column, row, _, x, y = tags[TIE_POINT][:5]
    if keys.get(RASTER_TYPE) == PIXEL_IS_POINT:
        column, row = column + 0.5, row + 0.5
    code = keys.get(PROJECTED_CRS if keys.get(MODEL_TYPE) == 1 else GEOGRAPHIC_CRS)
    crs = CRS.from_epsg(code) if code and code != USER_DEFINED else None
    return Grid(values, x - column * width, y + row * height, width, height, crs)


def _read_ascii(path: Path) -> Grid:
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    words = content.decode(encoding).lower().replace(",", ".").split()
    header: dict[str, float] = {}
    while len(words) > 2 * len(header) + 1 and _is_keyword(words[2 * len(header)]):
        key, value = words[2 * len(header) : 2 * len(header) + 2]
        if key in header:
            raise ValueError(f"its header gives {key} twice")
        header[key] = float(value)
    values = np.array(words[2 * len(header) :], float)
    values[values == header.get("nodata_value", NO_DATA)] = np.nan

    def entry(*names: str) -> float:
        for name in names:
            if np.isfinite(header.get(name, np.nan)):
                return header[name]
        raise ValueError(f"its header lacks {names[0]}")

    rows, columns = int(entry("nrows")), int(entry("ncols"))
    width, height = entry("cellsize", "dx"), entry("cellsize", "dy")
    if min(rows, columns, width, height) <= 0:
        raise ValueError("its header gives it no size")
    if len(values) != rows * columns:
        raise ValueError(f"it has {len(values):,} values for {rows:,} x {columns:,} cells")
    west = entry("xllcorner", "xllcenter") - ("xllcenter" in header) * width / 2
    south = entry("yllcorner", "yllcenter") - ("yllcenter" in header) * height / 2
    return Grid(values.reshape(rows, columns), west, south + rows * height, width, height)


def _is_keyword(word: str) -> bool:
    return word[0].isalpha() and word not in ("nan", "inf")
