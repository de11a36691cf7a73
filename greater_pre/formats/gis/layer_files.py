"""Finding the layers in a GIS file, a folder or a zip."""

import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pyogrio

from greater_pre.findings import Finding, Findings, InputError, error, warning
from greater_pre.formats.gis.gdal import dataset_name, reading
from greater_pre.formats.gis.layer_entry import LayerEntry

PARQUET = (".parquet", ".geoparquet")
SEARCHED = (".shp", ".gpkg", ".geojson", ".json", ".fgb", ".gml", ".kml", ".tab", ".gdb")
KINDS = {"point": "point", "line": "line", "curve": "line", "polygon": "polygon"}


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
        return [LayerEntry(path.stem, "mixed", str(path), str(path), path=path)]
    if path.suffix.lower() != ".zip" and (not path.is_dir() or path.suffix.lower() == ".gdb"):
        return _entries(path)

    with reading(str(path), Findings()):
        members = _members(path)
    entries: list[LayerEntry] = []
    faults: list[Finding] = []
    for member in members:
        try:
            entries += _entries(path / member) if path.is_dir() else _entries(path, member)
        except InputError as fault:
            faults.append(fault.findings[0])
    if faults and not entries:
        raise InputError(faults[0])
    passed_over = tuple(
        warning("file-left-out", found.cause, found.mend, file=found.file)
        for found in faults
        if not str(found.file).lower().endswith(".json")  # metadata, beside the data
    )
    return [replace(entry, passed_over=passed_over) for entry in entries]


def holds_layers(archive: Path) -> bool:
    """A .json beside a table is its metadata."""
    with reading(str(archive), Findings()), zipfile.ZipFile(archive) as opened:
        suffixes = {PurePosixPath(name.lower()).suffix for name in opened.namelist()}
    layers = suffixes & {*SEARCHED, ".gdbtable"}
    return bool(layers - {".json"} if ".csv" in suffixes else layers)


def _members(path: Path) -> list[str]:
    """The GIS files in a folder or zip."""
    if path.is_dir():
        names = [member.relative_to(path).as_posix() for member in path.rglob("*")]
    else:
        with zipfile.ZipFile(path) as archive:
            names = [re.sub(r"(?i)(?<=\.gdb)/.*", "", name) for name in archive.namelist()]
    members = {PurePosixPath(name) for name in names}
    return sorted(
        str(member)
        for member in members
        if member.suffix.lower() in SEARCHED and not member.name.startswith(".")
    )


def _entries(path: Path, member: str = "") -> list[LayerEntry]:
    dataset, file = dataset_name(path), str(path)
    if member:
        archive = str(path.resolve())
        archive = archive if "{" in archive or "}" in archive else f"{{{archive}}}"
        dataset, file = f"/vsizip/{archive}/{member}", f"{path}/{member}"
    with reading(file, Findings()):  # `fetch` meets the same warnings
        found = pyogrio.list_layers(dataset)
    return [
        LayerEntry(
            name,
            _kind(shape),
            f"{file}:{name}" if len(found) > 1 else file,
            dataset,
            name,
            path,
            member,
        )
        for name, shape in found
    ]


def _kind(shape: str | None) -> str:
    if shape is None:
        return "table"
    return next((kind for word, kind in KINDS.items() if word in shape.lower()), "mixed")
