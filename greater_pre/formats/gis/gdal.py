"""Calling GDAL through pyogrio: paths that it would misread, its errors and its warnings."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from greater_pre.findings import Findings, InputError, error
from greater_pre.formats.library_warnings import passed_on

FORMATS = "a shapefile, GeoPackage, GeoJSON, GeoParquet, FlatGeobuf or File Geodatabase"
ABOUT_M_VALUES = "Measured (M) geometry types are not supported"  # only X and Y are used


def is_misread(path: Path) -> bool:
    """pyogrio takes a path for a URL, in which ! and ; have a meaning."""
    name = str(path.absolute())
    return vsi_path(name) != name or any("\ud800" <= letter <= "\udfff" for letter in name)


def dataset_name(path: Path) -> str:
    """The name by which GDAL reads a file. pyogrio leaves those of GDAL's own form alone."""
    path = path.resolve()
    return f"/vsisubfile/0,{path}" if is_misread(path) else str(path)


@contextmanager
def reading(file: str, findings: Findings) -> Iterator[None]:
    """GDAL's errors in the block become `InputError`, and its warnings go to `findings`."""
    warned = Findings()
    try:
        with passed_on(warned, file):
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
        raise InputError(error("cannot-read", cause, mend, file=file), *warned) from fault
    for found in warned:
        if ABOUT_M_VALUES not in found.cause:
            cause = found.cause.replace("A library", "GDAL", 1)
            findings.add(replace(found, cause=cause, mend="Check the layer in a GIS."))
