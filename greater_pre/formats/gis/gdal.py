"""Calling GDAL through pyogrio: paths that it would misread, its errors and its warnings."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from greater_pre.findings import Findings, InputError, error, listed, warning
from greater_pre.formats.library_warnings import passed_on
from greater_pre.formats.tables.archives import ZIP_DAMAGE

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


def check_geojson(text: bytes, read: int, file: str, findings: Findings) -> None:
    """GDAL skips, without a word, a feature whose type is not exactly "Feature"."""
    if text.count(b'"geometry"') <= read:
        return
    try:
        features = json.loads(text.decode("utf-8-sig", "replace"), strict=False)["features"]
    except (ValueError, LookupError, TypeError):  # another kind of JSON that GDAL knows
        return
    if len(features) > read:
        odd = [
            place
            for place, feature in enumerate(features, start=1)
            if not isinstance(feature, dict) or feature.get("type") != "Feature"
        ]
        cause = f"Left out, as GDAL does not take them for features: number {listed(odd)}."
        mend = 'Give each "type": "Feature".'
        findings.add(warning("features-left-out", cause, mend, file=file))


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
    except (DataSourceError, DataLayerError, ValueError, *ZIP_DAMAGE) as fault:
        reason = re.sub(r"'[^']*' (?=not recognized)|;? It might help.*", "", str(fault))
        mend = f"Give {FORMATS}, or a zip of one."
        if file.lower().endswith(".shp"):
            reason = re.sub(r" Set SHAPE_RESTORE_SHX.*", "", reason)
            mend = "Keep its .shp, .shx, .dbf and .prj together, or copy them again."
        elif file.lower().endswith("json") and "not recognized" in reason:
            mend += " GeoJSON is saved as UTF-8, not UTF-16, and has no comments."
        cause = f"The file cannot be read as GIS data: {reason.rstrip('.')}."
        raise InputError(error("cannot-read", cause, mend, file=file), *warned) from fault
    for found in warned:
        if ABOUT_M_VALUES not in found.cause:
            cause = found.cause.replace("A library", "GDAL", 1)
            findings.add(replace(found, cause=cause, mend="Check the layer in a GIS."))
